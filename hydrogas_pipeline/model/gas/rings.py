"""Rings of pipelines in which circling gas would pay: by losing gas that costs something to flare, or by a rebate."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csgraph

from hydrogas_pipeline.model.system import System, positions


def reach(system: System, t: int, without: str | None = None) -> np.ndarray:
    """[from node, to node]: whether gas can get there in month t, through no pipeline into the node `without`."""
    pipes, nodes = system.rows("pipelines", t), system.names("gas_nodes", "node")
    used = (pipes["max_mcmd"] > 0) & (pipes["to_node"] != without)
    ends = tuple(positions(pipes[end][used], nodes) for end in ("from_node", "to_node"))
    return np.isfinite(csgraph.shortest_path(coo_array((np.ones(used.sum()), ends), (len(nodes),) * 2).tocsr()))


def ring_pipelines(system: System, t: int) -> Iterator[tuple[int, np.ndarray]]:
    """Each pipeline of such a ring, with the ring's nodes that can feed it other than through its receiving end."""
    pipes, supplies = system.rows("pipelines", t), system.rows("gas_supply", t)
    nodes = system.names("gas_nodes", "node")
    is_burden = supplies["flare_cost_per_m3"].any() or (supplies["cost_per_m3"] < 0).any()
    pays = (pipes["loss"] > 0) & bool(is_burden or system.names("take_or_pay", "supply")) | (pipes["cost_per_m3"] < 0)
    if not pays.any():
        return
    start, end, leads_to = positions(pipes["from_node"], nodes), positions(pipes["to_node"], nodes), reach(system, t)
    ring = leads_to & leads_to.T
    for k in np.flatnonzero(ring[start, end] & ring[start][:, start[pays & ring[start, end]]].any(axis=1)):
        feeds = reach(system, t, nodes[end[k]])[:, start[k]] & ring[start[k]]
        yield int(k), feeds & (np.arange(len(nodes)) != end[k])


def crossing_pipelines(system: System, t: int) -> list[str]:
    """Those of rings that gas can enter at several nodes. No linear rule keeps such gas from crossing on its way."""
    pipes, nodes = system.rows("pipelines", t), np.array(system.names("gas_nodes", "node"), dtype=object)
    sources, usable = np.append(*(system.rows(table, t)["node"] for table in ("gas_supply", "gas_storage"))), []
    for k, feeders in ring_pipelines(system, t):
        outside = ~np.isin(pipes["from_node"], [*nodes[feeders], pipes["to_node"][k]])
        usable += [k] * np.isin(nodes[feeders], [*sources, *pipes["to_node"][outside]]).any().item()
    start, end = (positions(pipes[end][usable], nodes) for end in ("from_node", "to_node"))
    graph = coo_array((np.ones(len(usable)), (start, end)), (len(nodes),) * 2)
    _, ring = csgraph.connected_components(graph, connection="strong")
    return list(pipes["pipeline"][usable][ring[start] == ring[end]])

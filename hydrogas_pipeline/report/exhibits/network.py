"""Where the map draws each gas node, and the land behind them."""

import json
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrogas_pipeline.report.run import Run

Points = NDArray[np.float64]

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_LEAST_DEGREES_FOR_LAND = 3  # the outlines are too coarse for a smaller network


def network(run: Run) -> dict[str, Any]:
    """Nodes with their places, supplies and plants; each pipeline's ends; and outlines of land, all to scale."""
    nodes = run.rows(f"SELECT node, longitude, latitude FROM {run.view('input_gas_nodes')} ORDER BY node")
    index = {row["node"]: i for i, row in enumerate(nodes)}
    pipes = run.rows(
        "SELECT pipeline, arg_max(from_node, month) AS source, arg_max(to_node, month) AS target, "
        f"arg_max(kind, month) AS kind FROM {run.view('monthly_pipelines')} GROUP BY ALL ORDER BY ALL"
    )
    edges = [(index[pipe["source"]], index[pipe["target"]]) for pipe in pipes]
    points = np.array([(row["longitude"], row["latitude"]) for row in nodes], dtype=float)
    known = ~np.isnan(points).any(axis=1)
    is_geographic, land = bool(2 * known.sum() > len(nodes)), []
    if is_geographic:
        squeeze = np.array([np.cos(np.radians(points[known, 1].mean())), 1])
        land = [(ring * squeeze).round(2).T.tolist() for ring in _land(points[known])]
        points = beside_neighbours(points * squeeze, edges)
    else:
        points = schematic(len(nodes), edges)
    supplies, plants = _names_at(run, "monthly_gas_supply", "supply"), _names_at(run, "monthly_gas_plants", "plant")
    return {
        "is_geographic": is_geographic,
        "land": land,
        "nodes": [
            {"node": name, "x": x, "y": y, "supplies": supplies.get(name, []), "plants": plants.get(name, [])}
            for name, (x, y) in zip(index, points.round(3).tolist(), strict=True)
        ],
        "pipelines": pipes,
    }


def _names_at(run: Run, table: str, key: str) -> dict[str, list[tuple[str, int]]]:
    """Each node's things, with the first year that each exists."""
    things: dict[str, list[tuple[str, int]]] = {}
    firsts = f"SELECT node, {key}, year(min(month)) AS year FROM {run.view(table)} GROUP BY ALL ORDER BY ALL"
    for row in run.rows(firsts):
        things.setdefault(row["node"], []).append((row[key], row["year"]))
    return things


def _land(points: Points) -> list[Points]:
    """The countries near these (longitude, latitude) points."""
    span = np.ptp(points, axis=0).max()
    if span < _LEAST_DEGREES_FOR_LAND:
        return []
    low, high = points.min(axis=0) - span, points.max(axis=0) + span
    outlines = json.loads((files("hydrogas_pipeline.report") / "static" / "countries.json").read_text(encoding="utf-8"))
    rings = (np.reshape(ring, (-1, 2)) for ring in outlines["rings"])
    return [ring for ring in rings if (ring.max(axis=0) > low).all() and (ring.min(axis=0) < high).all()]


def beside_neighbours(points: Points, edges: list[tuple[int, int]]) -> Points:
    """Fills in the missing (NaN) points: each near its placed neighbours, or else in a row below the network."""
    points, placed = points.copy(), ~np.isnan(points.sum(axis=1))
    corner, step = points[placed].min(axis=0), 0.07 * (np.ptp(points[placed], axis=0).max() or 1)
    links = np.zeros((len(points),) * 2, bool)
    for a, b in edges:
        links[a, b] = links[b, a] = True
    for turn in range(len(points) - placed.sum()):
        waiting = np.flatnonzero(~placed)
        node = waiting[(links[waiting] & placed).sum(axis=1).argmax()]
        if (near := links[node] & placed).any():
            angle = turn * _GOLDEN_ANGLE
            points[node] = points[near].mean(axis=0) + step * np.array([np.cos(angle), np.sin(angle)])
        else:
            points[node] = corner + step * np.array([2 * turn, -2])
        placed[node] = True
    return points


def schematic(count: int, edges: list[tuple[int, int]]) -> Points:
    """Points whose distances follow the number of pipelines between nodes, by stress majorisation."""
    from scipy.sparse.csgraph import shortest_path

    if count == 1:
        return np.zeros((1, 2))
    links = np.zeros((count, count))
    for a, b in edges:
        links[a, b] = 1
    hops = shortest_path(links, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() * 0.75 + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    angles = np.arange(count) * _GOLDEN_ANGLE  # parts nodes that classical scaling puts on one spot
    points = vectors[:, [-1, -2]] * np.sqrt(np.abs(values[[-1, -2]]))
    points += 0.05 * np.column_stack((np.cos(angles), np.sin(angles)))
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(100):
        pulls = weights * hops / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ points
    return points

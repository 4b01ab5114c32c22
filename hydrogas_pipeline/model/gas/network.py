"""The gas network. One function builds it, for the gas check and for the dispatch alike."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hydrogas_pipeline.model.stage import Solved, Stage, Table, summed
from hydrogas_pipeline.model.system import M3_PER_MCM, Rows, or_default, positions, subset
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

_FLOWS = {"supply_mcmd": 1, "net_import_mcmd": 1, "storage_mcmd": 1, "power_mcmd": -1, "non_power_mcmd": -1}


class Network:
    """For each node, in million m³ a day:

        produced - flared + (1 - loss) x received - sent + withdrawn - injected = delivered to consumers + burnt

    The row's dual, for each m³, is the node's price.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.m3_per_mcmd = M3_PER_MCM * stage.days
        self._nodes = np.array(stage.system.names("gas_nodes", "node"), dtype=object)
        consumers = stage.system.rows("gas_demand", stage.t)
        self._demand = np.bincount(positions(consumers["node"], self._nodes), consumers["mcmd"], len(self._nodes))
        self._rows = stage.rows(self._demand, self._demand, stage.units.mcmd)
        self._feeds: list[tuple[str, Indices, Indices, Floats]] = []
        self.supplies = stage.system.rows("gas_supply", stage.t)
        self.produced = self._add_supplies(self.supplies)
        self.sent = self._add_pipelines(stage.system.rows("pipelines", stage.t))
        self._add_consumers(consumers)
        stage.report(self._read, "gas_balance")

    def feed(self, flow: str, nodes: np.ndarray, columns: Indices, share: Floats | float = 1.0) -> None:
        """Count share x columns in the `flow` of the named nodes."""
        node = positions(nodes, self._nodes)
        self.stage.add(self._rows[node], columns, _FLOWS[flow] * share)
        self._feeds.append((flow, node, columns, np.broadcast_to(share, columns.shape)))

    def gas(
        self, component: str, lower: ArrayLike, upper: ArrayLike, cost_per_m3: Floats, nudges: float = 0
    ) -> Indices:
        """Columns in mcmd, paid for by the m³."""
        return self.stage.paid(component, lower, upper, self.stage.units.mcmd, cost_per_m3 * self.m3_per_mcmd, nudges)

    def _add_supplies(self, supplies: Rows) -> Indices:
        """minimum <= produced <= maximum, and flared <= minimum. Gas ordered ahead may all be turned away."""
        ordered = supplies["lead_months"] > 0
        failing = positions(supplies["supply"], self.stage.system.failing_supplies)
        fails, low = failing >= 0, np.where(ordered, 0, supplies["min_mcmd"])
        produced = self.gas("gas", low * ~fails, supplies["max_mcmd"], supplies["cost_per_m3"])
        flared = self.gas("gas", 0, np.where(ordered, np.inf, low), supplies["flare_cost_per_m3"], 2)
        self.feed("supply_mcmd", supplies["node"], produced)
        self.feed("supply_mcmd", supplies["node"], flared, -1.0)
        within_cargo = self.stage.rows(np.zeros(ordered.sum()), np.inf, self.stage.units.mcmd)
        self.stage.add(within_cargo, [produced[ordered], flared[ordered]], [[1], [-1]])
        share = self.stage.input_count - len(self.stage.system.failing_supplies) + failing
        capacity = self._add_share_of(produced, supplies["max_mcmd"], share, fails, -1.0)
        self._add_share_of(produced, low, share, fails & (low > 0), 1.0)
        self._add_share_of(flared, low, share, fails & (low > 0), -1.0)
        self.orders = np.full(len(low), -1, np.intp)

        def read(solved: Solved) -> Iterator[Table]:
            order = np.where(self.orders >= 0, solved.values[:, self.orders], np.where(ordered, 0, np.nan))
            most_mcmd = np.tile(supplies["max_mcmd"], (len(order), 1))
            most_mcmd[:, fails] *= solved.inputs[:, share[fails]]
            value = solved.room_value(np.where(self.orders >= 0, self.orders, produced))
            value[:, fails] += np.maximum(solved.duals[:, capacity], 0)
            columns = {name: supplies[name] for name in ("supply", "node")} | {
                "produced_mcmd": solved.values[:, produced],
                "flared_mcmd": solved.values[:, flared],
                "ordered_mcmd": order,
                "max_mcmd": most_mcmd,
                "value_per_m3": value / self.m3_per_mcmd,
            }
            yield "gas_production", columns

        self.stage.report(read, "gas_production")
        return produced

    def _add_share_of(self, columns: Indices, mcmd: Floats, share: Indices, which: np.ndarray, sign: float) -> Indices:
        """sign x column >= sign x mcmd x the input `share`: a failing supply's limits."""
        rows = self.stage.rows(np.zeros(which.sum()), np.inf, self.stage.units.mcmd)
        self.stage.add(rows, columns[which], sign)
        self.stage.add_input(rows, share[which], sign * mcmd[which])
        return rows

    def _add_pipelines(self, pipes: Rows) -> Indices:
        """minimum <= sent <= maximum."""
        sent = self.gas("gas", pipes["min_mcmd"], pipes["max_mcmd"], pipes["cost_per_m3"], 1)
        self.feed("net_import_mcmd", pipes["from_node"], sent, -1.0)
        self.feed("net_import_mcmd", pipes["to_node"], sent, 1 - pipes["loss"])

        def read(solved: Solved) -> Iterator[Table]:
            columns = {"pipeline": pipes["pipeline"], "mcmd": solved.values[:, sent], "max_mcmd": pipes["max_mcmd"]}
            yield "pipeline_flows", columns | {"value_per_m3": solved.room_value(sent) / self.m3_per_mcmd}

        self.stage.report(read, "pipeline_flows")
        return sent

    def _add_consumers(self, consumers: Rows) -> None:
        """delivered = demand - rationed - interrupted, each tranche up to its share and the rest firm."""
        system, count = self.stage.system, len(consumers["mcmd"])
        tranches = system.rows("gas_tranches", self.stage.t)
        owner = positions(tranches["consumer"], consumers["consumer"])
        tranches, owner = subset(tranches, owner >= 0), owner[owner >= 0]
        tranche_mcmd = tranches["share"] * consumers["mcmd"][owner]
        interrupted = self.gas("gas_interruption", 0, tranche_mcmd, tranches["cost_per_m3"], 20)
        firm_mcmd = np.maximum(consumers["mcmd"] - np.bincount(owner, tranche_mcmd, count), 0)
        cost = or_default(consumers["deficit_cost_per_m3"], system.firm_cost_per_m3)
        rationed = self.gas("gas_rationing", 0, firm_mcmd, cost, 30)
        self.feed("non_power_mcmd", consumers["node"], rationed, -1.0)
        self.feed("non_power_mcmd", consumers["node"][owner], interrupted, -1.0)

        def read(solved: Solved) -> Iterator[Table]:
            cut = solved.values[:, interrupted]
            yield rationing(
                consumers["node"],
                consumers["consumer"],
                "non-power",
                demand_mcmd=consumers["mcmd"],
                rationed_mcmd=solved.values[:, rationed],
                interrupted_mcmd=summed(cut, owner, count),
            )
            names = {"node": consumers["node"][owner], "consumer": tranches["consumer"], "tranche": tranches["tranche"]}
            yield "gas_interruptions", names | {"demand_mcmd": tranche_mcmd, "interrupted_mcmd": cut}

        self.stage.report(read, "gas_rationing", "gas_interruptions")

    def _read(self, solved: Solved) -> Iterator[Table]:
        mcmd = {flow: np.zeros((len(solved.values), len(self._nodes))) for flow in _FLOWS}
        for flow, node, columns, share in self._feeds:
            mcmd[flow] += summed(solved.values[:, columns] * share, node, len(self._nodes))
        mcmd["non_power_mcmd"] += self._demand
        price = solved.duals[:, self._rows] / self.m3_per_mcmd
        yield "gas_balance", {"node": self._nodes, "price_per_m3": price, **mcmd}


def rationing(nodes: np.ndarray, consumers: np.ndarray, sector: str, **amounts: Floats) -> Table:
    """Rows of `gas_rationing`. An amount that is not given is 0."""
    zero = ("rationed_mcmd", "rationed_mw", "interrupted_mcmd", "switched_mcmd", "alt_fuel_mw")
    names = {"node": nodes, "consumer": consumers, "sector": np.full(len(nodes), sector, dtype=object)}
    return "gas_rationing", {**names, **dict.fromkeys(zero, np.zeros(len(nodes))), **amounts}

"""The gas network. One function builds it, for the gas check and for the dispatch alike."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hydrogas_pipeline.model.gas.rings import ring_pipelines
from hydrogas_pipeline.model.stage import Solved, Stage, Table, only, picked, summed
from hydrogas_pipeline.model.system import M3_PER_MCM, Rows, System, once_for_a_system, or_default, positions, subset
from hydrogas_pipeline.sddp.lp.program import Floats, Indices, Name

_FLOWS = {"supply_mcmd": 1, "net_import_mcmd": 1, "storage_mcmd": 1, "power_mcmd": -1, "non_power_mcmd": -1}


def supplies_in(system: System, t: int) -> Rows:
    """The month's supplies. One with a lead is there before its first row too, with no capacity, to take orders."""
    rows = system.rows("gas_supply", t)
    for later in (system.rows("gas_supply", k) for k in _months_of_new_leads(system) if k > t):
        if (new := (later["lead_months"] > 0) & ~np.isin(later["supply"], rows["supply"])).any():
            coming = subset(later, new) | dict.fromkeys(("min_mcmd", "max_mcmd"), np.zeros(new.sum()))
            rows = {column: np.append(rows[column], coming[column]) for column in rows}
    return rows


@once_for_a_system
def _months_of_new_leads(system: System) -> list[int]:
    months = (system.rows("gas_supply", t) for t in range(system.horizon))
    with_leads = [set(rows["supply"][rows["lead_months"] > 0]) for rows in months]
    return [t for t in range(1, system.horizon) if with_leads[t] - with_leads[t - 1]]


class Network:
    """For each node, in million m³ a day:

        produced - flared + (1 - loss) x received - sent + withdrawn - injected = delivered to consumers + burnt

    The row's dual, for each m³, is the node's price.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage, system = stage, stage.system
        self.m3_per_mcmd = M3_PER_MCM * stage.days
        self.nodes = np.array(system.names("gas_nodes", "node"), dtype=object)
        self.supplies, self.pipes = supplies_in(system, stage.t), system.rows("pipelines", stage.t)
        consumers = system.rows("gas_demand", stage.t)
        self._demand = np.bincount(positions(consumers["node"], self.nodes), consumers["mcmd"], len(self.nodes))
        self._rows = self.rows(("gas_balance", self.nodes), self._demand, self._demand)
        self._feeds: list[tuple[str, Indices, Indices, Floats]] = []
        self._add_supplies(self.supplies)
        self._add_own_cargoes(self.supplies)
        self._add_markets(system.rows("gas_markets", stage.t))
        self._add_pipelines(self.pipes)
        self._stop_circling()
        self._add_consumers(consumers)
        stage.report(self._read, "gas_balance")

    def feed(self, flow: str, nodes: np.ndarray, columns: Indices, share: Floats | float = 1.0) -> None:
        """Count share x columns in the `flow` of the named nodes."""
        node = positions(nodes, self.nodes)
        self.stage.add(self._rows[node], columns, _FLOWS[flow] * share)
        self._feeds.append((flow, node, columns, np.broadcast_to(share, columns.shape)))

    def gas(
        self,
        name: Name,
        lower: ArrayLike,
        upper: ArrayLike,
        cost_per_m3: Floats | float = 0.0,
        nudges: float = 0,
        component: str = "gas",
    ) -> Indices:
        """Columns in mcmd, paid for by the m³: one for each of the name's labels."""
        cost = np.broadcast_to(cost_per_m3, _shape(name)) * self.m3_per_mcmd
        return self.stage.paid(component, lower, upper, self.stage.units.mcmd, cost, nudges, name=name)

    def rows(self, name: Name, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> Indices:
        """Rows in mcmd, likewise."""
        return self.stage.rows(lower, upper, np.full(_shape(name), self.stage.units.mcmd), name=name)

    def carry(self, kind: str, names: np.ndarray, most: ArrayLike, nudges: float) -> tuple[Indices, Indices]:
        """The named things' start states and their end columns, in mcm. Things that do not exist hold nothing."""
        stage, unit = self.stage, self.stage.units.mcm
        columns = stage.columns(
            np.zeros(len(names)), most, unit, 0, nudges * stage.units.nudge(unit), name=(kind, names)
        )
        stage.end_state(stage.ends(kind, names), columns)
        stage.state_range(stage.ends(kind, names), 0, most)
        return stage.starts(kind, names), columns

    def at(self, inside: np.ndarray, nodes: np.ndarray) -> Floats:
        """[row, thing]: 1 where the thing's node is `inside` [row, node]."""
        return inside[:, positions(nodes, self.nodes)] * 1.0

    def add_entering(self, rows: Indices, inside: np.ndarray, senders: np.ndarray) -> None:
        """Count what is produced, net of flaring, at each row's nodes `inside`, and what they get from `senders`."""
        here, pipes = self.at(inside, self.supplies["node"]), self.pipes
        self.stage.add(rows[:, None], self.produced, here)
        self.stage.add(rows[:, None], self.flared, -here)
        into = self.at(senders, pipes["from_node"]) * self.at(inside, pipes["to_node"])
        self.stage.add(rows[:, None], self.sent, into * (1 - pipes["loss"]))

    def _share_of(
        self, word: str, kind: str, names: np.ndarray, columns: Indices, mcmd: Floats, which: np.ndarray, sign: float
    ) -> Indices:
        """sign x column >= sign x mcmd x the share that works, for the things in the mask `which`."""
        stage, outages, mcmd = self.stage, self.stage.system.outages, sign * mcmd[which]
        chain, inputs = outages.places(kind, names[which]), np.arange(-outages.inputs, 0) + stage.input_count
        rows, fails = self.rows((word, names[which]), mcmd * (chain < 0)), chain >= 0
        stage.add(rows, columns[which], sign)
        stage.add_input(rows[fails, None], inputs, mcmd[fails, None] * outages.weights(stage.t)[chain[fails]])
        return only(which, rows)

    def _works(self, kind: str, names: np.ndarray, solved: Solved) -> Floats:
        """[scenario, thing]: its share."""
        outages = self.stage.system.outages
        shares = solved.inputs[:, self.stage.input_count - outages.inputs :] @ outages.weights(self.stage.t).T
        return np.column_stack((shares.round(12), np.ones(len(shares))))[:, outages.places(kind, names)]

    def _add_supplies(self, supplies: Rows) -> None:
        """minimum <= produced <= maximum, and flared <= minimum, each limit times the share that works.

        With a lead, the limits are those of the order, and all that arrives may be turned away. What cannot land is.
        """
        stage, system, names, most = self.stage, self.stage.system, supplies["supply"], supplies["max_mcmd"]
        ordered, fails = supplies["lead_months"] > 0, system.outages.places("supply", names) >= 0
        low = np.where(ordered, 0, supplies["min_mcmd"])
        # A second limit beside the order's or the share's would take a part of its dual.
        loose = np.where(ordered | fails, 3 * most + stage.units.mcmd, most)
        self.produced = produced = self.gas(("produced", names), low * ~fails, loose, supplies["cost_per_m3"])
        self.flared = self.gas(("flared", names), 0, np.where(ordered, np.inf, low), supplies["flare_cost_per_m3"], 2)
        self.feed("supply_mcmd", supplies["node"], produced)
        self.feed("supply_mcmd", supplies["node"], self.flared, -1.0)
        terminals = filter(None, system.rows("gas_plants", stage.t)["lng_terminal"])
        self.terminals = np.array(list(dict.fromkeys(terminals)), dtype=object)
        limited = fails | ordered & np.isin(names, self.terminals)
        capacity = self._share_of("most_produced", "supply", names, produced, most, limited, -1.0)
        stage.add(capacity[limited & ordered], self.flared[limited & ordered])
        self._share_of("least_produced", "supply", names, produced, low, fails & (low > 0), 1.0)
        self._share_of("most_flared", "supply", names, self.flared, low, fails & (low > 0), -1.0)
        due = stage.t + supplies["lead_months"].astype(int)
        limits = np.array([order_limits(system, *its) for its in zip(names[ordered], due[ordered], strict=True)])
        reported = system.case.settings.months
        counts = [
            k < reported and name in system.rows("gas_supply", k)["supply"] for name, k in zip(names, due, strict=True)
        ]
        least_due, most_due = limits.reshape(-1, 2).T
        self.orders = only(ordered, self.gas(("ordered", names[ordered]), least_due, most_due, 0, 1))

        def read(solved: Solved) -> Iterator[Table]:
            works, dual = self._works("supply", names, solved), np.maximum(picked(solved.duals, capacity), 0)
            room = solved.room_value(np.where(ordered, self.orders, produced)) * counts
            columns = {
                "produced_mcmd": solved.values[:, produced],
                "flared_mcmd": solved.values[:, self.flared],
                "ordered_mcmd": np.where(ordered, solved.values[:, self.orders], np.nan),
                "max_mcmd": works * most,
                "value_per_m3": (room + works * dual) / self.m3_per_mcmd,
            }
            yield "gas_production", {"supply": names, "node": supplies["node"]} | columns

        stage.report(read, "gas_production")

    def _add_own_cargoes(self, supplies: Rows) -> None:
        """own <= produced - flared, where own is all that a terminal's own plants burn. Their costs include its price,
        so it pays no premium, and it comes on top of what was ordered from the terminal.
        """
        at = positions(self.terminals, supplies["supply"])
        most, premium = (np.append(supplies[column], 0)[at] for column in ("max_mcmd", "cost_per_m3"))
        own = self.gas(("own_cargo", self.terminals), 0, 2 * most + (at >= 0) * self.stage.units.mcmd, -premium)
        self.own_burn = self.rows(("own_burn", self.terminals), 0, 0)
        self.stage.add(self.own_burn, own, -1.0)
        self.own = np.append(own, -1)[positions(supplies["supply"], self.terminals)]
        which = (self.own >= 0) | (self.orders >= 0)
        kept = only(which, self.rows(("not_flared", supplies["supply"][which])))
        self.stage.add(kept[which], [self.produced[which], self.flared[which]], [[1], [-1]])
        self.stage.add(kept[self.own >= 0], self.own[self.own >= 0], -1.0)

    def burn(self, plants: Rows, columns: Indices, share: Floats | float = 1.0) -> None:
        """Count share x columns as burnt by these rows of `gas_plants`."""
        self.feed("power_mcmd", plants["node"], columns, share)
        self.stage.add(self.own_burn[:, None], columns, (plants["lng_terminal"] == self.terminals[:, None]) * share)

    def _add_markets(self, steps: Rows) -> None:
        """beyond >= what the market's supplies produce - above_mcmd, paid for at the step's cost."""
        labels = steps["market"], steps["step"]
        beyond = self.gas(("beyond_step", *labels), 0, np.inf, steps["cost_per_m3"])
        rows = self.rows(("price_step", *labels), -steps["above_mcmd"])
        self.stage.add(rows, beyond)
        self.stage.add(rows[:, None], self.produced, -1.0 * (steps["market"][:, None] == self.supplies["market"]))

    def _add_pipelines(self, pipes: Rows) -> None:
        """minimum <= sent <= maximum x the share that works."""
        names, most = pipes["pipeline"], pipes["max_mcmd"]
        fails = self.stage.system.outages.places("pipeline", names) >= 0
        loose = np.where(fails, 2 * most + self.stage.units.mcmd, most)
        self.sent = sent = self.gas(("sent", names), pipes["min_mcmd"], loose, pipes["cost_per_m3"], 1)
        capacity = self._share_of("most_sent", "pipeline", names, sent, most, fails, -1.0)
        self.feed("net_import_mcmd", pipes["from_node"], sent, -1.0)
        self.feed("net_import_mcmd", pipes["to_node"], sent, 1 - pipes["loss"])

        def read(solved: Solved) -> Iterator[Table]:
            works = self._works("pipeline", names, solved)
            value = solved.room_value(sent) + works * np.maximum(picked(solved.duals, capacity), 0)
            columns = {"pipeline": names, "mcmd": solved.values[:, sent], "max_mcmd": works * most}
            yield "pipeline_flows", columns | {"value_per_m3": value / self.m3_per_mcmd}

        self.stage.report(read, "pipeline_flows")

    def _stop_circling(self) -> None:
        """No gas returns to a node that it has left, beyond what minimum flows force. In a ring where that would pay:

            sent <= the gas that enters, other than from the pipeline's receiving end

        at its sending node, and again at all the nodes that feed it. Stores add their start stocks to these rows.
        """
        pipes, rings = self.pipes, dict(ring_pipelines(self.stage.system, self.stage.t))
        pipe = np.array([*rings, *rings], np.intp)
        self.feeders = pipes["from_node"][pipe, None] == self.nodes
        self.feeders[len(rings) :] = np.reshape([*rings.values()], (len(rings), len(self.nodes)))
        self.no_return = self.rows(("no_return", pipes["pipeline"][pipe]), -pipes["min_mcmd"][[*rings]].sum())
        self.stage.add(self.no_return, self.sent[pipe], -1.0)
        self.add_entering(self.no_return, self.feeders, ~self.feeders & (pipes["to_node"][pipe, None] != self.nodes))

    def _add_consumers(self, consumers: Rows) -> None:
        """delivered = demand - rationed - interrupted, each tranche up to its share and the rest firm."""
        system, count = self.stage.system, len(consumers["mcmd"])
        tranches = system.rows("gas_tranches", self.stage.t)
        owner = positions(tranches["consumer"], consumers["consumer"])
        tranches, owner = subset(tranches, owner >= 0), owner[owner >= 0]
        tranche_mcmd = tranches["share"] * consumers["mcmd"][owner]
        name = ("interrupted", tranches["consumer"], tranches["tranche"])
        interrupted = self.gas(name, 0, tranche_mcmd, tranches["cost_per_m3"], 20, "gas_interruption")
        firm_mcmd = np.maximum(consumers["mcmd"] - np.bincount(owner, tranche_mcmd, count), 0)
        cost = or_default(consumers["deficit_cost_per_m3"], system.priorities.firm_gas_per_m3)
        rationed = self.gas(("rationed", consumers["consumer"]), 0, firm_mcmd, cost, 30, "gas_rationing")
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
        mcmd = {flow: np.zeros((len(solved.values), len(self.nodes))) for flow in _FLOWS}
        for flow, node, columns, share in self._feeds:
            mcmd[flow] += summed(solved.values[:, columns] * share, node, len(self.nodes))
        mcmd["non_power_mcmd"] += self._demand
        price = solved.duals[:, self._rows] / self.m3_per_mcmd
        yield "gas_balance", {"node": self.nodes, "price_per_m3": price, **mcmd}


def _shape(name: Name) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, name[1:]))


def order_limits(system: System, supply: str, t: int) -> tuple[float, float]:
    """The least and the most that may arrive in month t. Nothing arrives after the horizon."""
    rows = system.rows("gas_supply", min(t, system.horizon - 1))
    its = (rows["supply"] == supply) & (t < system.horizon)
    return rows["min_mcmd"][its].sum(), rows["max_mcmd"][its].sum()


def rationing(nodes: np.ndarray, consumers: np.ndarray, sector: str, **amounts: Floats) -> Table:
    """Rows of `gas_rationing`. An amount that is not given is 0."""
    zero = ("rationed_mcmd", "rationed_mw", "interrupted_mcmd", "switched_mcmd", "alt_fuel_mw")
    names = {"node": nodes, "consumer": consumers, "sector": np.full(len(nodes), sector, dtype=object)}
    return "gas_rationing", {**names, **dict.fromkeys(zero, np.zeros(len(nodes))), **amounts}

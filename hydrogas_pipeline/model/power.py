"""Each area's power balance in each block, with thermal plants, lines and deficit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Solved, Stage, Table, only, summed
from hydrogas_pipeline.model.system import Rows, positions
from hydrogas_pipeline.model.water.turbines import Outputs
from hydrogas_pipeline.sddp.lp.program import Floats, Indices, Name

_SOURCES = ("hydro_mw", "thermal_mw", "net_import_mw", "deficit_mw")
_BEYOND_ANY_FLOW = 5000
"""In the solver's unit of power, a hundred times the peak demand. The simplex needs a finite lower bound."""


@dataclass(frozen=True)
class Burners:
    """Output on gas: the columns, in MW, with the plant and the hours of each."""

    columns: Indices
    plant: np.ndarray
    hours: Floats


class Grid:
    """For each area and block, in MW:

        hydro + thermal + fixed + received - sent + deficit >= demand

    The surplus is curtailed, for free. The row's dual over the block's hours is the SRMC.
    """

    def __init__(self, stage: Stage, hydro: Outputs, must_run: Rows) -> None:
        self.stage, system = stage, stage.system
        self.block_hours = system.block_hours(stage.t)
        self._demand = system.by_area_and_block("demand", stage.t)
        self._fixed = system.by_area_and_block("fixed_generation", stage.t)
        self._must_run = np.zeros_like(self._demand)
        np.add.at(self._must_run, system.balance_of(must_run), must_run["min_mw"])
        name = ("power_balance", stage.areas[:, None], stage.blocks)
        self._rows = stage.rows(self._demand - self._fixed - self._must_run, np.inf, stage.units.mw, name=name)
        self._feeds: dict[str, list[tuple[Indices, Indices, Floats]]] = {source: [] for source in _SOURCES}
        self.feed("hydro_mw", (hydro.area, hydro.block), hydro.columns)
        self._add_deficit()
        for area in np.flatnonzero(self._demand.any(axis=1)):
            stage.gauge("srmc", system.case.areas[area], self._rows[area], 1 / stage.hours)
        stage.report(self._read, "area_dispatch")

    def feed(self, source: str, at: tuple[Indices, Indices], columns: Indices, share: Floats | float = 1.0) -> None:
        """Count share x columns in the balances `at` (area, block)."""
        self.stage.add(self._rows[at], columns, share)
        flat = np.ravel_multi_index(at, self._rows.shape)
        self._feeds[source].append((flat, columns, np.broadcast_to(share, columns.shape)))

    def output(
        self,
        component: str,
        block: Indices,
        most_mw: Floats,
        cost_per_mwh: Floats | float,
        nudges: Floats | float,
        name: Name,
    ) -> Indices:
        """Columns in MW, each paid for through its block's hours."""
        stage, hours = self.stage, self.block_hours[block]
        cost, share, name = cost_per_mwh * hours, hours / stage.hours, (*name, stage.blocks[block])
        return stage.paid(component, 0, most_mw, stage.units.mw, cost, nudges * share, name=name)

    def _add_deficit(self) -> None:
        """Each segment serves at most its depth x the area's demand."""
        rows = self.stage.system.rows("deficit", self.stage.t)
        area = positions(rows["area"], self.stage.system.case.areas)
        segment, block = np.nonzero(self._demand[area] > 0)
        at = (area[segment], block)
        depth = rows["depth"] / np.maximum(np.bincount(area, rows["depth"])[area], 1e-9)  # they may be rounded
        name = ("deficit", rows["area"][segment], rows["segment"][segment])
        most_mw = depth[segment] * self._demand[at]
        columns = self.output("deficit", block, most_mw, rows["cost_per_mwh"][segment], 20, name)
        self.feed("deficit_mw", at, columns)

    def _read(self, solved: Solved) -> Iterator[Table]:
        stage, size = self.stage, self._rows.size
        mw = {source: np.zeros((len(solved.values), size)) for source in _SOURCES}
        for source, feeds in self._feeds.items():
            for flat, columns, share in feeds:
                mw[source] += summed(solved.values[:, columns] * share, flat, size)
        mw["thermal_mw"] += self._must_run.ravel()
        hours = np.tile(self.block_hours, len(stage.areas))
        table: Rows = {
            "block": np.tile(stage.blocks, len(stage.areas)),
            "area": np.repeat(stage.areas, len(stage.blocks)),
            "hours": hours,
            "demand_mw": self._demand.ravel(),
            "fixed_mw": self._fixed.ravel(),
            "curtailed_mw": np.maximum(sum(mw.values()) + (self._fixed - self._demand).ravel(), 0),
            "srmc": np.maximum(solved.duals[:, self._rows.ravel()], 0) / np.where(hours > 0, hours, np.inf),
        }
        yield "area_dispatch", table | mw


def add_thermal(grid: Grid, plants: Rows, on_alt_fuel: np.ndarray) -> None:
    """Plants whose fuel never runs out: minimum <= output <= maximum, the minimum a constant.

    Plants of one area, block and cost share a column, and are loaded in proportion to their headroom, unless a joint
    limit tells them apart. What was ordered ahead comes on top of the minimum.
    """
    stage = grid.stage
    area, block = stage.system.balance_of(plants)
    stage.pay("thermal", float(plants["min_mw"] * plants["cost_per_mwh"] @ grid.block_hours[block]))
    headroom = plants["max_mw"] - plants["min_mw"]
    free = np.flatnonzero(headroom > 0)
    apart = positions(plants["plant"], stage.system.limited(stage.t, "thermal_mw"))
    keys = np.column_stack((area, block, plants["cost_per_mwh"], apart))[free]
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    first, weight = free[first], np.minimum(headroom[free], 1e15)
    most_mw = np.bincount(group, headroom[free]).astype(float)
    name = ("above_minimum", plants["plant"][first])
    columns = grid.output("thermal", block[first], most_mw, plants["cost_per_mwh"][first], 2, name)
    grid.feed("thermal_mw", (area[first], block[first]), columns)
    share = weight / np.bincount(group, weight)[group]
    ordered = np.flatnonzero(plants["order"] >= 0)
    grid.feed("thermal_mw", (area[ordered], block[ordered]), plants["order"][ordered])
    output_mw = (Linear.none(len(area)) + plants["min_mw"]).plus(free, columns[group], share)
    output_mw = output_mw.plus(ordered, plants["order"][ordered])
    stage.offer("thermal_mw", plants["plant"], output_mw, block)

    def read(solved: Solved) -> Iterator[Table]:
        mw = output_mw.of(solved.values)
        yield _thermal_dispatch(plants, mw, mw * on_alt_fuel)

    stage.report(read, "thermal_dispatch")


def add_gas_fired(grid: Grid, plants: Rows, alt_cost_per_mwh: Floats, fed_share: Floats) -> Burners:
    """Plants that burn only the gas that reaches them. The minimum is paid for whether or not it is generated:

        cost = cost_per_mwh x (minimum + gas above it) + alt_cost x alt above it
             + (alt_cost - cost_per_mwh) x alt within it
        gas within + alt within <= minimum;  gas above + alt above <= maximum - minimum

    `alt_cost_per_mwh` is NaN for a plant with one fuel. Only lack of gas excuses a minimum. So where less output would
    help to keep a joint limit, the limit counts the `fed_share` of the minimum, whether or not it is generated.
    What was ordered ahead counts as a part of the minimum.
    """
    stage, cost = grid.stage, plants["cost_per_mwh"]
    area, block = stage.system.balance_of(plants)
    stage.pay("thermal", float(plants["min_mw"] * cost @ grid.block_hours[block]))
    shares, ordered = np.array([fed_share, 1 - fed_share, 0 * fed_share]), np.flatnonzero(plants["order"] >= 0)
    tiers_mw = np.vstack((shares[:2] * plants["min_mw"], plants["max_mw"] - plants["min_mw"]))
    tier, row = np.nonzero(tiers_mw + shares * plants["order_mw"] > 0)
    most_mw = (tiers_mw + shares * 2 * plants["order_mw"])[tier, row]  # the order's limit is a row, with all the dual
    prepaid, nudges = cost[row] * (tier < 2), np.array([-110, -100, 2])[tier]
    labels = plants["plant"][row], np.array(["minimum", "minimum", "above"])[tier]
    two = ~np.isnan(alt_cost_per_mwh[row])
    on_gas = grid.output("thermal", block[row], most_mw, cost[row] - prepaid, nudges, ("on_gas", *labels))
    alt_cost, name = (alt_cost_per_mwh[row] - prepaid)[two], ("other_fuel", labels[0][two], labels[1][two])
    on_alt = grid.output("thermal", block[row[two]], most_mw[two], alt_cost, nudges[two] + 50, name)
    ahead = plants["order"][row] >= 0
    at = two | ahead
    names = labels[0][at], labels[1][at], stage.blocks[block[row[at]]]
    limit = only(at, stage.rows(-np.inf, tiers_mw[tier, row][at], stage.units.mw, name=("output_limit", *names)))
    stage.add(limit[at], on_gas[at])
    stage.add(limit[two], on_alt)
    stage.add(limit[ahead], plants["order"][row[ahead]], -shares[tier, row][ahead])
    rows, columns, free = np.append(row, row[two]), np.append(on_gas, on_alt), np.append(tier, tier[two]) > 0
    grid.feed("thermal_mw", (area[rows], block[rows]), columns)
    none = Linear.none(len(cost))
    output_mw, alt_mw = none.plus(rows, columns), none.plus(row[two], on_alt)
    fed_mw = (none.plus(ordered, plants["order"][ordered]) + plants["min_mw"]) * fed_share
    stage.offer("thermal_mw", plants["plant"], output_mw, block, fed_mw.plus(rows[free], columns[free]))

    def read(solved: Solved) -> Iterator[Table]:
        yield _thermal_dispatch(plants, output_mw.of(solved.values), alt_mw.of(solved.values))

    stage.report(read, "thermal_dispatch")
    return Burners(on_gas, plants["plant"][row], grid.block_hours[block[row]])


def _thermal_dispatch(plants: Rows, mw: Floats, alt_mw: Floats) -> Table:
    names = {"block": plants["block"], "plant": plants["plant"]}
    return "thermal_dispatch", names | {"generation_mw": mw, "alt_fuel_mw": alt_mw}


def add_lines(grid: Grid) -> None:
    """A line delivers (1 - loss) x what is sent in each of its steps, with 0 <= sent <= max_mw.

    One with a reactance runs both ways, and sent x reactance = angle(from_area) - angle(to_area)
    """
    stage, unit = grid.stage, grid.stage.units.mw
    lines = stage.system.rows("lines", stage.t)
    two_way = ~np.isnan(lines["reactance"])
    (source, block), (target, _) = (stage.system.balance_of(lines, end) for end in ("from_area", "to_area"))
    hours = grid.block_hours[block]
    line, width_mw, loss, rank = _loss_steps(stage, lines)
    lower = np.where(two_way, -np.minimum(lines["max_mw"], _BEYOND_ANY_FLOW * unit), 0)
    cost = np.where(two_way, 0, lines["cost_per_mwh"] * hours)
    nudges, loss = (~two_way * hours / stage.hours)[line] * (1 + rank), loss * ~two_way[line]
    name = ("sent", lines["line"][line], lines["block"][line])
    sent = stage.paid("transmission", lower[line], width_mw, unit, cost[line], nudges, name=name)
    grid.feed("net_import_mw", (source[line], block[line]), sent, -1.0)
    grid.feed("net_import_mw", (target[line], block[line]), sent, 1 - loss)
    sent_mw, lost_mw = (Linear.none(len(hours)).plus(line, sent, share) for share in (1.0, loss))
    stage.offer("line_mw", lines["line"], sent_mw, block)
    if two_way.any():
        reactance = lines["reactance"][two_way]
        shape = (len(stage.areas), len(stage.blocks))  # only the angles' differences count
        angle = stage.columns(np.zeros(shape), np.inf, unit, name=("angle", stage.areas[:, None], stage.blocks))
        name = ("power_flow", lines["line"][two_way], lines["block"][two_way])
        law = stage.rows(np.zeros(len(reactance)), 0, unit, name=name)
        stage.add(law, sent[two_way[line]], reactance / np.median(reactance))
        stage.add(law, angle[source, block][two_way], -1)
        stage.add(law, angle[target, block][two_way], 1)

    def read(solved: Solved) -> Iterator[Table]:
        amounts = {"sent_mw": sent_mw.of(solved.values), "lost_mw": lost_mw.of(solved.values)}
        yield "line_flows", {"block": lines["block"], "line": lines["line"]} | amounts

    stage.report(read, "line_flows")


def _loss_steps(stage: Stage, lines: Rows) -> tuple[Indices, Floats, Floats, Indices]:
    """For each step of each row of `lines`: that row, the step's width in MW, its loss, and its rank in its line."""
    steps, count = stage.system.rows("line_losses", stage.t), len(lines["line"])
    line, step = np.nonzero(lines["line"][:, None] == steps["line"])
    line, start_mw = np.append(np.arange(count), line), np.append(np.zeros(count), steps["above_mw"][step])
    order = np.lexsort((start_mw, line))
    line, start_mw, loss = line[order], start_mw[order], np.append(lines["loss"], steps["loss"][step])[order]
    end_mw = np.minimum(np.where(line == np.append(line[1:], -1), np.roll(start_mw, -1), np.inf), lines["max_mw"][line])
    return line, np.maximum(end_mw - start_mw, 0), loss, np.arange(len(line)) - np.searchsorted(line, line)

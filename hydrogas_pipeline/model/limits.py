"""Joint limits: soft bounds on sums of outputs, flows and storages."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Solved, Stage, State, Table, only, picked
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows, System, positions, subset
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

WORST = "largest_violation"
_TIE_BREAKING_NUDGES = 200
"""A price under this comes from the preferences that settle ties, and is none."""


def limit_states(system: System) -> list[State]:
    return [State(WORST, name, "the limit's") for name in system.settled_limits]


def add_limits(stage: Stage) -> None:
    """For each limit, in each block if its terms are in MW and else once:

        min - excess - worst <= sum of coefficient x quantity <= max + excess + worst

    `worst` is 0, except for a limit that is settled once a year. There it is a state: the largest violation since it
    last paid, which grows by the excess. The excess is charged as it arises, at the present value of its settlement.
    The total is the same, and a policy sees the penalty before it has any cut.

    The parts of the model have offered their quantities to the stage by now.
    """
    limits = stage.system.limits(stage.t)
    if not len(limits["limit"]):
        return
    (value, *counted), unit = _sums(stage, limits)
    labels = limits["limit"], np.append(stage.blocks, "month")[limits["block"]]
    carried = positions(limits["limit"], stage.state_names(WORST))
    hours = np.where(limits["block"] >= 0, stage.system.block_hours(stage.t)[limits["block"]], 1)
    cost, settles = _settlements(stage.system, stage.t, limits)
    holds = (np.isfinite(limits["min"]) | np.isfinite(limits["max"])) & (hours > 0)
    name = ("limit_broken", labels[0][holds], labels[1][holds])
    excess = only(holds, stage.paid("limits", 0, np.inf, unit[holds], (cost * hours)[holds], 100, name=name))
    settled = np.flatnonzero(carried >= 0)
    worst = Linear.none(len(unit)).plus(settled, stage.starts(WORST, limits["limit"][settled]))

    sides = []
    for side, sign, total in zip(("min", "max"), (1.0, -1.0), counted, strict=True):
        bound = limits[side]
        at = np.flatnonzero(holds & np.isfinite(bound))
        name = (f"limit_{side}", labels[0][at], labels[1][at])
        rows = stage.rows(sign * (bound - total.constant)[at], np.inf, unit[at], name=name)
        stage.add(*(total * sign).at(at).entries(rows))
        stage.add(rows, excess[at])
        stage.add_start_state(*(worst * -1.0).at(at).entries(rows))
        sides.append(only(holds & np.isfinite(bound), rows))
    _carry_worst(stage, subset(limits | {"excess": excess, "unit": unit}, (carried >= 0) & ~settles))

    def read(solved: Solved) -> Iterator[Table]:
        amount, blocks = value.of(solved.values), np.array([*stage.system.case.blocks, None], dtype=object)
        beyond = np.maximum(np.maximum(limits["min"] - amount, amount - limits["max"]), 0)
        dual = np.maximum(picked(solved.duals, sides[0]), 0) + np.maximum(picked(solved.duals, sides[1]), 0)
        dual[dual < _TIE_BREAKING_NUDGES * stage.units.nudge(unit)] = 0
        columns = {"limit_name": limits["limit"], "block": blocks[limits["block"]], "value": amount}
        columns["violation"] = np.where(holds & (beyond > 1e-7 * unit), beyond, 0)
        yield "limit_results", columns | {"price": dual / np.where(hours > 0, hours, np.inf)}

    stage.report(read, "limit_results")


def _sums(stage: Stage, limits: Rows) -> tuple[list[Linear], Floats]:
    """Each row of `limits`: its sum, what its minimum and its maximum count that as, and a unit for the solver that
    brings its largest term near 1."""
    terms, count = stage.system.rows("limit_terms", stage.t), len(limits["limit"])
    hm3, totals, unit = stage.units.hm3, [Linear.none(count)] * 3, np.zeros(count)
    sizes = {"mw": stage.units.mw, "hm3": hm3, "m3s": hm3 / (stage.hours * HM3_PER_M3S_HOUR)}
    limit_of_row, limit_of_term = (positions(each["limit"], limits["limit"]) for each in (limits, terms))
    for quantity in sorted(set(terms["quantity"])):
        its = np.flatnonzero(terms["quantity"] == quantity)
        row, term = np.nonzero(limit_of_row[:, None] == limit_of_term[its])
        coefficient, wanted = terms["coefficient"][its[term]], terms["name"][its[term]]
        np.maximum.at(unit, row, np.abs(coefficient) * sizes[quantity.rpartition("_")[2]])
        for names, block, amounts, unrelieved in stage.offers.get(quantity, ()) if len(row) else ():
            things = np.full((len(names) + 1, len(stage.blocks) + 1), -1)  # by name and block; the last of each is none
            things[positions(names, names), block] = np.arange(len(names))
            thing = things[positions(wanted, names), limits["block"][row]]
            found = thing >= 0
            weights = sparse.csr_array((coefficient[found], (row[found], thing[found])), (count, len(names)))
            value, relief = amounts.mixed(weights), unrelieved - amounts
            more = [value] * 3
            if unrelieved is not amounts:
                more[1:] = (value + relief.mixed(side(0)) for side in (weights.minimum, weights.maximum))
            totals = [total + each for total, each in zip(totals, more, strict=True)]
    return totals, np.where(unit > 0, unit, 1)


def _settlements(system: System, t: int, limits: Rows) -> tuple[Floats, np.ndarray]:
    """For each row of `limits`, what a unit of violation costs in month t's money, and whether it is paid now."""
    cost, due = limits["violation_cost"].copy(), np.full(len(limits["limit"]), t)
    running = np.flatnonzero(~np.isnan(limits["settled_in_month"]))
    for later in range(t, system.horizon):
        if not len(running):
            break
        then = subset(system.limits(later), positions(limits["limit"][running], system.limits(later)["limit"]))
        cost[running], due[running] = then["violation_cost"] * system.discount ** (later - t), later
        closed = [month for month in range(1, 13) if system.case.step.closes(system.case.months[later], month)]
        running = running[~np.isnan(then["settled_in_month"]) & ~np.isin(then["settled_in_month"], closed)]
    return cost, due == t


def _carry_worst(stage: Stage, running: Rows) -> None:
    """end worst = start worst + excess, for the limits that do not pay this month. The others end at 0.

    The column may fall below 0, which the row never lets it do. At a bound it would leave the state's slope open.
    """
    end: Indices = stage.columns(-running["unit"], np.inf, running["unit"], name=(WORST, running["limit"]))
    rows = stage.rows(np.zeros(len(end)), 0, running["unit"], name=("violation_carried", running["limit"]))
    grows = running["excess"] >= 0
    stage.add(rows, end)
    stage.add(rows[grows], running["excess"][grows], -1.0)
    stage.add_start_state(rows, stage.starts(WORST, running["limit"]))
    stage.end_state(stage.ends(WORST, running["limit"]), end)

"""How the water turbined in a month becomes each area's output in each block. Two forms give the same optimum."""

import itertools
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.model.stage import Stage, summed
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR
from hydrogas_pipeline.sddp.program import Floats, Indices

_PLANTS_WORTH_TRANCHES, _MOST_BLOCKS_FOR_TRANCHES = 20, 3
_BISECTIONS = 50


@dataclass(frozen=True)
class Turbines:
    """Columns of hydro output in MW, with the area and the block of each."""

    columns: Indices
    area: Indices
    block: Indices


@dataclass(frozen=True)
class Turbined:
    """Columns of water sent to turbines, with the plant of each and the hm³ in one unit of it.

    Where those are negative, the column is a shortfall of the minimum outflow.
    """

    columns: Indices
    plant: Indices
    hm3_each: Floats
    keeps_minimum: np.ndarray
    """By plant: whether these columns already see to its minimum outflow."""


def add_turbines(stage: Stage) -> tuple[Turbined, Turbines]:
    blocks, most_m3s = (
        np.count_nonzero(stage.system.block_hours(stage.t)),
        stage.system.hydro[stage.t]["max_turbined_m3s"],
    )
    worth = len(most_m3s) >= _PLANTS_WORTH_TRANCHES and 1 < blocks <= _MOST_BLOCKS_FOR_TRANCHES
    return _by_tranche(stage) if worth and np.isfinite(most_m3s).all() else _by_block(stage)


def area_outputs(stage: Stage, nudges: float = 0.0) -> Turbines:
    """A column for each area and block, up to the joint capacity of the area's plants."""
    system, plants = stage.system, stage.system.hydro[stage.t]
    productivity = plants["productivity_mw_per_m3s"]
    plant_mw = np.where(productivity > 0, plants["max_turbined_m3s"], 0) * productivity
    capacity_mw = np.bincount(plants["area"], plant_mw, len(system.case.areas))
    area, block = np.nonzero((capacity_mw > 0)[:, None] & (system.block_hours(stage.t) > 0))
    preference = nudges * stage.units.nudge(stage.units.mw) * system.block_hours(stage.t)[block] / stage.hours
    return Turbines(stage.columns(0, capacity_mw[area], stage.units.mw, 0, preference), area, block)


def needed_m3s(stage: Stage, outputs: Turbines, values: Floats, sent_m3s: Floats) -> Floats:
    """[scenario, plant]: the part of the water sent that the areas' outputs took. The rest is spilled.

    It comes off the plants that run hardest, which leaves every block's output within reach of the others.
    """
    system, plants, areas = stage.system, stage.system.hydro[stage.t], len(stage.system.case.areas)
    shares = system.block_hours(stage.t)[outputs.block] / stage.hours
    output_mw = summed(values[:, outputs.columns] * shares, outputs.area, areas)
    mw_per_m3s = plants["productivity_mw_per_m3s"][:, None] * (plants["area"][:, None] == np.arange(areas))
    surplus = sent_m3s @ mw_per_m3s > output_mw + 1e-7 * stage.units.mw
    cut_back = surplus[:, plants["area"]] & (plants["productivity_mw_per_m3s"] > 0)
    if not cut_back.any():
        return sent_m3s

    def up_to(load: Floats) -> Floats:
        return np.minimum(sent_m3s, load[:, plants["area"]] * plants["max_turbined_m3s"])

    load = np.zeros(output_mw.shape)
    for step in 0.5 ** np.arange(1, _BISECTIONS):
        load += step * (up_to(load + step) @ mw_per_m3s <= output_mw)
    return np.where(cut_back, up_to(load), sent_m3s)


def _by_block(stage: Stage) -> tuple[Turbined, Turbines]:
    """A column for each plant and block. It counts MW, or m³/s where the plant makes no power."""
    plants, block_hours, unit = stage.system.hydro[stage.t], stage.system.block_hours(stage.t), stage.units.hm3
    plant, block = np.nonzero((plants["max_turbined_m3s"] > 0)[:, None] & (block_hours > 0))
    gives = plants["productivity_mw_per_m3s"][plant] > 0
    per_m3s = np.where(gives, plants["productivity_mw_per_m3s"][plant], 1)
    limit, hm3_each = plants["max_turbined_m3s"][plant] * per_m3s, block_hours[block] * HM3_PER_M3S_HOUR / per_m3s
    column_unit = per_m3s * unit / (stage.hours * HM3_PER_M3S_HOUR)
    columns = stage.columns(0, limit, column_unit, 0, stage.units.nudge(unit) * hm3_each)
    turbined = Turbined(columns, plant, hm3_each, np.zeros(len(stage.system.plants), bool))
    return turbined, Turbines(columns[gives], plants["area"][plant][gives], block[gives])


def _by_tranche(stage: Stage) -> tuple[Turbined, Turbines]:
    """Leaves open which plant runs in which block: with many plants, a solver spends most of its time on those ties.

    By the max-flow min-cut theorem, an area's plants can share out its outputs exactly when, for every set of blocks,

        the area's energy in the set <= sum over plants of min(plant's energy, capacity x the set's hours)

    So each plant's hm³ are split into tranches at the sets' hours, and a set may use the tranches up to its own.
    Curtailing is free, so a minimum outflow may as well fill the first tranches, and then it needs no row.
    """
    system, unit, hm3_per_m3s = stage.system, stage.units.hm3, stage.hours * HM3_PER_M3S_HOUR
    plants, outputs = system.hydro[stage.t], area_outputs(stage, nudges=0.5)
    rows, widths = _rows_of_sets(stage, outputs)
    most, floor = plants["max_turbined_m3s"] * hm3_per_m3s, plants["min_outflow_m3s"] * hm3_per_m3s
    mw_per_hm3 = plants["productivity_mw_per_m3s"] / hm3_per_m3s
    keeps_minimum = (floor <= most) & (mw_per_hm3 > 0)

    plant, tranche = np.nonzero((most > 0)[:, None] & (widths > 1e-12))
    size, below = most[plant] * widths[tranche], most[plant] * (np.cumsum(widths) - widths)[tranche]
    least = np.clip((floor * keeps_minimum)[plant] - below, 0, size)
    sent = stage.columns(least, size, unit, 0, stage.units.nudge(unit) * (1 + tranche / len(widths)))
    owed = least > 0
    short = stage.shortfalls(least, system.violation_cost_per_hm3)[owed]

    columns, hm3_each = np.append(sent, short), np.append(np.ones(len(sent)), -np.ones(len(short)))
    plant, tranche = np.append(plant, plant[owed]), np.append(tranche, tranche[owed])
    gives = mw_per_hm3[plant] > 0
    stage.add(rows[plants["area"][plant], tranche][gives], columns[gives], -(hm3_each * mw_per_hm3[plant])[gives])
    return Turbined(columns, plant, hm3_each, keeps_minimum), outputs


def _rows_of_sets(stage: Stage, outputs: Turbines) -> tuple[Indices, Floats]:
    """Rows by [area, set of blocks, shortest first], and the share of the month that each set has over the one before.

    Each row is stated less the one before, so that a tranche stands in one. Where spilling costs, the last set (all
    blocks) leaves no energy unused: the surplus is curtailed.
    """
    system, plants, areas = stage.system, stage.system.hydro[stage.t], np.unique(outputs.area)
    choices = ((0.0, hours / stage.hours) for hours in system.block_hours(stage.t))
    steps = np.diff(sorted(set(itertools.product(*choices)), key=sum), axis=0)
    rows = np.full((len(system.case.areas), len(steps)), -1)
    rows[areas] = stage.rows(np.zeros((len(areas), len(steps))), 0, stage.units.mw)
    stage.add(rows[outputs.area], outputs.columns[:, None], steps.T[outputs.block])

    most_unused = np.full((len(areas), len(steps)), np.inf)
    most_unused[np.isin(areas, plants["area"][plants["spill_cost_per_hm3"] > 0]), -1] = 0
    unused = stage.columns(0, most_unused, stage.units.mw)
    stage.add(rows[areas], unused)
    stage.add(rows[areas, 1:], unused[:, :-1], -1.0)
    return rows, steps.sum(axis=1)

"""How the water turbined in a month becomes each area's output in each block.

A plant is stated by block or, with many others, by tranche. Both give the same optimum.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Stage, summed
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows, System, among
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

_PLANTS_WORTH_TRANCHES, _MOST_BLOCKS_FOR_TRANCHES = 20, 3
_BISECTIONS = 50


def has_pooled_form(system: System) -> bool:
    return len(system.plants) >= _PLANTS_WORTH_TRANCHES


@dataclass(frozen=True)
class Outputs:
    """Columns of hydro output in MW, with the area and the block of each."""

    columns: Indices
    area: Indices
    block: Indices

    def __add__(self, other: "Outputs") -> "Outputs":
        return Outputs(*map(np.append, vars(self).values(), vars(other).values()))


class Turbines:
    """The turbines of `plants`, at the productivity of an empty reservoir.

    Of many plants, those marked `compact` go by tranche. The `pooled` form of that lets an area spread its month's
    energy over the blocks as it likes, up to its plants' joint capacity. It never costs more, so its cuts are true.
    """

    def __init__(self, stage: Stage, plants: Rows, *, compact: np.ndarray, pooled: bool) -> None:
        self._stage, self._plants = stage, plants
        self._shares = stage.system.block_hours(stage.t) / stage.hours
        blocks, most_m3s = np.count_nonzero(self._shares), plants["max_turbined_m3s"]
        by_plant = (plants["plant"] != "").all()
        worth = has_pooled_form(stage.system) and (pooled or (by_plant and 1 < blocks <= _MOST_BLOCKS_FOR_TRANCHES))
        watched = among(plants["plant"], stage.system.limited(stage.t, "hydro_mw", "turbined_m3s"))
        self.by_tranche = worth & compact & ~watched & np.isfinite(most_m3s) & (plants["base_mw_per_m3s"] > 0)
        """By plant. These turbine their minimum outflow, as far as they can."""
        self.sent_hm3 = Linear.none(len(most_m3s))
        """By plant: the water sent to its turbines."""
        self.short_hm3 = Linear.none(len(most_m3s))
        """By plant: the part of its minimum outflow that is owed to the turbines and not sent."""
        self.block_m3s = Linear.none(len(most_m3s) * len(self._shares))
        """By plant x block, of the plants that do not go by tranche."""
        self.outputs = self._add_by_block()
        self._joint = self._add_by_tranche(pooled)
        self.outputs += self._joint

    def _add_by_block(self) -> Outputs:
        """A column for each plant and block. It counts MW, or m³/s where the plant makes no power."""
        stage, plants, unit = self._stage, self._plants, self._stage.units.hm3
        plant, block = np.nonzero((~self.by_tranche & (plants["max_turbined_m3s"] > 0))[:, None] & (self._shares > 0))
        gives = plants["base_mw_per_m3s"][plant] > 0
        per_m3s, hm3_per_m3s = np.where(gives, plants["base_mw_per_m3s"][plant], 1), stage.hours * HM3_PER_M3S_HOUR
        limit, hm3_each = plants["max_turbined_m3s"][plant] * per_m3s, self._shares[block] * hm3_per_m3s / per_m3s
        nudge, name = stage.units.nudge(unit) * hm3_each, ("turbines", plants["label"][plant], stage.blocks[block])
        columns = stage.columns(0, limit, per_m3s * unit / hm3_per_m3s, 0, nudge, name=name)
        self.sent_hm3 = self.sent_hm3.plus(plant, columns, hm3_each)
        self.block_m3s = self.block_m3s.plus(plant * len(self._shares) + block, columns, 1 / per_m3s)
        stage.offer_by_block("hydro_mw", plants["plant"][plant[gives]], block[gives], columns[gives])
        return Outputs(columns[gives], plants["area"][plant][gives], block[gives])

    def _add_by_tranche(self, pooled: bool) -> Outputs:
        """Leaves open which plant runs in which block: a solver spends most of its time on those ties.

        By the max-flow min-cut theorem, an area's plants can share out its outputs exactly when, for every set of
        blocks,

            the area's energy in the set <= sum over plants of min(plant's energy, capacity x the set's hours)

        So each plant's hm³ are split into tranches at the sets' hours, and a set may use the tranches up to its own.
        Curtailing is free, so a minimum outflow may as well fill the first tranches, and then it needs no row.
        """
        stage, plants, unit = self._stage, self._plants, self._stage.units.hm3
        hm3_per_m3s, most_m3s = stage.hours * HM3_PER_M3S_HOUR, np.where(self.by_tranche, plants["max_turbined_m3s"], 0)
        capacity_mw = np.bincount(plants["area"], most_m3s * plants["base_mw_per_m3s"], len(stage.system.case.areas))
        area, block = np.nonzero((capacity_mw > 0)[:, None] & (self._shares > 0))
        preference = 0.5 * stage.units.nudge(stage.units.mw) * self._shares[block]
        name = ("hydro_output", stage.areas[area], stage.blocks[block])
        outputs = Outputs(stage.columns(0, capacity_mw[area], stage.units.mw, 0, preference, name=name), area, block)
        if not len(area):
            return outputs
        rows, widths = self._rows_of_sets(outputs, pooled)

        most, floor = most_m3s * hm3_per_m3s, plants["min_outflow_m3s"] * hm3_per_m3s
        plant, tranche = np.nonzero((most > 0)[:, None] & (widths > 1e-12))
        size, below = most[plant] * widths[tranche], most[plant] * (np.cumsum(widths) - widths)[tranche]
        least = np.clip(floor[plant] - below, 0, size)
        labels, nudge = plants["label"][plant], stage.units.nudge(unit) * (1 + tranche / len(widths))
        sent = stage.columns(least, size, unit, 0, nudge, name=("turbined", labels, tranche))
        short = stage.shortfalls("not_turbined", labels, least, plants["min_outflow_cost_per_hm3"][plant])
        sent_hm3 = (short * -1.0).plus(np.arange(len(sent)), sent)
        self.sent_hm3 += sent_hm3.grouped(plant, len(most))
        self.short_hm3 += short.grouped(plant, len(most))
        output_mw = sent_hm3 * (plants["base_mw_per_m3s"][plant] / -hm3_per_m3s)
        stage.add(*output_mw.entries(rows[plants["area"][plant], tranche]))
        return outputs

    def _rows_of_sets(self, outputs: Outputs, pooled: bool) -> tuple[Indices, Floats]:
        """Rows by [area, set of blocks, shortest first], and each set's share of the month over the one before's.

        Each row is stated less the one before, so that a tranche stands in one. The pooled form has only the last set,
        that of all blocks. Where it matters that water is turbined and not spilled, that set leaves no energy unused:
        the surplus is curtailed.
        """
        stage, plants, areas = self._stage, self._plants, np.unique(outputs.area)
        sets = sorted(set(itertools.product(*((0.0, share) for share in self._shares))), key=sum) if not pooled else ()
        steps = self._shares[None] if pooled else np.diff(sets, axis=0)
        rows = np.full((len(stage.system.case.areas), len(steps)), -1)
        labels = (stage.areas[areas, None], np.arange(len(steps)))
        rows[areas] = stage.rows(np.zeros((len(areas), len(steps))), 0, stage.units.mw, name=("hydro_energy", *labels))
        stage.add(rows[outputs.area], outputs.columns[:, None], steps.T[outputs.block])

        most_unused = np.full((len(areas), len(steps)), np.inf)
        matters = self.by_tranche & ((plants["spill_cost_per_hm3"] > 0) | (plants["head_mw_per_m3s"] > 0))
        most_unused[np.isin(areas, plants["area"][matters]), -1] = 0
        unused = stage.columns(0, most_unused, stage.units.mw, name=("energy_unused", *labels))
        stage.add(rows[areas], unused)
        stage.add(rows[areas, 1:], unused[:, :-1], -1.0)
        return rows, steps.sum(axis=1)

    def turbined_m3s(self, values: Floats, sent_m3s: Floats) -> Floats:
        """[scenario, plant]: the part of the water sent that the areas' outputs took. The rest is spilled.

        It comes off the plants that run hardest, which leaves every block's output within reach of the others.
        """
        plants, joint, areas = self._plants, self._joint, len(self._stage.system.case.areas)
        output_mw = summed(values[:, joint.columns] * self._shares[joint.block], joint.area, areas)
        mw_per_m3s = (plants["base_mw_per_m3s"] * self.by_tranche)[:, None] * np.eye(areas)[plants["area"]]
        surplus = sent_m3s @ mw_per_m3s > output_mw + 1e-7 * self._stage.units.mw
        cut_back = surplus[:, plants["area"]] & self.by_tranche
        if not cut_back.any():
            return sent_m3s
        most_m3s = np.where(self.by_tranche, plants["max_turbined_m3s"], 0)

        def up_to(load: Floats) -> Floats:
            return np.minimum(sent_m3s, load[:, plants["area"]] * most_m3s)

        load = np.zeros(output_mw.shape)
        for step in 0.5 ** np.arange(1, _BISECTIONS):
            load += step * (up_to(load + step) @ mw_per_m3s <= output_mw)
        return np.where(cut_back, up_to(load), sent_m3s)

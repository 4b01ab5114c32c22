"""Water that is followed block by block: through rivers, canals and spillways, and past plants with no pond."""

from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Solved, Stage, Table
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows, or_default, positions
from hydrogas_pipeline.sddp.lp.program import Floats, Indices


class Waterways:
    """For each waterway and block, in m³/s:

        flow = held - under + over,  with minimum <= held <= maximum

    A plant that has waterways spills only through them. One that has none, but has no pond or feeds a plant with
    none, gets an unnamed one with no limits, so that its spill is known by block. All of these are `channelled`.

    An amount by block is a `Linear` whose things are (plant or waterway) x block, the block turning fastest.
    """

    def __init__(self, stage: Stage, plants: Rows) -> None:
        system, self._stage, self._plants = stage.system, stage, plants
        self._named = named = system.rows("waterways", stage.t)
        self._pondless = plants["balanced_by"] == "block"
        self._hm3_per_m3s = system.block_hours(stage.t) * HM3_PER_M3S_HOUR

        starts, ends = (positions(named[end], plants["plant"]) for end in ("from_plant", "to_plant"))
        has_own = np.isin(np.arange(len(self._pondless)), starts)
        self.channelled = has_own | self._pondless | np.append(self._pondless, False)[plants["downstream"]]
        plain = np.flatnonzero(self.channelled & ~has_own)
        self._starts, self._ends = np.append(starts, plain), np.append(ends, plants["downstream"][plain])
        self._tiled_hm3_per_m3s = np.tile(self._hm3_per_m3s, len(self._starts))
        self._labels = np.append(named["waterway"], plants["label"][plain] + " spillway")
        self._flow_m3s, self._breach_m3s = self._add_flows(len(plain))
        self.spilled_hm3 = self._hm3(self._flow_m3s, self._starts)
        """By plant, over the month."""
        self.out_hm3, self.in_hm3 = (self._hm3(self._flow_m3s, np.append(end, plain * 0 - 1)) for end in (starts, ends))
        """The same of what leaves and arrives by a named waterway."""
        self.breach_hm3 = self._hm3(self._breach_m3s, self._starts)
        stage.report(self._read, "waterway_flows")

    def _add_flows(self, unnamed: int) -> tuple[Linear, Linear]:
        stage, blocks = self._stage, len(self._hm3_per_m3s)
        unit, hm3_per_m3s = stage.units.hm3 / self._hm3_per_m3s.sum(), self._tiled_hm3_per_m3s

        def by_block(column: str, default: float) -> Floats:
            return np.repeat(or_default(np.append(self._named[column], [np.nan] * unnamed), default), blocks)

        least, most, every = by_block("min_m3s", 0), by_block("max_m3s", np.inf), np.arange(len(hm3_per_m3s))
        spill_cost = np.repeat(self._plants["spill_cost_per_hm3"][self._starts], blocks) * hm3_per_m3s
        flow, breach = Linear.none(len(every)), Linear.none(len(every))
        labels = np.repeat(self._labels, blocks), np.tile(stage.blocks, len(self._labels))
        if len(every):
            flow = flow.plus(every, stage.paid("spill", least, most, unit, spill_cost, name=("waterway", *labels)))
        for side, sign, room in (("under", -1.0, least), ("over", 1.0, np.where(np.isfinite(most), np.inf, 0))):
            if len(at := np.flatnonzero(room > 0)):
                cost = by_block(f"{side}_cost_per_hm3", stage.system.priorities.violation_per_hm3) * hm3_per_m3s
                name = (f"waterway_{side}", labels[0][at], labels[1][at])
                columns = stage.paid("violation", 0, room[at], unit, (cost + sign * spill_cost)[at], 100, name=name)
                flow, breach = flow.plus(at, columns, sign), breach.plus(at, columns)
        return flow, breach

    def _hm3(self, m3s: Linear, plant: Indices) -> Linear:
        return m3s.grouped(np.repeat(plant, len(self._hm3_per_m3s)), len(self.channelled), self._tiled_hm3_per_m3s)

    def even_out(self, turbined_m3s: Linear) -> None:
        """For each plant with no pond, given what each plant turbines in each block:

            what leaves it - what arrives from upstream  is the same in every block

        With its balance over the month, that makes it balance in each block.
        """
        if not self._pondless.any():
            return
        blocks, plants, net = len(self._hm3_per_m3s), np.arange(len(self.channelled)), []
        for m3s, start, end in (
            (turbined_m3s, plants, self._plants["downstream"]),
            (self._flow_m3s, self._starts, self._ends),
        ):
            for plant, sign in ((start, 1.0), (end, -1.0)):
                place = np.where(plant[:, None] >= 0, plant[:, None] * blocks + np.arange(blocks), -1)
                net.append(m3s.grouped(place.ravel(), len(plants) * blocks, sign))
        net_m3s, (first, *others) = sum(net[1:], net[0]), np.flatnonzero(self._hm3_per_m3s)
        pondless, unit = np.flatnonzero(self._pondless) * blocks, self._stage.units.hm3 / self._hm3_per_m3s.sum()
        for block in others:
            name = ("no_pond", self._plants["label"][self._pondless], self._stage.blocks[block])
            rows = self._stage.rows(np.zeros(len(pondless)), 0, unit, name=name)
            self._stage.add(*(net_m3s.at(pondless + block) - net_m3s.at(pondless + first)).entries(rows))

    def _read(self, solved: Solved) -> Iterator[Table]:
        names, blocks = self._named["waterway"], self._stage.blocks
        named = np.arange(len(names) * len(blocks))
        columns = {"waterway": np.repeat(names, len(blocks)), "block": np.tile(blocks, len(names))}
        amounts = {"flow_m3s": self._flow_m3s, "breach_m3s": self._breach_m3s}
        yield "waterway_flows", columns | {name: m3s.at(named).of(solved.values) for name, m3s in amounts.items()}

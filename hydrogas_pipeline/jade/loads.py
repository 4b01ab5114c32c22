"""Blocks, demand, fixed generation and lost load."""

import math
from collections import defaultdict

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.jade.files import Files, Row
from hydrogas_pipeline.jade.outages import Outages
from hydrogas_pipeline.jade.weeks import Rows, Weeks, members, refuse_overlap
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.time_steps import WEEK

_MODES = {"POWER": "power", "ENERGY": "energy"}
_BOUNDS = {"ABSOLUTE": "absolute", "PROPORTIONAL": "proportional"}
_BEYOND_TRANCHES = 10
"""Load that no tranche can shed makes JADE infeasible. Here it costs this multiple of the dearest."""


class Loads:
    def __init__(self, files: Files, weeks: Weeks) -> None:
        self._files, self._weeks = files, weeks
        header, rows = files.table("demand", "NODE", "YEAR", "WEEK", others=weeks.blocks)
        by_node, self.areas = defaultdict[str, list[Row]](list), dict[str, str]()
        for row in rows:
            by_node[self.areas.setdefault(row.text(0).upper(), row.text(0))].append(row)
        if not by_node:
            raise header.fault("has no rows under it")
        self._demand_mw = {
            area: weeks.by_block(weeks.pick(its, header.file, 1, f"of {area} "), -math.inf)
            for area, its in by_node.items()
        }

    def area(self, row: Row, column: int | str) -> str:
        return row.name(column, self.areas, "a node of demand.csv")

    def tables(self, outages: Outages) -> dict[str, Rows]:
        weeks, total = self._weeks, self._weeks.hours.sum(axis=1)
        fixed = self._fixed(outages)
        fixed |= {("Negative demand", area): -np.minimum(mw, 0) for area, mw in self._demand_mw.items() if mw.min() < 0}
        demand = {area: np.maximum(mw, 0) for area, mw in self._demand_mw.items()}
        for (_, area), mw in fixed.items():
            demand[area] = demand[area] - np.minimum(mw, 0)
        consumers = (source for (source, _), mw in fixed.items() if mw.min() < 0)
        self._files.note("fixed_stations", "output below 0 counts as demand at", Effect.SLIGHT, consumers)
        shares = zip(weeks.blocks.values(), (weeks.hours / total[:, None]).T, strict=True)
        return {
            "areas": [{"area": area} for area in self.areas.values()],
            "blocks": [row for block, share in shares for row in weeks.changes({"block": block}, share=share)],
            "step_hours": [
                {"month": day, "hours": hours}
                for day, hours in zip(weeks.days, total.round(9).tolist(), strict=True)
                if hours != 24 * WEEK.days(day)
            ],
            "demand": [row for area, mw in demand.items() for row in weeks.changes({"area": area}, mw=mw)],
            "fixed_generation": [
                row
                for (source, area), mw in fixed.items()
                for row in weeks.changes({"source": source, "area": area}, mw=np.maximum(mw, 0))
            ],
        } | self._shedding()

    def _fixed(self, outages: Outages) -> dict[tuple[str, str], Floats]:
        weeks, is_newer, names = self._weeks, self._files.has("fixed_generation"), dict[str, str]()
        given = defaultdict[tuple[str, str], Floats](lambda: np.zeros(weeks.hours.shape))
        table, others = ("fixed_generation", ()) if is_newer else ("fixed_stations", ("YEAR", "WEEK", *weeks.blocks))
        for row in self._files.table(table, "STATION", "NODE", others=others)[1]:
            mw = row.number(5, low=-math.inf) if is_newer else weeks.by_block([row], -math.inf)
            key = names.setdefault(row.text(0).upper(), row.text(0)), self.area(row, 1)
            mw = weeks.chosen(row, 2, with_blocks=is_newer) * mw
            if (given[key] * mw).any():
                self._files.note(table, f"rows of {key[0]} that share a week and block are added up", Effect.DOUBT)
            given[key] += mw
        return {
            key: outages.available_mw(key[0], np.maximum(mw, 0)) + np.minimum(mw, 0)
            for key, mw in given.items()
            if mw.any()
        }

    def _shedding(self) -> dict[str, Rows]:
        """Shares of the demand in every block are the deficit. Other tranches are plants that burn nothing."""
        weeks, table = self._weeks, "demand_response" if self._files.has("demand_response") else "lost_load"
        is_newer, plants, earlier = len(self._files.rows(table)[0].cells) == 10, Rows(), defaultdict[tuple, list](list)
        rows = self._files.table(table, "SECTOR" if is_newer else "NODE")[1]
        depths = {area: defaultdict[float, Floats](lambda: np.zeros(len(weeks.days))) for area in self._demand_mw}
        by_energy = [row.text(0).upper() for row in rows if is_newer and row.name(6, _MODES, "a mode") == "energy"]
        self._files.note(table, "sectors that shed by energy are left out", Effect.LEFT_OUT, by_energy)
        for row in rows:
            if not is_newer:
                key = self.area(row, 0), row.text(2).upper(), row.text(3).upper()
                refuse_overlap(earlier[key], row, np.array(True), "this segment")
                depths[key[0]][row.number(6)] += row.number(4) * row.number(5)
                continue
            when, kind = weeks.chosen(row, 3), row.name(7, _BOUNDS, "a type of bound")
            named = members(row, 2, list(self.areas)) if row.text(0).upper() not in by_energy else ()
            for area in (area for key, area in self.areas.items() if key in named):
                refuse_overlap(earlier[area, row.text(0).upper(), row.text(1).upper()], row, when, "this tranche")
                if kind == "proportional" and (when == when[:, :1]).all():
                    depths[area][row.number(9)] += when[:, 0] * row.number(8)
                else:
                    most_mw = when * row.number(8) * (1 if kind == "absolute" else np.maximum(self._demand_mw[area], 0))
                    plant = {"plant": f"{row.text(0)} {row.text(1)} {area}, line {row.line}", "area": area}
                    plants += weeks.changes(plant, max_mw=most_mw, cost_per_mwh=np.full(len(when), row.number(9)))
        responses = (row["plant"] for row in plants)
        self._files.note(table, "these tranches are written as thermal plants", Effect.NONE, responses)
        return {"deficit": self._deficit(table, depths), "thermal": plants}

    def _deficit(self, table: str, depths: dict[str, defaultdict[float, Floats]]) -> Rows:
        """A segment for each cost, cheapest first, until all demand is covered."""
        last_cost = _BEYOND_TRANCHES * max((cost for its in depths.values() for cost in its), default=1000.0)
        rows, uncovered = Rows(), []
        for area, its in depths.items():
            left = np.ones(len(self._weeks.days))
            for cost in [*sorted(its), last_cost]:
                depth = np.minimum(its.get(cost, left), left)
                if depth.max() > 1e-9:
                    segment = {"area": area, "segment": f"{cost:.10g}", "cost_per_mwh": cost}
                    rows += self._weeks.changes(segment, depth=depth)
                    uncovered += [area] * (cost not in its)
                left = left - depth
        message = f"the tranches do not cover all demand; the rest costs {last_cost:g} a MWh at"
        self._files.note(table, message, Effect.SLIGHT, uncovered)
        return rows

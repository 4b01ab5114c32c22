"""Reservoirs' levels and the value of their last water. JADE counts from the usual minimum, and a case from empty."""

import itertools
import math

import numpy as np

from hydrogas_pipeline.jade.files import Files, names_of
from hydrogas_pipeline.jade.weeks import Rows, Weeks
from hydrogas_pipeline.sddp.lp.program import Floats


class Storage:
    def __init__(self, files: Files, weeks: Weeks) -> None:
        self._files, self._weeks = files, weeks
        rows = files.table("reservoirs", "RESERVOIR")[1]
        self.names, self.rows = names_of(rows), {row.text(0): row for row in rows}
        header, limits = files.table("reservoir_limits", "YEAR", "WEEK")
        self._limits, self._headings = weeks.pick(limits, header.file), {cell.upper() for cell in header.cells}
        self._tranches = {lake: self._contingent(lake) for lake in self.rows}
        known = ["YEAR", "WEEK", *(f"{lake.upper()} MAX_LEVEL" for lake in self.rows)]
        for (lake, its), kind in itertools.product(self._tranches.items(), ("LEVEL", "PENALTY")):
            known += [f"{lake.upper()} MIN_{j + 1}_{kind}" for j in range(len(its) + (kind == "LEVEL"))]
        files.check_headings("reservoir_limits", header, known)

    def _series(self, lake: str, column: str, low: float = 0) -> Floats:
        return np.array([row.number(f"{lake} {column}".upper(), low=low) for row in self._limits])

    def _contingent(self, lake: str) -> list[tuple[Floats, Floats]]:
        """Each tranche's depth and penalty, by week."""
        tranches, above = [], np.zeros(len(self._limits))
        for j in itertools.takewhile(lambda j: f"{lake.upper()} MIN_{j}_LEVEL" in self._headings, itertools.count(1)):
            level = self._series(lake, f"MIN_{j}_LEVEL", -math.inf)
            if (level > above).any():
                row = self._limits[int((level > above).argmax())]
                raise row.fault("must be at most 0, and at most the level before it", f"{lake} MIN_{j}_LEVEL")
            tranches.append((above - level, self._series(lake, f"MIN_{j}_PENALTY")))
            above = level
        return tranches

    def _datum_hm3(self, lake: str) -> float:
        return round(float(np.max(sum(depth for depth, _ in self._tranches[lake]))), 9)

    def max_hm3(self, lake: str) -> Floats:
        return self._series(lake, "MAX_LEVEL") + self._datum_hm3(lake)

    def _initial_hm3(self, lake: str) -> float:
        return self.rows[lake].number("INI_STATE", low=-self._datum_hm3(lake)) + self._datum_hm3(lake)

    def overflow_hm3(self, lake: str) -> float:
        """What it starts with above its highest level. That joins the first week's inflow."""
        return max(self._initial_hm3(lake) - float(self.max_hm3(lake).max()), 0.0)

    def columns(self, lake: str) -> dict[str, float]:
        initial_hm3 = float(f"{self._initial_hm3(lake) - self.overflow_hm3(lake):.12g}")
        return {"min_storage_hm3": self._datum_hm3(lake), "initial_storage_hm3": initial_hm3}

    def tables(self) -> dict[str, Rows]:
        tranches = [
            row
            for lake, its in self._tranches.items()
            for j, (depth, penalty) in enumerate(its, 1)
            for row in self._weeks.changes({"plant": lake, "tranche": str(j)}, depth_hm3=depth, cost_per_hm3=penalty)
        ]
        steps, (top_gwh, value) = Rows(), (0.0, math.inf)
        for row in self._files.table("terminal_water_value", "STORED_ENERGY", "VALUE")[1]:
            if row.number(0) < top_gwh or row.number(1) > value:
                raise row.fault("stored energy must rise from row to row, and its value must not")
            if row.number(0) > top_gwh:
                top_gwh, value = row.number(0), row.number(1)
                steps.append({"stored_gwh": top_gwh, "value_per_mwh": value})
        return {"storage_tranches": tranches, "terminal_value": steps}

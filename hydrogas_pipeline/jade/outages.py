"""Capacity that is out of service."""

from collections import defaultdict

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.jade.files import Files
from hydrogas_pipeline.jade.weeks import Weeks, refuse_overlap
from hydrogas_pipeline.sddp.lp.program import Floats


class Outages:
    """From the newer form of the table, a row for each outage, or else from the older, a column for each thing."""

    def __init__(self, files: Files, weeks: Weeks, newer: str, older: str) -> None:
        self._files, self._table, self._none = files, newer if files.has(newer) else older, np.zeros(weeks.hours.shape)
        self._mw: dict[str, Floats] = {}
        self._used: set[str] = set()
        header, rows = files.table(self._table, "YEAR", "WEEK")
        if self._table == newer:
            earlier = defaultdict[str, list](list)
            for row in rows:
                name, when = row.text(3).upper(), weeks.chosen(row, 0)
                refuse_overlap(earlier[name], row, when, f"an outage of {row.text(3)}")
                self._mw[name] = self._mw.get(name, self._none) + when * row.number(4, low=-np.inf)
            return
        rows = weeks.pick(rows, header.file)
        for at, name in enumerate(header.cells[2:], 2):
            self._mw[name.upper()] = self._none + np.c_[[row.number(at, low=-np.inf) for row in rows]]

    def available_mw(self, name: str, capacity_mw: Floats | float) -> Floats:
        """[week, block]"""
        self._used.add(name.upper())
        left_mw = capacity_mw - self._mw.get(name.upper(), self._none)
        if left_mw.min() < -1e-6:
            self._files.note(self._table, f"more than all of {name} is out in some weeks: it gives 0", Effect.DOUBT)
        return np.asarray(np.maximum(left_mw, 0))

    def note_unused(self) -> None:
        unknown = (name for name, mw in self._mw.items() if name not in self._used and mw.any())
        self._files.note(self._table, "these are nowhere else in the input, and are ignored", Effect.DOUBT, unknown)

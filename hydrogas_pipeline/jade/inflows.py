"""The inflow record, as each week's openings and as traces."""

import math

import numpy as np
import polars as pl

from hydrogas_pipeline.case.checks.inflows import GAP_CODES
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.names import quoted
from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.jade.files import Files, Row, under
from hydrogas_pipeline.jade.rivers import Rivers
from hydrogas_pipeline.jade.weeks import YEARS, Weeks, by_week
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.time_steps import WEEK


def adjusted(flows_m3s: Floats, season: Indices, length: int) -> Floats:
    """JADE's dependent-inflow adjustment of [week, catchment], which stands in for the weeks' correlation.

    A week departs from its season's mean as the sum of `length` weeks from it does, over the root of `length`. Flows
    below 0 become 0, and each season is then scaled back to its mean.
    """

    def usual(values: Floats) -> Floats:
        totals = np.zeros((WEEK.per_year, values.shape[1]))
        np.add.at(totals, season, values)
        return np.asarray(totals[season] / np.bincount(season)[season, None])

    mean, ahead = usual(flows_m3s), np.sum([np.roll(flows_m3s, -k, axis=0) for k in range(length)], axis=0)
    spread = np.maximum(mean + (ahead - usual(ahead)) / math.sqrt(length), 0)
    return np.where(usual(spread) > 0, spread * mean / np.maximum(usual(spread), 1e-300), mean)


class Inflows:
    def __init__(self, files: Files, weeks: Weeks, rivers: Rivers) -> None:
        self._files, self._weeks, self._plants = files, weeks, list(rivers.nodes.values())
        header, *rest = files.rows("inflows")
        catchments = [Row(header.file, header.line, [cell]) for cell in header.cells[2:]]
        if header.cells[0].upper() != "CATCHMENT" or not catchments:
            raise header.fault("the first row should be CATCHMENT, an empty cell, and the catchments' names")
        places = [self._plants.index(each.name(0, rivers.nodes, "a reservoir or junction")) for each in catchments]
        data = (row for row in rest if row.cells[0].upper() not in ("INFLOW_REGION", "YEAR"))
        rows = by_week(under(header, ["YEAR", "WEEK", *header.cells[2:]], data))
        self._row_of = {number: at for at, number in enumerate(rows)}
        self._m3s = np.zeros((len(rows), len(self._plants)))
        for at, row in enumerate(rows.values()):
            self._m3s[at, places] = [row.number(column, low=-math.inf) for column in range(2, len(header.cells))]
        coded = (str(row.line) for row, m3s in zip(rows.values(), self._m3s, strict=True) if {*m3s} & {*GAP_CODES})
        files.note("inflows", "what looks like a code for a gap is read as a flow, in lines", Effect.DOUBT, coded)
        overflows = [rivers.storage.overflow_hm3(node) if node in rivers.storage.rows else 0 for node in self._plants]
        self._overflow_m3s = np.array(overflows) / (weeks.hours[0].sum() * HM3_PER_M3S_HOUR)
        full = (plant for plant, hm3 in zip(self._plants, overflows, strict=True) if hm3)
        files.note("reservoirs", "water above the highest level joins the first week's inflow of", Effect.NONE, full)

    def _rows(self, numbers: list[tuple[int, int]], why: str) -> list[int]:
        if lacking := next((number for number in numbers if number not in self._row_of), None):
            raise refusal(self._files.name("inflows"), f"has no week {lacking[1]} of {lacking[0]}, {why}")
        return [self._row_of[number] for number in numbers]

    def _years(self, kind: str) -> range:
        """Where a simulation's first or last year is not given, it is the sample's."""
        start, end = (
            self._files.option(f"{kind if self._files.given(f'{kind} {side} year') else 'Sample'} {side} year")
            for side in ("start", "end")
        )
        first = start.whole(1, *YEARS)
        return range(first, end.whole(1, first, YEARS[1]) + 1)

    def openings(self, *, first_week_known: bool) -> pl.DataFrame:
        """Each week takes one sample year's flows, whatever the weeks before it took."""
        weeks, years = self._weeks, self._years("Sample")
        rows = [self._rows([(year, week) for year in years], "a sample year") for _, week in weeks.numbers]
        length = self._files.option("Inflow correlation length").whole(1, 0, WEEK.per_year - 1)
        flows_m3s = list(adjusted(self._m3s, np.array([week - 1 for _, week in self._row_of]), max(length, 1))[rows])
        names = [list(map(str, years))] * len(rows)
        if first_week_known:
            why = f"the first of the run; to draw it like the others, use {quoted('--first-week drawn')}"
            flows_m3s[0], names[0] = self._m3s[self._rows(weeks.numbers[:1], why)], ["recorded"]
        return self._frame("opening", names, flows_m3s)

    def traces(self) -> pl.DataFrame | None:
        """The years that the run simulates, as recorded, from its first week of the year on."""
        given = self._files.given
        if not given("Simulation start year") and given("Simulation type").lower() != "historical":
            return None
        start, years = self._weeks.numbers[0][0], self._years("Simulation")
        spans = {year: [(y - start + year, week) for y, week in self._weeks.numbers] for year in years}
        whole = {str(year): self._rows(span, "") for year, span in spans.items() if set(span) <= set(self._row_of)}
        short = (str(year) for year in spans if str(year) not in whole)
        self._files.note("inflows", "the record lacks weeks of these years, which get no trace", Effect.SLIGHT, short)
        if not whole:
            return None
        flows_m3s = self._m3s[np.array(list(whole.values())).T]
        return self._frame("trace", [list(whole)] * len(flows_m3s), list(flows_m3s))

    def _frame(self, key: str, names: list[list[str]], flows_m3s: list[Floats]) -> pl.DataFrame:
        """From each week's names and [name, plant]."""
        rows = [(day, name) for day, its in zip(self._weeks.days, names, strict=True) for name in its]
        flows = np.concatenate([flows_m3s[0] + self._overflow_m3s, *flows_m3s[1:]]).round(7) + 0.0
        frame = pl.DataFrame(rows, ["month", key], orient="row")
        plants = pl.DataFrame({"plant": self._plants})
        return frame.join(plants, how="cross", maintain_order="left_right").with_columns(inflow_m3s=flows.ravel())

"""A case on its way to next month: its tables as edited so far, and what was assumed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import Findings
from hydrogas_pipeline.case.schema.settings import Scale
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.timeline import ROW
from hydrogas_pipeline.case.writing.observed import Observed


class Rolling:
    def __init__(self, case: Contents, observed: Observed, findings: Findings) -> None:
        longer = case.settings.model_copy(update={"months": case.settings.months + 1, "scale": Scale()})
        self.case = replace(case, settings=longer)
        """The old case, not scaled, with next month's last reported month too."""
        self.observed, self.findings, self.tables = observed, findings, dict(case.tables)
        self.step, self.past, self.start = case.step, case.months[0], case.step.add(case.months[0], 1)
        self.past_label, self.start_label = map(case.step.label, (self.past, self.start))

    def rows(self, table: str, t: int) -> dict[str, dict[str, Any]]:
        """What exists in month t of the old case, by name."""
        return {row[TABLES[table].subject]: row for row in self.case.monthly(table).filter(t=t).iter_rows(named=True)}

    def note(self, table: str, message: str) -> None:
        self.findings.warn(table, message)

    def set_initial(self, table: str, column: str, values: Mapping[str, float | None]) -> None:
        """Put each name's value in its earliest row, and blank the column in its others."""
        if values:
            name, frame = pl.col(TABLES[table].subject), self.tables[table].with_row_index(ROW)
            is_earliest = pl.col(ROW) == pl.col(ROW).sort_by("since").first().over(name)
            value = pl.when(is_earliest).then(name.replace_strict(values, default=None, return_dtype=pl.Float64))
            edited = pl.when(name.is_in(list(values))).then(value).otherwise(column)
            self.tables[table] = frame.with_columns(edited.alias(column)).drop(ROW)

    def append(self, table: str, rows: pl.DataFrame) -> None:
        old = self.tables.get(table, pl.DataFrame(schema=TABLES[table].schema))
        self.tables[table] = pl.concat([old, rows], how="diagonal").select(old.columns)

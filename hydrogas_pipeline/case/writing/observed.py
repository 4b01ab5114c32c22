"""What was observed in a plan's first month, from which next month's case is made."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import Findings
from hydrogas_pipeline.case.reading.drafts import LINE, Draft, read_tables
from hydrogas_pipeline.case.reading.linking import defined_names, link
from hydrogas_pipeline.case.reading.sources import Folder, Source, open_source
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.case.schema.tables import TABLES


def _table(name: str, meaning: str, subject: str, of: str, *values: Column) -> Table:
    return Table(name, meaning, (Column(subject, "Its name", "name", key=True, refers_to=of), *values), since="none")


_TABLES = (
    _table(
        "storages",
        "Each reservoir at the end of the month, in one of two ways",
        "plant",
        "hydro",
        Column("storage_hm3", "With dead storage", optional=True),
        Column("useful_share", "0 at the minimum storage, 1 at the maximum", optional=True, high=1, is_share=True),
    ),
    _table("inflows", "The month's inflows, for the record", "plant", "hydro", TABLES["inflow_history"].fields[-1]),
    _table(
        "gas_stocks", "Gas in store at the end of the month", "storage", "gas_storage", Column("stock_mcm", "The stock")
    ),
    _table(
        "take_or_pay_accounts",
        "Contracts at the end of the month",
        "supply",
        "take_or_pay",
        Column("makeup_mcm", "Make-up gas", optional=True),
        Column("owed_mcm", "Still to buy in the contract year", optional=True),
    ),
    replace(TABLES["lng_cargoes"], meaning="Orders placed or changed during the month"),
    Table(
        "thermal_orders",
        "Output ordered ahead during the month",
        (
            Column("plant", "A plant with a lead", "name", key=True, refers_to="thermal"),
            Column("month", "When it is due", "month", key=True),
            Column("ordered_mw", "In every block"),
        ),
        since="none",
    ),
)
OBSERVED = {table.name: table for table in _TABLES}


@dataclass(frozen=True)
class Observed:
    source: Source
    drafts: dict[str, Draft]

    def file(self, table: str) -> str:
        return self.drafts[table].file if table in self.drafts else self.source.expected(table)

    def frame(self, table: str) -> pl.DataFrame:
        empty = pl.DataFrame(schema={LINE: pl.Int64(), **OBSERVED[table].schema})
        return self.drafts[table].frame if table in self.drafts else empty

    def by_name(self, table: str) -> dict[str, dict]:
        return {row[OBSERVED[table].subject]: row for row in self.frame(table).iter_rows(named=True)}


def read_observed(case: Contents, path: Path, findings: Findings) -> Observed:
    source, files = open_source(path), case.settings.files
    if isinstance(source, Folder):
        source.encoding = files.encoding
    drafts = read_tables(source, OBSERVED, files, case.months[0].year, case.step, findings)
    for name, draft in drafts.items():
        link(OBSERVED[name], draft, defined_names(case.tables), findings)
    return Observed(source, drafts)

"""Loads a case from a folder or a workbook."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import polars as pl

from hydrogas_pipeline.case.checks.general import check_contents, check_presence
from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.reading.drafts import LINE, Draft, read_tables
from hydrogas_pipeline.case.reading.linking import defined_names, link
from hydrogas_pipeline.case.reading.settings import Outcome, from_settings, from_source, resolve
from hydrogas_pipeline.case.reading.sources import SETTINGS_FILE, Folder, open_source
from hydrogas_pipeline.case.schema.settings import Files
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.errors import InputError


class Case(Contents):
    """A study's input: its settings and its tables. `load_case` gives a valid one."""

    def changed(self, overrides: Iterable[str]) -> "Case":
        """The same tables under other settings, each given as KEY=VALUE. It is validated again."""
        findings = Findings()
        settings, files, places = resolve(SETTINGS_FILE, from_settings(self.settings), overrides, findings)
        if files != self.settings.files:
            findings.error("--set", "[files] says how files are read, so it cannot change once they have been")
        if settings and settings.step != self.settings.step:
            findings.error("--set", "step says what the tables' dates mean, so it cannot change once they are read")
            settings = None
        case = replace(self, settings=settings or self.settings)
        if settings is not None:
            check_contents(case, places, findings)
        return replace(case, warnings=findings.close())


def load_case(path: str | PathLike[str], overrides: Iterable[str] = ()) -> Case:
    """Read and validate a folder or an .xlsx workbook. An InputError lists every problem."""
    source, findings = open_source(Path(path)), Findings()
    try:
        settings, files, places = resolve(*from_source(source), overrides, findings)
    except InputError as error:
        has_tables = any(source.stem(entry) in TABLES for entry in source.entries)
        if isinstance(source, Folder) and not source.hashes and not has_tables:
            raise refusal(str(path), f"is not a case: it has no {SETTINGS_FILE} and no tables") from error
        settings, files, places = Outcome(None, Files(), {})
        findings.add(error)
    if isinstance(source, Folder):
        source.encoding = files.encoding
    near_year, step = (int(settings.start[:4]), settings.time_step) if settings else (2030, None)
    drafts = read_tables(source, TABLES, files, near_year, step, findings)
    drafts = check_presence(drafts, source, findings)
    defined = defined_names({name: draft.frame for name, draft in drafts.items()})
    for name, draft in drafts.items():
        link(TABLES[name], draft, defined, findings)
        if TABLES[name].wide:
            _finish_inflows(draft, list(defined.get("hydro", {}).values()))
    if settings is None:
        findings.close()
    assert settings is not None
    tables = {name: draft.frame.select(*TABLES[name].columns) for name, draft in drafts.items()}
    case = Case(settings, tables, dict(sorted(source.hashes.items())), (), {n: d.origin for n, d in drafts.items()})
    check_contents(case, places, findings)
    return replace(case, warnings=findings.close())


def _finish_inflows(draft: Draft, plants: list[str]) -> None:
    """Gaps go, plants take their order in `hydro`, and a month with no probabilities gets equal ones."""
    if "probability" in draft.frame.columns:
        given, equal = pl.col("probability"), 1 / pl.col("opening").n_unique()
        draft.frame = draft.frame.with_columns(
            pl.when(given.is_null().all()).then(equal).otherwise(given).over("month").alias("probability")
        )
    draft.frame = draft.frame.drop_nulls("inflow_m3s").sort(LINE, pl.col("plant").cast(pl.Enum(plants)).to_physical())

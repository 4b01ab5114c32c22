"""Gives each name one spelling, and finds unknown references and repeated rows."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

import polars as pl

from hydrogas_pipeline.case.findings import Findings
from hydrogas_pipeline.case.names import fold, quoted, suggestion
from hydrogas_pipeline.case.reading.drafts import LINE, Draft
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.case.schema.tables import ONLY_BLOCK, QUANTITIES, TABLES

Spellings = dict[str, str]
"""Each name as first written, by its folded form."""


def spellings(names: Iterable[str | None]) -> Spellings:
    first: Spellings = {}
    for name in dict.fromkeys(names):
        if name is not None:
            first.setdefault(fold(name), name)
    return first


def defined_names(frames: Mapping[str, pl.DataFrame]) -> dict[str, Spellings]:
    """The names that other tables may refer to."""
    referred = {column.refers_to or column.spelt_as_in for table in TABLES.values() for column in table.fields}
    referred |= {"gas_storage", "take_or_pay", *QUANTITIES.values()}
    named = {name: spellings(frame[TABLES[name].subject]) for name, frame in frames.items() if name in referred}
    return named | {"blocks": named.get("blocks") or {ONLY_BLOCK: ONLY_BLOCK}}


def link(table: Table, draft: Draft, defined: Mapping[str, Spellings], findings: Findings) -> None:
    for column in table.fields:
        if column.refers_by:
            by, targets = column.refers_by
            for value, target in targets.items():
                _link_names(table, replace(column, refers_to=target), pl.col(by) == value, draft, defined, findings)
        elif targets_of_any := column.refers_to_any:
            either = " or ".join(targets_of_any)
            names = {key: name for target in targets_of_any for key, name in defined.get(target, {}).items()}
            if not all(map(findings.is_sound, targets_of_any)):
                findings.spoil(either)
            _link_names(table, replace(column, refers_to=either), pl.lit(True), draft, {either: names}, findings)
        elif column.kind == "name":
            _link_names(table, column, pl.lit(True), draft, defined, findings)
    trusts_blanks = table.since == "none" or findings.is_sound(table.name)  # else one may be a cell that was not read
    _drop_repeats(table, draft, draft.frame if trusts_blanks else draft.frame.drop_nulls("since"), findings)


def _link_names(
    table: Table, column: Column, where: pl.Expr, draft: Draft, defined: Mapping[str, Spellings], findings: Findings
) -> None:
    names = pl.col(column.name)
    written = draft.frame.filter(where)[column.name].drop_nulls().unique(maintain_order=True).to_list()
    known = defined.get(column.refers_to, {}) if column.refers_to else spellings(written)
    known = known | defined.get(column.spelt_as_in or "", {})
    if respelt := {name: first for name in written if (first := known.get(fold(name), name)) != name}:
        draft.frame = draft.frame.with_columns(pl.when(where).then(names.replace(respelt)).otherwise(names))
    if unknown := [name for name in written if fold(name) not in known]:
        _refuse_unknown(table, column, draft, (where & names.is_in(unknown)).fill_null(False), known, findings)
    if not column.refers_to and (marked := next((name for name in written if name[0] == "#"), None)):
        line = draft.frame.filter(names == known[fold(marked)])[LINE][0]
        findings.warn(draft.file, f"{quoted(marked)} is read as a name, not a comment", line, column.name)


def _refuse_unknown(
    table: Table, column: Column, draft: Draft, is_unknown: pl.Expr, known: Spellings, findings: Findings
) -> None:
    target, rows = str(column.refers_to), draft.frame.filter(is_unknown)
    if findings.is_sound(target) or (known and target == table.name):
        rows = rows.unique(column.name, keep="first", maintain_order=True) if table.wide else rows
        choices = list(known.values())
        if table.wide:
            taken = set(draft.frame[column.name].unique())
            choices = [name for name in (*choices, *table.headings) if name not in taken]
        hints: dict[str, str] = {}
        for line, name in rows.select(LINE, column.name).head(limits.PROBLEMS + 1).iter_rows():
            hint = hints[name] = hints.get(name) or suggestion(name, choices)
            message = f"{quoted(name)} is not in {target}{hint if known else ', which the case does not have'}"
            findings.error(draft.file, message, *((draft.header_line, name) if table.wide else (line, column.name)))
    findings.spoil(table.name, None if column.key and not table.wide else column.name)
    if column.key:
        draft.frame = draft.frame.filter(~is_unknown)


def _drop_repeats(table: Table, draft: Draft, rows: pl.DataFrame, findings: Findings) -> None:
    keys = [key for key in table.keys if key in table.headings] + ["since"] * (table.since == "changes")
    if not table.wide and not rows[keys].is_duplicated().any():
        return
    rows = rows.unique(LINE, keep="first", maintain_order=True).with_columns(_first=pl.col(LINE).first().over(keys))
    repeats = rows.filter(pl.col(LINE) != pl.col("_first"))
    for row in repeats.head(limits.PROBLEMS + 1).iter_rows(named=True):
        same = ", ".join(f"{key} {_shown(row[key], table.columns[key])}" for key in keys if row[key] is not None)
        if any(isinstance(row[key], date) and row[key].day > 1 for key in keys):
            same += "; any date stands for its week, and a year's 52nd has 8 or 9 days"
        message = f"duplicate of line {row['_first']}: both have {same or 'a blank ' + ' and '.join(keys)}"
        findings.error(draft.file, message, row[LINE], keys[0] if row[keys[0]] else keys[1])
    draft.frame = draft.frame.filter(~pl.col(LINE).is_in(repeats[LINE].implode()))


def _shown(value: object, column: Column) -> str:
    return str(value).removesuffix("-01") if column.kind == "month" else quoted(value)

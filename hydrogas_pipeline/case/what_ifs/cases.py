"""Each what-if of a file as a valid case."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from hydrogas_pipeline.case.checks.general import check_contents
from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.loading import Case
from hydrogas_pipeline.case.names import fold, identifier, quoted
from hydrogas_pipeline.case.reading.settings import Given, from_settings, resolve
from hydrogas_pipeline.case.reading.sheet import as_text
from hydrogas_pipeline.case.schema.settings import dotted
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.what_ifs.dating import differing, month_by_month, with_rows
from hydrogas_pipeline.case.what_ifs.reading import SETTINGS, Change, read_changes
from hydrogas_pipeline.case.what_ifs.rows import EVERY, Rows, names_by_table
from hydrogas_pipeline.errors import InputError, Problem

_FIXED = {
    "step": "says what the tables' dates mean",
    "currency": "labels the costs that are compared",
    **{f"files.{name}": "says how files are read" for name in ("decimal", "date_order", "encoding")},
}
_SCALES = {
    "scale.demand": [("demand", "mw")],
    "scale.gas_demand": [("gas_demand", "mcmd")],
    "scale.gas_supply": [("gas_supply", "min_mcmd"), ("gas_supply", "max_mcmd")],
}
"""With dates, these settings are factors on these columns."""


@dataclass(frozen=True)
class WhatIf:
    name: str
    case: Case
    changes: list[str]
    """Its rows, in words."""
    settings: frozenset[str]
    """The keys that it sets."""


def load_what_ifs(
    path: Path, case: Case, check: Callable[[Case], None] = lambda _case: None
) -> tuple[list[WhatIf], tuple[Problem, ...]]:
    """With warnings. An InputError lists every problem, also those that a further `check` of each case raises."""
    findings, what_ifs = Findings(), []
    file, by_name = read_changes(path, case, findings)
    for name, changes in by_name.items():
        try:
            changed = _validated(_changed(file, case, changes), check, file, name, changes)
        except InputError as error:
            findings.add(error)
            continue
        had = {warning.message for warning in case.changed([]).warnings} if changed.warnings else set()
        for warning in changed.warnings:
            if warning.message not in had:
                findings.warn(file, _within(name, warning), _line_of(warning, changes))
        if changed.settings == case.settings and all(rows is case.tables.get(t) for t, rows in changed.tables.items()):
            findings.warn(file, f"{quoted(name)} changes nothing: the case has these values already", changes[0].line)
        keys = frozenset(_key(change) for change in changes if change.table == SETTINGS)
        what_ifs.append(WhatIf(name, changed, [_in_words(case, change) for change in changes], keys))
    return what_ifs, findings.close()


def _key(change: Change) -> str:
    return ".".join(map(identifier, change.column.split(".")))


def _changed(file: str, case: Case, changes: Sequence[Change]) -> Case:
    findings, undated = Findings(), [change for change in changes if change.table == SETTINGS and not change.is_dated]
    case = _with_settings(file, case, undated, findings)
    groups: dict[tuple[str, str], list[Change]] = {}
    for change in changes:
        try:
            for each in [change] if change.table != SETTINGS else _as_factors(file, case, change):
                groups.setdefault((each.table, fold(each.name or "")), []).append(each)
        except InputError as error:
            findings.add(error)
    names, tables = names_by_table(case, changes), dict[str, Rows]()
    for (table, _), group in groups.items():
        if table not in tables:
            tables[table] = Rows(file, TABLES[table], month_by_month(case, table), case, names)
        try:
            tables[table].change(group)
        except InputError as error:
            findings.add(error)
    findings.close()
    changed = with_rows(case, {name: rows.frame for name, rows in tables.items()})
    for name, rows in tables.items():
        if len(differing(changed, name, rows.frame)):
            ending = [change for change in changes if change.table == name and change.last]
            change = next((each for each in ending if TABLES[name].columns[each.column].optional), changes[0])
            message = f"{change.column} is blank after these months, and a value cannot become blank again"
            raise refusal(file, f"{message}; add a row that gives its later value", change.line, "to")
    return _with_dry_newcomers(changed)


def _with_settings(file: str, case: Case, changes: Sequence[Change], findings: Findings) -> Case:
    """Naming `simulation.years` is enough to replay them."""
    values, given = dotted(case.settings.model_dump()), []
    for change in changes:
        key, value = _key(change), change.value
        if key in _FIXED:
            findings.error(file, f"{key} {_FIXED[key]}, so a what-if cannot change it", change.line, "column")
        elif change.factor is not None and key in values and type(values[key]) not in (int, float):
            findings.error(file, f"{key} is not a number, so it takes a value", change.line, "factor")
        else:
            value = value if change.factor is None else values.get(key, 1) * change.factor
            given.append(Given(key, value, file, change.line))
    keys = {each.key for each in given}
    if "simulation.years" in keys and "simulation.source" not in keys:
        given.append(Given("simulation.source", "historical", file))
    elif "simulation.source" in keys and "simulation.years" not in keys:
        given.append(Given("simulation.years", None, file))
    kept = [each for each in from_settings(case.settings) if each.key not in {new.key for new in given}]
    settings = resolve(file, [*kept, *given], (), findings).settings
    return replace(case, settings=settings or case.settings)


def _as_factors(file: str, case: Case, change: Change) -> Iterator[Change]:
    if not change.is_dated:
        return
    if (key := _key(change)) not in _SCALES:
        message = f"a setting holds for the whole run; only {', '.join(_SCALES)} take dates"
        raise refusal(file, message, change.line, "from" if change.first else "to")
    findings = Findings()
    scales = _with_settings(file, case, [change], findings).settings.scale, case.settings.scale
    findings.close()
    new, old = (getattr(scale, key.partition(".")[2]) for scale in scales)
    if not old:
        raise refusal(file, f"{key} is 0 in the run, so it cannot change for some months", change.line, "value")
    for table, column in _SCALES[key]:
        yield replace(change, table=table, name=EVERY, column=column, value=None, factor=new / old)


def _with_dry_newcomers(case: Case) -> Case:
    """A new hydro plant that is given no inflows has only what comes from upstream."""
    tables, plants = dict(case.tables), case.tables["hydro"].select("plant").unique(maintain_order=True)
    for name, rows in case.tables.items():
        if TABLES[name].wide and len(new := plants.join(rows, "plant", "anti", maintain_order="left")):
            places = rows.drop("plant", "inflow_m3s").unique(maintain_order=True)
            dry = places.join(new, how="cross", maintain_order="left_right").with_columns(inflow_m3s=0.0)
            tables[name] = pl.concat([rows, dry.select(rows.columns)])
    return replace(case, tables=tables)


def _validated(case: Case, check: Callable[[Case], None], file: str, name: str, changes: Sequence[Change]) -> Case:
    findings = Findings()
    try:
        check_contents(case, {}, findings)
        case = replace(case, warnings=findings.close())
        check(case)
    except InputError as error:
        raise InputError(
            Problem(file, _within(name, each), _line_of(each, changes)) for each in error.problems
        ) from None
    return case


def _within(name: str, problem: Problem) -> str:
    place = ", ".join(filter(None, [problem.file.removesuffix(".csv").replace("case.toml", SETTINGS), problem.column]))
    return f"with {quoted(name)}, {place}: {problem.message}"


def _line_of(problem: Problem, changes: Sequence[Change]) -> int:
    """The row that most likely caused a problem of the changed case."""

    def likeness(change: Change) -> tuple[bool, ...]:
        is_named = (change.name or change.column) in problem.message
        return problem.file == f"{change.table}.csv", is_named, change.column in (problem.column or problem.message)

    return max(changes, key=likeness).line


def _in_words(case: Case, change: Change) -> str:
    what = _key(change) if change.table == SETTINGS else f"{change.table}, {change.name or EVERY}: {change.column}"
    amount = f"= {as_text(change.value)}" if change.factor is None else f"× {change.factor:g}"
    ends = (f" {word} {case.step.label(day)}" for word, day in (("from", change.first), ("to", change.last)) if day)
    return f"{what} {amount}{''.join(ends)}"

"""What differs between the inputs of two runs."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.warehouse.inputs import stored_table
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run

_EXAMPLES = 5


def changed_tables(warehouse: Warehouse, first: Run, second: Run) -> Iterator[tuple[str, list[str]]]:
    """(what became of a table, its first few changed rows)"""
    old, new = first.build("ingest"), second.build("ingest")
    for table in sorted({*old.made_from["tables"], *new.made_from["tables"]}):
        before, after = (build.made_from["tables"].get(table) for build in (old, new))
        if before is None or after is None:
            yield f"{table}: {'added' if before is None else 'removed'}", []
        elif before != after and table not in TABLES:  # a later release's
            yield f"{table}: changed", []
        elif before != after:
            was, now = (stored_table(warehouse, build, table) for build in (old, new))
            if not was.equals(now):
                yield _changed_rows(table, was, now)


def _changed_rows(table: str, old: pl.DataFrame, new: pl.DataFrame) -> tuple[str, list[str]]:
    shared = [column for column in new.columns if column in old.columns]
    keys = [column for column in shared if column in (*TABLES[table].keys, "since", "month")]

    def only_in(rows: pl.DataFrame, other: pl.DataFrame, on: list[str]) -> pl.DataFrame:
        return rows.join(other, on=on, how="anti", nulls_equal=True, maintain_order="left")

    def named(row: dict[str, Any]) -> str:
        return ", ".join(_text(row[key]) for key in keys if row[key] is not None)

    added, removed = only_in(new, old, keys), only_in(old, new, keys)
    changed = only_in(new, old, shared).join(old, on=keys, nulls_equal=True, suffix=" before", maintain_order="left")
    examples = []
    for row in changed.head(_EXAMPLES).to_dicts():
        pairs = [(column, row[f"{column} before"], row[column]) for column in shared if column not in keys]
        cells = [f"{column} {_text(was)} -> {_text(now)}" for column, was, now in pairs if was != now]
        examples.append(f"{named(row)}: {'; '.join(cells)}")
    for word, rows in (("added", added), ("removed", removed)):
        examples += [f"{named(row)}: {word}" for row in rows.head(_EXAMPLES).to_dicts()]
    counts = [(len(changed), "changed"), (len(added), "added"), (len(removed), "removed")]
    outcome = ", ".join(f"{count:,} row{'s' * (count != 1)} {word}" for count, word in counts if count)
    return f"{table}: {outcome or 'the same rows, laid out differently'}", examples[:_EXAMPLES]


def _text(value: Any) -> str:
    if hasattr(value, "strftime"):
        return f"{value:%Y-%m-%d}".removesuffix("-01")
    return "blank" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def changed_software(first: Run, second: Run) -> list[tuple[str, str, str]]:
    """(what, the first run's, the second's)"""

    def software(run: Run) -> dict[str, str]:
        dispatch, marts = run.build("dispatch_unconstrained").made_from, run.build("marts").made_from
        return {
            "hydrogas": run.hydrogas_version,
            "code": dispatch["code"],
            "SQL views": marts["code"],
            **dispatch["solver"],
        }

    old, new = software(first), software(second)
    return [(name, old.get(name, "–"), new.get(name, "–")) for name in old | new if old.get(name) != new.get(name)]

"""Prints a query's rows as they are fetched."""

import csv
import json
import math
import sys
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.cli.output import say, show_table
from hydrogas_pipeline.report.language import ENGLISH, spoken

_TABLE_ROWS = 10_000


def _rows(result: DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(10_000):
        yield from rows


def _for_json(value: Any) -> Any:
    """JSON has no infinity, so an unlimited capacity is the text `inf`."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    if isinstance(value, dict):
        return {str(key): _for_json(item) for key, item in value.items()}
    return float(value) if isinstance(value, Decimal) else value


def _for_spreadsheet(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return str(value).replace(".", spoken().decimal)
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def print_rows(result: DuckDBPyConnection, form: str) -> None:
    names = [column[0] for column in result.description or ()]
    if form == "csv":
        writer, rows = csv.writer(sys.stdout, delimiter=spoken().csv_separator, lineterminator="\n"), _rows(result)
        if spoken() is not ENGLISH:  # this is for a spreadsheet, where English rows are for a program too
            sys.stdout.write("\ufeff")
            rows = (tuple(map(_for_spreadsheet, row)) for row in rows)
        writer.writerow(names)
        writer.writerows(rows)
    elif form == "json":
        keys = [name + f"_{names[:i].count(name)}" * (name in names[:i]) for i, name in enumerate(names)]
        sys.stdout.write("[")
        for i, row in enumerate(_rows(result)):
            record = json.dumps(dict(zip(keys, _for_json(row), strict=True)), default=str, ensure_ascii=False)
            sys.stdout.write(",\n" * (i > 0) + record)
        sys.stdout.write("]\n")
    else:
        show_table(names, result.fetchmany(_TABLE_ROWS))
        if result.fetchone():
            say(f"Only the first {_TABLE_ROWS:,} rows are shown: --format csv gives them all.")

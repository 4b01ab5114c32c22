"""A run written by hand, beside a second run with the same names and other numbers.

December 2029 is a part year of 744 hours. 2030 has January, of 480 hours, and February, of 240: they weigh 2/3 and
1/3. March is a buffer month. The three scenarios have probabilities 0.5, 0.3 and 0.2 and are every path there is.
"""

from datetime import date

import polars as pl
import pytest

from tests.sql.database import insert

WORDS = {"dec": date(2029, 12, 1), "jan": date(2030, 1, 1), "feb": date(2030, 2, 1), "mar": date(2030, 3, 1)}
WORDS |= {"free": "unconstrained", "apart": "uncoordinated", "joint": "integrated", "-": None}

BASE = {
    "calendar": "month reported hours days discount | dec true 744 31 1 | jan true 480 20 0.5"
    " | feb true 240 10 0.25 | mar false 720 30 0.125",
    "scenarios": "scenario probability | 1 0.5 | 2 0.3 | 3 0.2",
    "scenario_costs": "operation scenario probability | free 1 0.5 | free 2 0.3 | free 3 0.2",
    "settings": "key value | simulation.source all | simulation.shortfall_threshold 0.05",
    "input_gas_nodes": "node | City",
    "monthly_blocks": "month block share | jan peak 0.25 | jan rest 0.75 | feb peak 0.25 | feb rest 0.75",
}
SAMPLED = {
    "scenarios": "scenario probability | 1 0.25 | 2 0.25 | 3 0.25 | 4 0.25",
    "scenario_costs": "operation scenario probability | free 1 0.25 | free 2 0.25 | free 3 0.25 | free 4 0.25",
    "settings": "key value | simulation.source synthetic | simulation.shortfall_threshold 0.05",
}


def _value(word):
    if word in WORDS:
        return WORDS[word]
    try:
        return float(word)
    except ValueError:
        return word


def _parsed(text):
    header, *rows = (row.split() for row in text.split("|"))
    return header, [[_value(word) for word in row] for row in rows]


def given(con, **tables):
    """Rows are separated by `|`, after the column names. `-` is NULL, and a number that is left out is 0."""
    for table, text in (BASE | tables).items():
        header, rows = _parsed(text)
        columns = {name: [row[i] for row in rows] for i, name in enumerate(header)}
        frame = pl.DataFrame(columns, strict=False)
        doubles = [name for name, kind, *_ in con.execute(f"DESCRIBE {table}").fetchall() if kind == "DOUBLE"]
        frame = frame.with_columns(pl.lit(0.0).alias(name) for name in doubles if name not in header)
        insert(con, table, frame, "a", "2029-12-01")
        other = frame.with_columns(pl.col(name).cast(pl.Float64) * 3 + 1 for name in doubles)
        insert(con, table, other, "b", "2029-11-01")


def expect(con, view, text, where="true"):
    """The run's rows of the view are exactly these, in any order."""
    header, rows = _parsed(text)
    run = "run_id = 'a' AND study = 'study a' AND plan_month = '2029-12-01'"
    found = con.execute(f"SELECT {', '.join(header)} FROM {view} WHERE {run} AND {where}").fetchall()

    def key(row):
        return [f"{cell:z020.4f}" if isinstance(cell, int | float) else str(cell) for cell in row]

    assert len(found) == len(rows), found
    for ours, theirs in zip(sorted(found, key=key), sorted(rows, key=key), strict=True):
        assert list(ours) == [pytest.approx(c, rel=1e-5, abs=1e-9) if isinstance(c, float) else c for c in theirs]

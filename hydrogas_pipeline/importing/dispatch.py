"""Any model's thermal dispatch of a case, from thermal_dispatch.csv."""

import io
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl

from hydrogas_pipeline.case import TABLES, Case
from hydrogas_pipeline.case.dates import read_dates
from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.names import fold, identifier, listed, quoted, suggestion, unguard
from hydrogas_pipeline.case.reading.drafts import LINE, read_tables
from hydrogas_pipeline.case.reading.sources import Folder
from hydrogas_pipeline.case.reading.text import decode, read_bytes
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.registry import Column, Table
from hydrogas_pipeline.errors import Problem
from hydrogas_pipeline.study.given import MOST_VALUES, Given, Grid

_NOISE_MW = 1e-3
_OF_AN_EXPORT = ("run_id", "study", "plan_month", "operation")
DISPATCH = Table(
    "thermal_dispatch",
    "Another model's thermal output",
    (
        Column("scenario", "Its number or name", "name", key=True),
        TABLES["inflow_history"].columns["month"],
        Column("block", "Blank: every block", "name", key=True, optional=True),
        Column("plant", "A thermal plant", "name", key=True),
        Column("generation_mw", "Average over the block", low=-_NOISE_MW),
        Column("alt_fuel_mw", "The part of it on a bi-fuel plant's other fuel", optional=True, low=-_NOISE_MW),
        *(Column(name, "As `hydrogas export` writes it", "name", optional=True) for name in _OF_AN_EXPORT),
    ),
    since="none",
)
_VALUES = ("generation_mw", "alt_fuel_mw")
_SMALL_BYTES, _SMALL_ROWS = 16_000_000, 300_000
_MOST_RECODED_BYTES = 200_000_000


def read_dispatch(path: Path, case: Case, say: Callable[[str], None]) -> tuple[Given, list[Problem]]:
    """A plant that the file lists needs every scenario, month and block in which it has capacity."""
    file, grid = path.name, Grid(case)
    rows, notes = _small(path, case) if _is_small(path) else (_large(path, case, say), [])
    if rows["operation"].n_unique() > 1:
        rows = rows.filter(operation="unconstrained")
    if len(early := rows.filter(pl.col("month") < grid.months[0])):
        message = f"{case.step.label(early['month'][0])} is before the case's start, {case.settings.start}"
        raise refusal(file, message, early[LINE][0], "month")
    if (rows := rows.filter(pl.col("month") <= grid.months[-1])).is_empty():
        raise refusal(file, f"has no row for the reported months, which start in {case.settings.start}")
    labels = rows["scenario"].unique(maintain_order=True).cast(pl.String).to_list()
    labels = sorted(labels, key=int) if all(label.isdecimal() for label in labels) else labels
    if len(labels) > limits.SCENARIOS or len(labels) * grid.max_mw.size > MOST_VALUES:
        raise refusal(file, f"has {len(labels):,} scenarios, which is past the limit for this case")
    scenario = _places(file, rows, "scenario", labels, str)
    plant, block = _places(file, rows, "plant", grid.plants, fold), _places(file, rows, "block", case.blocks, fold)
    t = (case.step.numbers(rows["month"]) - case.step.number(grid.months[0])).cast(pl.Int32).to_numpy()
    keys = pl.DataFrame({"scenario": scenario, "t": t, "block": block, "plant": plant})
    _refuse_repeats(file, rows[LINE], keys, len(grid.months), len(case.blocks) + 1, len(grid.plants))

    by_plant = {}
    for name in (name for name in _VALUES if rows[name].count()):
        values = by_plant[name] = grid.blank(len(labels), len(grid.plants))
        mw, every = rows[name].fill_null(0).clip(0).to_numpy(), block < 0
        values[scenario[every], t[every], :, plant[every]] = mw[every, None]
        values[scenario[~every], t[~every], block[~every], plant[~every]] = mw[~every]
    if len(over := rows.filter(pl.col("alt_fuel_mw") > pl.col("generation_mw") + _NOISE_MW)):
        raise refusal(file, "is more than generation_mw, of which it is a part", over[LINE][0], "alt_fuel_mw")
    notes += _complete(file, grid, labels, by_plant)
    return Given(labels, by_plant), notes


def _is_small(path: Path) -> bool:
    return path.stat().st_size <= _SMALL_BYTES and path.read_bytes().count(b"\n") <= _SMALL_ROWS


def _is_utf8(path: Path) -> bool:
    with suppress(UnicodeDecodeError), path.open(encoding="utf-8", newline="") as stream:
        return not any("\0" in text for text in iter(lambda: stream.read(1 << 20), ""))
    return False


def _small(path: Path, case: Case) -> tuple[pl.DataFrame, list[Problem]]:
    """As a case's own tables are read."""
    source, findings, files = Folder(path.parent, [path.name]), Findings(), case.settings.files
    source.encoding = files.encoding
    drafts = read_tables(source, {DISPATCH.name: DISPATCH}, files, case.months[0].year, case.step, findings)
    notes = list(findings.close())
    return drafts[DISPATCH.name].frame, notes


def _large(path: Path, case: Case, say: Callable[[str], None]) -> pl.DataFrame:
    """As programs write it: with the header first, and commas and decimal points or semicolons and either."""
    say(f"Reading {path.name}: {path.stat().st_size / 1e6:,.0f} MB")
    legacy = case.settings.files.encoding
    recoded = None if _is_utf8(path) else decode(path.name, read_bytes(path, _MOST_RECODED_BYTES), legacy).encode()
    with io.BytesIO(recoded) if recoded else path.open("rb") as stream:
        header = stream.readline(10_000).decode("utf-8-sig", "replace")
    separator = max(",;\t", key=header.count)
    headings = [cell.strip('" \r\n') for cell in header.split(separator)]
    names = [identifier(text) if text and text[0] != "#" else f"#{at}" for at, text in enumerate(headings)]
    for name, column in DISPATCH.columns.items():
        if column.is_required and name not in names:
            raise refusal(path.name, "is missing from the header, which in so large a file is the first line", 1, name)
    read = [name for name in names if name[:1] != "#"]
    if unknown := next((name for name in read if name not in DISPATCH.columns or read.count(name) > 1), None):
        raise refusal(path.name, f"is repeated, or not a column{suggestion(unknown, DISPATCH.columns)}", 1, unknown)
    lines = pl.scan_csv(recoded or path, separator=separator, infer_schema=False, new_columns=names, glob=False)
    cells = {
        name: pl.col(name).str.strip_chars() if name in names else pl.lit(None, pl.String) for name in DISPATCH.columns
    }
    numbers = {name: cells[name].str.replace(",", "." if separator != "," else ",") for name in _VALUES}
    kept = (
        lines.with_row_index(LINE, 2)
        .filter(pl.any_horizontal(pl.col(read).str.strip_chars() != ""))
        .select(
            LINE,
            *(cells[name].replace("", None).cast(pl.Categorical).alias(name) for name in (*DISPATCH.keys, "operation")),
            *(text.cast(pl.Float32, strict=False).fill_null(np.nan).alias(name) for name, text in numbers.items()),
            has_alt=cells["alt_fuel_mw"].fill_null("") != "",
            **{
                mark: pl.any_horizontal(cells[name].str.contains(mark, literal=True) for name in _VALUES)
                for mark in ".,"
            },
        )
    )
    try:
        rows = kept.with_columns(alt_fuel_mw=pl.when("has_alt").then("alt_fuel_mw")).collect(engine="streaming")
    except pl.exceptions.PolarsError as error:
        raise refusal(path.name, f"is not a plain CSV file: {str(error).splitlines()[0]}") from error
    if rows.is_empty():
        raise refusal(path.name, "has a header, but no rows")
    faults = {name: ~pl.col(name).is_between(-_NOISE_MW, limits.NUMBER) for name in _VALUES}
    for name, is_wrong in (faults | {name: pl.col(name).is_null() for name in ("scenario", "month", "plant")}).items():
        if len(wrong := rows.filter(is_wrong)):
            raise refusal(
                path.name, "is blank" + ", or not a number from 0 up" * (name in faults), wrong[LINE][0], name
            )
    if rows["."].any() and rows[","].any():
        message = (
            f"has a point in a number, and line {rows.filter(',')[LINE][0]} a comma: write no thousands separators"
        )
        raise refusal(path.name, message, rows.filter(".")[LINE][0])
    texts, step = rows["month"].unique().cast(pl.String), case.step
    days = read_dates(texts, case.settings.files.date_order, case.months[0].year, by_month=step.per_year == 12)
    for text, day in days.items():
        if isinstance(day, str):
            raise refusal(path.name, day, rows.filter(month=text)[LINE][0], "month")
    firsts = {text: step.add(day, 0) for text, day in days.items() if not isinstance(day, str)}
    return rows.with_columns(pl.col("month").replace_strict(firsts, return_dtype=pl.Date))


def _places(file: str, rows: pl.DataFrame, column: str, names: list[str], key: Callable[[str], str]) -> np.ndarray:
    """Each row's position among `names`, and -1 for a blank."""
    known, places = {key(name): at for at, name in enumerate(names)}, dict[str, int]()
    for text in rows[column].drop_nulls().unique(maintain_order=True).cast(pl.String):
        if (at := known.get(key(text), known.get(key(unguard(text))))) is None:
            line = rows.filter(pl.col(column) == text)[LINE][0]
            raise refusal(file, f"{quoted(text)} is no {column} of the case{suggestion(text, names)}", line, column)
        places[text] = at
    if not places:
        return np.full(len(rows), -1, np.int32)
    return rows[column].replace_strict(places, default=-1, return_dtype=pl.Int32).fill_null(-1).to_numpy()


def _refuse_repeats(file: str, lines: pl.Series, keys: pl.DataFrame, *sizes: int) -> None:
    place = keys["scenario"].cast(pl.Int64)
    for name, size in zip(keys.columns[1:], sizes, strict=True):
        place = place * size + keys[name] + (name == "block")
    seen = np.zeros(int(place.to_numpy().max()) + 1, bool)
    seen[place.to_numpy()] = True
    if seen.sum() < len(place):
        again = place.is_first_distinct().arg_min() or 0
        first = lines[int(np.argmax(place.to_numpy() == place[again]))]
        raise refusal(file, f"duplicate of line {first}: the same scenario, month, block and plant", lines[again])


def _complete(file: str, grid: Grid, labels: list[str], by_plant: Mapping[str, np.ndarray]) -> list[Problem]:
    """Refuses a gap, and fills with 0 where a plant has no capacity."""
    case, mw = grid.case, by_plant["generation_mw"]
    on_gas, absent = set(case.monthly("gas_plants")["plant"]), []
    for p, plant in enumerate(grid.plants):
        is_needed, is_blank = (grid.max_mw[..., p] > 0) & (grid.shares > 0), np.isnan(mw[..., p])
        if is_blank.all() and plant not in on_gas:
            absent += [plant] * bool(is_needed.any())
            continue
        if (gaps := is_blank & is_needed).any():
            s, t, b = np.unravel_index(gaps.argmax(), gaps.shape)
            where = case.step.label(grid.months[t]) + f", block {quoted(case.blocks[b])}" * (len(case.blocks) > 1)
            message = f"has no row for {quoted(plant)} in scenario {labels[s]}, {where}"
            raise refusal(file, f"{message}: is it cut short? A zero needs its row too")
        for values in by_plant.values():
            values[..., p] = np.nan_to_num(values[..., p])
    message = f"has no rows for these plants, so their output is unknown: {listed(absent, 12)}"
    return [Problem(file, message)] * bool(absent)

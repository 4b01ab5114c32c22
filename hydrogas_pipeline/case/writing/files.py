"""Writes a case as a folder or a workbook, whole or not at all."""

import csv
import math
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.loading import Case, load_case
from hydrogas_pipeline.case.names import guard
from hydrogas_pipeline.case.reading.sources import SETTINGS_FILE
from hydrogas_pipeline.case.schema.settings import FIELDS, dotted
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.errors import HydrogasError, InputError, Problem
from hydrogas_pipeline.time_steps import MONTH, TimeStep


def write_case(case: Contents, folder: str | PathLike[str]) -> None:
    """Write a new folder, or a workbook if the name ends in .xlsx. Loading it gives the same settings and tables."""
    with staged(Path(folder)) as scratch:
        write_files(case, scratch)


def write_files(
    case: Contents, target: Path, commented: bool = False, beside: Mapping[str, list[list[Any]]] | None = None
) -> None:
    """`beside` has the rows of further files or sheets."""
    grids = {name: _grid(name, case.tables[name], commented) for name in TABLES if name in case.tables}
    grids |= beside or {}
    settings = dotted(case.settings.model_dump(exclude_defaults=not commented))
    if target.suffix.lower() == ".xlsx":
        rows = [[key, value, FIELDS[key].description] for key, value in settings.items()]
        _write_workbook(target, {"case": [["setting", "value", "meaning"], *rows]} | grids, case.step)
        return
    target.mkdir()
    (target / SETTINGS_FILE).write_text(_toml(settings, commented), encoding="utf-8", newline="\n")
    for name, grid in grids.items():
        texts = [[_text(cell, case.step) for cell in row] for row in grid]
        encoding = "utf-8" if all(cell.isascii() for row in texts for cell in row) else "utf-8-sig"  # for Excel
        with (target / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(texts)


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """A hidden path to write to, which becomes `target` once all went well. Nothing is overwritten."""
    try:
        target = target.resolve()
        is_workbook = target.suffix.lower() == ".xlsx"
        if target.exists() and (is_workbook or not target.is_dir() or any(target.iterdir())):
            raise refusal(str(target), "already exists and is not an empty folder: choose another, or remove it first")
        nearest = next(folder for folder in (target, *target.parents) if folder.exists())
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=nearest) as scratch:
            path = Path(scratch, target.name if is_workbook else "case")
            yield path
            if nearest == target:  # it may be someone's working folder, so it is filled and not replaced
                for file in sorted(path.iterdir(), key=lambda file: file.name == SETTINGS_FILE):
                    shutil.move(file, target / file.name)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                path.rename(target)
    except OSError as error:
        raise HydrogasError(f"cannot write {target}: {error.strerror or error}") from error


def checked(path: Path, heading: Problem) -> Case:
    """What was just written must open. Its problems are in files that the user never wrote, so `heading` says why."""
    try:
        return load_case(path)
    except InputError as error:
        raise InputError([heading, *(replace(problem, line=None) for problem in error.problems)]) from error


def _grid(name: str, frame: pl.DataFrame, commented: bool) -> list[list[Any]]:
    table = TABLES[name]
    order = [*table.keys, "since", *table.headings]
    used = [
        heading
        for heading in dict.fromkeys(order)
        if heading in table.headings
        and (table.columns[heading].is_required or frame.get_column(heading, default=pl.Series()).count())
    ]
    title = [[f"# {table.meaning}"], *([f"# {each}: {table.columns[each].meaning}"] for each in used)] * commented
    if not table.wide:
        return [*title, list(used), *map(list, frame.select(used).iter_rows())]
    plants = {plant: at for at, plant in enumerate(frame["plant"].unique(maintain_order=True))}
    rows: dict[tuple[Any, ...], list[float | None]] = {}
    for *index, plant, flow in frame.select(*used, "plant", "inflow_m3s").iter_rows():
        if (key := tuple(index)) not in rows:
            rows[key] = [None] * len(plants)
        rows[key][plants[plant]] = flow
    title += [[f"# Then a column a plant, in m³/s. {table.fields[-1].meaning}"]] * commented
    return [*title, [*used, *plants], *([*index, *flows] for index, flows in rows.items())]


def _text(cell: Any, step: TimeStep) -> str:
    if isinstance(cell, str):
        return guard(cell)
    if isinstance(cell, date):
        return step.label(cell)
    return "" if cell is None else repr(cell).removesuffix(".0")


def _toml(settings: Mapping[str, Any], commented: bool) -> str:
    import tomlkit

    lines, current = [], ""
    for key, value in settings.items():
        section, _, name = key.rpartition(".")
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
        line = f"# {name} =" if value is None else tomlkit.dumps({name: value}).strip()
        lines.append(f"{line:<28}  # {FIELDS[key].description}" if commented else line)
    return "\n".join(lines) + "\n"


def _write_workbook(target: Path, grids: Mapping[str, list[list[Any]]], step: TimeStep) -> None:
    import xlsxwriter

    try:
        with xlsxwriter.Workbook(target) as workbook:
            month = workbook.add_format({"num_format": "yyyy-mm" if step is MONTH else "yyyy-mm-dd"})
            for name, grid in grids.items():
                sheet = workbook.add_worksheet(name)
                sheet.set_column(0, len(grid[-1]) - 1, 24)
                for row, cells in enumerate(grid):
                    for column, cell in enumerate(cells):
                        if isinstance(cell, date) and cell.year > 1900:
                            sheet.write_datetime(row, column, cell, month)
                        elif isinstance(cell, int | float) and math.isfinite(cell) and abs(cell) < 1e15:
                            sheet.write_number(row, column, cell)
                        elif cell is not None:
                            is_plain = isinstance(cell, str) and (name == "case" or not cell.startswith("'"))
                            sheet.write_string(row, column, cell if is_plain else _text(cell, step))
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error

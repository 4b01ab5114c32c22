"""A folder of NWLISTOP's files, as the results of a case that was imported from the same deck."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.names import fold, listed, quoted
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.newave.results.codes import Codes
from hydrogas_pipeline.newave.results.listing import Listing, Year
from hydrogas_pipeline.study.given import MOST_VALUES, Given, Grid

NAMES = re.compile(
    r"(gtert|gttot|ghtotm|cmarg|earmfpm|eafbm)\d{3}\.out|cmarg\d{3}-med\.out|def\d{3}p\d{3}\.out|(earmfp|eafb)sin\.out"
)
"""The files that may be read, in lower case."""
_IN_PROGRESS_FROM_BYTES = 5_000_000


class Nwlistop:
    """Any kind of file may be absent, but one that is there must be so for every area that it concerns."""

    def __init__(self, files: dict[str, Path], case: Case, codes: Codes, say: Callable[[str], None]) -> None:
        self._files, self._case, self._codes, self._say, self._grid = files, case, codes, say, Grid(case)
        self._findings, self.used = Findings(), list[Path]()
        self._series, self._first = np.empty(0, int), ("", "")
        """Those of the first file that is read, and its name and title."""
        self._years = range(self._grid.months[0].year, self._grid.months[-1].year + 1)
        self._total_bytes = sum(path.stat().st_size for path in files.values())

    def read(self) -> tuple[Given, list[Problem]]:
        has, by_plant, by_block, by_month = self._has, {}, {}, {}
        if self._case.has_gas and not has("gtert"):
            raise refusal(
                "gtert001.out", "is missing: the gas check needs each thermal plant's output, from gtertNNN.out"
            )
        demand, hydro, thermal = (self._areas(table) for table in ("demand", "hydro", "thermal"))
        if has(r"cmarg\d+\."):
            by_block["srmc"] = self._by_area("cmarg{:03}.out", demand, by_block=True)
        elif has("cmarg"):
            by_block["srmc"] = self._by_area("cmarg{:03}-med.out", demand, by_block=False)
        for column, pattern, areas in (("hydro_mw", "ghtotm", hydro), ("thermal_mw", "gttot", thermal)):
            if has(pattern) and not (column == "thermal_mw" and has("gtert")):
                by_block[column] = self._mw(self._by_area(pattern + "{:03}.out", areas, by_block=True))
        if segments := sorted({name[6:] for name in self._files if name.startswith("def")}):
            each = [self._by_area("def{:03}" + segment, demand, by_block=True) for segment in segments]
            by_block["deficit_mw"] = self._mw(np.sum([part for part in each if len(part) == len(each[-1])], axis=0))
        if has("earmfp"):
            by_month["stored_share"] = self._by_month("earmfp", hydro) / 100
        if has("eafb"):
            mw = by_month["inflow_mw"] = self._by_month("eafb", hydro)
            mw[..., -1] = np.where(np.isnan(mw[..., -1]), np.nansum(mw[..., :-1], axis=-1), mw[..., -1])
        if has("gtert"):
            by_plant["generation_mw"] = self._thermal(thermal)
        notes = list(self._findings.close())
        return Given(list(map(str, self._series)), by_plant, by_block, by_month), notes

    def _has(self, pattern: str) -> bool:
        return any(re.match(pattern, name) for name in self._files)

    def _areas(self, table: str) -> dict[int, str]:
        """Those that have rows in a table of the case, by code."""
        named = set(self._case.monthly(table)["area"])
        return {code: area for code, area in self._codes.areas.items() if area in named}

    def _mw(self, mw_months: np.ndarray) -> np.ndarray:
        """NWLISTOP gives a block's MW times its share of the month. It is divided in place; what has no file is 0."""
        np.copyto(mw_months, 0, where=np.isnan(mw_months))
        mw_months /= np.where(self._grid.shares > 0, self._grid.shares, np.inf)[..., None]
        return mw_months

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """So that every file at fault is named."""
        try:
            yield
        except InputError as error:
            self._findings.add(error)

    def _by_area(self, pattern: str, areas: dict[int, str], *, by_block: bool) -> np.ndarray:
        """[scenario, month, block, area]"""
        parts = {}
        for code, area in areas.items():
            with self._reporting():
                years = [values for _, values in self._tables(pattern.format(code), area, 1 + by_block)]
                parts[self._case.areas.index(area)] = np.concatenate(years, axis=1)[..., 0]
        values = self._grid.blank(len(self._series), len(self._case.areas))
        for at, part in parts.items():
            values[..., at] = part
        return values

    def _by_month(self, kind: str, areas: dict[int, str]) -> np.ndarray:
        """[scenario, month, area], with the whole system last."""
        whole = None
        with self._reporting():
            if f"{kind}sin.out" in self._files:
                whole = np.concatenate([values for _, values in self._tables(f"{kind}sin.out", None, 1)], axis=1)
        values = self._by_area(kind + "m{:03}.out", areas if self._has(f"{kind}m") else {}, by_block=False)[:, :, 0]
        return np.dstack([values, np.full(values.shape[:2], np.nan) if whole is None else whole[..., 0, 0]])

    def _thermal(self, areas: dict[int, str]) -> np.ndarray:
        """[scenario, month, block, plant]. Plants of one class share its output as they do its capacity."""
        grid, mw = self._grid, np.empty(0)
        home = dict(self._case.monthly("thermal").select("plant", "area").iter_rows())
        classes = np.array([self._codes.classes.get(plant, -1) for plant in grid.plants])
        for code, area in areas.items():
            file, t = f"gtert{code:03}.out", 0
            is_here = np.array([home[plant] == area for plant in grid.plants])
            with self._reporting():
                for listed_classes, values in self._tables(file, area, 3):
                    mw = mw if mw.size else grid.blank(len(self._series), len(grid.plants))
                    months, t = slice(t, t + values.shape[1]), t + values.shape[1]
                    self._match(file, listed_classes, classes * is_here * grid.max_mw[months].any(axis=(0, 1)))
                    mw[:, months, :, is_here] = 0
                    for at, its_class in enumerate(listed_classes):
                        plants = np.flatnonzero(is_here & (classes == its_class))
                        most = grid.max_mw[months][..., plants] + 1e-9
                        mw[:, months, :, plants] = values[..., at, None] * (most / most.sum(axis=-1, keepdims=True))
                    if len(unknown := np.setdiff1d(listed_classes[values.any(axis=(0, 1, 2))], classes[is_here])):
                        message = f"class {listed(unknown)} generates, and is no plant of {area} in the case"
                        raise refusal(self._files[file].name, f"{message}: the results are of another deck")
        return self._mw(mw) if mw.size else mw

    def _match(self, file: str, listed_classes: np.ndarray, wanted: np.ndarray) -> None:
        lacking = [
            plant for plant, its in zip(self._grid.plants, wanted, strict=True) if its and its not in listed_classes
        ]
        if lacking:
            message = f"has no class for {listed(lacking)}: it is cut short, or the results are of another deck"
            raise refusal(self._files[file].name, message)

    def _tables(self, name: str, area: str | None, keys: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each year, its classes and the reported months' [scenario, month, block, class]."""
        if name not in self._files:
            raise refusal(name, f"is missing: it holds {area}, and other files of its kind are there")
        listing, size = Listing(path := self._files[name]), path.stat().st_size
        done = sum(other.stat().st_size for other in self.used)
        self.used.append(path)
        if area and listing.area and not fold(area).startswith(fold(listing.area)[:10]):
            raise refusal(listing.file, f"is of {quoted(listing.area)}, where this code is the case's {quoted(area)}")
        for at, table in enumerate(listing.years(self._years, keys)):
            if size > _IN_PROGRESS_FROM_BYTES:
                share = (done + size * at / len(self._years)) / self._total_bytes
                self._say(f"Reading results: {share:.0%}, at {table.year} of {listing.file}")
            yield self._arranged(listing, table, keys)

    def _arranged(self, listing: Listing, table: Year, keys: int) -> tuple[np.ndarray, np.ndarray]:
        file, ones, blocks = listing.file, np.ones(len(table.keys), int), len(self._case.blocks) if keys > 1 else 1
        its_class, series, block = {1: (ones, *table.keys.T, ones), 2: (ones, *table.keys.T), 3: table.keys.T}[keys]
        (classes, c), (numbers, s) = (np.unique(key, return_inverse=True) for key in (its_class, series))
        if (block.min(), block.max()) != (1, blocks):
            raise refusal(file, f"has {block.max()} load blocks in {table.year}, and the case {blocks}")
        place = (s * blocks + block - 1) * len(classes) + c
        counts = np.bincount(place, minlength=min(len(numbers) * blocks * len(classes), len(place) + 1))
        if (counts != 1).any():
            rest, c_at = divmod(int((counts != 1).argmax()), len(classes))
            what = f"series {numbers[rest // blocks]}" + f", block {rest % blocks + 1}" * (keys > 1)
            what += f" of class {classes[c_at]}" * (keys > 2)
            raise refusal(file, f"is cut short or damaged: {table.year} does not have one row for {what}")
        self._agree(listing, table.year, numbers)
        reported = [day.month - 1 for day in self._grid.months if day.year == table.year]
        if np.isnan(values := table.values[:, reported]).any() or np.isinf(values).any():
            row, month = np.argwhere(~np.isfinite(values))[0]
            raise refusal(file, f"month {reported[month] + 1} is not a number", int(table.lines[row]))
        if table.year == self._years[0]:
            self._check_start(file, table, reported[0])
        arranged = np.empty_like(values)
        arranged[place] = values
        return classes, arranged.reshape(len(numbers), blocks, len(classes), -1).transpose(0, 3, 1, 2)

    def _agree(self, listing: Listing, year: int, series: np.ndarray) -> None:
        if not len(self._series):
            if len(series) > limits.SCENARIOS or len(series) * self._grid.max_mw.size > MOST_VALUES:
                raise refusal(listing.file, f"has {len(series):,} series, which is past the limit for this case")
            self._series, self._first = series, (listing.file, listing.title)
        file, title = self._first
        if not np.array_equal(series, self._series):
            message = f"has {len(series)} series in {year}, and {file} has {len(self._series)}"
            raise refusal(listing.file, f"{message}, or others: one is cut short, or they are of different runs")
        if listing.title != title:
            raise refusal(listing.file, f"is of the run {quoted(listing.title)}, and {file} of {quoted(title)}")

    def _check_start(self, file: str, table: Year, month: int) -> None:
        """Months before NEWAVE's plan month are zeros. Storage and inflow are never 0 in all series after it."""
        (filled,) = np.nonzero(np.nan_to_num(table.values).any(axis=0))
        is_never_zero = file.lower().startswith(("earmfp", "eafb", "ghtot")) or self._must_run(file)
        if len(filled) and (filled[0] < month or (filled[0] > month and is_never_zero)):
            message = f"starts in {table.year}-{filled[0] + 1:02}, and the case in {self._case.settings.start}"
            raise refusal(file, f"{message}: the results are of another plan month")

    def _must_run(self, file: str) -> bool:
        """Whether it is the thermal output of an area that has a minimum in the plan month."""
        area = self._codes.areas.get(int(file[5:8])) if file.lower().startswith("gt") else None
        return len(self._case.monthly("thermal").filter(pl.col("min_mw") > 1, t=0, area=area or "")) > 0

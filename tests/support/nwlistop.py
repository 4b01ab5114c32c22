"""Writes files as NWLISTOP 29 lays them out."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

_STATISTICS = {
    "MEDIA": np.mean,
    "DPADRAO": np.std,
    "MIN": np.min,
    "P5": lambda values, axis: np.percentile(values, 5, axis),
    "P95": lambda values, axis: np.percentile(values, 95, axis),
    "MAX": np.max,
}


def write_listing(
    path: Path,
    area: str | None,
    start: tuple[int, int],
    values: np.ndarray | Mapping[int, np.ndarray],
    form: str = "%9.1f",
) -> None:
    """`values` is [series, month from `start`], or [series, month, block], or that for each thermal class."""
    classes = values if isinstance(values, Mapping) else {0: values}
    first_year, before = start[0], start[1] - 1
    with path.open("w", encoding="latin-1", newline="\n") as out:
        out.write(f"  Made-up run\n     {path.stem.upper():<54}{f'SUBMERCADO:{area}' if area else ''}\n")
        for first in range(-before, next(iter(classes.values())).shape[1], 12):
            out.write(f"\n     ANO: {first_year + (first + before) // 12}\n")
            out.write(" " * 16 + "".join(f"{month:{len(form % 0)}}" for month in range(1, 13)) + "     MEDIA\n")
            total = np.zeros(1)
            for its_class, its in classes.items():
                year = np.atleast_3d(its)[:, max(first, 0) : first + 12]
                year = np.pad(year, ((0, 0), (max(-first, 0), 12 - max(-first, 0) - year.shape[1]), (0, 0)))
                out.writelines(_series(its_class, year, form, by_block=its.ndim == 3))
                out.writelines(_statistics(year.sum(axis=2), form))
                total = total + year.sum(axis=2)
            if isinstance(values, Mapping):
                out.writelines(_row(f"  TOTAL{series:8}", row, form) for series, row in enumerate(total.tolist(), 1))
                out.writelines(_statistics(total, form))


def _series(its_class: int, year: np.ndarray, form: str, *, by_block: bool) -> Iterator[str]:
    for series, blocks in enumerate(year.transpose(0, 2, 1).tolist(), 1):
        keys = f"{its_class or '':5}{series:6}"
        yield _row(keys + "    1" * by_block, blocks[0], form, "     0" * bool(its_class))
        yield from (_row(f"{block:16}", row, form) for block, row in enumerate(blocks[1:], 2))


def _statistics(by_series: np.ndarray, form: str) -> Iterator[str]:
    return (_row(f"  {name}", of(by_series, axis=0).tolist(), form) for name, of in _STATISTICS.items())


def _row(keys: str, months: list[float], form: str, end: str = "") -> str:
    return f"{keys:16}{(form * 13) % (*months, sum(months) / 12)}{end}\n"

"""Decks for two plans of a chained backtest of NEWAVE, whose own decks were not published.

Each is the official deck of its month with the chain's storages. Its CVaR, its yearly term and its security curve,
which is that of January 2021, are inferred.
"""

import re
import shutil
from collections.abc import Callable
from pathlib import Path

import polars as pl

PLANS = ("2018-01", "2021-01")
_WITH_THE_CURVE = "2021-01"
_ALPHA_PCT, _LAMBDA_PCT = 25.0, 20.0
_CURVE_SWITCH = 42
"""Its line of dger.dat, from 0."""


def write_deck(reference: Path, plan: str, folder: Path) -> Path:
    folder.mkdir()
    for file in (reference / "decks" / f"pmo-{plan}").iterdir():
        if file.is_file():
            shutil.copyfile(file, folder / file.name.lower())

    def edit(name: str, change: Callable[[list[str]], list[str]]) -> None:
        (folder / name).write_text("\n".join(change(_lines(folder / name))) + "\n", "latin-1")

    def with_storage(line: str) -> str:
        percent = storages.get(line[6:18].strip())
        return line if percent is None else f"{line[:35]}{percent:6.2f}{line[41:]}"

    storages = dict(pl.read_csv(reference / "newave-chain" / f"{plan}-storages.csv").iter_rows())
    edit("confhd.dat", lambda lines: list(map(with_storage, lines)))
    edit("cvar.dat", lambda lines: [*lines[:2], f"{_ALPHA_PCT:12.1f}{_LAMBDA_PCT:7.1f}", *lines[3:]])
    if plan != _WITH_THE_CURVE:
        later, years = reference / "decks" / f"pmo-{_WITH_THE_CURVE}", int(plan[:4]) - int(_WITH_THE_CURVE[:4])

        def earlier(name: str) -> list[str]:
            return [re.sub(r"\b202\d\b(?!\.)", lambda y: str(int(y[0]) + years), line) for line in _lines(later / name)]

        general = _lines(later / "dger.dat")  # its last lines have the yearly term
        edit("dger.dat", lambda own: [*own[:_CURVE_SWITCH], general[_CURVE_SWITCH], *own[_CURVE_SWITCH + 1 :]])
        edit("dger.dat", lambda own: own + general[len(own) :])
        edit("curva.dat", lambda _: earlier("curva.dat"))
        edit("penalid.dat", lambda own: own + [line for line in _lines(later / "penalid.dat") if "VOLMIN" in line])
        edit("modif.dat", lambda own: _with_least_storages(own, earlier("modif.dat")))
    return folder


def _lines(file: Path) -> list[str]:
    return file.read_text("latin-1").rstrip().split("\n")


def _with_least_storages(own: list[str], other: list[str]) -> list[str]:
    """Each of the `other` file's VMINP lines goes under the same plant."""
    least: dict[str, list[str]] = {}
    plant = ""
    for line in other:
        if words := line.split():
            plant = words[1] if words[0] == "USINA" else plant
            least.setdefault(plant, []).extend([line] * (words[0] == "VMINP"))
    lines = []
    for line in own:
        lines += [line, *(least.pop(line.split()[1], []) if line.split()[:1] == ["USINA"] else [])]
    if lacking := [plant for plant, its_lines in least.items() if its_lines]:
        raise ValueError(f"modif.dat lacks the plants {lacking}")
    return lines

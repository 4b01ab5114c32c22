"""From a real-sized set of NWLISTOP's files to the report, with the gas check: time and memory.

    make bench-results ARGS="DECK FOLDER"
    make bench-results ARGS="DECK FOLDER --series 200"

The set is made up for the deck, once, in FOLDER: prices wander, and plants run when they are cheaper.
Each measurement has a new warehouse.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from bench.metered_run import CHECKOUT
from bench.national import compile_solver, measured
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.newave import import_deck
from hydrogas_pipeline.newave.results.codes import read_codes
from hydrogas_pipeline.study.given import Grid
from tests.support.nwlistop import write_listing

_MEDIAN_PRICE, _MEMORY = 150, 0.9


def write_results(deck: Path, out: Path, series: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        import_deck(deck, Path(folder))
        case, codes = load_case(Path(folder)), read_codes(Path(folder))
    grid, start, random = Grid(case), (case.months[0].year, case.months[0].month), np.random.default_rng(0)
    dryness = random.normal(0, np.sqrt(1 - _MEMORY**2), (series, len(grid.months)))
    for t in range(1, len(grid.months)):
        dryness[:, t] += _MEMORY * dryness[:, t - 1]
    least_mw, cost = (grid.spread("thermal", pl.col(name), "plant", grid.plants) for name in ("min_mw", "cost_per_mwh"))
    home = dict(case.monthly("thermal").select("plant", "area").iter_rows())
    out.mkdir(parents=True)
    for code, area in ((code, area) for code, area in codes.areas.items() if area in home.values()):
        price = _MEDIAN_PRICE * np.exp(dryness[..., None] + random.normal(0, 0.1, (series, *grid.shares.shape)))
        classes: dict[int, np.ndarray] = {}
        for p, plant in ((p, plant) for p, plant in enumerate(grid.plants) if home[plant] == area):
            mw = np.where(price > cost[..., p], grid.max_mw[..., p], least_mw[..., p])
            classes[codes.classes[plant]] = classes.get(codes.classes[plant], 0) + mw * grid.shares
        write_listing(out / f"gtert{code:03}.out", area, start, classes)
        write_listing(out / f"cmarg{code:03}.out", area, start, price, "%11.2f")
        write_listing(out / f"earmfpm{code:03}.out", area, start, 100 / (1 + np.exp(dryness)), "%10.1f")
        write_listing(out / f"eafbm{code:03}.out", area, start, 15_000 * np.exp(-dryness / 3), "%#9.0f")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("deck", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--series", type=int, default=2000)
    given = parser.parse_args()
    if not (results := given.folder / f"results-{given.series}").exists():
        given.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=given.folder) as folder:
            write_results(given.deck, Path(folder, "results"), given.series)
            Path(folder, "results").rename(results)
    compile_solver(CHECKOUT)
    size_mb = sum(path.stat().st_size for path in results.iterdir()) / 1e6
    with tempfile.TemporaryDirectory(dir=given.folder) as warehouse:
        figures = measured(
            [str(given.deck), "--results", str(results), "--gas", "brazil-gas"], Path(warehouse), [], CHECKOUT
        )
    print(f"{given.series:,} series, {size_mb:.0f} MB: {figures}")


if __name__ == "__main__":
    main()

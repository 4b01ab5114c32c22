"""A whole study: time, memory, stored size, an unchanged rerun, gaps, and how far the answers move with the seed.

    make bench-national ARGS="DECK WAREHOUSE"
    make bench-national ARGS="DECK WAREHOUSE --seeds 0 --checkout FOLDER"    # with another checkout's code
    make bench-national ARGS="bundled WAREHOUSE"

The deck runs as imported, with `brazil-gas`. Give it a new warehouse: stored steps would be reused.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import hydrogas_pipeline
from bench.metered_run import CHECKOUT, metered_run

SEEDS = "(SELECT run_id, value AS seed FROM history.settings WHERE key = 'training.seed')"
COMPARISONS = (
    f"""SELECT seed, operation, lower_bound / 1e9 AS bound, risk_adjusted_cost / 1e9 AS risk_adjusted,
        expected_cost / 1e9 AS expected, fixed_cost / 1e9 AS fixed, gap, net_gap, stop_reason, iterations, seconds
    FROM history.policies JOIN {SEEDS} USING (run_id) ORDER BY ALL""",
    f"""PIVOT (FROM history.srmc_fan JOIN {SEEDS} USING (run_id) WHERE month = plan_month)
    ON seed USING first(mean_srmc) AS first_month_srmc GROUP BY operation, area ORDER BY ALL""",
    f"""PIVOT (FROM history.gas_deficit_probability JOIN {SEEDS} USING (run_id))
    ON seed USING first(probability) AS p, first(overall_low) AS low, first(overall_high) AS high
    GROUP BY year ORDER BY ALL""",
    f"""SELECT seed, saving / 1e9 AS saving, margin / 1e9 AS margin, tail_saving / 1e9 AS tail_saving, resolved
    FROM history.value_of_integration JOIN {SEEDS} USING (run_id) ORDER BY ALL""",
    f"""PIVOT (FROM history.lineage JOIN {SEEDS} USING (run_id) WHERE seconds > 2)
    ON seed USING first(seconds) AS seconds GROUP BY asset ORDER BY ALL""",
)


def compile_solver(checkout: Path) -> None:
    """By a study of two months, so that it is in no figure."""
    with tempfile.TemporaryDirectory() as folder:
        settings = [
            "months=2",
            "buffer_months=0",
            "buffer=last_month",
            "training.max_iterations=1",
            "training.replicas=0",
        ]
        metered_run(["--warehouse", f"{folder}/warehouse"], settings, checkout)


def measured(case: list[str], warehouse: Path, settings: list[str], checkout: Path) -> str:
    def stored_and_cpu() -> tuple[int, float]:
        files, times = (path for path in warehouse.rglob("*") if not path.is_symlink()), os.times()
        return sum(path.stat().st_size for path in files), times.children_user + times.children_system

    started, before = time.monotonic(), stored_and_cpu()
    peak_mb = metered_run([*case, "--warehouse", str(warehouse)], settings, checkout)
    seconds, (size, cpu) = time.monotonic() - started, np.subtract(stored_and_cpu(), before)
    return f"{seconds:.1f} s, {cpu:.0f} s of CPU, {peak_mb / 1000:.2f} GB of memory, {size / 1e9:.3f} GB stored"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("deck")
    parser.add_argument("warehouse", type=Path)
    parser.add_argument("--seeds", type=int, nargs="*", default=[0, 1], help="none: only compare the stored runs")
    parser.add_argument("--checkout", type=Path, default=CHECKOUT, help="the code to run; default: this checkout's")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", dest="settings")
    given = parser.parse_args()
    case = [] if given.deck == "bundled" else [given.deck, "--gas", "brazil-gas"]
    if given.seeds:
        compile_solver(given.checkout)
    for seed in given.seeds:
        for name in (f"Seed {seed}", "The same again"):
            settings = [*given.settings, f"training.seed={seed}"]
            print(f"{name}: {measured(case, given.warehouse, settings, given.checkout)}", flush=True)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, float_precision=4):
        for sql in COMPARISONS:
            print(hydrogas_pipeline.query(sql, warehouse=given.warehouse))


if __name__ == "__main__":
    main()

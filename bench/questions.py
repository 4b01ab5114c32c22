"""What a question costs on a national deck, and how well it is answered: what-ifs, `explain` and `--start-from`.

    make bench-questions ARGS="DECKS WAREHOUSE"                      # DECKS holds pmo-2025-02, -03 and -08
    make bench-questions ARGS="DECKS WAREHOUSE --only what-if --seeds 0"
    make bench-questions ARGS="DECKS WAREHOUSE --only explain --checkout FOLDER"    # with another checkout's code

Give it a new warehouse: stored steps would be reused.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

import hydrogas_pipeline
from bench.metered_run import CHECKOUT

HEADER = "what_if,table,name,column,value,factor,from,to\n"
WHAT_IFS = {
    "The first that trains, with the base's sweep": "Load +3%,settings,,scale.demand,1.03,,,",
    "Another that trains both policies": "Inflows -5%,settings,,scale.inflows,0.95,,,",
    "One that trains only the integrated policy": "Bolivia stops,gas_supply,Bolivia,max_mcmd,0,,2026-01,2026-03",
    "One that only simulates": "2021 again,settings,,simulation.years,2021,,,",
    "One that only changes the views": "Threshold,settings,,simulation.shortfall_threshold,0.01,,,",
}
EXPLAINED = ["training.max_iterations=8", "training.time_limit_s=inf", "simulation.scenarios=200"]
PRICE = "measure = 'srmc:SUDESTE'"


class Bench:
    def __init__(self, given: argparse.Namespace) -> None:
        self.given = given

    def timed(self, label: str, *arguments: object, settings: list[str] | None = None) -> float:
        """Gives the processor's time."""
        given = self.given
        command = [sys.executable, "-P", "-m", "hydrogas_pipeline", *map(str, arguments)]
        command += [f"--warehouse={given.warehouse}", f"--workers={given.workers}"]
        command += [] if settings is None else [f"--set={setting}" for setting in (*settings, *given.settings)]
        started, before = time.monotonic(), sum(os.times()[2:4])
        environment = os.environ | {"PYTHONPATH": str(given.checkout.resolve())}
        if (done := subprocess.run(command, env=environment, capture_output=True, text=True)).returncode:
            sys.exit(done.stderr)
        cpu_s = sum(os.times()[2:4]) - before
        print(f"{label}: {time.monotonic() - started:.1f} s, {cpu_s:.0f} s of CPU", flush=True)
        return cpu_s

    def show(self, sql: str) -> None:
        with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, float_precision=3):
            print(hydrogas_pipeline.query(sql, warehouse=self.given.warehouse), flush=True)

    def what_if(self) -> None:
        """Every kind under the first seed, and the load alone under the others."""
        deck = self.given.decks / "pmo-2025-08"
        for k, seed in enumerate(self.given.seeds):
            study, gas = f"seed {seed}", ("--gas", "brazil-gas")
            self.timed(f"The study, {study}", "run", deck, *gas, "--study", study, settings=[f"training.seed={seed}"])
            for label, row in list(WHAT_IFS.items())[: 1 if k else None]:
                with tempfile.TemporaryDirectory() as folder:
                    (file := Path(folder, "what-if.csv")).write_text(HEADER + row, encoding="utf-8")
                    self.timed(label, "what-if", study, file)
        self.show(
            "SELECT what_if, study, base, change, margin, resolved, base_net_gap, net_gap FROM what_if_effects "
            f"JOIN what_ifs USING (run_id, study, what_if) WHERE {PRICE} AND period = 'plan month' ORDER BY ALL"
        )
        self.show(
            "SELECT study, value AS srmc, sampling_se, training_se, margin FROM margins WHERE area = 'SUDESTE' "
            "AND figure = 'plan_month_srmc' AND operation = 'integrated' AND study NOT LIKE '%:%' ORDER BY ALL"
        )

    def _monthly(self, month: str, study: str, *more: str) -> float:
        deck = self.given.decks / f"pmo-2025-{month}"
        return self.timed(f"{study}, 2025-{month}", "run", deck, "--study", study, *more, settings=EXPLAINED)

    def explain(self) -> None:
        study_s = [self._monthly(month, "pmo") for month in ("02", "03")][-1]
        print(f"That is {self.timed('Explaining', 'explain', 'pmo/2025-02', 'pmo/2025-03') / study_s:.2f} studies")
        self.show(
            f"SELECT * EXCLUDE (run_id, study, plan_month, against) FROM explanations WHERE {PRICE} ORDER BY position"
        )

    def start(self) -> None:
        """March from nothing and from February, iteration by iteration."""
        self._monthly("02", "pmo")
        self._monthly("03", "pmo")
        self._monthly("03", "started", "--start-from", "pmo/2025-02")
        self.show(
            "SELECT study, iteration, lp_solves, lower_bound / 1e9 AS bound, net_gap FROM convergence "
            "WHERE plan_month = '2025-03-01' ORDER BY ALL"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("decks", type=Path)
    parser.add_argument("warehouse", type=Path)
    parser.add_argument("--only", nargs="+", choices=(parts := ["what-if", "explain", "start"]), default=parts)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--checkout", type=Path, default=CHECKOUT, help="the code to run; default: this checkout's")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", dest="settings")
    bench = Bench(parser.parse_args())
    for part in bench.given.only:
        getattr(bench, part.replace("-", "_"))()


if __name__ == "__main__":
    main()

"""Scores the inflow model's settings on a case's own record: python bench/hindcast.py CASE"""

import itertools
import sys
import time

import polars as pl

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.inflows.fit import fit
from hydrogas_pipeline.inflows.hindcast import hindcast, skill
from hydrogas_pipeline.inflows.record import Record
from hydrogas_pipeline.inflows.statistics import statistics
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.study.inflow_steps import rivers_of


def main(path: str) -> None:
    case = load_case(path)
    rivers = rivers_of(System(case))
    record = Record.read(case.tables["inflow_history"], rivers.plants, case.step)
    for model_name, recent_years, yearly_term in itertools.product(("hydrogas", "newave"), (0, 5), (False, True)):
        chosen = {"model": model_name, "yearly_term": yearly_term, "recent_years": recent_years}
        settings = case.settings.inflows.model_copy(update=chosen)
        started = time.process_time()
        scores = skill(hindcast(record, rivers, settings))
        seconds = time.process_time() - started
        model, _ = fit(record, rivers, case.months, settings, seed=0)
        fitted = record.until(settings.last_year)
        yearly = statistics(model, fitted, rivers, seed=0).filter(pl.col("calendar_month").is_null())
        print(f"{chosen}: {len(model.start_lags)} lags, {seconds:.1f} s")
        for row in scores.iter_rows(named=True):
            pairs = yearly.filter(pl.col("area").eq_missing(row["area"])).select("statistic", "recorded", "synthetic")
            print(
                f"  {row['area'] or 'System':12} bias {row['bias']:+.1%}  CRPS {row['crps']:.3f}",
                f" below P10 {row['below_p10']:.1%}  above P90 {row['above_p90']:.1%}",
                *(f" {name} {theirs:.5g} / {ours:.5g}" for name, theirs, ours in pairs.drop_nulls().iter_rows()),
            )


if __name__ == "__main__":
    main(sys.argv[1])

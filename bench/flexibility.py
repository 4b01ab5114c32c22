"""What four measures would be worth to the bundled case: the worked example of docs/validation/examples.md.

    python bench/flexibility.py FOLDER [KEY=VALUE]...

Each measure is a copy of the case in FOLDER with one table changed, run as its own study into FOLDER/warehouse.
The measures' sizes and prices are estimates, for the example only.
"""

import os
import shutil
import sys
from pathlib import Path

import polars as pl

import hydrogas_pipeline as hydrogas
from hydrogas_pipeline.bundled import BUNDLED_CASE

NORTHEAST = ["Bahia", "Sergipe-Alagoas", "Pernambuco", "Guamaré", "Ceará"]

WORTH = """
WITH outcome AS (
    SELECT study, scenario, cost / 1e6 AS cost, is_short::INT AS short, srmc
    FROM scenario_costs
    JOIN srmc_distribution USING (study, operation, scenario)
    JOIN gas_deficit_duration USING (study, year, scenario)
    WHERE operation = 'integrated' AND area = 'NE' AND year = {year}
), change AS (
    SELECT after.study, after.cost - before.cost AS cost, after.short - before.short AS short,
        after.srmc - before.srmc AS srmc
    FROM outcome AS after JOIN outcome AS before ON before.scenario = after.scenario AND before.study = 'base'
)
SELECT study, avg(cost) AS cost_million, stddev(cost) / sqrt(count(*)) AS cost_se,
    avg(short) AS shortfall_probability, stddev(short) / sqrt(count(*)) AS probability_se,
    avg(srmc) AS srmc, stddev(srmc) / sqrt(count(*)) AS srmc_se, gap, stop_reason
FROM change JOIN (FROM policies WHERE operation = 'integrated') USING (study)
GROUP BY ALL ORDER BY cost_million
"""


def table(name: str) -> pl.DataFrame:
    return pl.read_csv(BUNDLED_CASE / f"{name}.csv", infer_schema_length=None)


def measures() -> dict[str, dict[str, pl.DataFrame]]:
    diesel = pl.when(pl.col("node").is_in(NORTHEAST)).then(345)
    industry = table("gas_demand").filter(pl.col("node").is_in(NORTHEAST), sector="industry")
    tranches = industry.select(pl.col("consumer").unique(maintain_order=True), tranche=1, share=0.3, cost_per_m3=1.0)
    terminal = {
        "supply": "Pecém",
        "node": "Ceará",
        "kind": "lng",
        "max_mcmd": 7.0,
        "cost_per_m3": 0.4,
        "lead_months": 2,
    }
    wider = pl.when(pipeline="Gasalp").then(6.0).otherwise("max_mcmd")
    return {
        "base": {},
        "bi-fuel": {"gas_plants": table("gas_plants").with_columns(alt_fuel_cost_per_mwh=diesel)},
        "interruptible": {"gas_tranches": tranches},
        "lng-terminal": {"gas_supply": pl.concat([table("gas_supply"), pl.DataFrame([terminal])], how="diagonal")},
        "larger-pipeline": {"pipelines": table("pipelines").with_columns(max_mcmd=wider)},
    }


def worth(folder: Path, settings: dict[str, object], workers: int = 1) -> pl.DataFrame:
    """Each measure's change from the base case, paired by scenario. Shortfall and SRMC are of the last year."""
    warehouse = folder / "warehouse"
    for study, tables in measures().items():
        case = shutil.copytree(BUNDLED_CASE, folder / study, dirs_exist_ok=True)
        for name, rows in tables.items():
            rows.write_csv(case / f"{name}.csv")
        hydrogas.run(case, warehouse=warehouse, study=study, settings=settings, workers=workers)
    year = hydrogas.query("SELECT max(year) FROM srmc_annual", warehouse=warehouse).item()
    return hydrogas.query(WORTH.format(year=year), warehouse=warehouse)


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    found = worth(Path(sys.argv[1]), dict(pair.split("=", 1) for pair in sys.argv[2:]), os.cpu_count() or 1)
    with pl.Config(tbl_cols=-1, tbl_width_chars=160, float_precision=3):
        print(found)

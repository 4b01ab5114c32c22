"""New Zealand's winter of 2024: what plans made in January and May foresaw, and what they would have done.

    make bench-backtest ARGS="DATA FOLDER [KEY=VALUE]... [--workers N]"

DATA holds `jade-2024` and `observed`. docs/validation/new-zealand-2024.md gives their sources and the assumptions.
"""

import argparse
import re
import shutil
import tempfile
import time
from pathlib import Path

import polars as pl

import hydrogas_pipeline as hydrogas
from hydrogas_pipeline.case import load_case, write_case
from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.jade import import_jade
from hydrogas_pipeline.jade.thermal import M3_PER_GJ
from hydrogas_pipeline.time_steps import WEEK

PLANS = {"january": 1, "may": 18}
NETWORK, TJ_PER_MCM = "new-zealand-gas-2024", 1000 / M3_PER_GJ
DRAWN_FROM_STORE_TJ = {1: 0, 18: 771 + 616 * 4 / 13}
"""By the plan's week: the national change of stock in the first quarter, and four weeks of the second's."""

FORESEEN = """
SELECT study, probability AS shortfall, overall_low, overall_high, full_supply_probability, max_shortfall_avg_mw
FROM gas_deficit_probability ORDER BY study;
SELECT study, operation, tranche, probability, interrupted_mcmd FROM gas_interruptions_annual
WHERE study IN ('january', 'may') ORDER BY ALL;
SELECT study, operation, avg((weeks >= 4)::INT) AS methanex_shut_four_weeks, avg(weeks) AS weeks FROM (
    SELECT study, operation, scenario, count_if(interrupted_mcmd > 0.99 * demand_mcmd) AS weeks
    FROM gas_interruptions WHERE tranche = 'last train' GROUP BY ALL
) GROUP BY ALL ORDER BY ALL;
SELECT study, saving / 1e6 AS saving, margin / 1e6 AS margin, resolved FROM value_of_integration ORDER BY study;
SELECT study, operation, lower_bound / 1e6 AS bound, expected_cost / 1e6 AS cost, net_gap, stop_reason FROM policies
WHERE study IN ('january', 'may') ORDER BY ALL;
SELECT study, message FROM warnings WHERE study IN ('january', 'may') ORDER BY ALL;
SELECT study, operation, sum(cost) / 1e6 AS cost FROM cost_components WHERE study LIKE '%real' GROUP BY ALL ORDER BY ALL
"""
REPLAYED = f"""
WITH lakes AS (
    SELECT study, operation, month, sum((storage_hm3 - min_storage_hm3) * mwh_per_hm3) / 1000 AS lakes_gwh
    FROM hydro_dispatch JOIN monthly_hydro USING (run_id, study, month, plant)
    JOIN hydro_energy USING (run_id, study, month, plant) WHERE study LIKE '%real' GROUP BY ALL
), burnt AS (
    SELECT study, operation, month,
        sum(generation_mw * share * hours) FILTER (plant IN (SELECT plant FROM input_gas_plants)) / 1000 AS gas_gwh,
        sum(generation_mw * share * hours) FILTER (plant LIKE 'Huntly_main%') / 1000 AS coal_gwh
    FROM thermal_dispatch JOIN monthly_blocks USING (run_id, study, month, block)
    JOIN calendar USING (run_id, study, month) WHERE study LIKE '%real' GROUP BY ALL
), methanex AS (
    SELECT study, operation, month, (demand_mcmd - interrupted_mcmd) * {TJ_PER_MCM} AS methanex_tj_per_day
    FROM gas_rationing WHERE consumer = 'Methanex' AND study LIKE '%real'
)
FROM lakes JOIN burnt USING (study, operation, month) JOIN methanex USING (study, operation, month) ORDER BY ALL
"""
PANELS = {
    "lakes_gwh": "Lakes, GWh",
    "gas_gwh": "Gas-fired, GWh a week",
    "coal_gwh": "Huntly's coal units, GWh a week",
    "methanex_tj_per_day": "Methanex, TJ a day",
}
COLOURS = {"record": "black", "unconstrained": "#8a97a3", "uncoordinated": "#d9822b", "integrated": "#1f6fb2"}


def observed(data: Path, name: str) -> pl.DataFrame:
    return pl.read_csv(data / "observed" / "weekly" / f"{name}.csv", try_parse_dates=True).rename(
        {"first_day": "month"}
    )


def jade_input(data: Path, week: int, folder: Path) -> Path:
    """The corrected input from the plan's week, with no inflow of 2024, three coal units and no contingent storage."""
    tables = shutil.copytree(data / "jade-2024", folder / "input") / "data_files"
    options = {"Problem start week": week, "Number of weeks": 53 - week, "Sample end year": 2023}
    run = (tables.parent / "run_corrected.csv").read_text()
    for key, value in options.items():
        run = re.sub(f"(?m)^{key},.*", f"{key},{value}", run)
    (tables.parent / "run.csv").write_text(run)
    inflows = tables / "corrected" / "inflows.csv"
    inflows.write_text(re.sub(r"(?m)^2024,.*\n?", "", inflows.read_text()))
    for name, dropped in (("station_outages", "^Huntly_main_g2$"), ("reservoir_limits", "^.* MIN_.*$")):
        pl.read_csv(tables / f"{name}.csv", infer_schema=False).select(pl.exclude(dropped)).write_csv(
            tables / f"{name}.csv"
        )
    if week > 1:
        lakes = observed(data, "storage_end").filter(year=2024, week=week - 1).select("^Lake.*_hm3$").row(0, named=True)
        rows = [f"{lake.removesuffix('_hm3')},{hm3}\n" for lake, hm3 in lakes.items()]
        (tables / "corrected" / "reservoirs.csv").write_text("".join(["RESERVOIR,INI_STATE\n", *rows]))
    return tables.parent


def write_plan(data: Path, week: int, out: Path) -> None:
    """The plan's case, with 2024's real inflows and gas failures as its one trace."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        import_jade(jade_input(data, week, folder), folder / "plan", gas=NETWORK, first_week_known=False)
        import_jade(data / "jade-2024", folder / "real", "run_corrected")
        case, real = load_case(folder / "plan"), load_case(folder / "real").tables["inflow_traces"]
    given = observed(data, "gas_production_tj_per_day").unpivot(
        ["Kupe", "Pohokura"], index="month", variable_name="supply"
    )
    shares = case.monthly("gas_supply").join(given, on=["month", "supply"])
    shares = shares.select(
        "supply",
        "month",
        trace=pl.lit("2024"),
        share=(pl.col("value") / TJ_PER_MCM / pl.col("max_mcmd")).clip(0, 1).round(3),
    )
    store = case.tables["gas_storage"].with_columns(pl.col("initial_mcm") - DRAWN_FROM_STORE_TJ[week] / TJ_PER_MCM)
    shutil.rmtree(out, ignore_errors=True)
    write_case(
        Contents(case.settings, case.tables | {"inflow_traces": real, "gas_traces": shares, "gas_storage": store}), out
    )


def record(data: Path) -> pl.DataFrame:
    fuels = observed(data, "generation_by_fuel_gwh").select("month", gas_gwh="gas", coal_gwh="huntly_rankine")
    methanex = observed(data, "gas_use_tj_per_day").select(
        "month", methanex_tj_per_day=pl.sum_horizontal("^Methanex.*$")
    )
    lakes = observed(data, "storage_end").filter(year=2024).select("month", lakes_gwh="jade_lakes_gwh")
    return lakes.join(fuels, "month").join(methanex, "month").with_columns(operation=pl.lit("record"))


def draw(weeks: pl.DataFrame, path: Path) -> None:
    import matplotlib.dates
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(
        len(PANELS), len(PLANS), figsize=(10, 9), sharex=True, sharey="row", layout="constrained"
    )
    for (column, title), row in zip(PANELS.items(), axes, strict=True):
        for plan, panel in zip(PLANS, row, strict=True):
            for operation, colour in COLOURS.items():
                its = weeks.filter(pl.col("study").fill_null(plan).str.starts_with(plan), operation=operation)
                panel.plot(its["month"], its[column], color=colour, label=operation, linewidth=1.4)
            panel.set_title(f"{title}: plan of {plan.capitalize()}", loc="left", fontsize=10)
            panel.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%b"))
            panel.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def main(data: Path, folder: Path, settings: dict[str, str], workers: int) -> None:
    warehouse = folder / "warehouse"
    for plan, week in PLANS.items():
        write_plan(data, week, folder / plan)
        started = time.monotonic()
        hydrogas.run(folder / plan, warehouse=warehouse, study=plan, settings=settings, workers=workers)
        print(f"The plan of {plan} took {time.monotonic() - started:.0f} s")
        replay = settings | {"simulation.source": "given", "training.replicas": 0}
        hydrogas.run(folder / plan, warehouse=warehouse, study=f"{plan}-real", settings=replay, workers=workers)
    weeks = pl.concat([hydrogas.query(REPLAYED, warehouse=warehouse), record(data)], how="diagonal_relaxed")
    weeks.write_csv(folder / "weeks.csv")
    draw(weeks, folder / "backtest.png")
    lakes, winter = pl.col("lakes_gwh"), pl.col("month").is_between(WEEK.of(2024, 17), WEEK.of(2024, 34))
    summary = weeks.group_by("study", "operation", maintain_order=True).agg(
        *(
            lakes.filter(pl.col("month") == WEEK.of(2024, 16)).first().alias("end_of_april_gwh"),
            lakes.min().alias("lowest_gwh"),
        ),
        *(pl.col("month").get(lakes.arg_min()).alias("lowest_in"), pl.col("gas_gwh", "coal_gwh").filter(winter).sum()),
        pl.col("methanex_tj_per_day").filter(winter).mean(),
    )
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, fmt_str_lengths=140, float_precision=3):
        for sql in FORESEEN.split(";"):
            print(hydrogas.query(sql, warehouse=warehouse))
        print(f"Output and Methanex's use are of May to August:\n{summary}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    main(given.data, given.folder, dict(pair.split("=", 1) for pair in given.settings), given.workers)

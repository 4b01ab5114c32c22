"""Brazil's drought of 2021: what January's deck foresaw, and the recorded inflows, events and output beside it.

    make bench-backtest-2021 ARGS="DECK LATER_DECK RECORDED.csv FOLDER [KEY=VALUE]... [--workers N]"

DECK is January 2021's, and LATER_DECK any whose vazoes.dat has 2021. RECORDED.csv has a row a month, with the columns
month (2021-01), storage_pct, gas_mw, inflow_mw and load_mw. docs/validation/brazil-2021.md gives the assumptions.
"""

import argparse
import shutil
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import hydrogas_pipeline as hydrogas
from hydrogas_pipeline.case import Case, load_case, write_case
from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.newave import import_deck

JANUARY, SEPTEMBER, OCTOBER = (date(2021, month, 1) for month in (1, 9, 10))
HORIZON = ["months=12", "buffer_months=48", "buffer_given_months=48"]
FIRST_YEAR, STATIONS, SPARE_YEAR = 1931, 320, 2019
GASFOR_MCMD = 2.4
"""PSR's figure. The network's own is estimated from what happened at Pecém in 2021."""
ROTA_1, ROTA_1_LOST_MCMD = "Santos and Rota 1", 10.2
"""September's output of the Santos basin, below its median."""
LANDED_MCMD = 23
"""The year's mean at Petrobras's terminals, which were those of the grid."""

MONTHS = """
WITH stored AS (
    SELECT study, operation, scenario, month,
        100 * sum(greatest(least(storage_hm3, full_hm3) - empty_hm3, 0) * mwh_per_hm3)
            / sum((full_hm3 - empty_hm3) * mwh_per_hm3) AS storage_pct
    FROM hydro_dispatch JOIN useful_storage USING (run_id, study, month, plant) GROUP BY ALL
), fired AS (
    SELECT study, operation, scenario, month, sum(generation_mw * share) AS gas_mw
    FROM thermal_dispatch JOIN monthly_blocks USING (run_id, study, month, block)
    SEMI JOIN monthly_gas_plants USING (run_id, month, plant) GROUP BY ALL
), landed AS (
    SELECT study, operation, scenario, month, sum(produced_mcmd) FILTER (market IS NOT NULL) AS lng_mcmd
    FROM gas_production JOIN monthly_gas_supply USING (run_id, study, month, supply) GROUP BY ALL
), short AS (
    SELECT study, operation, scenario, month, sum(rationed_mw) AS short_mw FROM gas_rationing GROUP BY ALL
), load AS (
    SELECT study, operation, scenario, month, sum(demand_mw * share) AS load_mw
    FROM area_dispatch JOIN monthly_blocks USING (run_id, study, month, block) GROUP BY ALL
)
FROM fired JOIN landed USING (study, operation, scenario, month) JOIN short USING (study, operation, scenario, month)
JOIN load USING (study, operation, scenario, month) LEFT JOIN stored USING (study, operation, scenario, month)
LEFT JOIN (SELECT study, scenario, month, energy_mw AS inflow_mw FROM energy_inflows WHERE area IS NULL)
    USING (study, scenario, month)
JOIN (SELECT study, scenario, trace FROM scenarios) USING (study, scenario) ORDER BY ALL
"""
FOUND = """
SELECT operation, gap, net_gap, iterations, stop_reason FROM policies WHERE study = 'january' ORDER BY ALL;
SELECT probability, probability_low, probability_high FROM gas_deficit_probability WHERE study = 'january';
SELECT rank, dry_rank, name, added_shortfall_avg_mw, added_shortfall_avg_mw_se, dry_shortfall_avg_mw,
    added_rationed_mcmd, probability
FROM gas_contingencies WHERE study = 'january' AND probability > 0 ORDER BY rank;
SELECT trace, consumer, avg(rationed_mw) AS mw, max(rationed_mw) AS most_mw,
    list(month(month) ORDER BY month)::TEXT AS months
FROM gas_rationing JOIN scenarios USING (run_id, study, scenario)
WHERE study = 'events' AND rationed_mcmd > 1e-4 AND trace <> 'in full' GROUP BY ALL ORDER BY ALL
"""
PANELS = {
    "inflow_mw": "Energy inflow, average MW",
    "storage_pct": "Stored energy at the month's end, %",
    "gas_mw": "Gas-fired output, average MW",
    "lng_mcmd": "LNG landed on the grid, mcmd",
}


def recorded_inflows(deck: Path, later: Path, scratch: Path) -> pl.DataFrame:
    """2021's flows by station take the place of a year of the deck's record, so the import gives them its plants."""

    def flows_in(folder: Path) -> Path:
        return next(path for path in folder.iterdir() if path.name.lower() == "vazoes.dat")

    copy = shutil.copytree(deck, scratch / "deck", copy_function=shutil.copyfile)
    own, newer = (np.fromfile(flows_in(folder), "<i4").reshape(-1, 12, STATIONS) for folder in (deck, later))
    own[SPARE_YEAR - FIRST_YEAR] = newer[JANUARY.year - FIRST_YEAR]
    own.tofile(flows_in(copy))
    import_deck(copy, scratch / "flows")
    rows = load_case(scratch / "flows").tables["inflow_history"].filter(pl.col("month").dt.year() == SPARE_YEAR)
    return rows.with_columns(pl.col("month").dt.replace(year=JANUARY.year), trace=pl.lit("2021"))


def write_cases(deck: Path, later: Path, folder: Path) -> None:
    """`january` has the network as it stood then, and nothing that was estimated from 2021. `events` has the year's."""
    with tempfile.TemporaryDirectory() as scratch:
        import_deck(deck, Path(scratch) / "case", "brazil-gas")
        case, traces = load_case(Path(scratch) / "case", HORIZON), recorded_inflows(deck, later, Path(scratch))
    tables = {name: rows for name, rows in case.tables.items() if name != "gas_outcomes"}
    since, supply = pl.col("since"), tables["gas_supply"]
    gasfor = pl.when(pipeline="Gasfor").then(GASFOR_MCMD).otherwise("max_mcmd")
    known = {
        "gas_supply": supply.filter(since.is_null() | (since <= JANUARY)),
        "pipelines": tables["pipelines"].filter(since.is_null()).with_columns(max_mcmd=gasfor),
        "gas_demand": tables["gas_demand"].filter(since.is_null()),
        "gas_markets": tables["gas_markets"].with_columns(cost_per_m3=pl.lit(0.0)),
        "inflow_traces": traces,
    }
    full_mcmd = supply.filter(supply=ROTA_1)["max_mcmd"].item()
    stop = {"supply": ROTA_1, "since": [SEPTEMBER, OCTOBER], "max_mcmd": [full_mcmd - ROTA_1_LOST_MCMD, full_mcmd]}
    happened = {"gas_supply": pl.concat([supply, pl.DataFrame(stop)], how="diagonal_relaxed")}
    for name, changed in (("january", known), ("events", happened)):
        shutil.rmtree(folder / name, ignore_errors=True)
        write_case(Contents(case.settings, tables | changed), folder / name)


def dispatches(case: Case, replay: pl.DataFrame, record: pl.DataFrame) -> pl.DataFrame:
    """Of the gas plants: the replay's, all in full, and the recorded total spread by minimums and then by cost."""
    plants = case.monthly("thermal").filter(pl.col("t") < case.settings.months)
    plants = plants.join(case.monthly("gas_plants"), ["month", "plant"], "semi").sort("cost_per_mwh", "plant")
    least, room, within = pl.col("min_mw"), pl.col("max_mw") - pl.col("min_mw"), ("month", "block")
    left = pl.col("gas_mw") - least.sum().over(within) - (room.cum_sum().over(within) - room)
    plants = plants.join(record.select("month", "gas_mw"), "month", maintain_order="left")
    made = {"record": least + left.clip(0, room), "in full": pl.col("max_mw")}
    rows = [plants.select(*within, "plant", generation_mw=mw, scenario=pl.lit(name)) for name, mw in made.items()]
    replayed = replay.join(plants, ["month", "plant"], "semi").with_columns(scenario=pl.lit("replay"))
    return pl.concat([*rows, replayed], how="diagonal")


def beside_the_fan(months: pl.DataFrame, record: pl.DataFrame) -> pl.DataFrame:
    """By measure and month. `percentile` is the share of January's scenarios below the record."""
    keys, measures, value = ["measure", "month"], [*PANELS, "load_mw"], pl.col("value")
    rows = months.filter(operation="unconstrained").unpivot(
        measures, index=["study", "trace", "month"], variable_name="measure"
    )
    recorded = record.unpivot(measures, index="month", variable_name="measure", value_name="record")
    fan = rows.filter(study="january").join(recorded, keys).group_by(keys)
    quantiles = {f"p{share}": value.quantile(share / 100) for share in (1, 10, 50, 90, 99)}
    found = fan.agg(pl.col("record").first(), **quantiles, percentile=(value < pl.col("record")).mean())
    is_replay = pl.when(measure="lng_mcmd").then(pl.col("trace") == "replay").otherwise(pl.col("study") == "replay")
    return found.join(rows.filter(is_replay).select(*keys, replay="value"), keys).sort(keys)


def draw(fan: pl.DataFrame, most: pl.DataFrame, path: Path) -> None:
    import matplotlib.dates
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, 2, figsize=(10, 6.5), sharex=True, layout="constrained")
    for (measure, title), panel in zip(PANELS.items(), axes.flat, strict=True):
        its, month = fan.filter(measure=measure), most["month"]
        panel.fill_between(month, its["p1"], its["p99"], color="#e3ecf5", label="January's outlook, 1% to 99%")
        panel.fill_between(month, its["p10"], its["p90"], color="#b5cde5", label="10% to 90%")
        panel.plot(month, its["p50"], color="#1f6fb2", label="median")
        panel.plot(month, its["replay"], color="#d9822b", label="replay")
        if measure == "lng_mcmd":
            panel.plot(month, its["record"], "k--", label="what the recorded output needs")
            panel.axhline(LANDED_MCMD, color="k")
        else:
            panel.plot(month, its["record"], "k", label="record")
        if measure == "gas_mw":
            panel.plot(month, most["mw"], ":", color="#555", label="the most that the network can fuel")
        panel.set_title(title, loc="left", fontsize=10)
        panel.set_ylim(bottom=0)
        panel.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%b"))
        panel.spines[["top", "right"]].set_visible(False)
    keys = {label: key for panel in axes.flat for key, label in zip(*panel.get_legend_handles_labels(), strict=True)}
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def run(record: pl.DataFrame, folder: Path, settings: dict[str, str], workers: int) -> None:
    warehouse = folder / "warehouse"
    for study, more in (("january", {}), ("replay", {"simulation.source": "given", "training.replicas": "0"})):
        hydrogas.run(folder / "january", warehouse=warehouse, study=study, settings=settings | more, workers=workers)
    replay = hydrogas.query(
        "SELECT month, block, plant, generation_mw FROM thermal_dispatch "
        "WHERE study = 'replay' AND operation = 'unconstrained'",
        warehouse=warehouse,
    )
    (folder / "results").mkdir(exist_ok=True)
    dispatches(load_case(folder / "events"), replay, record).write_csv(folder / "results" / "thermal_dispatch.csv")
    hydrogas.run(folder / "events", warehouse=warehouse, study="events", results=folder / "results")


def report(record: pl.DataFrame, folder: Path) -> None:
    months = hydrogas.query(MONTHS, warehouse=folder / "warehouse")
    events = months.filter(study="events")
    fan = beside_the_fan(months, record.join(events.filter(trace="record").select("month", "lng_mcmd"), "month"))
    draw(
        fan,
        events.filter(trace="in full").select("month", mw=pl.col("gas_mw") - pl.col("short_mw")),
        folder / "backtest.png",
    )
    years = months.group_by("study", "operation", "scenario", "trace").agg(
        pl.col("gas_mw", "lng_mcmd", "short_mw", "inflow_mw").mean(), november_pct=pl.col("storage_pct").get(10)
    )
    figures = years.unpivot(index=["study", "operation", "scenario", "trace"], variable_name="measure")
    spread = figures.group_by("study", "trace", "operation", "measure").agg(
        **{f"p{share}": pl.col("value").quantile(share / 100) for share in (1, 10, 50, 90, 99)}
    )
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=170, float_precision=3, fmt_str_lengths=60):
        print(fan, spread.drop_nulls("p50").sort("study", "trace", "measure", "operation"), sep="\n")
        print(events.select("trace", "month", "gas_mw", "short_mw", "lng_mcmd").sort("trace", "month"))
        for sql in FOUND.split(";"):
            print(hydrogas.query(sql, warehouse=folder / "warehouse"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("deck", "later_deck", "recorded", "folder"):
        parser.add_argument(name, type=Path)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    record = pl.read_csv(given.recorded, infer_schema_length=None).with_columns(pl.col("month").str.to_date("%Y-%m"))
    record = record.filter(pl.col("month").dt.year() == JANUARY.year)
    given.folder.mkdir(parents=True, exist_ok=True)
    write_cases(given.deck, given.later_deck, given.folder)
    run(record, given.folder, dict(pair.split("=", 1) for pair in given.settings), given.workers)
    report(record, given.folder)


if __name__ == "__main__":
    main()

"""Single failures, on the map and ranked, and each plant's risk."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.network import network
from hydrogas_pipeline.report.exhibits.parts import Chart, Column, Exhibit, Layer, Table
from hydrogas_pipeline.report.run import Run
from hydrogas_pipeline.report.text.gas_risks import cause_of, riskiest_years, who_lacks, with_error, worst_years
from hydrogas_pipeline.report.words import number, percent

_MOST_BARS, _MOST_ROWS = 12, 20


def single_failures(run: Run) -> Iterator[Exhibit]:
    if not (sampled := run.rows(f"SELECT DISTINCT year, scenario FROM {run.view('gas_failure_sample')}")):
        return
    step, size = run.step.name, round(len(sampled) / len(run.months_by_year))
    by_weather = "\nUNION ALL ".join(
        f"SELECT year, '{weather}' AS weather, kind, name, {prefix}rank AS rank, {prefix}probability AS probability,\n"
        f"    {word}_shortfall_avg_mw AS plants_mw, {word}_shortfall_mcmd AS plants_mcmd, "
        f"{word}_rationed_mcmd AS others_mcmd\nFROM {run.view('gas_contingencies')}"
        for weather, prefix, word in (("all scenarios", "", "added"), ("the driest tenth", "dry_", "dry"))
    )
    layout = network(run)
    yield Chart(
        "failure-map",
        "If one supply or pipeline were out in {year}: {weather}",
        f"The gas that plants and firm consumers would lack besides, in a {step} without it. Numbers are ranks. "
        "The driest tenth are the scenarios in which plants call for most gas that year."
        + ("" if layout["is_geographic"] else " The layout is schematic."),
        f"{by_weather}\nORDER BY year, weather, rank, kind, name",
        "",
        "",
        [],
        selectors=["year", "weather"],
        kind="map",
        network=layout | {"shows": "failures"},
    )
    yield Chart(
        "failure-ranking",
        "The worst single failures in {year}: {weather}",
        "Power is planned as if gas were unlimited, and no plan is changed for the failure.",
        f"SELECT *, name || ' (' || kind || ')' AS failure FROM (\n{by_weather}\n)\n"
        "WHERE plants_mcmd + others_mcmd > 1e-6\n"
        f"QUALIFY row_number() OVER (PARTITION BY year, weather ORDER BY rank, kind, name) <= {_MOST_BARS}\n"
        "ORDER BY year, weather, rank, kind, name",
        "failure",
        "Gas lacking, million m³ a day (mcmd)",
        [
            Layer("bar", "others_mcmd", "Firm non-power demand", color="#4d6a86"),
            Layer("bar", "plants_mcmd", "Power plants", color="#e3b448"),
        ],
        selectors=["year", "weather"],
        kind="sideways",
        stacked=True,
        empty="No single failure would leave anyone shorter.",
    )
    yield Table(
        "failures",
        f"Single failures, each in its worst year: the first {_MOST_ROWS} at most",
        f"Means over the year's {step}s, each taken alone. The share of {step}s is that in which the failure would "
        "hurt, and not its chance of happening."
        + f" Each year's figures come from {size:,} of the {run.scenarios:,} scenarios."
        * (size < run.scenarios),
        f"{worst_years(run)} LIMIT {_MOST_ROWS}",
        [
            Column("Out", lambda row: f"{row['name']} ({row['kind']})", "text"),
            Column("Year", lambda row: run.year_name(row["year"])),
            Column(f"Hurts in this share of {step}s", lambda row: percent(row["probability"])),
            Column("Plants lose, MW", lambda row: with_error(run, row, "added_shortfall_avg_mw")),
            Column("In a dry year", lambda row: with_error(run, row, "dry_shortfall_avg_mw")),
            Column("Others lose, mcmd", lambda row: with_error(run, row, "added_rationed_mcmd")),
            Column("Falls most on", lambda row: who_lacks(run, row), "text"),
        ],
        wide=True,
    )


def plant_risks(run: Run) -> Iterator[Exhibit]:
    def columns(chance: str) -> list[Column]:
        return [
            Column("Plant", lambda row: row["plant"], "text"),
            Column("Year", lambda row: run.year_name(row["year"])),
            Column(chance, lambda row: percent(row["probability"])),
            Column("Calls for, mcmd", lambda row: number(row["called_mcmd"])),
            Column("Lacks, mcmd", lambda row: number(row["short_mcmd"])),
            Column("Lacks, average MW", lambda row: number(row["shortfall_avg_mw"])),
            Column("Main cause", cause_of, "text"),
        ]

    yield Table(
        "plant-risks",
        "Plants at risk, each in its worst year",
        "Amounts are means over all scenarios. Where plants of the same heat rate share one scarce source, which of "
        "them goes short is arbitrary.",
        riskiest_years(run, never_fuelled=False),
        columns(f"Chance of lacking over {percent(run.threshold)} of its gas"),
        wide=True,
    )
    yield Table(
        "plants-without-gas",
        "Plants that can never get gas",
        "In that year other consumers take all that can reach them, whatever the other plants do.",
        riskiest_years(run, never_fuelled=True),
        columns("Chance that the plan calls on it"),
        wide=True,
    )

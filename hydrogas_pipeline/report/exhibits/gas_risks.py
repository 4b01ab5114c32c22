"""Single failures, on the map and ranked, and each plant's risk."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.network import network
from hydrogas_pipeline.report.exhibits.parts import Chart, Column, Exhibit, Layer, Table
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import Run
from hydrogas_pipeline.report.terms import term, with_kind
from hydrogas_pipeline.report.text.gas_risks import cause_of, riskiest_years, who_lacks, with_error, worst_years
from hydrogas_pipeline.report.words import fixed, number, percent, sentences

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
        _("If one supply or pipeline were out in {year}: {weather}"),
        sentences(
            _(
                "The gas that plants and firm consumers would lack besides, in a {step} without it. Numbers are "
                "ranks. The driest tenth are the scenarios in which plants call for most gas that year.",
                step=step,
            ),
            _("The layout is schematic.") * (not layout["is_geographic"]),
        ),
        f"{by_weather}\nORDER BY year, weather, rank, kind, name",
        "",
        "",
        [],
        selectors=["year", "weather"],
        kind="map",
        network=layout | {"shows": "failures"},
        names={"weather": lambda row: term(row["weather"])},
    )
    yield Chart(
        "failure-ranking",
        _("The worst single failures in {year}: {weather}"),
        _("Power is planned as if gas were unlimited, and no plan is changed for the failure."),
        f"SELECT *, name || ' (' || kind || ')' AS failure FROM (\n{by_weather}\n)\n"
        "WHERE plants_mcmd + others_mcmd > 1e-6\n"
        f"QUALIFY row_number() OVER (PARTITION BY year, weather ORDER BY rank, kind, name) <= {_MOST_BARS}\n"
        "ORDER BY year, weather, rank, kind, name",
        "failure",
        _("Gas lacking, million m³ a day (mcmd)"),
        [
            Layer("bar", "others_mcmd", _("Firm non-power demand"), color="#4d6a86"),
            Layer("bar", "plants_mcmd", _("Power plants"), color="#e3b448"),
        ],
        selectors=["year", "weather"],
        kind="sideways",
        stacked=True,
        empty=_("No single failure would leave anyone shorter."),
        names={"weather": lambda row: term(row["weather"]), "failure": with_kind},
    )
    yield Table(
        "failures",
        _("Single failures, each in its worst year: the first {most_rows} at most", most_rows=_MOST_ROWS),
        sentences(
            _(
                "Means over the year's {step}s, each taken alone. The share of {step}s is that in which the failure "
                "would hurt, and not its chance of happening.",
                step=step,
            ),
            _(
                "Each year's figures come from {size} of the {scenarios} scenarios.",
                size=fixed(size),
                scenarios=fixed(run.scenarios),
            )
            * (size < run.scenarios),
        ),
        f"{worst_years(run)} LIMIT {_MOST_ROWS}",
        [
            Column(_("Out of service"), with_kind, "text"),
            Column(_("Year"), lambda row: run.year_name(row["year"])),
            Column(_("Hurts in this share of {step}s", step=step), lambda row: percent(row["probability"])),
            Column(_("Plants lose, MW"), lambda row: with_error(run, row, "added_shortfall_avg_mw")),
            Column(_("In a dry year"), lambda row: with_error(run, row, "dry_shortfall_avg_mw")),
            Column(_("Others lose, mcmd"), lambda row: with_error(run, row, "added_rationed_mcmd")),
            Column(_("Falls most on"), lambda row: who_lacks(run, row), "text"),
        ],
        wide=True,
    )


def plant_risks(run: Run) -> Iterator[Exhibit]:
    def columns(chance: str) -> list[Column]:
        return [
            Column(_("Plant"), lambda row: row["plant"], "text"),
            Column(_("Year"), lambda row: run.year_name(row["year"])),
            Column(chance, lambda row: percent(row["probability"])),
            Column(_("Calls for, mcmd"), lambda row: number(row["called_mcmd"])),
            Column(_("Lacks, mcmd"), lambda row: number(row["short_mcmd"])),
            Column(_("Lacks, average MW"), lambda row: number(row["shortfall_avg_mw"])),
            Column(_("Main cause"), cause_of, "text"),
        ]

    yield Table(
        "plant-risks",
        _("Plants at risk, each in its worst year"),
        _(
            "Amounts are means over all scenarios. Where plants of the same heat rate share one scarce source, "
            "which of them goes short is arbitrary."
        ),
        riskiest_years(run, never_fuelled=False),
        columns(_("Chance of lacking over {threshold} of its gas", threshold=percent(run.threshold))),
        wide=True,
    )
    yield Table(
        "plants-without-gas",
        _("Plants that can never get gas"),
        _("In that year other consumers take all that can reach them, whatever the other plants do."),
        riskiest_years(run, never_fuelled=True),
        columns(_("Chance that the plan calls on it")),
        wide=True,
    )

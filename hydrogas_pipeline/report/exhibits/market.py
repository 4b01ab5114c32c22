"""The months ahead as the market reports them, and the owners' positions."""

from collections.abc import Callable, Iterator

from hydrogas_pipeline.report import outlook
from hydrogas_pipeline.report.exhibits.parts import Chart, Column, Exhibit, Layer, Table, fan_layers, thinned
from hydrogas_pipeline.report.exhibits.power import REGION
from hydrogas_pipeline.report.language import N_, _
from hydrogas_pipeline.report.run import Row, Run
from hydrogas_pipeline.report.terms import term
from hydrogas_pipeline.report.words import in_scale, number, percent, scale_of, sentences

_BAND = N_("Eight scenarios in ten lie within the band.")


def months_ahead(run: Run) -> Iterator[Exhibit]:
    best, is_limited = f"operation = '{run.best_operation}'", outlook.has_price_limits(run)
    is_capped = bool(run.first("spot_price_fan", "month", f"{best} AND cap_probability > 0"))
    yield Chart(
        "spot-price",
        _("Spot price in {area}") if is_limited else _("Marginal cost of power in {area}"),
        sentences(
            _("The marginal cost of power, held within its floor and cap.")
            if is_limited
            else _("The marginal cost of power: the case gives no floor or cap."),
            _(_BAND),
        ),
        f"{outlook.price_sql(run)} AND {best}\nORDER BY ALL",
        "month",
        f"{run.currency}/MWh",
        [*fan_layers("price"), *[Layer("line", "cap", _("Cap"), color="#882255", dash="dash")] * is_capped],
        selectors=["area"],
        operation=run.best_operation,
    )
    yield Chart(
        "stored-share",
        _("Stored energy in {region}"),
        sentences(outlook.storage_note(run), _(_BAND)),
        f"SELECT {REGION} AS region, * EXCLUDE (area) FROM (\n{outlook.storage_sql(run)} AND {best}\n)\nORDER BY ALL",
        "month",
        _("Share of the maximum"),
        fan_layers("share"),
        selectors=["region"],
        percent="y",
        operation=run.best_operation,
    )
    yield Chart(
        "inflow-share",
        _("Inflow in {region}"),
        sentences(_("Energy inflow as a share of its long-term mean for the time of year."), _(_BAND)),
        f"SELECT {REGION} AS region, * EXCLUDE (area) FROM (\n{outlook.inflow_sql(run)}\n)\nORDER BY ALL",
        "month",
        _("Share of the mean"),
        fan_layers("share"),
        selectors=["region"],
        percent="y",
        operation=run.best_operation,
    )
    yield Chart(
        "generation-by-fuel",
        _("Thermal output by fuel"),
        _("The whole system, averaged over scenarios."),
        f"SELECT fuel, month, mean_avg_mw\nFROM {run.view('generation_by_fuel')} AND {best}\n"
        "QUALIFY max(mean_avg_mw) OVER (PARTITION BY fuel) > 1e-3\n"
        "ORDER BY min(mean_avg_mw) OVER (PARTITION BY fuel) DESC, fuel, month",
        "month",
        _("Average MW"),
        [Layer("bar", "mean_avg_mw", by="fuel")],
        stacked=True,
        names={"fuel": lambda row: term(row["fuel"])},
    )


def positions(run: Run) -> Iterator[Exhibit]:
    best = f"operation = '{run.best_operation}'"
    if not (largest := run.first("portfolio_annual", "abs(mean_margin) DESC", best)):
        return
    size = scale_of(largest["mean_margin"] / 10)
    unit = in_scale(run.currency, size)

    def amount(column: str, error: str = "") -> Callable[[Row], str]:
        return lambda row: number(row[column] / size, (run.error(row.get(error)) or 0) / size, most_decimals=2)

    gas = [
        Column(
            _("Chance of lacking over {threshold} of its gas", threshold=percent(run.threshold)),
            lambda row: percent(row["probability"]),
        ),
        Column(_("Output lost, average MW"), lambda row: number(row["short_avg_mw"], most_decimals=1)),
    ]
    has_gas = bool(run.first("portfolio_gas_risk", "year"))
    has_other_fuel = bool(run.first("portfolio_annual", "year", f"{best} AND abs(alt_fuel_cost) > 0.5"))
    notes = [_("Plants earn the spot price less their variable cost, and contracts their price less the spot price.")]
    notes += [_("The gas risk is that of a plan that takes gas as unlimited.")] * has_gas
    yield Table(
        "owners",
        _("Each owner's output and margin, in {unit}", unit=unit),
        " ".join(notes),
        f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM (FROM {run.view('portfolio_annual')} AND {best})\n"
        f"LEFT JOIN (\n    SELECT owner, year, probability, short_avg_mw FROM {run.view('portfolio_gas_risk')}\n"
        ") USING (owner, year)\nORDER BY owner, year",
        [
            Column(_("Owner"), lambda row: row["owner"], "text"),
            Column(_("Year"), lambda row: run.year_name(row["year"]), "text"),
            Column(_("Output, average MW"), lambda row: number(row["output_avg_mw"], most_decimals=1)),
            Column(_("Sold, average MW"), lambda row: number(row["sold_avg_mw"], most_decimals=1)),
            Column(_("Mean margin"), amount("mean_margin", "mean_margin_se")),
            Column("P5", amount("p5_margin")),
            Column(_("Mean of the worst 5%"), amount("tail_margin")),
            Column(_("Chance of a loss"), lambda row: percent(row["loss_probability"])),
            *[Column(_("Other fuel's extra cost, not in the margin"), amount("alt_fuel_cost"))] * has_other_fuel,
            *(gas if has_gas else []),
        ],
        wide=True,
    )
    yield Chart(
        "margin-distribution",
        _("Margin of {owner} in {year}, from the worst scenario to the best"),
        _("Not discounted, and before fixed costs."),
        thinned(
            f"{run.view('portfolio_margin')} AND {best}",
            "owner, year, scenario, sum(probability) OVER ranked AS position, margin",
            "owner, year",
            "margin, scenario",
        ),
        "position",
        _("Margin, {currency}", currency=run.currency),
        [Layer("step", "margin")],
        x_title=_("Chance of a margin at most this high"),
        selectors=["owner", "year"],
        percent="x",
        operation=run.best_operation,
    )

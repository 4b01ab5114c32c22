"""Charts of the power side: prices, water, generation and cost."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.given import given_by_year
from hydrogas_pipeline.report.exhibits.parts import Chart, Column, Exhibit, Layer, Table, fan_layers, thinned
from hydrogas_pipeline.report.language import N_, _
from hydrogas_pipeline.report.run import ENDS, Row, Run, quoted
from hydrogas_pipeline.report.terms import COMPONENTS, WHOLE_SYSTEM, named, term
from hydrogas_pipeline.report.words import in_scale, number, percent, price, scale_of, sentences

REGION = f"coalesce(area, '{WHOLE_SYSTEM}')"

_MIX = (
    ("hydro_mw", N_("Hydro"), "#9cc3de"),
    ("fixed_mw", N_("Fixed generation"), "#b9c79a"),
    ("other_thermal_mw", N_("Other thermal"), "#6b7480"),
    ("gas_mw", N_("Gas"), "#e3b448"),
    ("deficit_mw", N_("Unserved"), "#882255"),
)


def fan(run: Run, view: str, unit: str, title: str, y_title: str, selector: tuple[str, str] | None = None) -> Chart:
    """Monthly percentiles for each operation. `selector` is a column's name and the SQL that gives it."""
    column, chosen = "", f" AND {run.is_submarket}" * (selector == ("area", "area"))
    if selector:
        column = f"{selector[1]}, " if selector[0] == selector[1] else f"{selector[1]} AS {selector[0]}, "
    return Chart(
        view.replace("_", "-"),
        title,
        _("Eight scenarios in ten lie within the band (P10 to P90), and half lie below the solid line (P50)."),
        f"SELECT operation, {column}month, p10_{unit}, p50_{unit}, p90_{unit}, mean_{unit}\n"
        f"FROM {run.view(view)}{chosen}\nORDER BY ALL",
        "month",
        y_title,
        fan_layers(unit),
        selectors=selector[:1] if selector else (),
        by_operation=True,
    )


def by_year(run: Run) -> Iterator[Exhibit]:
    if run.is_given:
        yield given_by_year(run)
        return
    area = run.areas[0]
    here, best = f"area = {quoted(area)}", f"operation = '{run.best_operation}'"

    def srmc(operation: str) -> Column:
        heading = _("SRMC, {operation}", operation=term(operation)) if run.has_gas else _("SRMC")
        return Column(heading, lambda row: price(row[f"{operation}_srmc"], run.error(row[f"{operation}_se"])))

    gas = [
        Column(_("Chance of a gas shortfall"), run.chance),
        Column(_("Its depth, average MW"), run.depth),
    ]
    yield Table(
        "by-year",
        _("Year by year"),
        _(
            "Marginal cost (SRMC, {currency}/MWh) and the risk of unserved power are for {area}, the largest area.",
            currency=run.currency,
            area=area,
        ),
        "SELECT * FROM (\n"
        f"    PIVOT (SELECT year, operation, srmc, srmc_se FROM {run.view('srmc_annual')} AND {here})\n"
        f"    ON operation IN ({', '.join(map(quoted, run.operations))})\n"
        "    USING first(srmc) AS srmc, first(srmc_se) AS se\n)\n"
        f"JOIN (\n    SELECT year, probability, {ENDS}\n"
        f"    FROM {run.view('energy_deficit_risk')} AND {here} AND {best}\n"
        ") AS risk(year, risk_probability, risk_low, risk_high) USING (year)\n"
        f"LEFT JOIN (\n    SELECT year, probability, {ENDS},\n"
        "        when_short_avg_mw, when_short_avg_mw_se\n"
        f"    FROM {run.view('gas_deficit_probability')}\n) USING (year)\nORDER BY year",
        [
            Column(_("Year"), lambda row: run.year_name(row["year"]), "text"),
            *(gas if run.has_gas else []),
            *map(srmc, run.operations),
            Column(
                _("Risk of unserved power, integrated") if run.has_gas else _("Risk of unserved power"),
                lambda row: run.chance(row, "risk_"),
            ),
        ],
        wide=True,
    )


def prices(run: Run) -> Iterator[Exhibit]:
    unit = _("SRMC, {currency}/MWh", currency=run.currency)
    yield Chart(
        "srmc-annual",
        _("Marginal cost of power in {area}, by year"),
        _("The short-run marginal cost (SRMC) is what one more MWh would cost. Means over scenarios and hours."),
        f"SELECT operation, area, year, srmc, {run.margin} * srmc_se AS margin\n"
        f"FROM {run.view('srmc_annual')} AND {run.is_submarket}\nORDER BY ALL",
        "year",
        unit,
        [Layer("bar", "srmc", by="operation", error="margin")],
        selectors=["area"],
    )
    yield Chart(
        "srmc-distribution",
        _("Marginal cost in {area} in {year}, from the highest scenario to the lowest"),
        _("Each scenario's mean for the year. The highest, on the left, are the dry ones."),
        thinned(
            f"{run.view('srmc_distribution')} AND {run.is_submarket}",
            "operation, area, year, exceedance, srmc",
            "operation, area, year",
            "srmc DESC, scenario",
        ),
        "exceedance",
        unit,
        [Layer("step", "srmc", by="operation")],
        x_title=_("Chance of a cost at least this high"),
        selectors=["area", "year"],
        percent="x",
    )
    yield fan(
        run,
        "srmc_fan",
        "srmc",
        _("Marginal cost in {area}, {step} by {step}", step=run.step.name),
        unit,
        ("area", "area"),
    )


def water(run: Run) -> Iterator[Exhibit]:
    region = ("region", REGION)
    yield fan(
        run, "stored_energy_fan", "gwh", _("Energy in the reservoirs of {region}"), _("Stored energy, GWh"), region
    )
    yield Chart(
        "water-values",
        _("Value of water against stored energy, at the end of {month}"),
        sentences(
            _("A policy burns any fuel that is cheaper than this before it uses water."),
            _("So the higher curve holds more water back.") * run.has_gas,
            _(
                "Drawn with all reservoirs equally full, after average inflows; it is rough at levels that training "
                "seldom visited."
            ),
        ),
        "SELECT operation, month, stored_gwh, stored_share, water_value_per_mwh\n"
        f"FROM {run.view('water_value_curves')}\nORDER BY ALL",
        "stored_gwh",
        _("Water value, {currency}/MWh", currency=run.currency),
        [Layer("line", "water_value_per_mwh", by="operation")],
        x_title=_("Stored energy, GWh"),
        selectors=["month"],
    )
    yield Chart(
        "water-held-back",
        _("Extra energy kept in the reservoirs of {region}"),
        _(
            "Mean stored energy, less that of unconstrained operation. Above zero, water is held back for the day "
            "that gas falls short; below it, water has stood in for missing gas. Unfinished training moves it "
            "too."
        ),
        f"SELECT operation, {region[1]} AS region, month, mean_gwh\n"
        "    - max(mean_gwh) FILTER (operation = 'unconstrained') OVER (PARTITION BY area, month) AS extra_gwh\n"
        f"FROM {run.view('stored_energy_fan')}\nQUALIFY operation <> 'unconstrained'\nORDER BY ALL",
        "month",
        _("Extra stored energy, GWh"),
        [Layer("line", "extra_gwh", by="operation")],
        selectors=["region"],
    )
    yield Chart(
        "deficit-risk",
        _("Risk of unserved power in {area}"),
        _("The chance that some demand goes unserved at some time in the year, however little."),
        f"SELECT operation, area, year, probability, expected_unserved_mwh,\n    {ENDS}\n"
        f"FROM {run.view('energy_deficit_risk')} AND {run.is_submarket}\nORDER BY ALL",
        "year",
        _("Probability"),
        [Layer("bar", "probability", by="operation", low="low", high="high")],
        selectors=["area"],
        percent="y",
    )


def generation_and_cost(run: Run) -> Iterator[Exhibit]:
    mix = [source for source in _MIX if run.first("generation_mix", "year", f"{source[0]} > 1e-6")]
    yield Chart(
        "generation-mix",
        _("How demand is met"),
        sentences(
            _("The whole system, averaged over scenarios."),
            _("Sources that the results do not give are left out.") * run.is_given,
            _("Fixed generation is what the plan does not dispatch.") * any(source[0] == "fixed_mw" for source in mix),
            _("Gas plants count as other thermal: the case has no gas network.") * (not run.has_gas),
        ),
        f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('generation_mix')}\nORDER BY ALL",
        "year",
        _("Average MW"),
        [Layer("bar", column, _(name), color=color) for column, name, color in mix],
        stacked=True,
        by_operation=True,
    )
    if run.is_given:
        return
    yield Chart(
        "cost-by-component",
        _("Expected cost by component"),
        sentences(
            _("Present value, buffer {step}s included.", step=run.step.name),
            _("Unconstrained operation takes gas that may not be there, so its cost is only a yardstick.")
            * run.has_gas,
        ),
        "SELECT operation, component,\n"
        f"    cost, {run.margin} * cost_se AS margin, reported_cost\nFROM {run.view('cost_by_component')}\n"
        "QUALIFY max(abs(cost)) OVER (PARTITION BY component) > 1e-3 * max(abs(cost)) OVER ()\n"
        "ORDER BY max(cost) OVER (PARTITION BY component) DESC, component, operation",
        "component",
        _("Expected cost, {currency}", currency=run.currency),
        [Layer("bar", "cost", by="operation", error="margin")],
        kind="sideways",
        names={"component": _component},
    )
    yield _cost_table(run)
    yield Table(
        "line-congestion",
        _("The most congested transmission lines"),
        sentences(_("Each line in its most congested year."), _("This is the integrated plan.") * run.has_gas),
        f"SELECT line, year, full_share, mean_mw, max_mw\n"
        f"FROM {run.view('line_congestion')} AND operation = '{run.best_operation}' AND full_share > 0\n"
        "QUALIFY row_number() OVER (PARTITION BY line ORDER BY full_share DESC, year) = 1\n"
        "ORDER BY full_share DESC, line LIMIT 8",
        [
            Column(_("Line"), lambda row: row["line"], "text"),
            Column(_("Year"), lambda row: run.year_name(row["year"]), "text"),
            Column(_("Time full"), lambda row: percent(row["full_share"])),
            Column(_("Mean flow, MW"), lambda row: number(row["mean_mw"])),
            Column(_("Capacity, MW"), lambda row: number(row["max_mw"])),
        ],
    )


def _component(row: Row) -> str:
    return named(COMPONENTS, row["component"])


def _cost_table(run: Run) -> Table:
    size = scale_of(run.first("operation_costs", "abs(cost) DESC")["cost"])
    unit = in_scale(run.currency, size)

    def column(operation: str) -> Column:
        def text(row: Row) -> str:
            error = run.error(row[f"{operation}_se"])
            return number(row[f"{operation}_cost"] / size, error and error / size, most_decimals=3)

        return Column(term(operation).capitalize() if run.has_gas else _("Present value"), text)

    return Table(
        "operation-costs",
        _("Expected cost, in {unit}", unit=unit),
        _("Every operation meets the same scenarios, so a difference between two is surer than either total.")
        * run.has_gas,
        f"PIVOT (\n    SELECT operation, component, cost, cost_se\n    FROM {run.view('cost_by_component')}\n"
        "    QUALIFY max(abs(cost)) OVER (PARTITION BY component) > 1e-6 * max(abs(cost)) OVER ()\n"
        f"    UNION ALL SELECT operation, 'all', cost, cost_se FROM {run.view('operation_costs')}\n)\n"
        f"ON operation IN ({', '.join(map(quoted, run.operations))}) USING first(cost) AS cost, first(cost_se) AS se\n"
        f"ORDER BY component = 'all', {run.best_operation}_cost DESC, component",
        [Column(_("Component"), _component, "text"), *map(column, run.operations)],
    )

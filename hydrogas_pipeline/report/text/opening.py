"""The answer in a few numbers and sentences, for the report's opening and the run's summary."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.report.exhibits.plan import plan_sentence
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.text import gas_risks, market
from hydrogas_pipeline.report.text.cautions import cautions
from hydrogas_pipeline.report.text.changes import cause_sentence
from hydrogas_pipeline.report.text.figures import Figure, Finding
from hydrogas_pipeline.report.text.training import training_summary
from hydrogas_pipeline.report.words import (
    COMPONENTS,
    counted,
    interval,
    listed,
    money,
    number,
    percent,
    price,
)


@dataclass(frozen=True)
class Headlines:
    """Plain text throughout. Each ± is half a 95% interval."""

    figures: tuple[Figure, ...]
    findings: tuple[str, ...]
    """Each opens with its topic and a full stop."""
    training: str
    """Each policy's gap and stop reason."""
    cautions: tuple[str, ...]


_FEW_CASES = 10


def headlines(con: DuckDBPyConnection, run_id: str) -> Headlines:
    """A run's main results, with everything that should make a reader doubt them."""
    return headlines_of(Run(con, run_id))


def headlines_of(run: Run) -> Headlines:
    parts = {"Price": market.spot_price(run), "Storage": market.storage(run)}
    if run.has_gas:
        parts["Gas shortfall"] = _shortfall(run)
    parts["Change"] = [], cause_sentence(run)
    parts["Margins"] = market.margins(run)
    parts[f"This {run.step.name}"] = [], plan_sentence(run)
    if run.has_gas:
        parts |= {
            "Single failures": (_worst_failure(run), gas_risks.single_failures(run)),
            "Plants at risk": ([], gas_risks.plants_at_risk(run)),
            "Plants that can never get gas": ([], gas_risks.plants_without_gas(run)),
        }
    if run.is_integrated:
        parts |= {
            "Gas and prices": _price_of_gas_limits(run),
            "Integrated planning": _saving(run),
            "Bottleneck": _bottleneck(run),
            "Interruptions": _interruptions(run),
            "Power cuts": ([], _deficit(run)[1]),
        }
    elif run.is_given:
        parts |= _of_given(run)
    else:
        parts |= {"Power cuts": _deficit(run), "Later prices": ([], _yearly_prices(run)), "Cost": _cost(run)}
    figures = tuple(figure for its_figures, _ in parts.values() for figure in its_figures)
    findings = tuple(f"{topic}. {text}" for topic, (_, text) in parts.items() if text)
    return Headlines(figures, findings, training_summary(run), tuple(cautions(run)))


def _of_given(run: Run) -> dict[str, Finding]:
    """The further topics whose views another model's results have filled."""
    parts = {"Bottleneck": _bottleneck(run), "Interruptions": _interruptions(run)}
    if run.first("energy_deficit_risk", "year"):
        parts["Power cuts"] = _deficit(run)
    if run.first("srmc_annual", "year"):
        parts["Later prices"] = [], _yearly_prices(run)
    return parts


def _sureness(row: Row) -> str:
    if row["high"] <= row["low"]:
        return "exact: every path simulated"
    return f"95% interval {interval(row['low'], row['high'])}"


def _worst_failure(run: Run) -> list[Figure]:
    label = "Worst single failure"
    for measure, unit, who in (("shortfall_avg_mw", "MW", "plants"), ("rationed_mcmd", "mcmd", "other consumers")):
        for row in run.rows(f"{gas_risks.worst_years(run, f'added_{measure}')} LIMIT 1"):
            mean, dry = (gas_risks.with_error(run, row, f"{which}_{measure}") for which in ("added", "dry"))
            detail = f"lost by {who} without {row['name']} in {run.year_name(row['year'])}; {dry} {unit} if it is dry"
            return [Figure(label, f"{mean} {unit}", detail)]
    tried = run.first("gas_contingencies", "year")
    return [Figure(label, "None", "no one supply or pipeline is needed")] * bool(tried)


def _shortfall(run: Run) -> Finding:
    worst = run.chances("gas_deficit_probability", "round(probability, 9) DESC, max_shortfall_avg_mw DESC, year")
    year, chance, past = run.year_name(worst["year"]), percent(worst["probability"]), percent(run.threshold)
    sureness, deepest = _sureness(worst), number(worst["max_shortfall_avg_mw"])
    label = f"Chance that plants lack over {past} of a year's gas"
    if not worst["max_shortfall_avg_mw"]:
        figures = [Figure(label, chance, f"in every year; {sureness}")]
        text = "No plant loses output for lack of gas, in any scenario."
        if run.first("gas_deficit_duration", "year", "made_up_avg_mw > 1e-3"):
            text += " Gas does fall short at bi-fuel plants, which make it up on their other fuel."
        return figures, text
    plant = run.first("plant_gas_risk", "probability DESC", gas_risks.CHECKED).get("probability", 0)
    apart = f". This is for all plants together: a single one's reaches {percent(plant)}"
    apart *= plant > worst["probability"] + 1e-9
    figures = [Figure(label, chance, f"in {year}, the worst year; {sureness}{apart}")]
    if not worst["probability"]:
        text = f"In no scenario do power plants lack more than {past} of a year's gas. The worst, in {year}, lacks "
        return figures, f"{text}{deepest} average MW. {_when_and_where(run, worst['year'])}"
    depth, cases = run.depth(worst), round(worst["probability"] * run.scenarios)
    doubt = f"Only {counted(cases, 'scenario')}" if cases < _FEW_CASES and run.source != "all" else ""
    figures.append(
        Figure("Output lost when it happens", f"{depth} MW", f"average over {year}; {deepest} MW at worst", doubt)
    )
    in_full = worst["full_supply_probability"]
    in_full = "" if in_full is None else f"If no supply ever failed, the chance would be {percent(in_full)}. "
    return figures, (
        f"If power is planned as if gas were unlimited, the worst year is {year}: the chance that plants lack more "
        f"than {past} of their gas is {chance} ({sureness}). They then lose {depth} MW on yearly average, and "
        f"{deepest} MW in the worst scenario. {in_full}{_when_and_where(run, worst['year'])}"
    )


def _when_and_where(run: Run, year: int) -> str:
    month = run.first("gas_shortfall_monthly", "shortfall_avg_mw DESC, month", f"year(month) = {year}")["month"]
    nodes = run.rows(
        f"SELECT node, shortfall_avg_mw / sum(shortfall_avg_mw) OVER () AS share FROM {run.view('gas_node_annual')} "
        f"AND operation = 'unconstrained' AND year = {year} AND shortfall_avg_mw > 0 ORDER BY share DESC, node LIMIT 3"
    )
    places = [f"{row['node']} ({percent(row['share'])})" for row in nodes]
    where = f", and its largest shares fall on {listed(places)}" if places else ""
    if len(nodes) == 1:
        where = f", and all of it falls on {nodes[0]['node']}"
    return f"The shortfall peaks in {run.when(month)}{where}."


def _price_of_gas_limits(run: Run) -> Finding:
    area, unit = run.areas[0], f"{run.currency}/MWh"
    here = f"area = {quoted(area)}"
    order = "resolved DESC, abs(srmc_rise) DESC, year"
    effect = run.first("srmc_gas_effect", order, f"{here} AND operation = 'integrated'")
    rows = run.rows(f"SELECT operation, srmc FROM {run.view('srmc_annual')} AND {here} AND year = {effect['year']}")
    srmc = {row["operation"]: row["srmc"] for row in rows}
    year, rise, error = run.year_name(effect["year"]), effect["srmc_rise"], run.error_of_difference(effect, "srmc_rise")
    label = f"Effect on marginal cost in {area}"
    if abs(rise) < 0.005:
        text = f"With integrated planning, gas limits leave the marginal cost of power (SRMC) in {area} unchanged."
        return [Figure(label, "None", "in any year, with integrated planning")], text
    change = f"{'+' * (rise > 0)}{price(rise, error)}"
    prices = (
        f"in {year}: from {price(srmc['unconstrained'])} to {price(srmc['integrated'])} {unit} ({change}) with "
        f"integrated planning, and to {price(srmc['uncoordinated'])} without it."
    )
    if effect["resolved"]:
        text = f"Gas limits move the marginal cost of power (SRMC) in {area} most clearly {prices}"
        return [Figure(label, f"{change} {unit}", f"in {year}, the year that gas limits affect most clearly")], text
    text = (
        f"No effect of gas limits on the marginal cost of power (SRMC) in {area} stands clear of sampling and "
        f"training error. The largest difference is {prices}"
    )
    return [Figure(label, f"{change} {unit}", f"in {year}, the largest difference", "Not established")], text


def _saving(run: Run) -> Finding:
    row, label = run.first("value_of_integration", "saving"), "Saved by integrated planning"
    share = row["saving"] / row["uncoordinated_cost"] if row["uncoordinated_cost"] else 0
    if abs(share) < 1e-6:
        text = "Planning gas and power together saves nothing here: both policies cost the same with the gas network."
        return [Figure(label, "Nothing", "both policies cost the same")], text
    amount, part = money(abs(row["saving"]), run.currency, run.error_of_difference(row, "saving")), percent(abs(share))
    outcome = f"saves {amount}" if share > 0 else f"costs {amount} more"
    text = "" if row["resolved"] else "No difference in expected cost is established. "
    text += (
        f"In this simulation, planning gas and power together {outcome}: {part} of the "
        f"{money(row['uncoordinated_cost'], run.currency)} that uncoordinated operation is expected to cost."
    )
    text += _largest_part(run, row["saving"]) if row["resolved"] else ""
    label = label if share > 0 else "Extra cost of integrated planning"
    figure = Figure(label, amount, f"{part} of expected cost", "Not established" * (not row["resolved"]))
    return [figure], text + _tail(run, row["tail_saving"])


def _tail(run: Run, saving: float | None) -> str:
    if saving is None or not run.is_risk_averse:
        return ""
    amount = money(abs(saving), run.currency)
    return (
        f" A risk-averse policy may rightly pay more on average to pay less in droughts: over the costliest "
        f"{percent(float(run.settings['risk.cvar_alpha']))} of scenarios, integrated planning "
        f"{f'saves {amount}' if saving >= 0 else f'costs {amount} more'} (with no interval, and less sure)."
    )


def _largest_part(run: Run, saving: float) -> str:
    """A saving made of penalties is not one in fuel, so the reader is told which it is."""
    parts = run.rows(
        f"SELECT component, sum(if(operation = 'integrated', -cost, cost)) AS saving "
        f"FROM {run.view('cost_by_component')} AND operation <> 'unconstrained' GROUP BY ALL ORDER BY component"
    )
    top = max(parts, key=lambda part: part["saving"] / saving)
    name = COMPONENTS[top["component"]].lower()
    return f" The largest difference is in {name} ({money(abs(top['saving']), run.currency)})."


def _bottleneck(run: Run) -> Finding:
    top = run.first("gas_bottlenecks", "rank, kind, name", f"operation = '{run.best_operation}' AND saving > 0")
    if not top:
        return [], ""
    return [], (
        f"More gas is worth most at {top['name']} ({top['kind']}): one more million m³ a day (mcmd) would save "
        f"{money(top['saving'], run.currency, run.error(top['saving_se']))} "
        f"{'in rationing ' * run.is_given}over the reported {run.step.name}s."
    )


def _interruptions(run: Run) -> Finding:
    """Consumers who give way before the plants do are the part of a shortage that the shortfall does not show."""
    costs = f"SELECT consumer, tranche, max(cost_per_m3) AS cost FROM {run.view('monthly_gas_tranches')} GROUP BY ALL"
    cuts = run.rows(
        f"FROM (FROM {run.view('gas_interruptions_annual')} AND operation = 'unconstrained' AND probability > 0) "
        f"JOIN ({costs}) USING (consumer, tranche) "
        "ORDER BY cost DESC, round(probability, 9) DESC, year, consumer, tranche LIMIT 1"
    )
    if not cuts:
        return [], ""
    (cut,) = cuts
    return [], (
        f"Fuelling a plan that takes gas as unlimited interrupts consumers under contract, which is not counted as a "
        f"shortfall. The dearest is {cut['consumer']} ({cut['tranche']}): in {percent(cut['probability'])} of "
        f"scenarios in {run.year_name(cut['year'])}, and by {percent(cut['interrupted_mcmd'] / cut['demand_mcmd'])} "
        "of that demand on average."
    )


def _deficit(run: Run) -> Finding:
    def highest(operation: str) -> tuple[Row, str]:
        order = "round(probability, 9) DESC, expected_unserved_mwh DESC, year, area"
        row = run.chances("energy_deficit_risk", order, f"operation = '{operation}'")
        return row, f"in {row['area']} in {run.year_name(row['year'])}"

    worst, place = highest(run.best_operation)
    planned = " with integrated planning" * run.is_integrated
    if worst["probability"]:
        detail = f"{place}, the highest"
        text = f"The risk of unserved power demand{planned} is highest {place}: {run.chance(worst)}."
    else:
        detail, text = "in every area and year", f"No scenario has unserved power demand{planned}."
    if run.is_integrated:
        apart, place = highest("uncoordinated")
        if apart["probability"]:
            text += f" Without it the highest risk is {run.chance(apart)}, {place}."
        elif worst["probability"]:
            text += " Without it no scenario has any."
        if apart["probability"] != worst["probability"] and not _stand_apart(worst, apart):
            text += " That difference is not established: sampling or training could explain it."
    return [
        Figure("Chance of any power cut in a year", percent(worst["probability"]), f"{detail}; {_sureness(worst)}")
    ], text


def _stand_apart(one: Row, other: Row) -> bool:
    """Whether two probabilities' intervals, training's error included, have nothing in common."""
    known = one["training_se"] is not None and other["training_se"] is not None
    return known and bool(one["low"] > other["high"] or other["low"] > one["high"])


def _cost(run: Run) -> Finding:
    row = run.first("operation_costs", "operation")
    cost = money(row["cost"], run.currency, run.error(row["cost_se"]))
    months = counted(int(run.settings["months"]) + int(run.settings["buffer_months"]), run.step.name)
    text = f"Operating the system for {months} is expected to cost {cost}. The case has no gas network."
    return [Figure("Expected operating cost", cost, f"present value of {months}")], text


def _yearly_prices(run: Run) -> str:
    area, unit = run.areas[0], f"{run.currency}/MWh"
    high, low = (run.first("srmc_annual", f"srmc {way}, year", f"area = {quoted(area)}") for way in ("DESC", "ASC"))
    top, year = price(high["srmc"], run.error(high["srmc_se"])), run.year_name(high["year"])
    if low["year"] == high["year"]:
        return f"The marginal cost of power (SRMC) in {area} averages {top} {unit} in {year}."
    return (
        f"The marginal cost of power (SRMC) in {area} averages {top} {unit} in {year}, its highest year, and "
        f"{price(low['srmc'])} in {run.year_name(low['year'])}, its lowest."
    )

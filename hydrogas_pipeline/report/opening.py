"""The answer in a few numbers and sentences, for the report's opening and the run's summary."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.report.cautions import cautions, saving_doubts
from hydrogas_pipeline.report.run import IN_OPERATION_ORDER, Run, quoted
from hydrogas_pipeline.report.words import STOP_REASONS, counted, listed, money, month_name, number, percent


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Headlines:
    """Plain text throughout. Each ± is half a 95% interval of sampling error."""

    figures: tuple[Figure, ...]
    findings: tuple[str, ...]
    training: str
    """Each policy's gap and stop reason."""
    cautions: tuple[str, ...]


Finding = tuple[list[Figure], str]


def headlines(con: DuckDBPyConnection, run_id: str) -> Headlines:
    """A run's main results, with everything that should make a reader doubt them."""
    return headlines_of(Run(con, run_id))


def headlines_of(run: Run) -> Headlines:
    if run.has_gas:
        parts = [_shortfall(run), _price_of_gas_limits(run), _saving(run), _bottleneck(run), ([], _deficit(run)[1])]
    else:
        parts = [_cost(run), _price(run), _deficit(run), _storage(run)]
    figures = tuple(figure for its_figures, _ in parts for figure in its_figures)
    return Headlines(figures, tuple(text for _, text in parts if text), _training(run), tuple(cautions(run)))


def _shortfall(run: Run) -> Finding:
    worst = run.first("gas_deficit_probability", "round(probability, 9) DESC, max_shortfall_avg_mw DESC, year")
    year, chance, past = run.year_name(worst["year"]), percent(worst["probability"]), percent(run.threshold)
    interval = f"95% interval {percent(worst['probability_low'])} to {percent(worst['probability_high'])}"
    interval = "exact: every path simulated" if run.source == "all" else interval
    deepest = number(worst["max_shortfall_avg_mw"])
    if not worst["max_shortfall_avg_mw"]:
        figures = [Figure("Chance of a gas shortfall", chance, f"in every year; {interval}")]
        return figures, "No scenario leaves the power plants short of the gas that a plan blind to gas limits needs."
    figures = [Figure("Chance of a gas shortfall", chance, f"in {year}, the worst year; {interval}")]
    if not worst["probability"]:
        text = f"In no scenario do power plants lack more than {past} of a year's gas. The worst, in {year}, lacks "
        return figures, f"{text}{deepest} average MW. {_when_and_where(run, worst['year'])}"
    depth = number(worst["when_short_avg_mw"])
    figures.append(Figure("Its depth when it happens", f"{depth} MW", f"yearly average; {deepest} MW at worst"))
    return figures, (
        f"If the power system is planned as if gas were unlimited, there is a {chance} chance that plants lack more "
        f"than {past} of their gas in {year}, the worst year ({interval}). They then lack {depth} average MW, and "
        f"{deepest} in the worst scenario. {_when_and_where(run, worst['year'])}"
    )


def _when_and_where(run: Run, year: int) -> str:
    month = run.first("gas_shortfall_monthly", "shortfall_avg_mw DESC, month", f"year(month) = {year}")["month"]
    nodes = run.rows(
        f"SELECT node, shortfall_avg_mw / sum(shortfall_avg_mw) OVER () AS share FROM {run.view('gas_node_annual')} "
        f"AND operation = 'unconstrained' AND year = {year} AND shortfall_avg_mw > 0 ORDER BY share DESC, node LIMIT 3"
    )
    places = [f"{row['node']} ({percent(row['share'])})" for row in nodes]
    where = f" and falls {'mostly ' * (len(places) > 2)}on {listed(places)}" if places else ""
    return f"The shortfall peaks in {month_name(month)}{where}."


def _price_of_gas_limits(run: Run) -> Finding:
    area, unit = run.areas[0], f"{run.currency}/MWh"
    here = f"area = {quoted(area)}"
    effect = run.first("srmc_gas_effect", "abs(srmc_rise) DESC, year", f"{here} AND operation = 'integrated'")
    rows = run.rows(f"SELECT operation, srmc FROM {run.view('srmc_annual')} AND {here} AND year = {effect['year']}")
    srmc = {row["operation"]: row["srmc"] for row in rows}
    year, rise, error = run.year_name(effect["year"]), effect["srmc_rise"], run.error(effect["srmc_rise_se"])
    label = f"Effect of gas limits on marginal cost in {area}"
    if abs(rise) < 0.005:
        text = f"With integrated planning, gas limits leave the marginal cost of power (SRMC) in {area} unchanged."
        return [Figure(label, "None", "in any year, with integrated planning")], text
    change = f"{'+' * (rise > 0)}{number(rise, error)}"
    text = (
        f"Gas limits move the marginal cost of power (SRMC) in {area} most in {year}: from "
        f"{number(srmc['unconstrained'])} to {number(srmc['integrated'])} {unit} ({change}) with integrated planning, "
        f"and to {number(srmc['uncoordinated'])} without it."
    )
    if error and abs(rise) <= error:
        text += " That change is within sampling error."
    return [Figure(label, change, f"{unit} in {year}, the year most affected")], text


def _saving(run: Run) -> Finding:
    row, label = run.first("value_of_integration", "saving"), "Saved by integrated planning"
    share = row["saving"] / row["uncoordinated_cost"] if row["uncoordinated_cost"] else 0
    if abs(share) < 1e-6:
        text = "Planning gas and power together saves nothing here: both policies cost the same with the gas network."
        return [Figure(label, "Nothing", "both policies cost the same")], text
    error, doubts = run.error(row["saving_se"]), saving_doubts(run)
    amount, part = money(abs(row["saving"]), run.currency, error), percent(abs(share))
    outcome = f"saves {amount}" if share > 0 else f"costs {amount} more"
    text = (
        f"In this simulation, planning gas and power together {outcome}: {part} of the "
        f"{money(row['uncoordinated_cost'], run.currency)} that uncoordinated operation is expected to cost."
    )
    detail = f"{part} of expected cost" + ("; not established, see the cautions" if doubts else "")
    return [Figure(label, money(row["saving"], run.currency, error), detail)], text


def _bottleneck(run: Run) -> Finding:
    top = run.first("gas_bottlenecks", "rank, kind, name", "operation = 'integrated' AND saving > 0")
    if not top:
        return [], ""
    return [], (
        f"The tightest link is the {top['kind']} {top['name']}: one more million m³ a day (mcmd) there would save "
        f"{money(top['saving'], run.currency, run.error(top['saving_se']))} over the reported months."
    )


def _deficit(run: Run) -> Finding:
    order = "round(probability, 9) DESC, expected_unserved_mwh DESC, year, area"
    worst, label = run.first("energy_deficit_risk", order, f"operation = '{run.best_operation}'"), "Risk of power cuts"
    planned = " with integrated planning" * run.has_gas
    if not worst["probability"]:
        return [Figure(label, "0%", "in every area and year")], f"No scenario has unserved power demand{planned}."
    chance, place = percent(worst["probability"]), f"in {worst['area']} in {run.year_name(worst['year'])}"
    if error := run.error(worst["probability_se"]):
        chance += f" ± {percent(error)}"
    text = f"The risk of unserved power demand{planned} is highest {place}: {chance}"
    if run.has_gas:
        same = f"operation = 'uncoordinated' AND area = {quoted(worst['area'])} AND year = {worst['year']}"
        text += f", against {percent(run.first('energy_deficit_risk', 'year', same)['probability'])} without it"
    return [Figure(label, chance, f"{place}, the highest")], f"{text}."


def _cost(run: Run) -> Finding:
    row = run.first("operation_costs", "operation")
    cost = money(row["cost"], run.currency, run.error(row["cost_se"]))
    months = counted(int(run.settings["months"]) + int(run.settings["buffer_months"]), "month")
    text = f"Operating the system for {months} is expected to cost {cost}. The case has no gas network."
    return [Figure("Expected operating cost", cost, f"present value of {months}")], text


def _price(run: Run) -> Finding:
    area, unit = run.areas[0], f"{run.currency}/MWh"
    high, low = (run.first("srmc_annual", f"srmc {way}, year", f"area = {quoted(area)}") for way in ("DESC", "ASC"))
    top, year = number(high["srmc"], run.error(high["srmc_se"])), run.year_name(high["year"])
    text = f"The marginal cost of power (SRMC) in {area} averages {top} {unit} in {year}"
    if low["year"] != high["year"]:
        text += f", its dearest year, and {number(low['srmc'])} in {run.year_name(low['year'])}, its cheapest"
    return [Figure(f"Marginal cost of power in {area}", top, f"{unit} in {year}, the dearest year")], f"{text}."


def _storage(run: Run) -> Finding:
    low = run.first("stored_energy_fan", "p10_gwh / max_gwh, month", "area IS NULL AND max_gwh > 0")
    if not low:
        return [], ""
    share, month = percent(low["p10_gwh"] / low["max_gwh"]), month_name(low["month"])
    text = f"Reservoirs run lowest in {month}: one scenario in ten ends it with {share} of their energy or less."
    return [Figure("Lowest stored energy, 1 in 10", share, f"of capacity, at the end of {month}")], text


def _training(run: Run) -> str:
    sentences = []
    for policy in run.rows(f"SELECT * FROM {run.view('policies')} ORDER BY {IN_OPERATION_ORDER}"):
        gap = "its gap is unknown" if policy["gap"] is None else f"its gap is {percent(policy['gap'])}"
        stop = STOP_REASONS.get(policy["stop_reason"], f"stopped ({policy['stop_reason']})")
        name = f"{policy['operation']} policy" if run.has_gas else "policy"
        sentences.append(f"The {name} {stop} after {counted(policy['iterations'], 'iteration')}; {gap}.")
    return " ".join(sentences)

"""The answer in a few numbers and sentences, for the report's opening and the run's summary."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.report.exhibits.plan import plan_sentence
from hydrogas_pipeline.report.language import _, ngettext, speaking
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.terms import with_kind
from hydrogas_pipeline.report.text import gas_risks, market
from hydrogas_pipeline.report.text.cautions import cautions
from hydrogas_pipeline.report.text.changes import cause_sentence
from hydrogas_pipeline.report.text.figures import Figure, Finding
from hydrogas_pipeline.report.text.saving import saving
from hydrogas_pipeline.report.text.training import training_summary
from hydrogas_pipeline.report.words import interval, listed, money, number, percent, price, sentences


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


def headlines(con: DuckDBPyConnection, run_id: str, *, lang: str | None = None) -> Headlines:
    """A run's main results, with everything that should make a reader doubt them. `lang` is `en` or `pt`."""
    with speaking(lang):
        return headlines_of(Run(con, run_id))


def headlines_of(run: Run) -> Headlines:
    parts = {_("Price"): market.spot_price(run), _("Storage"): market.storage(run)}
    if run.has_gas:
        parts[_("Gas shortfall")] = _shortfall(run)
    parts[_("Change")] = [], cause_sentence(run)
    parts[_("Margins")] = market.margins(run)
    parts[_("This {step}", step=run.step.name)] = [], plan_sentence(run)
    if run.has_gas:
        parts |= {
            _("Single failures"): (_worst_failure(run), gas_risks.single_failures(run)),
            _("Plants at risk"): ([], gas_risks.plants_at_risk(run)),
            _("Plants that can never get gas"): ([], gas_risks.plants_without_gas(run)),
        }
    if run.is_integrated:
        parts |= {
            _("Gas and prices"): _price_of_gas_limits(run),
            _("Integrated planning"): saving(run),
            _("Bottleneck"): _bottleneck(run),
            _("Interruptions"): _interruptions(run),
            _("Power cuts"): ([], _deficit(run)[1]),
        }
    elif run.is_given:
        parts |= _of_given(run)
    else:
        parts |= {_("Power cuts"): _deficit(run), _("Later prices"): ([], _yearly_prices(run)), _("Cost"): _cost(run)}
    figures = tuple(figure for its_figures, _text in parts.values() for figure in its_figures)
    findings = tuple(f"{topic}. {text}" for topic, (_figures, text) in parts.items() if text)
    return Headlines(figures, findings, training_summary(run), tuple(cautions(run)))


def _of_given(run: Run) -> dict[str, Finding]:
    """The further topics whose views another model's results have filled."""
    parts = {_("Bottleneck"): _bottleneck(run), _("Interruptions"): _interruptions(run)}
    if run.first("energy_deficit_risk", "year"):
        parts[_("Power cuts")] = _deficit(run)
    if run.first("srmc_annual", "year"):
        parts[_("Later prices")] = [], _yearly_prices(run)
    return parts


def _sureness(row: Row) -> str:
    if row["high"] <= row["low"]:
        return _("exact: every path simulated")
    return _("95% interval {interval}", interval=interval(row["low"], row["high"]))


def _worst_failure(run: Run) -> list[Figure]:
    label = _("Worst single failure")
    for measure, unit in (("shortfall_avg_mw", _("MW")), ("rationed_mcmd", _("mcmd"))):
        for row in run.rows(f"{gas_risks.worst_years(run, f'added_{measure}')} LIMIT 1"):
            mean, dry = (gas_risks.with_error(run, row, f"{which}_{measure}") for which in ("added", "dry"))
            name, year = row["name"], run.year_name(row["year"])
            if measure == "shortfall_avg_mw":
                detail = _(
                    "lost by plants without {name} in {year}; {dry} {unit} if it is dry",
                    name=name,
                    year=year,
                    dry=dry,
                    unit=unit,
                )
            else:
                detail = _(
                    "lost by other consumers without {name} in {year}; {dry} {unit} if it is dry",
                    name=name,
                    year=year,
                    dry=dry,
                    unit=unit,
                )
            return [Figure(label, f"{mean} {unit}", detail)]
    tried = run.first("gas_contingencies", "year")
    return [Figure(label, _("None"), _("no one supply or pipeline is needed"))] * bool(tried)


def _shortfall(run: Run) -> Finding:
    worst = run.chances("gas_deficit_probability", "round(probability, 9) DESC, max_shortfall_avg_mw DESC, year")
    year, chance, threshold = run.year_name(worst["year"]), percent(worst["probability"]), percent(run.threshold)
    sureness, deepest = _sureness(worst), number(worst["max_shortfall_avg_mw"])
    label = _("Chance that plants lack over {threshold} of a year's gas", threshold=threshold)
    if not worst["max_shortfall_avg_mw"]:
        figures = [Figure(label, chance, _("in every year; {sureness}", sureness=sureness))]
        text = _("No plant loses output for lack of gas, in any scenario.")
        if run.first("gas_deficit_duration", "year", "made_up_avg_mw > 1e-3"):
            text = sentences(text, _("Gas does fall short at bi-fuel plants, which make it up on their other fuel."))
        return figures, text
    plant = run.first("plant_gas_risk", "probability DESC", gas_risks.CHECKED).get("probability", 0)
    detail = _("in {year}, the worst year; {sureness}", year=year, sureness=sureness)
    if plant > worst["probability"] + 1e-9:
        detail = ". ".join(
            (detail, _("This is for all plants together: a single one's reaches {plant}", plant=percent(plant)))
        )
    figures = [Figure(label, chance, detail)]
    if not worst["probability"]:
        return figures, sentences(
            _(
                "In no scenario do power plants lack more than {threshold} of a year's gas. The worst, in {year}, "
                "lacks {deepest} average MW.",
                threshold=threshold,
                year=year,
                deepest=deepest,
            ),
            _when_and_where(run, worst["year"]),
        )
    depth, cases = run.depth(worst), round(worst["probability"] * run.scenarios)
    doubt = ngettext("Only {count} scenario", "Only {count} scenarios", cases)
    doubt *= cases < _FEW_CASES and run.source != "all"
    figures.append(
        Figure(
            _("Output lost when it happens"),
            _("{amount} MW", amount=depth),
            _("average over {year}; {deepest} MW at worst", year=year, deepest=deepest),
            doubt,
        )
    )
    in_full = worst["full_supply_probability"]
    return figures, sentences(
        _(
            "If power is planned as if gas were unlimited, the worst year is {year}: the chance that plants lack "
            "more than {threshold} of their gas is {chance} ({sureness}). They then lose {depth} MW on yearly "
            "average, and {deepest} MW in the worst scenario.",
            year=year,
            threshold=threshold,
            chance=chance,
            sureness=sureness,
            depth=depth,
            deepest=deepest,
        ),
        ""
        if in_full is None
        else _("If no supply ever failed, the chance would be {in_full}.", in_full=percent(in_full)),
        _when_and_where(run, worst["year"]),
    )


def _when_and_where(run: Run, year: int) -> str:
    month = run.first("gas_shortfall_monthly", "shortfall_avg_mw DESC, month", f"year(month) = {year}")["month"]
    nodes = run.rows(
        f"SELECT node, shortfall_avg_mw / sum(shortfall_avg_mw) OVER () AS share FROM {run.view('gas_node_annual')} "
        f"AND operation = 'unconstrained' AND year = {year} AND shortfall_avg_mw > 0 ORDER BY share DESC, node LIMIT 3"
    )
    places = [f"{row['node']} ({percent(row['share'])})" for row in nodes]
    if not nodes:
        return _("The shortfall peaks in {when}.", when=run.when(month))
    if len(nodes) == 1:
        return _(
            "The shortfall peaks in {when}, and all of it falls on {node}.", when=run.when(month), node=nodes[0]["node"]
        )
    return _(
        "The shortfall peaks in {when}, and its largest shares fall on {places}.",
        when=run.when(month),
        places=listed(places),
    )


def _price_of_gas_limits(run: Run) -> Finding:
    area, unit = run.areas[0], f"{run.currency}/MWh"
    here = f"area = {quoted(area)}"
    order = "resolved DESC, abs(srmc_rise) DESC, year"
    effect = run.first("srmc_gas_effect", order, f"{here} AND operation = 'integrated'")
    rows = run.rows(f"SELECT operation, srmc FROM {run.view('srmc_annual')} AND {here} AND year = {effect['year']}")
    srmc = {row["operation"]: row["srmc"] for row in rows}
    year, rise, error = run.year_name(effect["year"]), effect["srmc_rise"], run.error_of_difference(effect, "srmc_rise")
    label = _("Effect on marginal cost in {area}", area=area)
    if abs(rise) < 0.005:
        text = _(
            "With integrated planning, gas limits leave the marginal cost of power (SRMC) in {area} unchanged.",
            area=area,
        )
        return [Figure(label, _("None"), _("in any year, with integrated planning"))], text
    change = f"{'+' * (rise > 0)}{price(rise, error)}"
    before, integrated, uncoordinated = (price(srmc[name]) for name in ("unconstrained", "integrated", "uncoordinated"))
    if effect["resolved"]:
        text = _(
            "Gas limits move the marginal cost of power (SRMC) in {area} most clearly in {year}: from {before} to "
            "{integrated} {unit} ({change}) with integrated planning, and to {uncoordinated} without it.",
            area=area,
            year=year,
            before=before,
            integrated=integrated,
            unit=unit,
            change=change,
            uncoordinated=uncoordinated,
        )
        return [
            Figure(label, f"{change} {unit}", _("in {year}, the year that gas limits affect most clearly", year=year))
        ], text
    text = _(
        "No effect of gas limits on the marginal cost of power (SRMC) in {area} stands clear of sampling and "
        "training error. The largest difference is in {year}: from {before} to {integrated} {unit} ({change}) "
        "with integrated planning, and to {uncoordinated} without it.",
        area=area,
        year=year,
        before=before,
        integrated=integrated,
        unit=unit,
        change=change,
        uncoordinated=uncoordinated,
    )
    return [
        Figure(label, f"{change} {unit}", _("in {year}, the largest difference", year=year), _("Not established"))
    ], text


def _bottleneck(run: Run) -> Finding:
    top = run.first("gas_bottlenecks", "rank, kind, name", f"operation = '{run.best_operation}' AND saving > 0")
    if not top:
        return [], ""
    amount = money(top["saving"], run.currency, run.error(top["saving_se"]))
    if run.is_given:
        return [], (
            _(
                "More gas is worth most at {name}: one more million m³ a day (mcmd) would save {amount} in rationing "
                "over the reported {step}s.",
                name=with_kind(top),
                amount=amount,
                step=run.step.name,
            )
        )
    return [], (
        _(
            "More gas is worth most at {name}: one more million m³ a day (mcmd) would save {amount} over the "
            "reported {step}s.",
            name=with_kind(top),
            amount=amount,
            step=run.step.name,
        )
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
        _(
            "Fuelling a plan that takes gas as unlimited interrupts consumers under contract, which is not "
            "counted as a shortfall. The costliest to interrupt is {consumer} ({tranche}): in {probability} of "
            "scenarios in {year}, and by {share} of that demand on average.",
            consumer=cut["consumer"],
            tranche=cut["tranche"],
            probability=percent(cut["probability"]),
            year=run.year_name(cut["year"]),
            share=percent(cut["interrupted_mcmd"] / cut["demand_mcmd"]),
        )
    )


def _deficit(run: Run) -> Finding:
    def highest(operation: str) -> tuple[Row, str]:
        order = "round(probability, 9) DESC, expected_unserved_mwh DESC, year, area"
        row = run.chances("energy_deficit_risk", order, f"operation = '{operation}'")
        return row, _("in {area} in {year}", area=row["area"], year=run.year_name(row["year"]))

    worst, place = highest(run.best_operation)
    detail = _("{place}, the highest", place=place) if worst["probability"] else _("in every area and year")
    figure = Figure(
        _("Chance of any power cut in a year"), percent(worst["probability"]), f"{detail}; {_sureness(worst)}"
    )
    if not run.is_integrated:
        if worst["probability"]:
            return [figure], _(
                "The risk of unserved power demand is highest {place}: {chance}.", place=place, chance=run.chance(worst)
            )
        return [figure], _("No scenario has unserved power demand.")
    parts = [_("No scenario has unserved power demand with integrated planning.")]
    if worst["probability"]:
        parts = [
            _(
                "The risk of unserved power demand with integrated planning is highest {place}: {chance}.",
                place=place,
                chance=run.chance(worst),
            )
        ]
    apart, place = highest("uncoordinated")
    if apart["probability"]:
        parts.append(_("Without it the highest risk is {chance}, {place}.", chance=run.chance(apart), place=place))
    elif worst["probability"]:
        parts.append(_("Without it no scenario has any."))
    if apart["probability"] != worst["probability"] and not _stand_apart(worst, apart):
        parts.append(_("That difference is not established: sampling or training could explain it."))
    return [figure], sentences(*parts)


def _stand_apart(one: Row, other: Row) -> bool:
    """Whether two probabilities' intervals, training's error included, have nothing in common."""
    known = one["training_se"] is not None and other["training_se"] is not None
    return known and bool(one["low"] > other["high"] or other["low"] > one["high"])


def _cost(run: Run) -> Finding:
    row = run.first("operation_costs", "operation")
    cost = money(row["cost"], run.currency, run.error(row["cost_se"]))
    period = run.steps(int(run.settings["months"]) + int(run.settings["buffer_months"]))
    text = _(
        "Operating the system for {period} is expected to cost {cost}. The case has no gas network.",
        period=period,
        cost=cost,
    )
    return [Figure(_("Expected operating cost"), cost, _("present value of {period}", period=period))], text


def _yearly_prices(run: Run) -> str:
    area, unit = run.areas[0], f"{run.currency}/MWh"
    high, low = (run.first("srmc_annual", f"srmc {way}, year", f"area = {quoted(area)}") for way in ("DESC", "ASC"))
    top, year = price(high["srmc"], run.error(high["srmc_se"])), run.year_name(high["year"])
    if low["year"] == high["year"]:
        return _(
            "The marginal cost of power (SRMC) in {area} averages {top} {unit} in {year}.",
            area=area,
            top=top,
            unit=unit,
            year=year,
        )
    bottom, other_year = price(low["srmc"]), run.year_name(low["year"])
    return _(
        "The marginal cost of power (SRMC) in {area} averages {top} {unit} in {year}, its highest year, and "
        "{bottom} in {other_year}, its lowest.",
        area=area,
        top=top,
        unit=unit,
        year=year,
        bottom=bottom,
        other_year=other_year,
    )

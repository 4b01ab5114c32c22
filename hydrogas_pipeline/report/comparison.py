"""Two runs in one table: what differs in their inputs, and how their results moved."""

import math
import statistics
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.outlook import storage_sql
from hydrogas_pipeline.report.run import IN_OPERATION_ORDER, Run, quoted
from hydrogas_pipeline.report.terms import term
from hydrogas_pipeline.report.text import changes
from hydrogas_pipeline.report.words import fixed, listed, money, number, percent, price, sentences

Line = tuple[str, str, str, str]


@dataclass(frozen=True)
class Measure:
    value: float
    standard_error: float | None
    unit: str
    """`%`, `MW`, a currency, or a currency per MWh."""
    by_scenario: str = ""
    """A query for the `scenario` and `value` of which this is the mean."""
    margin: float | None = None
    """Half its 95% interval, where that has training's error too."""

    def text(self, error: float | None) -> str:
        if self.unit == "%":
            return percent(self.value) + (f" ± {percent(error)}" if error else "")
        if self.unit == "MW":
            return number(self.value, error)
        return price(self.value, error) if self.unit.endswith("/MWh") else money(self.value, self.unit, error)


def moved_results(run: Run, other: Run) -> list[Line]:
    """(result, this run's, the other's, this less the other), for results that either run has."""
    is_given = run.is_given or other.is_given
    ours, theirs = (dict((_as_dispatched if is_given else _measures)(each, run.areas[0])) for each in (run, other))

    def cell(its_run: Run, measure: Measure | None) -> str:
        return measure.text(measure.margin or its_run.error(measure.standard_error)) if measure else "–"

    return ([] if is_given else [*_explained(run, other)]) + [
        (name, cell(run, a), cell(other, b), _change(run, a, other, b))
        for name, a, b in ((name, ours.get(name), theirs.get(name)) for name in ours | theirs)
    ]


def _explained(run: Run, other: Run) -> Iterator[Line]:
    """The figures that a waterfall between the two explains. With none, the plan month's marginal cost alone."""
    area, step = run.areas[0], run.step.name
    names = {
        f"srmc:{area}": _(
            "SRMC in {area}, in each run's plan {step} ({currency}/MWh)", area=area, step=step, currency=run.currency
        ),
        "cost": _("Expected cost of the {step}s that both report ({currency})", step=step, currency=run.currency),
        "shortfall_probability": _("Chance of a gas shortfall in the {step}s that both report", step=step),
    }
    if found := changes.shares(run, other.id):
        values = {measure: changes.ends(rows)[::-1] for measure, rows in found.items()}
    else:
        values = {measure: changes.ends(rows) for measure, rows in changes.shares(other, run.id).items()}
    if not values and run.currency == other.currency:
        here = f"area = {quoted(area)} AND month = plan_month AND operation = "
        ours, theirs = (its.first("srmc_fan", "month", here + quoted(its.best_operation)) for its in (run, other))
        values = {f"srmc:{area}": (ours["mean_srmc"], theirs["mean_srmc"])} if ours and theirs else {}
    for measure, name in names.items():
        if measure in values and (measure != "shortfall_probability" or run.has_gas or other.has_gas):
            a, b = values[measure]
            change = "+" * (a > b) + changes.amount(run, measure, a - b)
            change = _points(change.removesuffix("%")) if change.endswith("%") else change
            yield (
                name,
                changes.amount(run, measure, a),
                changes.amount(run, measure, b),
                change if a != b else _("none"),
            )


def _points(change: str) -> str:
    return _("{change} points", change=change)


def _measures(run: Run, area: str) -> Iterator[tuple[str, Measure]]:
    def each(value: str, view: str, where: str) -> str:
        return f"SELECT scenario, {value} AS value FROM {run.view(view)} AND {where} ORDER BY scenario"

    for row in run.rows(f"FROM {run.view('operation_costs')} ORDER BY {IN_OPERATION_ORDER}"):
        costs = each("cost", "scenario_costs", f"operation = '{row['operation']}'")
        yield (
            _("Expected cost, {operation}", operation=term(row["operation"])),
            Measure(row["cost"], row["cost_se"], run.currency, costs),
        )
    if row := run.saving:
        months = "period = 'reported'" if row["is_reported"] else "true"
        saved = "sum(if(operation = 'integrated', -cost, cost))"
        savings = each(saved, "cost_components", f"operation <> 'unconstrained' AND {months} GROUP BY scenario")
        yield (
            _("Saved by integrated planning"),
            Measure(row["saving"], row["saving_se"], run.currency, savings, row["margin"]),
        )
    for row in run.rows(f"FROM {run.view('gas_deficit_probability')} ORDER BY year"):
        shorts = each("is_short::DOUBLE", "gas_deficit_duration", f"year = {row['year']}")
        chance = Measure(row["probability"], row["probability_se"], "%", shorts)
        yield _("Chance of a gas shortfall, {year}", year=row["year"]), chance
    here, unit = f"operation = '{run.best_operation}' AND area = {quoted(area)}", f"{run.currency}/MWh"
    for row in run.rows(f"FROM {run.view('srmc_annual')} AND {here} ORDER BY year"):
        name = _(
            "SRMC in {area}, {operation}, {year} ({unit})",
            area=area,
            operation=term(run.best_operation),
            year=row["year"],
            unit=unit,
        )
        prices = each("srmc", "srmc_distribution", f"{here} AND year = {row['year']}")
        yield name, Measure(row["srmc"], row["srmc_se"], unit, prices)


def _as_dispatched(run: Run, area: str) -> Iterator[tuple[str, Measure]]:
    """What can be set beside another model's results, which take gas as unlimited and have no cost."""
    free, unit = "operation = 'unconstrained'", f"{run.currency}/MWh"
    here, when = f"{free} AND area = {quoted(area)}", run.when(run.plan_month)
    first = f"FROM {run.view('area_dispatch')} AND {here} AND month = plan_month GROUP BY scenario"
    spread = f"SELECT stddev_samp(x) / sqrt(count(*)) AS se FROM (SELECT sum(srmc * hours) / sum(hours) AS x {first})"
    for row in run.rows(f"FROM {run.view('srmc_fan')} AND {here} AND month = plan_month"):
        error = 0 if run.source == "all" else run.rows(spread)[0]["se"]
        yield (
            _("SRMC in {area}, {when} ({unit})", area=area, when=when, unit=unit),
            Measure(row["mean_srmc"], error, unit),
        )
    for row in run.rows(f"FROM {run.view('srmc_annual')} AND {here} ORDER BY year"):
        yield (
            _("SRMC in {area}, {year} ({unit})", area=area, year=row["year"], unit=unit),
            Measure(row["srmc"], row["srmc_se"], unit),
        )
    for row in run.rows(f"FROM {run.view('generation_mix')} AND {free} AND other_thermal_mw IS NOT NULL ORDER BY year"):
        yield (
            _("Thermal output, {year} (MW)", year=row["year"]),
            Measure(row["gas_mw"] + row["other_thermal_mw"], None, "MW"),
        )
    last = "QUALIFY month = max(month) OVER (PARTITION BY year(month)) ORDER BY month"
    for row in run.rows(f"FROM ({storage_sql(run)}) WHERE {free} AND area IS NULL {last}"):
        yield _("Stored energy, end of {when}", when=run.when(row["month"])), Measure(row["mean_share"], None, "%")
    for row in run.rows(f"FROM {run.view('gas_deficit_probability')} ORDER BY year"):
        yield (
            _("Chance of a gas shortfall, {year}", year=row["year"]),
            Measure(row["probability"], row["probability_se"], "%"),
        )


def _change(run: Run, ours: Measure | None, other: Run, theirs: Measure | None) -> str:
    if ours is None or theirs is None or ours.unit != theirs.unit:
        return "–"
    change = ours.value - theirs.value
    if abs(change) <= 1e-9 * max(abs(ours.value), 1):
        return _("none")
    sign, error = "−+"[change > 0], _error_of_change(run, ours, other, theirs)
    if ours.unit == "%":
        return _points(sign + fixed(100 * abs(change), 1) + f" ± {fixed(100 * error, 1)}" * bool(error))
    return sign + replace(ours, value=abs(change)).text(error)


def _error_of_change(run: Run, ours: Measure, other: Run, theirs: Measure) -> float:
    """Pairing scenarios by number is sound even where two runs drew different ones: it then gains nothing."""
    if ours.by_scenario and run.source == other.source != "all" and run.scenarios == other.scenarios > 1:
        pairs = zip(run.rows(ours.by_scenario), other.rows(theirs.by_scenario), strict=True)
        return run.margin * statistics.stdev(a["value"] - b["value"] for a, b in pairs) / math.sqrt(run.scenarios)
    return math.hypot(run.error(ours.standard_error) or 0, other.error(theirs.standard_error) or 0)


def how_to_read(run: Run, other: Run) -> str:
    """What differs in the inputs, in brief, and what the differences in results are."""
    names = [line[0] for line in changed_inputs(run, other)]
    names = [*names[:4], _("{count} more inputs", count=len(names) - 4)] if len(names) > 5 else names
    months_differ = any(run.settings[key] != other.settings[key] for key in ("start", "months", "buffer_months"))
    return sentences(
        _("The runs differ in {names}.", names=listed(names)) if names else "",
        _("Both are shown as if gas were unlimited, which is how the other model plans.")
        * (run.is_given or other.is_given),
        _("They cover different months, so their costs and part years are not like for like.") * months_differ,
        _(
            "A difference is the first run less the second. Its ± covers sampling error only: weigh it against "
            "both runs' gaps and cautions, below."
        ),
    )


def changed_inputs(run: Run, other: Run) -> list[tuple[str, str, str]]:
    """(setting or file, this run's, the other's), where they differ. A file is shown by the start of its hash."""

    def hashes(its_run: Run) -> dict[str, str]:
        return {row["file"]: row["sha256"][:12] for row in its_run.rows(f"FROM {its_run.view('input_files')}")}

    readers: tuple[Callable[[Run], Mapping[str, str]], ...] = (lambda its_run: its_run.settings, hashes)
    return [
        (name, ours.get(name) or "–", theirs.get(name) or "–")
        for ours, theirs in ((read(run), read(other)) for read in readers)
        for name in sorted({*ours, *theirs})
        if ours.get(name) != theirs.get(name)
    ]

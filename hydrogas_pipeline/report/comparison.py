"""Two runs in one table: what differs in their inputs, and how their results moved."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from hydrogas_pipeline.report.run import IN_OPERATION_ORDER, Run, quoted
from hydrogas_pipeline.report.words import money, number, percent

Line = tuple[str, str, str, str]


@dataclass(frozen=True)
class Measure:
    value: float
    standard_error: float | None
    unit: str
    """`%`, a currency, or a currency per MWh."""

    def text(self, error: float | None) -> str:
        if self.unit == "%":
            return percent(self.value) + (f" ± {percent(error)}" if error else "")
        return number(self.value, error) if self.unit.endswith("/MWh") else money(self.value, self.unit, error)


def moved_results(run: Run, other: Run) -> list[Line]:
    """(result, this run's, the other's, this less the other), for results that either run has."""
    ours, theirs = dict(_measures(run, run.areas[0])), dict(_measures(other, run.areas[0]))

    def cell(its_run: Run, measure: Measure | None) -> str:
        return measure.text(its_run.error(measure.standard_error)) if measure else "–"

    return [
        (name, cell(run, ours.get(name)), cell(other, theirs.get(name)), _change(ours.get(name), theirs.get(name)))
        for name in ours | theirs
    ]


def _measures(run: Run, area: str) -> Iterator[tuple[str, Measure]]:
    for row in run.rows(f"FROM {run.view('operation_costs')} ORDER BY {IN_OPERATION_ORDER}"):
        yield f"Expected cost, {row['operation']}", Measure(row["cost"], row["cost_se"], run.currency)
    for row in run.rows(f"FROM {run.view('value_of_integration')}"):
        yield "Saved by integrated planning", Measure(row["saving"], row["saving_se"], run.currency)
    for row in run.rows(f"FROM {run.view('gas_deficit_probability')} ORDER BY year"):
        yield f"Chance of a gas shortfall, {row['year']}", Measure(row["probability"], row["probability_se"], "%")
    here, unit = f"operation = '{run.best_operation}' AND area = {quoted(area)}", f"{run.currency}/MWh"
    for row in run.rows(f"FROM {run.view('srmc_annual')} AND {here} ORDER BY year"):
        name = f"SRMC in {area}, {run.best_operation}, {row['year']} ({unit})"
        yield name, Measure(row["srmc"], row["srmc_se"], unit)


def _change(ours: Measure | None, theirs: Measure | None) -> str:
    if ours is None or theirs is None or ours.unit != theirs.unit:
        return "–"
    change = ours.value - theirs.value
    if abs(change) <= 1e-9 * max(abs(ours.value), 1):
        return "none"
    if ours.unit == "%":
        return f"{100 * change:+.1f} points".replace("-", "−")
    return "−+"[change > 0] + Measure(abs(change), None, ours.unit).text(None)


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

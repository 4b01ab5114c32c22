"""A run's what-ifs side by side: as tables for the terminal, and as one page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.report.html import render
from hydrogas_pipeline.report.language import N_, _
from hydrogas_pipeline.report.run import Row, Run
from hydrogas_pipeline.report.terms import stop_reason, term
from hydrogas_pipeline.report.words import in_scale, listed, number, percent, scale_of, span

PLAN_MONTH, ALL = "plan month", "all"
READING = N_(
    "Each figure is the what-if less the base, with half its 95% interval, of sampling and training "
    "together. One in brackets lies within that margin, and is not established."
)
_WORSE_GAP = 0.05
_MEASURES = {
    "srmc": (N_("SRMC in {name}"), "{currency}/MWh"),
    "cost": (N_("Cost"), "{currency}"),
    "stored_gwh": (N_("Stored energy at the end"), "GWh"),
    "unserved_mwh": (N_("Unserved power"), "MWh"),
    "shortfall_probability": (N_("Chance of a gas shortfall"), "%"),
    "shortfall_mcmd": (N_("Gas that plants lack"), N_("mcmd")),
    "rationed_mcmd": (N_("Gas rationed to other users"), N_("mcmd")),
    "margin": (N_("Margin of {name}"), "{currency}"),
}
"""By what stands before a measure's colon: its title and its unit."""


@dataclass(frozen=True)
class Cell:
    """One effect. `low`, `middle` and `high` place its interval on a scale from -1 to 1."""

    change: str
    detail: str
    resolved: bool
    low: float
    middle: float
    high: float


@dataclass(frozen=True)
class Column:
    """One measure in one period, for every what-if."""

    title: str
    period: str
    unit: str
    base: str
    cells: list[Cell | None]


class WhatIfs:
    def __init__(self, con: DuckDBPyConnection, run_id: str, names: Sequence[str] | None = None) -> None:
        """Those with these `names`, in that order, or all that the run has."""
        self.run = run = Run(con, run_id)
        about = run.rows(f"FROM {run.view('what_ifs')} ORDER BY name, what_if")
        self.about = about if names is None else [row for name in names for row in about if row["name"] == name]
        labels = {row["what_if"] for row in self.about}
        self._effects: dict[tuple[str, str], dict[str, Row]] = {}
        for row in run.rows(f"FROM {run.view('what_if_effects')}"):
            if row["what_if"] in labels:
                self._effects.setdefault((row["measure"], row["period"]), {})[row["what_if"]] = row

    @cached_property
    def headline(self) -> list[Column]:
        price = f"srmc:{self.run.areas[0]}"
        wanted = [(price, PLAN_MONTH), (price, ALL), ("cost", ALL), ("stored_gwh", self._years[0])]
        wanted += [("shortfall_probability", ALL), *((each, ALL) for each in self._measures if "margin:" in each)]
        wanted += [(each, ALL) for each in ("rationed_mcmd", "unserved_mwh") if self._is_resolved(each)]
        return [self._columns(measure, [period])[0] for measure, period in wanted if (measure, period) in self._effects]

    def by_measure(self) -> Iterator[list[Column]]:
        """Each measure that is not 0 throughout, period by period."""
        for measure in self._measures:
            periods = [each for each in (PLAN_MONTH, *self._years, ALL) if (measure, each) in self._effects]
            rows = [row for period in periods for row in self._effects[measure, period].values()]
            if any(max(abs(row["base"]), abs(row["value"])) > 1e-6 for row in rows):
                yield self._columns(measure, periods)

    def training(self, row: Row) -> str:
        how = _("trained from the run's states") if row["is_trained"] else _("the run's own policy")
        gap, base, stop = percent(row["net_gap"]), percent(row["base_net_gap"]), stop_reason(row["stop_reason"])
        return _("{how}: net gap {gap} (base {base}), {stop}", how=how, gap=gap, base=base, stop=stop)

    @property
    def cautions(self) -> list[str]:
        found = []
        gaps = ((row["name"], (row["net_gap"] or 0) - (row["base_net_gap"] or 0)) for row in self.about)
        if behind := list(dict.fromkeys(name for name, excess in gaps if excess > _WORSE_GAP)):
            found.append(
                _(
                    "The policy of {behind} is further from converged than the base's, which can overstate the cost of "
                    "the change. --iterations trains both sides for longer.",
                    behind=listed(behind),
                )
            )
        if any(row["margin"] is None for rows in self._effects.values() for row in rows.values()):
            found.append(_("Some margins are unknown, so those changes are not established: `training.replicas` is 0."))
        return found

    @property
    def bases_differ(self) -> bool:
        return any(len({row["base"] for row in rows.values()}) > 1 for rows in self._effects.values())

    @cached_property
    def _years(self) -> list[str]:
        return sorted({period for _measure, period in self._effects} - {PLAN_MONTH, ALL})

    @cached_property
    def _measures(self) -> list[str]:
        kinds, areas = list(_MEASURES), [f"srmc:{area}" for area in self.run.areas]

        def place(measure: str) -> tuple[int, int, str]:
            kind = measure.partition(":")[0]
            return [*kinds, kind].index(kind), [*areas, measure].index(measure), measure

        return sorted({measure for measure, _period in self._effects}, key=place)

    def _is_resolved(self, measure: str) -> bool:
        return any(row["resolved"] for row in self._effects.get((measure, ALL), {}).values())

    def _columns(self, measure: str, periods: list[str]) -> list[Column]:
        """With one unit and one scale."""
        kind, _colon, name = measure.partition(":")
        title, unit = (
            text and _(text, name=name, currency=self.run.currency) for text in _MEASURES.get(kind, ("{name}", ""))
        )
        rows = [row for period in periods for row in self._effects[measure, period].values()]
        size = scale_of(max(abs(row["change"]) for row in rows)) if unit == self.run.currency else 1
        size, reach = 0.01 if unit == "%" else size, max(abs(row["change"]) + (row["margin"] or 0) for row in rows) or 1

        def cell(row: Row) -> Cell:
            change, margin = row["change"], row["margin"] or 0
            text = number(change / size, margin / size, 2)
            is_nothing = not text.strip("0.,")
            text = "0" if is_nothing else "+" * (text[0] != "−") + text
            detail = f"{number(row['base'] / size, None, 2)} → {number(row['value'] / size, None, 2)}"
            ends = ((change + side * margin) / reach for side in (-1, 0, 1))
            return Cell(text if row["resolved"] or is_nothing else f"({text})", detail, row["resolved"], *ends)

        columns = []
        for period in periods:
            its = self._effects[measure, period]
            bases = sorted(row["base"] / size for row in its.values())
            low, high = number(bases[0], None, 2), number(bases[-1], None, 2)
            base = low if low == high else span(low, high)
            cells = [cell(its[row["what_if"]]) if row["what_if"] in its else None for row in self.about]
            columns.append(Column(title or measure, self._period_name(period), in_scale(unit, size), base, cells))
        return columns

    def _period_name(self, period: str) -> str:
        step = self.run.step.name
        return {PLAN_MONTH: _("plan {step}", step=step), ALL: _("all {step}s", step=step)}.get(period, period)


def what_if_page(con: DuckDBPyConnection, run_id: str, names: Sequence[str] | None = None) -> str:
    found = WhatIfs(con, run_id, names)
    return render("what_ifs.html", found=found, reading=_(READING), operation=term(found.run.best_operation))

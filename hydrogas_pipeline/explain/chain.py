"""From one run to the other, a group of inputs at a time."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.compare.differences import difference, judged
from hydrogas_pipeline.compare.measures import COST
from hydrogas_pipeline.compare.outcomes import Outcome, figures_of
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.explain.causes import CAUSES, differing, mixed, solved_alike
from hydrogas_pipeline.explain.later import as_expected
from hydrogas_pipeline.explain.trials import Between, End, Span
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.workers import team_for

Share = dict[str, dict[str, Any]]
"""By measure, a row of `judged`."""
_NOTHING = {"value": 0.0, "sampling_se": 0.0, "training_se": 0.0, "margin": 0.0, "resolved": False}


def explain(first: End, second: End, runtime: Runtime, say: Callable[[str], None]) -> pl.DataFrame:
    """The rows of `explanations`. Each measure's changes sum to the second run's value less the first's."""
    is_backward = second.case.months[0] < first.case.months[0]
    before, after, shares = _split(*((second, first) if is_backward else (first, second)), runtime, say)
    sign, start = (-1, after) if is_backward else (1, before)
    values = dict.fromkeys([*before.means["measure"], *after.means["measure"]], 0.0)
    values |= dict(start.means.select("measure", "mean").iter_rows())
    rows = [row for measure, value in values.items() for row in _rows(measure, value, shares, sign)]
    return pl.DataFrame(rows, infer_schema_length=None)


def _rows(measure: str, value: float, shares: dict[str, Share], sign: int) -> Iterator[dict[str, Any]]:
    for position, cause in enumerate(("month", *CAUSES, "unexplained"), 1):
        share = shares.get(cause, {}).get(measure, _NOTHING)
        change, sampling, other = sign * share["value"] + 0.0, share["sampling_se"], share.get("other_order")
        yield {
            **{"measure": measure, "position": position, "cause": cause, "change": change, "value_before": value},
            **{"resolved": share["resolved"], "margin": share["margin"]},
            "change_se": None if sampling is None else math.hypot(sampling, share["training_se"] or 0),
            "other_order": None if other is None else sign * other,
        }
        value += change


def _share(rows: pl.DataFrame) -> Share:
    return {row["measure"]: row for row in rows.iter_rows(named=True)}


def _split(
    first: End, second: End, runtime: Runtime, say: Callable[[str], None]
) -> tuple[Outcome, Outcome, dict[str, Share]]:
    old, new = first.case, second.case
    months = [month for month in new.months[: new.settings.months] if month in old.months[: old.settings.months]]
    _require_comparable(old, new, bool(months))
    span, figures = Span(months, end_together=old.months[-1] == new.months[-1]), figures_of(old, first.results)
    before = moved = span.outcome(old, first.results, figures, old.months[0])
    after = span.outcome(new, second.results, figures_of(new, second.results), new.months[0])
    shares = {}
    if new.months[0] != old.months[0]:
        moved = span.outcome(old, first.results, figures, new.months[0])
        shares["month"], old = _share(difference(before, moved)), as_expected(old, first.results, new)
    causes, solved = differing(old, new), before.is_solved and after.is_solved
    if len(causes) == 1 and not shares and (solved or solved_alike(old, new)):
        return before, after, {causes[0]: _share(difference(before, after))}
    left: list[tuple[float, Outcome]] = [(1, after), (-1, moved)]
    if causes:
        with team_for(runtime, new.settings.training.lanes) as team:
            swaps = _Swaps(old, new, causes, Between(first, second, span, runtime, team), say)
            shares |= swaps.shares()
            left += [(-1, swaps.trial(frozenset(causes))), (1, swaps.trial(frozenset()))]
    rest = judged(left).with_columns(pl.col("resolved") & all(outcome.is_solved for _, outcome in left))
    return before, after, shares | {"unexplained": _share(rest)}


def _require_comparable(old: Case, new: Case, share_months: bool) -> None:
    if old.step is not new.step:
        raise HydrogasError(f"One run steps by {old.step.name} and the other by {new.step.name}.")
    if not share_months:
        raise HydrogasError(f"The plan of {old.settings.start} does not report {new.settings.start}: nothing compares.")
    if old.settings.currency != new.settings.currency:
        raise HydrogasError(f"One run is in {old.settings.currency} and the other in {new.settings.currency}.")
    for kind, ours, theirs in (("areas", old.areas, new.areas), ("blocks", old.blocks, new.blocks)):
        if odd := sorted(set(ours) ^ set(theirs)):
            raise HydrogasError(f"The runs are not of one system: only one has the {kind} {', '.join(odd)}.")
    if 0 < old.settings.mixed_horizon.plant_months < old.months.index(new.months[0]):
        raise HydrogasError(f"The plan of {old.settings.start} has no storage by plant for {new.settings.start}.")


class _Swaps:
    """Each cause's share is the difference of two cases that were solved alike, so their errors largely cancel."""

    def __init__(self, old: Case, new: Case, causes: list[str], between: Between, say: Callable[[str], None]) -> None:
        self._new, self._causes = new, causes

        @cache
        def trial(swapped: frozenset[str]) -> Outcome:
            named = [cause for cause in causes if cause in swapped]
            say(f"Trying the first run with the second's: {', '.join(named) or 'nothing'}")
            return between.solved(new if named == causes else mixed(old, new, named))

        self.trial = trial

    def shares(self) -> dict[str, Share]:
        steps = {cause: self._step(frozenset(self._causes[:k]), cause) for k, cause in enumerate(self._causes)}
        for cause, other in self._in_other_order(steps).items():
            for measure, row in steps[cause].items():
                row["other_order"] = other.get(measure, _NOTHING)["value"]
        return steps

    def _step(self, swapped: frozenset[str], cause: str) -> Share:
        return _share(difference(self.trial(swapped), self.trial(swapped | {cause})))

    def _in_other_order(self, steps: dict[str, Share]) -> dict[str, Share]:
        """The two causes that move the price most where demand is largest, the later one first."""
        demand = self._new.monthly("demand").group_by("area").agg(pl.col("mw").sum()).sort("mw", "area")
        sizes = (f"srmc:{demand['area'][-1]}", COST)
        largest = sorted(steps, key=lambda cause: [abs(steps[cause][measure]["value"]) for measure in sizes])[-2:]
        if len(largest) < 2:
            return {}
        earlier, later = sorted(largest, key=self._causes.index)
        neither = frozenset(self._causes[: self._causes.index(later)]) - {earlier}
        return {later: self._step(neither, later), earlier: self._step(neither | {later}, earlier)}

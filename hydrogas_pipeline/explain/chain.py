"""From one run to the other, a group of inputs at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.explain.causes import CAUSES, differing, mixed, solved_alike
from hydrogas_pipeline.explain.later import as_expected
from hydrogas_pipeline.explain.measures import COST, SHORTFALL, Outcome, Span, difference, outcome
from hydrogas_pipeline.explain.trials import Trials
from hydrogas_pipeline.study.step import Runtime, Upstream

_TRAININGS_OF_WORK = 1.5
"""What all the trials together may take."""
_OTHER_TRIALS = 8
_SEEDS = 3
"""At each end of the chain."""
_MARGIN, _TRAINING_MARGIN = 2.0, 2.78
"""In standard errors. Training's is Student's t for the four degrees of freedom of those seeds."""


@dataclass(frozen=True)
class End:
    case: Case
    results: Upstream
    is_current: bool = True
    """Whether today's code made it. Other code may have stated another model, and its cuts do not hold for ours."""


@dataclass(frozen=True)
class Share:
    """Of one measure's change."""

    change: float = 0.0
    sampling_se: float = 0.0
    other_order: float | None = None
    training_se: float = 0.0
    can_stand_clear: bool = True


Shares = dict[str, dict[str, Share]]
"""By cause and measure."""


def explain(first: End, second: End, runtime: Runtime, say: Callable[[str], None]) -> pl.DataFrame:
    """The rows of `explanations`. Each measure's changes sum to the second run's value less the first's."""
    is_backward = second.case.months[0] < first.case.months[0]
    before, after, shares = _split(*((second, first) if is_backward else (first, second)), runtime, say)
    sign, start = (-1, after) if is_backward else (1, before)
    measures = [name for name in before.values if name != SHORTFALL or first.case.has_gas or second.case.has_gas]
    return pl.DataFrame(
        [row for measure in measures for row in _rows(measure, start.mean(measure), shares, sign)],
        ["measure", "position", "cause", "change", "change_se", "resolved", "other_order", "value_before"],
        orient="row",
        infer_schema_length=None,
    )


def _rows(measure: str, value: float, shares: Shares, sign: int) -> Iterator[tuple[object, ...]]:
    for position, cause in enumerate(("month", *CAUSES, "unexplained"), 1):
        share = shares.get(cause, {}).get(measure, Share())
        change, error = sign * share.change + 0.0, math.hypot(share.sampling_se, share.training_se)
        margin = math.hypot(_MARGIN * share.sampling_se, _TRAINING_MARGIN * share.training_se)
        resolved = share.can_stand_clear and abs(change) > margin + 1e-6 * abs(value)
        other = None if share.other_order is None else sign * share.other_order
        yield measure, position, cause, change, None if math.isnan(error) else error, resolved, other, value
        value += change


def _split(first: End, second: End, runtime: Runtime, say: Callable[[str], None]) -> tuple[Outcome, Outcome, Shares]:
    old, new = first.case, second.case
    months = [month for month in new.months[: new.settings.months] if month in old.months[: old.settings.months]]
    _require_comparable(old, new, bool(months))
    span = Span(months, end_together=old.months[-1] == new.months[-1])
    before = moved = outcome(old, first.results, old.months[0], span)
    after = outcome(new, second.results, new.months[0], span)

    def change(start: Outcome, end: Outcome) -> dict[str, Share]:
        return {measure: Share(*difference(start, end, measure)) for measure in before.values}

    shares: Shares = {}
    if new.months[0] != old.months[0]:
        moved = outcome(old, first.results, new.months[0], span)
        shares["month"], old = change(before, moved), as_expected(old, first.results, new)
    causes, solved = differing(old, new), before.is_solved and after.is_solved
    trials = Trials(new, second.results, _TRAININGS_OF_WORK / (len(causes) + _OTHER_TRIALS), span, runtime)
    swaps = _Swaps(old, new, causes, trials, second.is_current, say)
    is_direct = len(causes) == 1 and not shares and (solved or solved_alike(old, new))
    shares |= {causes[0]: change(before, after)} if is_direct else swaps.shares()
    is_trained = bool(causes) and not is_direct
    noise = swaps.training_noise() if is_trained or (shares and not solved) else dict.fromkeys(before.values, 0.0)
    for its in shares.values():
        its |= {measure: replace(share, training_se=noise[measure]) for measure, share in its.items() if share.change}
    shares["unexplained"] = {}
    for measure, total in change(moved, after).items() if not is_direct else ():
        parts = [shares[cause][measure] for cause in causes]
        left = total.change - sum(part.change for part in parts)
        error = math.hypot(total.sampling_se, *(part.sampling_se for part in parts))
        training = noise[measure] * math.sqrt(1 + len(parts)) if shares.keys() - {"unexplained"} else abs(left)
        shares["unexplained"][measure] = Share(left, error, None, training, solved and not noise[measure])
    return before, after, shares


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
    """Each cause's share is the difference of two trials that were trained alike, so their bias largely cancels."""

    def __init__(
        self, old: Case, new: Case, causes: list[str], trials: Trials, has_cuts: bool, say: Callable[[str], None]
    ) -> None:
        self._old, self._new, self._causes, self._all = old, new, causes, frozenset(causes)
        self._trials, self._has_cuts = trials, has_cuts

        @cache
        def trial(swapped: frozenset[str], warm: bool, seed_offset: int) -> Outcome:
            named = [cause for cause in causes if cause in swapped]
            how = ", from the stored cuts" * warm + ", under another seed" * (seed_offset > 0)
            say(f"Trying the first run with the second's: {', '.join(named) or 'nothing'}{how}")
            case = new if swapped == self._all else mixed(old, new, named)
            return trials.run(case, warm=warm, seed_offset=seed_offset)

        self._trial = trial

    @cached_property
    def _keep_cuts(self) -> set[str]:
        """The causes that leave the stored run's cuts true, whichever run they are taken from."""
        tried = self._all & set(CAUSES[-2:]) if self._has_cuts and len(self._causes) > 1 else ()
        return {cause for cause in tried if self._trials.keeps_cuts(mixed(self._old, self._new, self._all - {cause}))}

    def shares(self) -> Shares:
        steps = {cause: self._step(frozenset(self._causes[:k]), cause) for k, cause in enumerate(self._causes)}
        others = self._in_other_order(steps)
        return {
            cause: {
                measure: Share(*found, others.get(cause, {}).get(measure, [None])[0]) for measure, found in step.items()
            }
            for cause, step in steps.items()
        }

    def _step(self, swapped: frozenset[str], cause: str) -> dict[str, tuple[float, float]]:
        warm = self._all - swapped <= self._keep_cuts
        before, after = self._trial(swapped, warm, 0), self._trial(swapped | {cause}, warm, 0)
        return {measure: difference(before, after, measure) for measure in before.values}

    def training_noise(self) -> dict[str, float]:
        """The standard error that training's seed gives to a difference, from the trials at the chain's two ends."""
        ends = [
            [self._trial(swapped, False, k) for k in range(_SEEDS)]
            for swapped in (frozenset[str](), self._all - self._keep_cuts)
            if not self._trial(swapped, False, 0).is_solved
        ]
        return {
            measure: math.hypot(*(np.std([each.mean(measure) for each in end], ddof=1) for end in ends))
            for measure in self._trial(frozenset(), False, 0).values
        }

    def _in_other_order(self, steps: dict[str, dict[str, tuple[float, float]]]) -> dict[str, dict]:
        """The two causes that move the price most where demand is largest, the later one first."""
        demand = self._new.monthly("demand").group_by("area").agg(pl.col("mw").sum()).sort("mw", "area")
        price = f"srmc:{demand['area'][-1]}"
        largest = sorted(steps, key=lambda cause: (abs(steps[cause][price][0]), abs(steps[cause][COST][0])))[-2:]
        if len(largest) < 2:
            return {}
        earlier, later = sorted(largest, key=self._causes.index)
        neither = frozenset(self._causes[: self._causes.index(later)]) - {earlier}
        return {later: self._step(neither, later), earlier: self._step(neither | {later}, earlier)}

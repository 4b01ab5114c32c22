"""Training: lanes go forward side by side, and come back together, sharing each stage's cuts in lane order.

An iteration depends only on the pools, the seed and its number. So the number of workers, the loss of one and a
resumed checkpoint all leave the numbers as they are.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.training.checkpoint import Checkpoint
from hydrogas_pipeline.sddp.training.costing import cost_by_sample, cost_exactly
from hydrogas_pipeline.sddp.training.descent import Descent
from hydrogas_pipeline.sddp.training.estimate import STOP_RULES, Estimate, Gaps, Mean
from hydrogas_pipeline.sddp.training.forward import Sweep, Visit
from hydrogas_pipeline.sddp.training.schedule import Schedule
from hydrogas_pipeline.sddp.workers.team import Team

_PATHS_BETWEEN_PRUNINGS = 400
_LEAST_PATHS_FOR_AN_ESTIMATE, _MOST_PATHS_FOR_AN_ESTIMATE = 40, 1000
_VISITS_IN_VAIN, _MOST_PATHS_IN_VAIN = 20, 20_000
"""Training has stalled when so many paths taught nothing that the rarest would have come this often, or that many."""
_SETTLED_WITHIN, _SETTLED_OVER = 0.05, 3
"""The first stage's prices have settled when this many iterations agree to this share of the highest."""


@dataclass(frozen=True)
class Options:
    seed: int
    lanes: int
    max_iterations: int
    time_limit_s: float
    stop: str | None
    """The rule, of `STOP_RULES`. With none, the policy is not costed either."""
    target: float
    evaluation_paths: int | None
    """None: every path of the tree."""
    seeks_droughts: bool = True
    """As `Sweep` has it."""
    widens: bool = True
    """Otherwise every sweep is as narrow as the first, which serves a problem of few states."""


@dataclass(frozen=True)
class Iteration:
    """`seconds`, `solves` and `lower_bound` are cumulative."""

    number: int
    seconds: float
    solves: int
    lower_bound: float
    gauges: tuple[float, ...] = ()
    """The first stage's, averaged over its openings."""
    estimate: Estimate | None = None

    def gaps(self, problem: Problem) -> Gaps:
        return Gaps(self.lower_bound, problem.constant + problem.unavoidable, problem.tolerance)


@dataclass
class Training:
    """Everything that a checkpoint holds."""

    pools: Pools
    log: list[Iteration] = field(default_factory=list)
    forward: list[tuple[float, float]] = field(default_factory=list)
    """(cost, luck) of the forward paths since the last estimate."""
    next_evaluation_solves: int = 0
    """Once this is above 0, the relaxed programs have nothing more to teach."""
    unpruned: int = 0
    """Paths since cuts were last pruned."""
    in_vain: int = 0
    """Paths since the last sweep that raised the bound, or the future cost at any of its points."""
    stop_reason: str | None = None
    inherited: int = 0
    """The points that the first sweep was given, in the stage that had most."""
    walked: int = 0
    """The paths of all other sweeps."""

    @property
    def breadth(self) -> int:
        return max(self.inherited, self.walked)


def train(
    problem: Problem,
    options: Options,
    team: Team,
    scratch: Path | None,
    report: Callable[[Iteration], None],
    closing: Callable[[], None] = lambda: None,
    known: Pools | None = None,
    start: list[Floats] | None = None,
) -> Training:
    """Train until a limit is met. The log's last entry has the final bound and the estimate on the fixed sample.

    That estimate comes after the limit: `closing` is called as it begins. Training starts from the `known` cuts.
    With a `start`, which has each stage's points, the first iteration is a backward pass over those.
    """
    checkpoint = Checkpoint[Training](scratch)
    training = checkpoint.load() or Training(known or Pools(problem))
    trainer = _Trainer(problem, options, team, training, start)
    while training.stop_reason is None:
        trainer.advance(closing)
        report(training.log[-1])
        if training.stop_reason is None:
            checkpoint.save_if_due(training)
    return training


class _Trainer:
    def __init__(
        self, problem: Problem, options: Options, team: Team, training: Training, start: list[Floats] | None
    ) -> None:
        self._problem, self._options, self._team, self._training, self._start = problem, options, team, training, start
        self._zero = time.monotonic() - (training.log[-1].seconds if training.log else 0.0)
        self._schedule = Schedule(problem, options.lanes, widens=options.widens)
        team.start(problem, training.pools)

    def advance(self, closing: Callable[[], None]) -> None:
        """One iteration, and the decision whether to stop.

        The rule is tried in the same way whether or not a limit is met, so a replay by iterations ends alike.
        """
        training, options, before = self._training, self._options, self._seconds()
        self._iterate()
        limit = self._limit_met(self._seconds() - before)
        if options.stop and self._worth_evaluating() and self._meets_rule():
            training.stop_reason = options.stop
        elif limit:
            training.stop_reason = limit
            if options.stop:
                closing()
                self._cost(reported=True)

    def _seconds(self) -> float:
        return time.monotonic() - self._zero

    def _iterate(self) -> None:
        training, options, problem, team = self._training, self._options, self._problem, self._team
        last = training.log[-1] if training.log else Iteration(0, 0.0, 0, -np.inf)
        number, relaxed = last.number + 1, not training.next_evaluation_solves
        paths, openings = self._schedule.paths(number), self._schedule.openings
        sweep = Sweep(options.seed, number, paths, openings, relaxed, options.seeks_droughts)
        if number == 1 and self._start:
            visits, training.inherited = [Visit(self._start, np.empty(0), np.empty(0), 0)], max(map(len, self._start))
        else:
            visits = team.share("forward", options.lanes, lambda lanes: (lanes, sweep))
            training.walked += options.lanes * sweep.paths
        solves = sum(visit.solves for visit in visits)
        visited = [np.concatenate(points) for points in zip(*(visit.points for visit in visits), strict=True)]
        has_levelled = number > 2 and last.lower_bound <= training.log[-2].lower_bound + problem.tolerance
        before = self._future_costs(visited) if has_levelled else None
        solves += team.descend(Descent(sweep, options.lanes, visited, options.lanes * self._schedule.paths(number - 1)))
        lesson, bound, gauges = team.ask_one("first_stage", sweep.relaxed)
        team.change("learn", lesson)
        gained = before is None or (self._future_costs(visited) > before + problem.tolerance).any()
        training.in_vain = 0 if gained else training.in_vain + options.lanes * sweep.paths
        training.unpruned += max(map(len, visited))
        if training.unpruned >= _PATHS_BETWEEN_PRUNINGS:
            team.change("prune", team.share("useful_cuts", problem.stages, lambda stages: (stages,)))
            training.unpruned = 0
        training.forward += [pair for visit in visits for pair in zip(visit.costs, visit.luck, strict=True)]
        solves += last.solves + len(lesson.planes)
        training.log.append(Iteration(number, self._seconds(), solves, max(last.lower_bound, bound), tuple(gauges)))

    def _future_costs(self, visited: list[Floats]) -> Floats:
        pools, floors = self._training.pools, self._problem.floors
        return np.concatenate([[], *(pools.future_costs(t, at, floors[t]) for t, at in enumerate(visited[1:]))])

    def _has_stalled(self) -> bool:
        """Where the relaxed programs have nothing more to teach, the full ones take over first."""
        training, problem = self._training, self._problem
        rarest = math.prod(noise.probabilities[noise.probabilities > 0].min() for noise in problem.noises)
        if training.in_vain < _MOST_PATHS_IN_VAIN and training.in_vain * rarest < _VISITS_IN_VAIN:
            return False
        if problem.relaxed and not training.next_evaluation_solves:
            training.next_evaluation_solves, training.in_vain = 1, 0
        return training.in_vain > 0

    def _limit_met(self, iteration_s: float) -> str | None:
        """Time is up when another iteration would end past the limit."""
        last = self._training.log[-1]
        if self._has_stalled():
            return "stalled"
        if last.number >= self._options.max_iterations:
            return "max_iterations"
        widening = self._schedule.work_after(last.number, last.number + 1)
        next_s = iteration_s * (widening if last.number > 1 else 1)  # the first also builds the solvers
        return "time_limit" if last.seconds + next_s >= self._options.time_limit_s else None

    def _passes(self, cost: Mean) -> bool:
        options, last = self._options, self._training.log[-1]
        return STOP_RULES[options.stop or ""](cost, last.gaps(self._problem), options.target)

    def _worth_evaluating(self) -> bool:
        """Evaluating is dear, so the forward paths, which come free, must first say that the rule may be met."""
        training, options, last = self._training, self._options, self._training.log[-1]
        due = last.solves >= training.next_evaluation_solves
        if options.evaluation_paths is None:
            return due
        if len(training.forward) < np.clip(last.number * 10, _LEAST_PATHS_FOR_AN_ESTIMATE, _MOST_PATHS_FOR_AN_ESTIMATE):
            return False
        costs, luck = np.array(training.forward).T
        cost, neutral = Mean.of(costs, luck), self._problem.risk.neutral
        training.forward, training.log[-1] = [], replace(last, estimate=Estimate(cost, cost if neutral else None))
        as_if_evaluated = cost.standard_error * np.sqrt(len(costs) / options.evaluation_paths)
        hopeful = Mean(cost.value - cost.standard_error / 2, as_if_evaluated)
        return due and self._passes(hopeful) and (neutral or self._prices_have_settled())

    def _prices_have_settled(self) -> bool:
        """A sample under CVaR can lie below the optimum, so a small gap alone does not show that training is done."""
        gauges = np.array([done.gauges for done in self._training.log[-_SETTLED_OVER:]])
        return len(gauges) == _SETTLED_OVER and bool(
            np.ptp(gauges, axis=0).max(initial=0) <= _SETTLED_WITHIN * np.abs(gauges).max(initial=0)
        )

    def _meets_rule(self) -> bool:
        """A sample that passes may be lucky, so it is not the one reported. That one must pass too, bar its error."""
        if not self._passes(self._cost(reported=False)):
            return False
        if self._options.evaluation_paths is None:
            return True
        reported = self._cost(reported=True)
        return self._passes(reported if self._options.stop == "confidence" else Mean(reported.value))

    def _cost(self, *, reported: bool) -> Mean:
        """Cost the policy in the full model, and log that: on every path, else on the fixed sample or a new one."""
        problem, options, training, last = self._problem, self._options, self._training, self._training.log[-1]
        _, bound, gauges = self._team.ask_one("first_stage", False)
        if options.evaluation_paths is None:
            estimate, solves = cost_exactly(problem, self._team)
        else:
            seed = (options.seed, 3) if reported else (options.seed, 6, last.number)
            estimate, solves = cost_by_sample(problem, self._team, seed, options.evaluation_paths, with_mean=reported)
        bound = max(last.lower_bound, bound)
        training.log[-1] = Iteration(last.number, self._seconds(), last.solves + solves, bound, tuple(gauges), estimate)
        training.next_evaluation_solves = last.solves + 4 * solves
        return estimate.adjusted

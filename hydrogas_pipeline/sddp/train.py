"""Training: lanes go forward side by side, and come back together, sharing each stage's cuts in lane order.

An iteration depends only on the pools, the seed and its number. So the number of workers, the loss of one and a
resumed checkpoint all leave the numbers as they are.
"""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hydrogas_pipeline.sddp.backward import cuts_from, solves_every_opening
from hydrogas_pipeline.sddp.checkpoint import Checkpoint
from hydrogas_pipeline.sddp.estimate import STOP_RULES, Estimate
from hydrogas_pipeline.sddp.forward import Sweep, Visit
from hydrogas_pipeline.sddp.members import WorkerLostError
from hydrogas_pipeline.sddp.paths import Paths, every_path, is_small_tree, nested_value, sample
from hydrogas_pipeline.sddp.pools import Lesson, Pools
from hydrogas_pipeline.sddp.problem import Problem, Risk
from hydrogas_pipeline.sddp.program import Floats
from hydrogas_pipeline.sddp.schedule import Schedule
from hydrogas_pipeline.sddp.simulate import Policy
from hydrogas_pipeline.sddp.team import Team

T = TypeVar("T")

_PATHS_BETWEEN_PRUNINGS = 400
_LEAST_PATHS_FOR_AN_ESTIMATE, _MOST_PATHS_FOR_AN_ESTIMATE = 40, 1000
_HEDGES = (1.15, 1.3, 1.6, 2.0)
_GAP_WORTH_HEDGING = 0.05


@dataclass(frozen=True)
class Options:
    seed: int
    lanes: int
    max_iterations: int
    time_limit_s: float
    stop: str
    gap: float
    evaluation_paths: int | None
    """None: every path of the tree."""
    may_hedge: bool = True


@dataclass(frozen=True)
class Iteration:
    """All but `estimate` are cumulative."""

    number: int
    seconds: float
    solves: int
    lower_bound: float
    estimate: Estimate | None = None


@dataclass
class Training:
    """Everything that a checkpoint holds."""

    pools: Pools
    log: list[Iteration] = field(default_factory=list)
    forward: list[tuple[float, float]] = field(default_factory=list)
    """(cost, luck) of the forward paths since the last estimate."""
    next_evaluation_solves: int = 0
    unpruned: int = 0
    """Paths since cuts were last pruned."""
    relaxed: bool = True
    """Until the relaxed programs have nothing more to teach."""
    hedge: float = 1.0
    stop_reason: str | None = None


def train(
    problem: Problem,
    options: Options,
    team: Team,
    scratch: Path | None,
    report: Callable[[Iteration], None],
    closing: Callable[[], None] = lambda: None,
) -> Training:
    """Train until a limit is met. The log's last entry has the final bound and the estimate on the fixed sample.

    That estimate, and the choice of a hedge, come after the limit: `closing` is called as they begin.
    """
    checkpoint = Checkpoint[Training](scratch)
    training = checkpoint.load() or Training(Pools(problem))
    trainer = _Trainer(problem, options, team, training)
    while training.stop_reason is None:
        trainer.advance(closing)
        report(training.log[-1])
        if training.stop_reason is None:
            checkpoint.save_if_due(training)
    return training


class _Trainer:
    def __init__(self, problem: Problem, options: Options, team: Team, training: Training) -> None:
        self._problem, self._options, self._team, self._training = problem, options, team, training
        self._zero = time.monotonic() - (training.log[-1].seconds if training.log else 0.0)
        self._schedule = Schedule(problem, options.lanes)
        self._started = False

    def advance(self, closing: Callable[[], None]) -> None:
        """One iteration, and the decision whether to stop."""
        if not self._started:  # first, since the time that it takes says nothing of the next iteration's
            self._surely(lambda: None)
        training, before = self._training, self._seconds()
        self._iterate()
        limit = self._limit_met(self._seconds() - before)
        if limit:
            closing()
        if (limit or self._worth_evaluating()) and self._evaluate(final=limit is not None):
            training.stop_reason = self._options.stop
        else:
            training.stop_reason = limit

    def _seconds(self) -> float:
        return time.monotonic() - self._zero

    def _surely(self, action: Callable[[], T]) -> T:
        """Do what changes nothing here, again on a new team if a worker is lost."""
        while True:
            try:
                if not self._started:
                    self._team.start(self._problem, self._training.pools)
                    self._started = True
                result = action()
            except WorkerLostError as loss:
                self._team.survive(loss)
                self._started = False
            else:
                self._team.progressed()
                return result

    def _share(self, method: str, count: int, arguments: Callable[[range], tuple]) -> list[Any]:
        return self._surely(lambda: self._team.share(method, count, arguments))

    def _tell(self, method: str, argument: object) -> None:
        """Change the pools here and in the workers. A new team would start from the changed ones."""
        try:
            self._team.tell_all(method, argument)
        except WorkerLostError:
            self._started = False
        getattr(self._training.pools, method)(argument)

    def _iterate(self) -> None:
        training, options, problem = self._training, self._options, self._problem
        last = training.log[-1] if training.log else Iteration(0, 0.0, 0, -np.inf)
        number = last.number + 1
        sweep = Sweep(options.seed, number, self._schedule.paths(number), self._schedule.openings, training.relaxed)
        visits: list[Visit] = self._share("forward", options.lanes, lambda lanes: (lanes, sweep))
        solves = sum(visit.solves for visit in visits)
        for t in reversed(range(1, problem.stages)):
            solves += self._backward(sweep, t, np.vstack([visit.points[t] for visit in visits]))
        lesson, bound = self._surely(lambda: self._team.ask_one("first_stage", sweep.relaxed))
        self._tell("learn", lesson)
        training.unpruned += options.lanes * sweep.paths
        if training.unpruned >= _PATHS_BETWEEN_PRUNINGS:
            self._tell("prune", self._share("useful_cuts", problem.stages, lambda stages: (stages,)))
            training.unpruned = 0
        training.forward += [pair for visit in visits for pair in zip(visit.costs, visit.luck, strict=True)]
        solves += last.solves + len(lesson.planes)
        training.log.append(Iteration(sweep.iteration, self._seconds(), solves, max(last.lower_bound, bound)))

    def _backward(self, sweep: Sweep, t: int, visited: Floats) -> int:
        """All lanes learn all of a stage's cuts before the stage before it, which loses far less on the way back.

        The last sweep's points get new cuts too. Otherwise a policy that drains the stores and one that fills them
        take turns, each improving only where the other will not go.
        """
        problem, count = self._problem, self._options.lanes
        earlier = self._training.pools.points[t - 1].rows[-count * self._schedule.paths(sweep.iteration - 1) :]
        points = np.vstack((visited, earlier))
        if is_small_tree(problem.noises):
            visited, points = np.unique(visited, axis=0), np.unique(points, axis=0)
        dealt = [points[lane::count] for lane in range(min(count, len(points)))]
        own = np.concatenate(self._share("planes", len(dealt), lambda lanes: (sweep, t, {i: dealt[i] for i in lanes})))
        planes = own.reshape(-1, own.shape[2])
        if solves_every_opening(problem, t):
            cuts = cuts_from(problem, t, own, np.vstack(dealt))
        else:
            cuts = np.vstack(self._share("cuts", len(dealt), lambda lanes: (t, planes, [dealt[i] for i in lanes])))
        self._tell("learn", Lesson.thinned(t, planes, visited, problem.discount * cuts))
        return len(planes)

    def _limit_met(self, iteration_s: float) -> str | None:
        """Time is up when another iteration would end past the limit."""
        last = self._training.log[-1]
        if last.number >= self._options.max_iterations:
            return "max_iterations"
        widening = self._schedule.work_after(last.number, last.number + 1)
        next_s = iteration_s * (widening if last.number > 1 else 1)  # the first also builds the solvers
        return "time_limit" if last.seconds + next_s >= self._options.time_limit_s else None

    def _worth_evaluating(self) -> bool:
        """Evaluating is dear, so the forward paths, which come free, must first say that the rule may be met."""
        training, options, last = self._training, self._options, self._training.log[-1]
        due = last.solves >= training.next_evaluation_solves
        if options.evaluation_paths is None:
            return due
        if len(training.forward) < np.clip(last.number * 10, _LEAST_PATHS_FOR_AN_ESTIMATE, _MOST_PATHS_FOR_AN_ESTIMATE):
            return False
        costs, luck = np.array(training.forward).T
        estimate = Estimate.from_sample(costs, luck, neutral=self._problem.risk.neutral)
        training.forward, training.log[-1] = [], replace(last, estimate=estimate)
        as_if_evaluated = estimate.standard_error * np.sqrt(len(costs) / options.evaluation_paths)
        hopeful = replace(estimate, standard_error=as_if_evaluated)
        return due and STOP_RULES[options.stop](hopeful, last.lower_bound + estimate.standard_error / 2, options.gap)

    def _simulate(self, policy: Policy, batches: Callable[[], Iterable[Paths]]) -> tuple[Floats, Floats, int]:
        """Each path's cost and luck, and the solves that they took."""
        traces = self._surely(
            lambda: [trace for _, trace in self._team.follow(policy, batches(), record=False, what="evaluation path")]
        )
        costs, luck = np.concatenate([t.costs for t in traces]), np.concatenate([t.luck for t in traces])
        return costs, luck, sum(trace.solves for trace in traces)

    def _evaluate(self, *, final: bool) -> bool:
        """Cost the policy in the full model, on the fixed sample or every path. Is the stop rule met?"""
        problem, options, training, last = self._problem, self._options, self._training, self._training.log[-1]
        bound, solves = max(last.lower_bound, self._surely(lambda: self._team.ask_one("first_stage", False))[1]), 0
        if (count := options.evaluation_paths) is None:
            costs, _, solves = self._simulate(Policy(), lambda: every_path(problem.noises, problem.start_lags))
            mean, adjusted = (nested_value(problem.noises, costs, risk) for risk in (Risk(), problem.risk))
            estimate = Estimate(mean, 0.0, adjusted)
        else:
            if final and options.may_hedge and problem.risk.neutral:
                training.hedge, solves = self._choose_hedge(max(count // 2, 2), bound)
            costs, luck, more = self._simulate(
                Policy(hedge=training.hedge),
                lambda: sample(problem.noises, problem.start_lags, count, [options.seed, 3]),
            )
            estimate, solves = Estimate.from_sample(costs, luck, neutral=problem.risk.neutral), solves + more
        training.log[-1] = Iteration(last.number, self._seconds(), last.solves + solves, bound, estimate)
        training.next_evaluation_solves, training.relaxed = last.solves + 4 * solves, False
        return STOP_RULES[options.stop](estimate, bound, options.gap)

    def _choose_hedge(self, count: int, bound: float) -> tuple[float, int]:
        """Cuts that have not converged value water too low. Raise their weight while that clearly lowers the cost.

        The trial paths are not those of the estimate, which the choice would otherwise flatter.
        """
        problem = self._problem

        def batches() -> Iterable[Paths]:
            return sample(problem.noises, problem.start_lags, count, [self._options.seed, 6])

        best, (costs, _, solves) = 1.0, self._simulate(Policy(self._training.relaxed), batches)
        for hedge in _HEDGES if costs.mean() - bound > _GAP_WORTH_HEDGING * abs(bound) else ():
            tried, _, more = self._simulate(Policy(self._training.relaxed, hedge), batches)
            saved, solves = costs - tried, solves + more
            if saved.mean() <= saved.std() / np.sqrt(count):
                break
            best, costs = hedge, tried
        return best, solves

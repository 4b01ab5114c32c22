"""Training: lanes iterate side by side, and after each iteration everyone learns all their lessons, in lane order.

Training runs in rounds of a fixed number of iterations. A round starts from pruned pools and new solvers, so it can
be replayed from the pools alone: a lost worker or a resumed checkpoint gives the numbers of an undisturbed run.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hydrogas_pipeline.sddp.checkpoint import Checkpoint
from hydrogas_pipeline.sddp.estimate import STOP_RULES, Estimate
from hydrogas_pipeline.sddp.lane import Pass
from hydrogas_pipeline.sddp.paths import every_path, nested_value, sample
from hydrogas_pipeline.sddp.pools import Lesson, Pools
from hydrogas_pipeline.sddp.problem import Problem, Risk
from hydrogas_pipeline.sddp.team import Team, WorkerLostError

_PATHS_A_ROUND = 200
_PATHS_FOR_AN_ESTIMATE = 40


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
    stop_reason: str | None = None


def train(
    problem: Problem, options: Options, team: Team, scratch: Path | None, report: Callable[[Iteration], None]
) -> Training:
    """Train until a limit is met. The log's last entry has the final bound and the estimate on the fixed sample."""
    checkpoint = Checkpoint[Training](scratch)
    trainer = _Trainer(problem, options, team, checkpoint.load() or Training(Pools(problem)), report)
    started = False
    while trainer.training.stop_reason is None:
        undo = trainer.mark()
        try:
            if not started:
                team.start(problem, trainer.training.pools)
            started = True
            trainer.round()
        except WorkerLostError as loss:
            team.survive(loss)
            undo()
            started = False
        else:
            team.progressed()
            if trainer.training.stop_reason is None:
                checkpoint.save_if_due(trainer.training)
    return trainer.training


class _Trainer:
    def __init__(
        self, problem: Problem, options: Options, team: Team, training: Training, report: Callable[[Iteration], None]
    ) -> None:
        self._problem, self._options, self._team, self._report = problem, options, team, report
        self.training = training
        self._unlearnt: list[Lesson] = []
        self._zero = time.monotonic() - (training.log[-1].seconds if training.log else 0.0)

    def mark(self) -> Callable[[], None]:
        """A function that takes training back to where it is now."""
        training, sizes = self.training, self.training.pools.sizes()
        before = replace(training, log=list(training.log), forward=list(training.forward))

        def undo() -> None:
            training.pools.take_back(sizes)
            self.training, self._unlearnt = before, []

        return undo

    def round(self) -> None:
        training, team = self.training, self._team
        for _ in range(max(_PATHS_A_ROUND // self._options.lanes, 10)):
            self._iterate()
            limit = self._limit_met()
            rule_met = (limit is not None or self._worth_evaluating()) and self._evaluate()
            self._report(training.log[-1])
            if rule_met or limit:
                training.stop_reason = self._options.stop if rule_met else limit
                return
        self._teach()
        useful = team.share("useful_cuts", self._problem.stages, lambda stages: (stages,))
        team.tell_all("restart", useful)
        training.pools.prune(useful)

    def _iterate(self) -> None:
        training, options = self.training, self._options
        last = training.log[-1] if training.log else Iteration(0, 0.0, 0, -np.inf)
        number = last.number + 1
        passes: list[Pass] = self._team.share(
            "iterate", options.lanes, lambda lanes: (self._unlearnt, lanes, options.seed, number)
        )
        self._unlearnt = [done.lesson for done in passes]
        for done in passes:
            training.pools.learn(done.lesson)
            training.forward.append((done.cost, done.luck))
        solves = last.solves + sum(done.solves for done in passes)
        bound = max(last.lower_bound, *(done.lower_bound for done in passes))
        training.log.append(Iteration(number, time.monotonic() - self._zero, solves, bound))

    def _teach(self) -> None:
        self._team.tell_all("learn", self._unlearnt)
        self._unlearnt = []

    def _limit_met(self) -> str | None:
        last = self.training.log[-1]
        if last.number >= self._options.max_iterations:
            return "max_iterations"
        return "time_limit" if last.seconds >= self._options.time_limit_s else None

    def _worth_evaluating(self) -> bool:
        """Evaluating is dear, so the forward paths, which cost nothing more, must first say that the rule may be met."""
        training, options, last = self.training, self._options, self.training.log[-1]
        due = last.solves >= training.next_evaluation_solves
        if options.evaluation_paths is None:
            return due
        if len(training.forward) < np.clip(last.number * options.lanes // 4, _PATHS_FOR_AN_ESTIMATE, _PATHS_A_ROUND):
            return False
        costs, luck = np.array(training.forward).T
        estimate = Estimate.from_sample(costs, luck, neutral=self._problem.risk.neutral)
        training.forward, training.log[-1] = [], replace(last, estimate=estimate)
        as_if_evaluated = estimate.standard_error * np.sqrt(len(costs) / options.evaluation_paths)
        hopeful = replace(estimate, standard_error=as_if_evaluated)
        return due and STOP_RULES[options.stop](hopeful, last.lower_bound + estimate.standard_error / 2, options.gap)

    def _evaluate(self) -> bool:
        """Cost the policy on the fixed sample, or on every path, and say whether the stop rule is met."""
        problem, options, training = self._problem, self._options, self.training
        self._teach()
        if options.evaluation_paths is None:
            batches = every_path(problem.noises, problem.start_lags)
        else:
            batches = sample(problem.noises, problem.start_lags, options.evaluation_paths, [options.seed, 3])
        traces = [trace for _, trace in self._team.follow(batches, record=False, what="evaluation path")]
        costs, luck = np.concatenate([t.costs for t in traces]), np.concatenate([t.luck for t in traces])
        if options.evaluation_paths is None:
            mean, adjusted = (nested_value(problem.noises, costs, risk) for risk in (Risk(), problem.risk))
            estimate = Estimate(mean, 0.0, adjusted)
        else:
            estimate = Estimate.from_sample(costs, luck, neutral=problem.risk.neutral)

        last, solves = training.log[-1], sum(trace.solves for trace in traces)
        bound = max(last.lower_bound, self._team.ask_one("lower_bound"))
        training.log[-1] = Iteration(last.number, time.monotonic() - self._zero, last.solves + solves, bound, estimate)
        training.next_evaluation_solves = last.solves + 4 * solves
        return STOP_RULES[options.stop](estimate, bound, options.gap)

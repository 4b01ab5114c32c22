"""What lives in a worker: a copy of the problem and the pools, and the solvers of its lanes."""

import numpy as np

from hydrogas_pipeline.sddp.lane import Lane, Pass, cut_at
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.pools import Lesson, Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.program import Indices
from hydrogas_pipeline.sddp.simulate import Trace, follow, stage_solver
from hydrogas_pipeline.sddp.solver import naming


class Worker:
    """The same object serves in this process, in a child process and as a Ray actor."""

    def load(self, problem: Problem, pools: Pools) -> None:
        self._problem, self._pools = problem, pools
        self._lanes: dict[int, Lane] = {}

    def learn(self, lessons: list[Lesson]) -> None:
        for lesson in lessons:
            self._pools.learn(lesson)

    def iterate(self, lessons: list[Lesson], lanes: range, seed: int, iteration: int) -> list[Pass]:
        self.learn(lessons)
        for number in lanes:
            if number not in self._lanes:
                self._lanes[number] = Lane(self._problem, number)
        return [self._lanes[number].iterate(self._pools, seed, iteration) for number in lanes]

    def useful_cuts(self, stages: range) -> list[Indices]:
        return [self._pools.useful_cuts(t) for t in stages]

    def restart(self, useful_cuts: list[Indices]) -> None:
        """Prune, and forget the solvers' bases: from here on the pools alone decide what happens."""
        self._pools.prune(useful_cuts)
        self._lanes.clear()

    def lower_bound(self) -> float:
        """The first stage's value, with every opening solved."""
        problem, sizes = self._problem, self._pools.sizes()
        point = np.concatenate(([1.0], problem.start_state, problem.start_lags))
        every, solver = np.arange(len(problem.noises[0].openings)), stage_solver(problem, 0, deciding=False)
        with naming(problem.labels[0], "the lower bound"):
            cut = cut_at(problem, 0, solver, self._pools, point, every, point)
        self._pools.take_back(sizes)
        return float(cut @ point) + problem.constant

    def follow(self, paths: Paths, record: bool, what: str) -> Trace:
        return follow(self._problem, self._pools, paths, record=record, what=what)

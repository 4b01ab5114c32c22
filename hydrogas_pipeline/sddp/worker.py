"""What lives in a worker: the problem's solvers, and a copy of the pools."""

from hydrogas_pipeline.sddp.lane import Pass, iterate, lower_bound
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.pools import Lesson, Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.program import Indices
from hydrogas_pipeline.sddp.simulate import Policy, Solvers, Trace, follow


class Worker:
    """The same object serves in this process, in a child process and as a Ray actor."""

    def load(self, problem: Problem, pools: Pools) -> None:
        self._solvers, self._pools = Solvers(problem), pools

    def learn(self, lessons: list[Lesson]) -> None:
        self._pools.learn(lessons)

    def iterate(self, lanes: range, policy: Policy, seed: int, iteration: int) -> list[Pass]:
        return [iterate(self._solvers, self._pools, policy, seed, iteration, lane) for lane in lanes]

    def useful_cuts(self, stages: range) -> list[Indices]:
        return [self._pools.useful_cuts(t) for t in stages]

    def prune(self, useful_cuts: list[Indices]) -> None:
        self._pools.prune(useful_cuts)

    def lower_bound(self) -> float:
        sizes = self._pools.sizes()
        bound = lower_bound(self._solvers, self._pools, relaxed=False)
        self._pools.take_back(sizes)
        return bound

    def follow(self, paths: Paths, policy: Policy, record: bool, what: str) -> Trace:
        return follow(self._solvers, self._pools, policy, paths, record=record, what=what)

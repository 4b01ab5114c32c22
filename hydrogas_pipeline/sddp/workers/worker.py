"""What lives in a worker: the problem's solvers, and a copy of the pools."""

from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.pools import Lesson, Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Solvers, Trace, follow
from hydrogas_pipeline.sddp.training.backward import first_stage
from hydrogas_pipeline.sddp.training.descent import Descent, learn_stage
from hydrogas_pipeline.sddp.training.evaluate import Sample, evaluate
from hydrogas_pipeline.sddp.training.forward import Sweep, Visit, forward
from hydrogas_pipeline.sddp.workers.crew import Hand
from hydrogas_pipeline.sddp.workers.memory import give_back_memory


class Worker(Hand):
    """The same object serves in this process, in a child process and as a Ray actor.

    Only `load`, `learn`, `prune` and the backward pass change its pools, and they do so alike in every worker.
    """

    def load(self, problem: Problem, pools: Pools) -> None:
        self._solvers, self._pools = Solvers(problem), pools

    def unload(self) -> None:
        vars(self).clear()
        Hand.__init__(self)
        give_back_memory()

    def learn(self, lesson: Lesson) -> None:
        self._pools.learn(lesson)

    def prune(self, useful_cuts: list[Indices]) -> None:
        self._pools.prune(useful_cuts)

    def forward(self, lanes: range, sweep: Sweep) -> list[Visit]:
        return [forward(self._solvers, self._pools, sweep, lane) for lane in lanes]

    def begin(self, descent: Descent, lanes: range) -> None:
        """The backward pass, which then goes on by a round at each `step`."""
        stages = reversed(range(1, len(descent.visited)))
        self._take_on(learn_stage(self._solvers, self._pools, descent, t, lanes) for t in stages)

    def first_stage(self, relaxed: bool) -> tuple[Lesson, float, Floats]:
        return first_stage(self._solvers, self._pools, relaxed=relaxed)

    def useful_cuts(self, stages: range) -> list[Indices]:
        return [self._pools.useful_cuts(t) for t in stages]

    def evaluate(self, sample: Sample) -> tuple[Floats, Floats, int]:
        return evaluate(self._solvers, self._pools, sample)

    def follow(self, paths: Paths, recorded: int, what: str) -> Trace:
        return follow(self._solvers, self._pools, paths, recorded, what)

"""The workers of one training or simulation, wherever they run: how work is dealt to them and gathered."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from threadpoolctl import threadpool_limits

from hydrogas_pipeline.sddp.members import Member, WorkerLostError
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Policy, Trace

_LOSSES_IN_A_ROW = 3


class Team:
    """`hire` makes the workers, at the start and again after a loss."""

    def __init__(self, hire: Callable[[], list[Member]]) -> None:
        self._hire = hire
        self._members: list[Member] = []
        self._told: list[Callable[[], Any]] = []
        self._losses = 0

    def __enter__(self) -> "Team":
        self._limits = threadpool_limits(1)
        return self

    def __exit__(self, *_error: object) -> None:
        self._dismiss()
        self._limits.restore_original_limits()

    def start(self, problem: Problem, pools: Pools) -> None:
        self._dismiss()
        self._members = self._hire()
        for loaded in [member.submit("load", problem, pools) for member in self._members]:
            loaded()

    def survive(self, loss: WorkerLostError) -> None:
        """Count a loss, and give up if workers keep dying with no `progressed` in between."""
        self._losses += 1
        if self._losses >= _LOSSES_IN_A_ROW:
            raise loss

    def progressed(self) -> None:
        self._losses = 0

    def ask_one(self, method: str, *arguments: Any) -> Any:
        return self._members[0].submit(method, *arguments)()

    def tell_all(self, method: str, *arguments: Any) -> None:
        """Wait only for the call before: the workers' next task queues up behind this one."""
        earlier, self._told = self._told, [member.submit(method, *arguments) for member in self._members]
        for result in earlier:
            result()

    def share(self, method: str, count: int, arguments: Callable[[range], tuple]) -> list[Any]:
        """Deal the items 0..count - 1 to the workers, the same way each time, and gather one result for each item."""
        size, results = len(self._members), [None] * count
        calls = [member.submit(method, *arguments(range(i, count, size))) for i, member in enumerate(self._members)]
        for i, result in enumerate(calls):
            results[i::size] = result()
        return results

    def follow(
        self, policy: Policy, batches: Iterable[Paths], *, record: bool, what: str
    ) -> Iterator[tuple[Paths, Trace]]:
        """Each batch's trace, in order, with only a few under way so that memory does not grow with their number."""
        pending: deque[tuple[Paths, Callable[[], Trace]]] = deque()
        ahead = 2 * len(self._members) - 1
        for member, paths in zip(itertools.cycle(self._members), batches):
            pending.append((paths, member.submit("follow", paths, policy, record, what)))
            if len(pending) >= ahead:
                paths, result = pending.popleft()
                yield paths, result()
        while pending:
            paths, result = pending.popleft()
            yield paths, result()

    def simulate(
        self, problem: Problem, pools: Pools, policy: Policy, batches: Callable[[], Iterable[Paths]], what: str
    ) -> Iterator[tuple[Paths, Trace]]:
        """Start the team and record every batch once, picking up where it was if a worker is lost."""
        done = 0
        while True:
            try:
                self.start(problem, pools)
                for result in self.follow(policy, itertools.islice(batches(), done, None), record=True, what=what):
                    yield result
                    done += 1
                    self.progressed()
                return
            except WorkerLostError as loss:
                self.survive(loss)

    def _dismiss(self) -> None:
        self._told = []
        while self._members:
            self._members.pop().close()

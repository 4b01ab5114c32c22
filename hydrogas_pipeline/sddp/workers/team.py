"""The workers of one training or simulation, wherever they run: how work is dealt to them and gathered."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.training.descent import Descent, Learnt
from hydrogas_pipeline.sddp.workers.calls import Member, WorkerLostError, results
from hydrogas_pipeline.sddp.workers.crew import rounds

T = TypeVar("T")

_LOSSES_IN_A_ROW = 3


class Team:
    """`hire` makes the workers, at the start and again after a loss. They serve one problem after another."""

    def __init__(self, hire: Callable[[], list[Member]]) -> None:
        self._hire = hire
        self._members: list[Member] = []
        self._told: list[Callable[[], Any]] = []
        self._job: tuple[Problem, Pools] | None = None
        self._is_loaded = False

    def __enter__(self) -> "Team":
        self._limits = threadpool_limits(1)
        return self

    def __exit__(self, error: object, *_details: object) -> None:
        with suppress(WorkerLostError):
            while self._members and not error:
                self._members[-1].release()
                self._members.pop()
        self._dismiss()
        self._limits.restore_original_limits()

    def start(self, problem: Problem, pools: Pools) -> None:
        """From now on `change` and `descend` keep these pools and the workers' copies alike."""
        self._job, self._is_loaded = (problem, pools), False
        self.surely(lambda: None)

    def surely(self, action: Callable[[], T]) -> T:
        """Do what changes nothing, again on new workers if one is lost, unless they keep dying."""
        assert self._job is not None
        for attempt in itertools.count(1):
            try:
                if not self._is_loaded:
                    self._members = self._members or self._hire()
                    results([*self._told, *[member.submit("load", *self._job) for member in self._members]])
                    self._told, self._is_loaded = [], True
                return action()
            except WorkerLostError:
                self._dismiss()
                if attempt == _LOSSES_IN_A_ROW:
                    raise
        raise AssertionError

    def ask_one(self, method: str, *arguments: Any) -> Any:
        return self.surely(lambda: self._members[0].submit(method, *arguments)())

    def change(self, method: str, argument: object) -> None:
        """Call a method of the pools, here and in the workers. Their next task queues up behind it."""
        assert self._job is not None
        try:
            earlier, self._told = self._told, [member.submit(method, argument) for member in self._members]
            results(earlier)
        except WorkerLostError:
            self._dismiss()
        getattr(self._job[1], method)(argument)

    def share(self, method: str, count: int, arguments: Callable[[range], tuple]) -> list[Any]:
        """Deal the items 0..count - 1 to the workers, the same way each time, and gather one result for each item."""

        def gathered() -> list[Any]:
            size, found = min(len(self._members), count), [None] * count
            calls = [self._members[i].submit(method, *arguments(range(i, count, size))) for i in range(size)]
            for i, result in enumerate(calls):
                found[i::size] = result()
            return found

        return self.surely(gathered)

    def descend(self, descent: Descent) -> int:
        """Make a backward pass, and count its solves. After a loss it goes on from the first stage not yet learnt."""
        assert self._job is not None
        under_way: Iterator[Learnt] | None = None
        (problem, pools), left, solves = self._job, list(descent.visited), 0

        def next_stage() -> Learnt:
            nonlocal under_way
            under_way = under_way or rounds(self._members, replace(descent, visited=left.copy()))
            try:
                return next(under_way)
            except WorkerLostError:
                under_way = None
                raise

        while len(left) > 1:
            learnt = self.surely(next_stage)
            pools.learn(learnt.lesson(problem, descent))
            solves += learnt.solves
            left.pop()
        return solves

    def stream(self, method: str, tasks: Iterable[T], *arguments: Any) -> Iterator[tuple[T, Any]]:
        """Each task with its result, in order. Only a few are under way, so memory does not grow with their number."""
        waiting: deque[T] = deque()
        calls: deque[Callable[[], Any]] = deque()
        tasks, turns = iter(tasks), itertools.count()

        def next_result() -> Any:
            try:
                waiting.extend(itertools.islice(tasks, max(2 * len(self._members) - 1 - len(waiting), 0)))
                for task in list(waiting)[len(calls) :]:
                    calls.append(self._members[next(turns) % len(self._members)].submit(method, task, *arguments))
                return calls.popleft()() if calls else None
            except WorkerLostError:
                calls.clear()
                raise

        while (result := self.surely(next_result)) is not None:
            yield waiting.popleft(), result

    def _dismiss(self) -> None:
        self._told, self._is_loaded = [], False
        while self._members:
            self._members.pop().close()

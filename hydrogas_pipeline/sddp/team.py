"""Workers behind one interface: in this process, in child processes, or on a Ray cluster."""

import itertools
import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Policy, Trace
from hydrogas_pipeline.sddp.worker import Worker

_LOSSES_IN_A_ROW = 3


class WorkerLostError(HydrogasError):
    """A worker died. Whoever holds the pools can start the team again."""


class Member(Protocol):
    """A handle on one `Worker`. Calls run in the order submitted."""

    def submit(self, method: str, *arguments: Any) -> Callable[[], Any]:
        """Start a call, and return a function that waits for its result. Either may raise `WorkerLostError`."""

    def close(self) -> None: ...


class InProcess:
    def __init__(self) -> None:
        self._worker = Worker()

    def submit(self, method: str, *arguments: Any) -> Callable[[], Any]:
        result = getattr(self._worker, method)(*pickle.loads(pickle.dumps(arguments)))  # a copy, as any worker gets
        return lambda: result

    def close(self) -> None:
        del self._worker


class ChildProcess:
    def __init__(self) -> None:
        self._executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_child)
        self._pid = self._executor.submit(os.getpid)
        self._last: Future[Any] = self._pid

    def submit(self, method: str, *arguments: Any) -> Callable[[], Any]:
        with _losing():
            future = self._last = self._executor.submit(_call_child, method, *arguments)

        def result() -> Any:
            with _losing():
                return future.result()

        return result

    def close(self) -> None:
        if not self._last.done() and self._pid.exception() is None:
            os.kill(self._pid.result(), signal.SIGTERM)
        self._executor.shutdown(cancel_futures=True)


@contextmanager
def _losing() -> Iterator[None]:
    try:
        yield
    except BrokenProcessPool as error:
        raise WorkerLostError(
            "A worker process died. It may have run out of memory: try fewer workers. "
            "A script that uses several workers must guard its top level with `if __name__ == '__main__':`."
        ) from error


_CHILD = Worker()


def _start_child() -> None:
    """Leave Ctrl-C to the parent, and die with it however it goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            wait([parent.sentinel])
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _call_child(method: str, *arguments: Any) -> Any:
    return getattr(_CHILD, method)(*arguments)


def local_members(count: int) -> list[Member]:
    return [ChildProcess() for _ in range(count)] if count > 1 else [InProcess()]


class Team:
    """The workers of one training or simulation. `hire` makes them, at the start and again after a loss."""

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

"""The two local kinds of worker: in this process and in a child process."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from multiprocessing.connection import Connection, wait
from typing import Any

from threadpoolctl import threadpool_limits

from hydrogas_pipeline.sddp.workers.calls import Member, WorkerLostError
from hydrogas_pipeline.sddp.workers.worker import Worker

_AWAKE_S = 0.05
"""How long a child polls for its next call before it sleeps. A virtual machine can take milliseconds to wake a core,
and a sweep makes hundreds of calls."""


class InProcess(Member):
    def __init__(self) -> None:
        self._worker = Worker()

    def submit(self, method: str, *arguments: Any) -> Callable[[], Any]:
        result = getattr(self._worker, method)(*pickle.loads(pickle.dumps(arguments)))  # a copy, as any worker gets
        return lambda: result

    def close(self) -> None:
        del self._worker


class ChildProcess(Member):
    """One call is under way at a time, so the two ends never both wait to write."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()
        self._awaited: list[Any] | None = None

    def submit(self, method: str, *arguments: Any) -> Callable[[], Any]:
        self._receive()
        with _losing():
            self._pipe.send((method, arguments))
        reply = self._awaited = []

        def result() -> Any:
            if not reply:
                self._receive()
            if isinstance(reply[0], Exception):
                raise reply[0]
            return reply[0]

        return result

    def _receive(self) -> None:
        if self._awaited is not None:
            with _losing():
                self._awaited.append(self._pipe.recv())
            self._awaited = None

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def release(self) -> None:
        if (spares := _spares.get()) is None:
            self.close()
        else:
            self.submit("unload")
            spares.append(self)


_spares = ContextVar[list[ChildProcess] | None]("spares", default=None)


@contextmanager
def keeping_workers() -> Iterator[None]:
    """Within this, one step's processes serve the next. Starting them takes a second."""
    before = _spares.set([])
    try:
        yield
    finally:
        dismiss_spare_workers()
        _spares.reset(before)


def dismiss_spare_workers() -> None:
    while spares := _spares.get():
        spares.pop().close()


@contextmanager
def _losing() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError) as error:
        raise WorkerLostError(
            "A worker process died. It may have run out of memory: try fewer workers. "
            "A script that uses several workers must guard its top level with `if __name__ == '__main__':`."
        ) from error


def _serve(pipe: Connection) -> None:
    """Answer calls. Leave Ctrl-C to the parent, and die with it however it goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    worker = Worker()
    try:
        while True:
            sleep_at = time.monotonic() + _AWAKE_S
            while hasattr(os, "sched_yield") and not pipe.poll() and time.monotonic() < sleep_at:
                os.sched_yield()
            pipe.send(_answer(worker, *pipe.recv()))
    except (EOFError, OSError):
        return


def _answer(worker: Worker, method: str, arguments: tuple[Any, ...]) -> Any:
    try:
        return getattr(worker, method)(*arguments)
    except Exception as error:
        error.add_note(traceback.format_exc())
        return error


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)


def local_members(count: int) -> list[Member]:
    spares = _spares.get()
    return [spares.pop() if spares else ChildProcess() for _ in range(count)] if count > 1 else [InProcess()]

"""The way into compiled code: cached wherever that is possible, and safe from Ctrl-C."""

import os
import signal
import stat
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba

P = ParamSpec("P")
R = TypeVar("R")


def entry_point(**options: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """`njit` for a function that Python calls. Other compiled functions cannot call it."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        dispatcher = _cached(function, options) or numba.njit(**options)(function)

        @wraps(function)
        def call(*arguments: P.args, **named: P.kwargs) -> R:
            nonlocal dispatcher
            compiled = len(dispatcher.signatures)
            with _whole_interrupts(wait=compiled > 0):
                for is_last in (False, True):
                    try:
                        return dispatcher(*arguments, **named)
                    except SystemError:  # what an interrupt may have become
                        raise
                    except Exception:  # the cache is damaged or unreadable, or its disk is full: nothing has run
                        if is_last:
                            dispatcher = numba.njit(**options)(function)
                        elif len(dispatcher.signatures) == compiled:
                            with suppress(OSError):
                                dispatcher.recompile()  # which empties the cache
                return dispatcher(*arguments, **named)

        return call

    return decorate


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Numba tries NUMBA_CACHE_DIR, the package's folder and the home folder. After them comes the temporary one."""
    with suppress(RuntimeError):
        return numba.njit(cache=True, **options)(function)
    config: Any = numba.config
    usual = config.CACHE_DIR
    try:
        config.CACHE_DIR = str(_private_folder())
        return numba.njit(cache=True, **options)(function)
    except (OSError, RuntimeError):
        return None
    finally:
        config.CACHE_DIR = usual


def _private_folder() -> Path:
    """What is cached gets run, so no one else may be able to write there. On Windows each user has their own TEMP."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir(), f"hydrogas-compiled-{user or 0}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if user is not None and (found.st_uid != user or not stat.S_ISDIR(found.st_mode) or found.st_mode & 0o022):
        raise PermissionError(f"{folder} is not this user's alone")
    return folder


@contextmanager
def _whole_interrupts(*, wait: bool) -> Iterator[None]:
    """Numba calls back into Python, where a signal's exception is lost or turns into a SystemError.

    With `wait`, the signal's handler runs after the block. Compiling is too long to wait for, so without it the
    handler runs at once, and its exception is raised again whatever became of it.
    """
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {int(stop): handler for stop in stops if callable(handler := signal.getsignal(stop))}
    waiting: list[int] = []
    raised: list[BaseException] = []

    def receive(number: int, frame: Any) -> None:
        if wait:
            waiting.append(number)
            return
        try:
            handlers[number](number, frame)
        except BaseException as interrupt:
            raised.append(interrupt)
            raise

    try:
        for number in handlers:
            signal.signal(number, receive)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0] from None
        for number in waiting:
            handlers[number](number, None)

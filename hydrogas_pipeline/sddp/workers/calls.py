"""How a worker is called, wherever it runs."""

from collections.abc import Callable
from typing import Any, Protocol

from hydrogas_pipeline.errors import HydrogasError


class WorkerLostError(HydrogasError):
    """A worker died. Whoever holds the pools can start the team again."""


class Member(Protocol):
    """A handle on one `Worker`. Calls run in the order submitted."""

    is_head: bool = True
    """Of its crew, which is itself alone until `form_crew` says otherwise."""

    def submit(self, method: str, *arguments: Any) -> Callable[[], Any]:
        """Start a call, and return a function that waits for its result. Either may raise `WorkerLostError`."""

    def close(self) -> None: ...

    def release(self) -> None:
        """As `close`, after work that went well. The worker may then serve another team."""
        self.close()


def results(calls: list[Callable[[], Any]]) -> list[Any]:
    return [result() for result in calls]

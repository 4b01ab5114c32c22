"""How a failure becomes a message and an exit code."""

import errno

from hydrogas_pipeline.cli.output import say
from hydrogas_pipeline.errors import HydrogasError, InputError

_FULL = ("No space left", "disk is full", "quota exceeded")


def say_failure(error: Exception) -> int:
    """Returns the exit code. A fault of our own is raised again, since its traceback is what a bug report needs."""
    if isinstance(error, InputError):
        for problem in error.problems:
            say(f"error: {problem}")
        return 2
    if (message := _explain(error)) is None:
        raise error
    say(f"error: {message}")
    return 1


def _explain(error: BaseException) -> str | None:
    text = str(error).partition("\n")[0]
    if getattr(error, "errno", None) == errno.ENOSPC or any(words in text for words in _FULL):
        return f"The disk is full ({text}). Earlier runs are intact. Free some space and give the same command again."
    if isinstance(error, HydrogasError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Earlier runs are intact. Try fewer workers."
    # DuckDB, SQLite and SQLAlchemy each have an OperationalError, for what is the machine's fault.
    if isinstance(error, OSError) or any(kind.__name__ == "OperationalError" for kind in type(error).__mro__):
        return text
    return _explain(error.__cause__) if error.__cause__ else None

"""Returns freed memory to the system, so that a run's peak is that of its largest step and not of all of them."""

import ctypes
import gc
from contextlib import suppress


def give_back_memory() -> None:
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has the call, or needs it
        ctypes.CDLL(None).malloc_trim(0)

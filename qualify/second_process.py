"""Does a part of a report on another core: its sensitivity, exports, or half its pictures.

Drawing holds Python's lock, so a thread would gain nothing. A fork starts at once, with the result
already in it. It is safe only where every thread is known, so the `mrm` command alone allows it.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NoReturn, TypeVar

T = TypeVar("T")

allowed = threading.Event()
_UNTIDY = {"pytensor", "oxidd"}  # A fork that is stopped would leave their scratch files behind.


@contextmanager
def meanwhile(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """A function that waits for the result of some `work`, which must change and print nothing.

    If there is no second process, or it fails, that function does the work itself.
    """
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe:
        child = _forked()
        if child == 0:
            pipe.close()
            _hand_over(work, writing)
        os.close(writing)

        def result() -> T:
            try:
                return pickle.load(pipe)
            except (EOFError, pickle.UnpicklingError):
                pass  # So that an error of the work is not shown as following from this one.
            return work()

        try:
            yield cache(result)
        finally:
            if child:
                with suppress(OSError):
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)


def _forked() -> int | None:
    if not (allowed.is_set() and sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1):
        return None
    if threading.current_thread() is not threading.main_thread():  # As in the web page's server.
        return None
    with suppress(OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Of the spinner and the Ctrl-C watch.
        # A library's own thread might hold a lock.
        is_plain = len(list(Path("/proc/self/task").iterdir())) == threading.active_count()
        return os.fork() if is_plain and _UNTIDY.isdisjoint(sys.modules) else None
    return None


def _hand_over(work: Callable[[], object], writing: int) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # The first process reports it.
        with os.fdopen(writing, "wb") as pipe:
            pickle.dump(work(), pipe)
    finally:
        os._exit(0)

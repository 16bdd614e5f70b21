"""Makes Ctrl-C end the `mrm` process at once, and leave nothing behind.

KeyboardInterrupt will not do. It waits for a call into OxiDD or NumPy to return, PyMC swallows it,
and an import can turn it into another error.
"""

from __future__ import annotations

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

INTERRUPTED = 130
_PATIENCE = 0.3  # Seconds for the main thread to answer. Then it cannot be writing files meanwhile.


def end_on_interrupt() -> None:
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return  # A shell has its background jobs ignore Ctrl-C.
    signal.signal(signal.SIGINT, _end)
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(heard,), daemon=True).start()


def _watch(heard: socket.socket) -> None:
    """Stands in for the main thread while that is inside a library."""
    while numbers := heard.recv(64):
        # The web page's server sets a handler of its own.
        if signal.SIGINT in numbers and signal.getsignal(signal.SIGINT) is _end:
            time.sleep(_PATIENCE)
            _end(signal.SIGINT, None)


def _end(_number: int, _frame: object) -> None:
    try:
        for child in _descendants(os.getpid()):
            with suppress(OSError):
                os.kill(child, signal.SIGTERM)
        # Nothing can have been written unless this is loaded, and loading it here takes long.
        if scratch := sys.modules.get("mrm.boolean.scratch"):
            scratch.remove_scratch()
        # The spinner hides the cursor.
        os.write(2, b"\x1b[?25h\n" * os.isatty(2) + b"Interrupted.\n")
    finally:
        os._exit(INTERRUPTED)


def _descendants(parent: int) -> list[int]:
    """Such as PyMC's compiler. Only Linux lists them, but a terminal's Ctrl-C reaches them all."""
    children: list[int] = []
    for listing in Path(f"/proc/{parent}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, listing.read_text().split())
    return [each for child in children for each in (child, *_descendants(child))]

"""Shortens the start and the end of the `mrm` process. A program that imports MRM is left alone."""

from __future__ import annotations

import atexit
import dataclasses
import gc
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial


@contextmanager
def importing() -> Iterator[None]:
    # How a sum is split among threads changes its last digits. NumPy reads these as it loads.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "__all__"  # It would search every installed package.
    gc.disable()  # Imports make many objects and no garbage, so looking for some only slows them.
    with _methods_made_on_first_use():
        yield
    gc.freeze()
    gc.set_threshold(20_000, 2, 2)  # Seldom the young, but the old often enough to free arrays.
    gc.enable()


@contextmanager
def _methods_made_on_first_use() -> Iterator[None]:
    """Before 3.13, Python compiles every method of a dataclass apart, though few are ever called.

    Those versions get only security fixes, so the private name that is replaced here will stay.
    """
    if sys.version_info >= (3, 13):
        yield
        return
    inside = vars(dataclasses)
    create = inside["_create_fn"]

    def deferred(name: str, *parts: object, **options: object) -> Callable[..., object]:
        made = cache(partial(create, name, *parts, **options))

        def method(*given: object) -> object:
            return made()(*given)

        method.__name__ = name
        return made() if name == "__init__" else method

    inside["_create_fn"] = deferred
    try:
        yield
    finally:
        inside["_create_fn"] = create


def spare_numpy_tools() -> None:
    """SciPy copies every name in NumPy, which would load parts that a run has no use for."""
    for name in ("numpy.f2py", "numpy.testing"):
        _load_on_first_use(name)


def _load_on_first_use(name: str) -> None:
    spec = importlib.util.find_spec(name)
    if spec and spec.loader and name not in sys.modules:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        package, _, own = name.rpartition(".")
        setattr(sys.modules[package], own, module)


@contextmanager
def ending_at_once() -> Iterator[None]:
    """After success and every other exit handler, the process ends without freeing each object."""

    def end() -> None:
        with suppress(OSError, ValueError):  # Python reports a failed flush as it ends.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)

    atexit.register(end)  # The first to be registered is the last to run.
    is_done = False
    try:
        yield
    except SystemExit as ended:
        is_done = not ended.code
        raise
    finally:
        if not is_done:
            atexit.unregister(end)

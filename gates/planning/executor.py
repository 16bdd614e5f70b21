"""Runs the many independent evaluations of a search or a sweep: here, or on a Dask cluster."""

from __future__ import annotations

import logging
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from gates.sampling.progress import Progress
from mrm import InputError

C = TypeVar("C")
T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_BATCH = 8


@contextmanager
def executor(
    function: Callable[[C, T], R], context: C, scheduler: str | None, progress: Progress
) -> Iterator[Callable[[Sequence[T]], list[R]]]:
    """A function that gives `function(context, item)` for each of some items, in their order.

    A result must depend on the context and its item alone. Then where it is computed, and
    whether it had to be computed again, changes no digit.
    """
    with _local(context) if scheduler is None else _cluster(context, scheduler) as in_batches:

        def evaluate(items: Sequence[T]) -> list[R]:
            batches = [items[start : start + _BATCH] for start in range(0, len(items), _BATCH)]
            results: list[R] = []
            for batch in in_batches(partial(_each, function), batches):
                results += batch
                progress(f"{len(results):,} of {len(items):,} evaluated")
            return results

        yield evaluate


def _each(function: Callable[[C, T], R], context: C, batch: Sequence[T]) -> list[R]:
    # How a sum is split among threads changes its last digits, and here threads only slow it.
    with threadpool_limits(1):
        return [function(context, item) for item in batch]


Runner = Callable[[Callable[[Any, Any], Any], Sequence[Any]], Iterator[Any]]


@contextmanager
def _local(context: object) -> Iterator[Runner]:
    yield lambda task, batches: (task(context, batch) for batch in batches)


@contextmanager
def _cluster(context: object, address: str) -> Iterator[Runner]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install MRM with its [cluster] extra.") from None

    def result_of(future: Any) -> Any:
        while True:
            try:
                return future.result(WORKER_SECONDS)
            except TimeoutError:
                # With a limit, since a scheduler that hangs keeps its connection open.
                if not client.sync(client.scheduler.ncores, callback_timeout=WORKER_SECONDS):
                    raise InputError(f"the scheduler at {address} has no workers.") from None

    def run(task: Callable[[Any, Any], Any], batches: Sequence[Any]) -> Iterator[Any]:
        with _reporting_losses(client, address):
            futures = [client.submit(task, shared, _Opaque(each), pure=False) for each in batches]
            yield from map(result_of, futures)

    with _quiet():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"no Dask scheduler answers at {address}.") from None
        with client:
            # As a task, unlike scattered data, the context can be made again if workers are lost.
            with _reporting_losses(client, address):
                shared = client.submit(pickle.loads, pickle.dumps(context), pure=False)
            yield run


@contextmanager
def _reporting_losses(client: Any, address: str) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        raise InputError(
            f"the workers of the scheduler at {address} kept dying on one task. "
            "They may need more memory; see their logs."
        ) from None
    except Exception as error:
        # Which error a loss raises depends on its moment, and on the version of Dask.
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise InputError(
            f"the Dask scheduler at {address} was lost before the work was done. Start it "
            "again, or run without a scheduler: the figures will be the same."
        ) from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask's client logs tracebacks as it tries to reconnect. Our messages replace them."""
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        log.setLevel(level)


class _Opaque:
    """Keeps Dask from searching a batch for tasks, and rebuilding its tuples and records."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.items = items

    def __iter__(self) -> Iterator[Any]:
        return iter(self.items)

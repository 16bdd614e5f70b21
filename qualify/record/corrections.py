"""The corrections that can move a stored result, and the studies that each bears on.

A record lists those that it was made with. The manual lists them all, under the same names.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from gates import Study
from gates.tests_run import Test
from mrm.inputs.errors import listed


@dataclass(frozen=True)
class Correction:
    name: str
    text: str
    moves: Callable[[Study], Iterator[str]]  # The parts of a study that it bears on.


def _tests(study: Study) -> Iterator[Test]:
    return (test for stage in study._stages for test in stage.tests)


def _with_entry(study: Study) -> Iterator[str]:
    entered = (test for test in _tests(study) if test.evidence.data and test.extent.entered)
    return (test.evidence.title for test in entered)


CORRECTIONS = (
    Correction(
        "entry",
        "A table's column of ages at entry was passed over, so its units were credited from new.",
        _with_entry,
    ),
)


def bearing_on(study: Study, made_with: Collection[str]) -> tuple[str, ...]:
    """Those that were made after a record, and that bear on its study."""
    later = (
        (each, dict.fromkeys(each.moves(study)))
        for each in CORRECTIONS
        if each.name not in made_with
    )
    return tuple(
        f"{c.name}. {c.text} It bears on {listed(parts, 5)}." for c, parts in later if parts
    )

"""The sources that a study names, numbered so that tables can cite them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from mrm.priors import Mixture
from mrm.provenance import Sourced


def source_phrase(statement: object) -> str:
    """As in "OREDA, report R-17, 2015. Topside data". Empty if it names nothing."""
    if not isinstance(statement, Sourced):
        return ""
    report = statement.report and f"report {statement.report}"
    where = ", ".join(filter(None, (statement.source, report, statement.date)))
    return ". ".join(filter(None, (where, statement.note)))


def with_parts(statements: Iterable[object]) -> list[object]:
    """Each part of a mixture may have a source of its own."""
    parts = (
        [each, *with_parts(each.of)] if isinstance(each, Mixture) else [each] for each in statements
    )
    return [part for own in parts for part in own]


@dataclass(frozen=True)
class Sources:
    """Each gets its number when it is first cited."""

    numbers: dict[str, int] = field(default_factory=dict)

    def cite(self, *statements: object) -> str:
        """As in " [2, 5]". Empty if none of them names a source."""
        phrases = dict.fromkeys(filter(None, map(source_phrase, with_parts(statements))))
        own = [self.numbers.setdefault(phrase, len(self.numbers) + 1) for phrase in phrases]
        return f" [{', '.join(map(str, own))}]" * bool(own)

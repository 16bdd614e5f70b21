"""Acceptance criteria in words."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from gates.programmes.acceptance import Failures, most_of
from mrm.inputs.errors import listed
from qualify.views.wording import Tabulated, plural

_MOST_IN_WORDS, _MOST_IN_A_TABLE = 3, 40  # Combinations of two tests, and of any number.


def allowance(
    outcomes: frozenset[Failures],
    labels: Sequence[str],
    title: str,
    passed: Collection[Failures] = (),
) -> tuple[str, Tabulated | None]:
    """As in 'at most 1 failure in T1 and none in T2'. Many combinations get a table, by a title.

    Those that begin as one that has `passed` at an earlier stage do not arise, and are left out.
    """
    most = most_of(outcomes)
    total = max(map(sum, most))
    if not total:
        return "no failure" + f" in any of {listed(labels, 8)}" * (len(labels) > 1), None
    if len(labels) == 1:
        return f"at most {plural(total, 'failure')}", None
    always = _however_they_fall(outcomes, len(labels))
    together = f"at most {plural(always, 'failure')} in {listed(labels, 8)} together"
    if always == total:
        return together, None
    most = [each for each in most if not any(each[:n] in passed for n in range(len(each)))] or most
    if len(most) <= (_MOST_IN_WORDS if len(labels) == 2 else 1):
        return "; or ".join(_combination(each, labels) for each in most), None
    # Those with the fewest failures are the likeliest to be looked up.
    shown = sorted(sorted(most, key=sum)[:_MOST_IN_A_TABLE], reverse=True)
    note = "Fewer failures than a line gives will do too."
    note += f" {len(most) - len(shown):,} more lines are left out." * (len(shown) < len(most))
    headings = [f"Failures in\n{label}, at most" for label in labels]
    table = Tabulated(title, headings, [[f"{n:,}" for n in each] for each in shown], note, ())
    by_table = f"failures within any one line of the table '{title}'"
    return f"{together}, or with {by_table}" if always else by_table, table


def _however_they_fall(outcomes: frozenset[Failures], tests: int) -> int:
    """The most failures for which every way of sharing them among the tests is an outcome."""
    total, ways = 0, tests
    while sum(sum(each) == total + 1 for each in outcomes) == ways:
        total += 1
        ways = ways * (tests + total) // (total + 1)
    return total


def _combination(outcome: Failures, labels: Sequence[str]) -> str:
    allowed = (f"at most {plural(n, 'failure')}" if n else "no failure" for n in outcome)
    return listed(f"{own} in {label}" for own, label in zip(allowed, labels, strict=True))

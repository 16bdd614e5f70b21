"""A test that has been run, as a gate keeps it, and the part of it that counts for a design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gates import formats
from likelihoods.estimate import Estimated
from likelihoods.evidence import Account, Evidence
from likelihoods.extent import Extent
from likelihoods.history.named_units import Ledger
from likelihoods.rows import Observed
from likelihoods.subject import Likelihood, Subject
from likelihoods.tally import Tally
from likelihoods.terms import Term
from mrm.inputs.errors import Findings, listed
from mrm.tree import FaultTree


@dataclass(frozen=True, eq=False)
class Test:
    """A piece of evidence, with its likelihood in the design that was tested.

    `defaults` are the keys that format 1 has supplied, and `ledger` says where its units stood
    before it. A degradation test `replaces` the earlier ones whose units it reads again, and its
    `readings` include theirs.
    """

    evidence: Evidence
    gate: str
    subject: Subject
    likelihood: Likelihood
    extent: Extent
    defaults: Mapping[str, Any]
    ledger: Ledger = field(repr=False)
    readings: Sequence[Observed[Any]] = field(repr=False)
    replaces: tuple[Test, ...]

    def in_design(self, tree: FaultTree, found: Findings) -> Likelihood | None:
        """The likelihood as if another design had been tested."""
        ledger = {
            name: tuple(replace(record, versions=tree.versions) for record in records)
            for name, records in self.ledger.items()
        }
        if (account := self.evidence.account(tree, found, ledger, name=self.subject.test)) is None:
            return None
        if account.subject.needs.cycled.items() - self.subject.needs.cycled.items():
            for unsaid in formats.unsaid_cycles(self.evidence, account):
                found.warn(unsaid.caution, "cycles")
        if _stresses(account.subject) != _stresses(self.subject):
            for unsaid in formats.unsaid_stresses(self.evidence, account):
                found.warn(unsaid.caution, "life")
        return self.evidence.likelihood(tree, found, _with_readings(account, self.replaces))

    def failures_of(self, event: str) -> int:
        """Its failures that are not put down to another cause."""
        if event not in self.subject.covered or not self.likelihood.tallies:
            return 0
        whole, *by_cause = self.likelihood.tallies
        return round(whole.failures - sum(t.failures for t in by_cause if t.cause != event))


@dataclass(frozen=True, eq=False)
class Applied:
    """A `power` of a test's likelihood, counted for the versions of the events in `tree`."""

    test: Test
    tree: FaultTree
    terms: tuple[Term, ...]
    tallies: tuple[Tally, ...]
    power: float = 1.0


def read_test(
    stated: Evidence,
    gate: str,
    number: int,
    tree: FaultTree,
    ledger: Ledger,
    earlier: Sequence[Test],
    format: int,
    mission: float,
    found: Findings,
) -> tuple[Test, Ledger] | None:
    """A test, and where it leaves the named units. None if `found` has failed."""
    evidence = formats.as_meant(stated, format)
    name = f"{evidence.title} (test {number} of {gate})"
    if (account := evidence.account(tree, found, ledger, name=name)) is None:
        formats.ask_despite_faults(stated, tree, format, found)
        return None
    defaults = formats.settle_unsaid(stated, account, format, mission, found)
    replaces = _read_again(evidence, account, earlier, found)
    account = _with_readings(account, replaces)
    if found.failed or (likelihood := evidence.likelihood(tree, found, account)) is None:
        return None
    for other in (each for each in earlier if evidence.kind == "estimate"):
        if other.subject.event == evidence.event and _figures(likelihood) & _figures(
            other.likelihood
        ):
            found.warn(
                f"it has the very figures of {other.evidence.title}, at {other.gate}, and counts "
                "as a second, independent estimate. If it is the same analysis, remove one."
            )
    test = Test(
        evidence=evidence,
        gate=gate,
        subject=account.subject,
        likelihood=likelihood,
        extent=Extent.of(evidence, account),
        defaults=defaults,
        ledger={name: ledger[name] for name in account.named_again if name in ledger},
        readings=account.rows if evidence.kind == "degradation" else (),
        replaces=replaces,
    )
    return test, account.ledger


def _stresses(subject: Subject) -> dict[str, set[str]]:
    return {name: set(event.stresses) for name, event in subject.ageing.items()}


def _figures(likelihood: Likelihood) -> set[tuple[float, float]]:
    return {(term.log_p, term.sigma) for term in likelihood.terms if isinstance(term, Estimated)}


def _read_again(
    evidence: Evidence, account: Account, earlier: Sequence[Test], found: Findings
) -> tuple[Test, ...]:
    """The degradation tests whose units go on here. One path runs through all their readings."""
    again = {} if evidence.new_units else account.named_again
    waiting = {name for name, record in again.items() if record.kind == "degradation"}
    taken = {each.row.unit for each in account.rows if not each.goes_on} if waiting else set()
    tests = []
    for test in reversed(earlier) if waiting else ():
        names = {each.row.unit for each in test.readings}
        if names.isdisjoint(waiting) or test.subject.below.isdisjoint(account.subject.below):
            continue
        own = (type(evidence).model_fields.keys() - Evidence.model_fields.keys()) | {
            "event",
            "relevance",
        }
        differ = [
            key for key in sorted(own) if getattr(evidence, key) != getattr(test.evidence, key)
        ]
        differ += ["covers"] * (test.subject.covered != account.subject.covered)
        if differ or names & taken:
            reason = (
                f"needs the same {listed(differ)}" if differ else "cannot share other names with it"
            )
            found.error(
                f"it reads the units of {test.evidence.title} again, so it {reason}. If they are "
                "other units, state new_units: true."
            )
        waiting, taken = waiting - names, taken | names
        tests.append(test)
    return tuple(tests)


def _with_readings(account: Account, earlier: Sequence[Test]) -> Account:
    return replace(
        account, rows=[*(row for test in earlier for row in test.readings), *account.rows]
    )

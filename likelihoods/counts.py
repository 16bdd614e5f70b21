"""Failure counts of repaired units: Poisson in the cumulative hazard, under minimal repair."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from likelihoods.evidence import Evidence, Observed
from likelihoods.rows import FollowedRow
from likelihoods.subject import Counted, Likelihood, Subject, grouped
from likelihoods.tally import Tally
from likelihoods.terms import RepairAt, Repairs
from mrm.boolean.formula import Leaf, series_parts
from mrm.inputs.errors import Findings, listed
from mrm.records import Count, PositiveCount


class CountsRow(FollowedRow):
    failures: Count
    units: PositiveCount = 1


class Counts(Evidence):
    """`units` had `failures` between them by the age `time`, and each was repaired as it was."""

    kind = "counts"
    row_kind = CountsRow

    def _likelihood(
        self, observed: Sequence[Observed[CountsRow]], subject: Subject, found: Findings
    ) -> Likelihood:
        watched = [(o.exposure, float(o.row.units)) for o in observed]
        failures = [
            ((o.exposure, float(o.row.failures - o.failures_before)), o.found) for o in observed
        ]
        return minimal_repair(subject, watched, failures, Repairs, found)


def check_repairable(subject: Subject, found: Findings) -> None:
    if untimed := [name for name in subject.covered if name not in subject.timed - subject.at_once]:
        found.error(
            f"repairs can be counted for timed events only. Leave out {listed(untimed, 5)} with "
            "covers."
        )
    logic = subject.tree.logic(subject.event, subject.covered)
    in_series = logic and all(isinstance(part, Leaf) for part, _ in series_parts(logic.formula))
    if logic is None or not in_series or logic.has_order:
        found.error(
            f"repairs can be counted only for events joined by or, and {subject.event} has "
            "redundancy below it."
        )


def minimal_repair(
    subject: Subject,
    watched: Sequence[Counted],
    failures: Sequence[tuple[Counted, Findings]],
    term: type[Repairs | RepairAt],
    found: Findings,
) -> Likelihood:
    """The Poisson process: exp(-H) for each unit watched, and one `term` for each failure."""
    check_repairable(subject, found)
    if found.failed:
        return Likelihood((), ())
    possible = {exposure.layout: exposure for (exposure, _), _ in failures}
    never = {layout for layout, exposure in possible.items() if not subject.probe([exposure])}
    for (exposure, count), place in failures:
        if count and exposure.layout in never:
            place.error("this failure is impossible under the model: the unit had not aged yet.")
    failed = [(e, place) for (e, count), place in failures if count and e.layout not in never]
    for group in grouped(failed * bool(subject.on_stays), lambda f: (f[0].layout, not f[0].past)):
        is_span = term is Repairs and group[0][0].past
        subject.check_used(group, np.array([e.watched_from for e, _ in group]) if is_span else None)
    counted = [failure for failure, _ in failures]
    new = [each for each in counted if term is RepairAt or each[0].past is None]
    terms = subject.survival(watched) + [term(*pair) for pair in subject.probes(new)]
    if term is Repairs:
        terms += subject.repairs_since(each for each in counted if each[0].past)
    hazards = subject.hazards(watched)
    return Likelihood(tuple(terms), (Tally(sum(n for _, n in counted), hazards, hazards),))

"""Pass/fail evidence: binomial in the event's reliability (Azevedo, Eq. 21)."""

from __future__ import annotations

from collections.abc import Sequence

from likelihoods.evidence import Evidence, Observed
from likelihoods.rows import FollowedRow
from likelihoods.subject import Failure, Likelihood, Subject
from likelihoods.tally import Tally
from mrm.inputs.errors import Findings
from mrm.records import Trials


class PassFailRow(Trials, FollowedRow):
    pass


class PassFail(Evidence):
    """Of `tested` units, `failed` had failed by the end of their `time`, `demands` or `cycles`."""

    kind = "pass_fail"
    row_kind = PassFailRow
    is_of_lives = False

    def _likelihood(
        self, observed: Sequence[Observed[PassFailRow]], subject: Subject, found: Findings
    ) -> Likelihood:
        survivors = [(o.exposure, float(o.row.tested - o.row.failed)) for o in observed]
        failures = [Failure(o.exposure, o.row.failed, o.found, 0.0) for o in observed]
        if any(o.exposure.past for o in observed):  # Their failures are judged by the added hazard.
            return subject.lifetimes(survivors, failures)
        terms = subject.survival(survivors) + subject.failure(failures)
        tally = Tally(
            failures=sum(o.row.failed for o in observed),
            longest=tuple(subject.probes((o.exposure, o.row.tested) for o in observed)),
            units=sum(o.row.tested for o in observed),
        )
        return Likelihood(tuple(terms), (tally,))

"""The kinds of evidence, by the names that a study gives them."""

from __future__ import annotations

from likelihoods.counts import Counts
from likelihoods.degradation.readings import Degradation
from likelihoods.evidence import Evidence
from likelihoods.lifetime import Lifetime
from likelihoods.pass_fail import PassFail
from likelihoods.recurrent import Recurrent
from mrm.records import tagged

KINDS: dict[str, type[Evidence]] = {
    "pass_fail": PassFail,
    "lifetime": Lifetime,
    "degradation": Degradation,
    "counts": Counts,
    "recurrent": Recurrent,
}
KEYS = frozenset({"kind", "profile"}).union(
    *(kind.model_fields.keys() | kind.row_kind.model_fields.keys() for kind in KINDS.values())
)


def read_evidence(given: object) -> Evidence:
    return tagged(given, "kind", KINDS)

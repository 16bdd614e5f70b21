"""The kinds of evidence, by the names that a study gives them."""

from __future__ import annotations

from likelihoods.counts import Counts
from likelihoods.degradation.readings import Degradation
from likelihoods.estimate import Estimate
from likelihoods.evidence import REMARK_KEYS, Evidence
from likelihoods.lifetime import Lifetime
from likelihoods.measurement import Measurement
from likelihoods.pass_fail import PassFail
from likelihoods.recurrent import Recurrent
from mrm.records import tagged

KINDS: dict[str, type[Evidence]] = {
    "pass_fail": PassFail,
    "lifetime": Lifetime,
    "degradation": Degradation,
    "measurement": Measurement,
    "counts": Counts,
    "recurrent": Recurrent,
    "estimate": Estimate,
}
# Names that a stress or a kind of cycle cannot have. One may still be called noise or p, which only
# one kind of evidence takes for its own key.
KEYS = frozenset({"kind", "profile", "threshold", "path", "path_error", "direction"}).union(
    Evidence.model_fields, *(kind.row_kind.model_fields for kind in KINDS.values())
) - {"batch", "p", "error_factor", *REMARK_KEYS}


def read_evidence(given: object) -> Evidence:
    return tagged(given, "kind", KINDS)

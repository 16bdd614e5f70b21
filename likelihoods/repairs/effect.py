"""What is known of a test's uncertain q, after the evidence."""

from __future__ import annotations

from dataclasses import dataclass

from likelihoods.repairs.imperfect import Ran
from likelihoods.subject import Likelihood
from mrm.numerics.summary import Summary
from mrm.parameters import Parameter, Values


@dataclass(frozen=True)
class RepairEffect:
    """`q` is the part of its age that a unit of this test keeps through a repair."""

    test: str
    gate: str
    q: Summary


def summary_of_q(likelihood: Likelihood, values: Values) -> Summary | None:
    """None unless it has an uncertain q, with draws among the `values`."""
    q = next((term.q for term in likelihood.terms if isinstance(term, Ran)), None)
    return Summary.of(values[q.name]) if isinstance(q, Parameter) and q.name in values else None

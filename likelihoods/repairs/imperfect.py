"""The likelihood under imperfect repair: each run is a life that enters at its virtual age."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from likelihoods.repairs.virtual_age import Runs
from likelihoods.subject import Likelihood, Subject, grouped
from likelihoods.tally import Tally, poisson_tails
from likelihoods.terms import MOST_HAZARD_SURVIVED, Term
from mrm import xp
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.numerics.cores import cached_property
from mrm.parameters import Parameter, Values, value_of
from mrm.xp import Array, Floats

_NEW = 1e-300  # Stands for the age 0, whose logarithm would leave NUTS without a gradient.
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Ran(Term):
    """R(end) / R(start) in virtual age; or if they end in `failure`, f(end) / R(start).

    Its probe gives only each run's stresses, which are constant.
    """

    runs: Runs
    q: float | Parameter
    failure: bool

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.probe.parameters, *([self.q] if isinstance(self.q, Parameter) else [])

    @cached_property
    def _condensed(self) -> None:
        """Runs of one length differ in their pasts, so they lie on no one curve."""

    def _at_age(self, age: Array) -> Probe:
        exposures = self.probe.exposures
        [step] = exposures.steps
        aged = replace(exposures, time=age, steps=(replace(step, duration=age),))
        return replace(self.probe, exposures=aged)

    def each(self, values: Values) -> Array:
        start, end = self.runs.ages(value_of(self.q, values))
        before = self._at_age(xp.maximum(start, _NEW)).state(values).log_reliability
        after = self._at_age(end).state(values, self.probe.events if self.failure else ())
        reached = after.log_density if self.failure else after.log_reliability
        return reached - xp.maximum(before, -MOST_HAZARD_SURVIVED)


@dataclass(frozen=True, eq=False, kw_only=True)
class RunsTally(Tally):
    """Failures as a Poisson count in the hazard that the `runs` met at their virtual ages."""

    runs: tuple[Ran, ...]
    q: float | Parameter

    def expected(self, values: Values, draws: int) -> Floats:
        if isinstance(q := self.q, Parameter) and q.name not in values:  # Before its own test.
            levels = (0.5 + _GOLDEN * np.arange(draws)) % 1
            values = {**values, q.name: q.from_free(q.prior.free_draws(levels))}
        return np.maximum(-sum(own.over_draws(values, draws) for own in self.runs), 0.0)

    def tails(self, values: Values, draws: int) -> tuple[float, float]:
        expected = self.expected(values, draws)
        return poisson_tails(self.failures, expected, expected)


def imperfect_repair(
    subject: Subject, units: Sequence[Exposure], runs: Runs, q: float | Parameter
) -> Likelihood:
    """`units` has the whole exposure of each unit that the `runs` number."""
    q = q if runs.repairs else 1.0  # It would be one more parameter, with no effect.
    layouts = [exposure.layout for exposure in units]
    terms = []
    for rows in grouped(range(len(runs.unit)), lambda i: (layouts[runs.unit[i]], runs.failed[i])):
        own = runs.take(rows)
        if probe := subject.probe([units[unit] for unit in own.unit]):
            terms.append(Ran(probe, np.ones((len(rows), 1)), own, q, bool(own.failed[0])))
    met = tuple(replace(term, failure=False) for term in terms)
    tallies = [RunsTally(float(runs.failed.sum()), (), runs=met, q=q)] if met else []
    return Likelihood(tuple(terms), tuple(tallies))

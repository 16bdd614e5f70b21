"""Short ways to build the small studies that the tests need."""

import textwrap
from pathlib import Path

import numpy as np
import pytest

from gates import Gate, Requirement, Study, run
from gates.sampling.blocks import log_likelihood
from qualify.files.yaml_edits import content_of

ROOT = Path(__file__).parent.parent
REFERENCE = Path(__file__).with_name("reference")


def public_data(name):
    """Other people's data is not part of the project. It is read from beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not in ../shared/data")
    return path


def study_of(events, *evidence, time=1.0, demands=None, reliability=0.9, confidence=0.8, **rest):
    """A study of its first event, with all its evidence at one gate."""
    target = {"reliability": reliability, "confidence": confidence}
    return Study(
        events=events,
        requirements=[Requirement(event=next(iter(events)), time=time, demands=demands, **target)],
        gates=[Gate(name="Tests", evidence=evidence)] if evidence else [],
        **{"time_unit": "hour", **rest},
    )


def last_gate(events, *evidence, engine="auto", seed=0, **rest):
    return run(study_of(events, *evidence, **rest), engine=engine, seed=seed).gates[-1]


def known_log_reliability(events, **rest):
    return study_of(events, **rest)._stages[0].missions[0].log_reliability({}, 1)[0]


def terms_of(study):
    return [term for test in study._stages[-1].tests for term in test.likelihood.terms]


def known_log_likelihood(events, *evidence, **rest):
    """The log-likelihood of evidence on events whose parameters are all numbers."""
    return log_likelihood(terms_of(study_of(events, *evidence, **rest)), {}, 1)[0]


def grid_quantiles(values, log_density, levels=(0.05, 0.5, 0.95)):
    """Quantiles of the first axis of a density on an even grid."""
    weights = np.exp(log_density - log_density.max()).reshape(len(values), -1).sum(axis=1)
    return np.interp(levels, (np.cumsum(weights) - weights / 2) / weights.sum(), values)


def quantiles(summary):
    return np.array([summary.p05, summary.median, summary.p95])


def rows(failed=(), survived=(), **more):
    """Rows of life data."""
    statuses = [*((t, "failed") for t in failed), *((t, "survived") for t in survived)]
    return [{"time": float(time), "status": status, **more} for time, status in statuses]


def study_from(text, **more):
    """From YAML, in format 2 and in years unless it says otherwise."""
    return Study(**{"format": 2, "time_unit": "year", **content_of(textwrap.dedent(text)), **more})


def log_likelihood_at(study, **values):
    """That of all the evidence, with a__b standing for the parameter a.b."""
    terms = [term for each in study._stages[-1].applied for term in each.terms]
    named = {key.replace("__", "."): np.array([value], float) for key, value in values.items()}
    return log_likelihood(terms, named, 1)[0]


def risk_of(study, **options):
    return run(study, **options).gates[-1].requirements[0].risk


def warnings_of(study):
    return " ".join(run(study).gates[-1].warnings)

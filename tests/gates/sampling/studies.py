"""A study whose likelihood has a term of every kind."""

from likelihoods import Counts, Degradation, Lifetime, Recurrent
from mrm import Beta, Exponential, Gamma, Intermediate, LognormalLife, Uniform
from tests.support import study_of


def every_kind(**rest):
    events = {
        "top": Intermediate(logic="or", of=["x", "y"]),
        "x": LognormalLife(p=Beta(a=2, b=10), by=10, sigma=Uniform(low=0.5, high=1.5)),
        "y": Exponential(rate=Gamma(shape=2, rate=100)),
    }
    path = [{"time": t, "value": v} for t, v in [(0, 0), (2, 1.2), (4, 1.9), (6, 3.2)]]
    return study_of(
        events,
        Lifetime(event="top", since=5, time=30, status="failed", cause="x"),
        Degradation(event="x", unit="A", threshold=10, rows=path),
        Counts(event="top", failures=2, time=20),
        Recurrent(event="top", unit="A", time=12, status="failed"),
        **rest,
    )

import logging
import socket
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from gates import (
    Candidate,
    Cost,
    Plan,
    Range,
    Search,
    assurance_map,
    run,
    search_plans,
    sensitivity,
)
from likelihoods import Counts, Lifetime, PassFail
from mrm import Bernoulli, Beta, Exponential, Gamma, InputError, Intermediate
from mrm.inputs.errors import Findings
from tests.support import study_of

EVENTS = {
    "top": Intermediate(logic="or", of=["a", "b"]),
    "a": Bernoulli(p=Beta(a=1, b=15)),
    "b": Bernoulli(p=Beta(a=1, b=25)),
}
UNITS = Range(low=6, high=48, step=6)
SEARCH = Search(
    assurance=0.42,
    budget=900,
    tests=[
        Candidate(test=PassFail(event="a", tested=UNITS), cost=Cost(fixed=50, per_unit=11)),
        Candidate(test=PassFail(event="b", tested=UNITS), cost=Cost(fixed=20, per_unit=7)),
    ],
)


@cache
def result():
    return run(study_of(EVENTS))


@cache
def searched():
    return search_plans(result(), SEARCH)


def exact_assurance(n, m):
    """By beta-binomial outcomes, and a grid over one event's posterior."""
    u = (np.arange(2000) + 0.5) / 2000
    total = 0.0
    for i in range(min(n, 6) + 1):
        allowed = 1 - 0.9 / (1 - special.betaincinv(1 + i, 15 + n - i, u))
        for j in range(min(m, 6) + 1):
            if 1 - special.betainc(1 + j, 25 + m - j, allowed.clip(0)).mean() <= 0.2:
                total += stats.betabinom.pmf(i, n, 1, 15) * stats.betabinom.pmf(j, m, 1, 25)
    return total


def front_of(found):
    return [(each.plan.cost, each.prospects.assurance.value) for each in found.front]


@pytest.mark.slow
def test_the_search_matches_exhaustive_enumeration():
    costs = {
        (n, m): (n and 50 + 11 * n) + (m and 20 + 7 * m)
        for n, m in product(range(0, 49, 6), repeat=2)
    }
    expected, most = [], 0
    for sizes in sorted((sizes for sizes, cost in costs.items() if cost <= 900), key=costs.get):
        if (assurance := exact_assurance(*sizes)) > most:
            expected.append((costs[sizes], most := assurance))
    found = searched()
    assert found.exhaustive
    assert np.array(front_of(found)) == pytest.approx(np.array(expected), abs=0.002)
    assert found.best.plan.cost == next(cost for cost, assurance in expected if assurance >= 0.42)


@pytest.mark.slow
def test_the_local_search_finds_the_same_plan_with_fewer_evaluations(monkeypatch):
    whole = searched()
    monkeypatch.setattr("gates.planning.search.MOST_PLANS", 56)
    local = search_plans(result(), SEARCH)
    assert (local.exhaustive, local.best.plan.cost) == (False, whole.best.plan.cost)
    assert local.evaluated < whole.evaluated


@pytest.mark.slow
def test_when_no_test_can_get_there_it_gives_the_ceiling_and_what_to_redesign():
    poor = run(study_of(EVENTS | {"a": Bernoulli(p=Beta(a=30, b=170))}))
    found = search_plans(poor, SEARCH)
    assert (found.best, found.redesign) == (None, ("a",))
    assert found.ceiling == pytest.approx((1 - poor.gates[0].requirements[0].risk) / 0.8, abs=1e-3)


def test_ranges_costs_budget_and_deadline():
    test = PassFail(
        event="x",
        tested=[2, 4],
        time=Range(low="24 h", high="4 days", step="1 day"),
        temperature=Range(low="373.15 K", high="140 degC", step=40),
    )
    cost = Cost(fixed=1000, per_unit=100, per_hour=2, per_unit_hour=1)
    search = Search(
        assurance=0.5, deadline="3 days", budget=1700, tests=[Candidate(test=test, cost=cost)]
    )
    study = study_of({"x": Exponential(rate=1)}, conditions={"temperature": "20 degC"})
    _, [settings] = search.prepare(study._stages[-1], {0: study.requirements[0]}, Findings())
    found = {
        (
            t.units,
            round(t.exposure.time, 6),
            round(t.exposure.steps[0].levels["temperature"], 6),
            s.cost,
        )
        for s in settings
        for t in s.trials
    }
    every = product([2, 4], [24, 48, 72], [373.15, 413.15])
    priced = {(n, h, kelvin, 1000 + 100 * n + 2 * h + n * h) for n, h, kelvin in every}
    assert found == {setting for setting in priced if setting[-1] <= 1700}


@pytest.mark.parametrize(
    ("tested", "message"),
    [
        ({"low": 9, "high": 3}, "the range is empty"),
        ([], "at least one value"),
        ({"low": 1}, "high is missing"),
    ],
)
def test_an_empty_range_is_refused(tested, message):
    candidate = {"kind": "pass_fail", "event": "a", "tested": tested, "cost": {"fixed": 1}}
    with pytest.raises(InputError, match=rf"search.tests\[1\].*{message}"):
        replace(result().study, search={"assurance": 0.5, "tests": [candidate]})


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        yield local


@pytest.mark.slow
def test_a_cluster_gives_the_same_digits_although_it_loses_a_worker(cluster):
    address, workers = cluster.scheduler_address, cluster.scheduler.workers
    killed = []

    class KillABusyWorker(pytest.importorskip("distributed").SchedulerPlugin):
        """In the scheduler, since the workers may be done before the client hears of a result."""

        def transition(self, key, start, finish, *rest, **more):
            busy = [worker.address for worker in workers.values() if worker.processing]
            if finish == "memory" and not str(key).startswith("loads") and busy and not killed:
                killed.append(busy[0])
                nanny = next(n for n in cluster.workers.values() if n.worker_address == busy[0])
                nanny.process.process.kill()

    cluster.scheduler.add_plugin(KillABusyWorker())
    there = search_plans(result(), SEARCH, scheduler=address)
    assert there.as_dict() == searched().as_dict()
    assert killed[0] not in workers

    leak = {"x": Exponential(rate=Gamma(shape=2, rate=20))}
    tested = run(study_of(leak, Counts(event="x", failures=1, time=9)))
    plan = Plan(name="Soak", tests=[Lifetime(event="x", tested=4, time=10)])
    sizes = {"units": [2, 6], "durations": [5, 20]}
    assert assurance_map(tested, plan, **sizes, scheduler=address) == assurance_map(
        tested, plan, **sizes
    )
    assert sensitivity(tested, scheduler=address) == sensitivity(tested)


def test_a_scheduler_that_does_not_answer_gets_a_message(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("gates.planning.executor.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # Bound here and not listening, so the port is ours alone.
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            search_plans(result(), SEARCH, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")

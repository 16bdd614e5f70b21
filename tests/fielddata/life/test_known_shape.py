"""The weighted-loss estimate and the classical bound, against their definitions."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from fielddata import fit_life
from mrm import Gamma, InputError, Uniform
from tests.support import rows

TABLE = rows([3, 5, 8], [10, 10])
EXPOSURE = 9 + 25 + 64 + 200


def exact(table=TABLE, **keys):
    return fit_life(table, method="bayes", shape=2, **keys).closed_form


def test_the_weighted_loss_estimate_is_abes_eq_1_10():
    assert exact(rate=Gamma(shape=2.5, rate=100)).weighted_rate == approx(3.5 / (100 + EXPOSURE))


@pytest.mark.parametrize("failures", [0, 1, 3])
def test_under_a_uniform_prior_it_minimises_the_squared_relative_error(failures):
    table = rows([3, 5, 8][:failures], [*[3, 5, 8][failures:], 10, 10])

    def loss(guess):
        return integrate.quad(
            lambda rate: (guess / rate - 1) ** 2 * stats.poisson.pmf(failures, rate * EXPOSURE),
            0.002,
            0.03,
        )[0]

    best = optimize.minimize_scalar(loss, bounds=(0.002, 0.03), options={"xatol": 1e-9}).x
    assert exact(table, rate=Uniform(low=0.002, high=0.03)).weighted_rate == approx(best, rel=1e-4)


def test_it_does_not_exist_with_two_failures_and_no_prior():
    assert exact(rows([3, 5], [10])).weighted_rate is None


def test_at_the_classical_bound_so_few_failures_have_the_chance_that_is_left():
    rate = exact(rate=Gamma(shape=9, rate=1)).classical_rate(0.8)
    assert stats.poisson.cdf(3, rate * EXPOSURE) == approx(0.2)
    with pytest.raises(InputError, match="between 0 and 1"):
        exact().classical_rate(90)


def test_the_zero_failure_bound_is_the_success_run(mrm, write):
    path = write("rig.csv", "time [h],status,count\n1000,survived,22\n")
    refused = mrm("fit", path, "--fix", "shape=2")
    assert "classical zero-failure bound" in " ".join(refused.stderr.split())
    words = "fit", path, "--fix", "shape=2", "--method", "bayes", "--time", 1000, "--time", 500
    found = json.loads(mrm(*words, "--json").stdout)["closed_form"]["one_sided"]
    classical = {own["time"]: own["value"] for own in found["classical"]["reliability"]}
    assert classical == approx({1000: 0.1 ** (1 / 22), 500: 0.1 ** (1 / 88)})
    assert found["classical"]["scale"] == approx(1000 * np.sqrt(22 / np.log(10)))
    assert found["bayes"]["rate"] == approx(stats.gamma(0.5).ppf(0.9) / 22e6, rel=1e-4)
    assert "R(1000), at least 90.06%" in " ".join(mrm(*words).stdout.split())

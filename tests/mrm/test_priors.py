import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats import qmc

from mrm import Beta, Gamma, Lognormal, LognormalHazard, Normal, Uniform
from mrm.inputs.units import Units
from mrm.numerics import sobol

PEERS = [
    (Lognormal(mu=-3, sigma=1.5), stats.lognorm(1.5, scale=np.exp(-3))),
    (Lognormal(median=40, error_factor=3), stats.lognorm(np.log(3) / 1.6448536269514722, scale=40)),
    (Beta(a=1.1, b=187), stats.beta(1.1, 187)),
    (Beta(a=0.5, b=0.5), stats.beta(0.5, 0.5)),
    (Beta(a=3000, b=2), stats.beta(3000, 2)),
    (Gamma(shape=0.3, rate=600), stats.gamma(0.3, scale=1 / 600)),
    (Gamma(shape=500, rate=2), stats.gamma(500, scale=1 / 2)),
    (Uniform(low=1, high=4), stats.uniform(1, 3)),
    (Normal(mean=-2, sd=3), stats.norm(-2, 3)),
]
LEVELS = np.array([1e-6, 0.01, 0.3, 0.5, 0.77, 0.9999])


@pytest.mark.parametrize(("prior", "peer"), PEERS)
def test_every_prior_matches_scipy(prior, peer):
    assert prior.quantile(LEVELS) == pytest.approx(peer.ppf(LEVELS), rel=1e-9, abs=0)
    assert prior.from_free(prior.free_draws(LEVELS)) == pytest.approx(peer.ppf(LEVELS), rel=1e-7)
    assert prior.cdf(peer.ppf(LEVELS)) == pytest.approx(LEVELS, rel=1e-6)
    low, high = prior.free_quantile(np.array([0.01, 0.77]))
    mass, _ = integrate.quad(lambda free: np.exp(prior.free_log_density(free)), low, high)
    assert mass == pytest.approx(0.76)


@pytest.mark.parametrize("prior", [Gamma(shape=0.001, rate=0.001), Beta(a=0.001, b=0.002)])
def test_a_vague_prior_keeps_its_tail_where_the_values_underflow(prior):
    low, high = prior.free_draws(np.array([0.01, 0.2]))
    mass, _ = integrate.quad(lambda free: np.exp(prior.free_log_density(free)), low, high)
    assert high < -750
    assert mass == pytest.approx(0.19)


def test_a_lognormal_hazard_is_a_lognormal_in_the_cumulative_hazard():
    prior, peer = LognormalHazard(mu=-2, sigma=0.8), stats.lognorm(0.8, scale=np.exp(-2))
    assert -np.log1p(-prior.quantile(LEVELS)) == pytest.approx(peer.ppf(LEVELS))
    assert prior.cdf(prior.quantile(LEVELS)) == pytest.approx(LEVELS)


def test_priors_take_units():
    years = Units("year")
    assert Gamma(shape=2, rate="8766 h").in_units(years, "rate").rate == pytest.approx(1)
    assert Lognormal(median="1e-5 /h", sigma=1).in_units(years, "rate").median == pytest.approx(
        0.08766
    )
    assert Uniform(low="1%", high="5%").in_units(years, "fraction").support == (0.01, 0.05)


def test_the_unscrambled_sobol_points_are_scipys():
    ours = sobol.digital_net(sobol.generator_matrices()[:, :, :12]).T / 2**30
    theirs = qmc.Sobol(sobol.DIMENSIONS, scramble=False).random(4096)
    assert set(map(tuple, ours)) == set(map(tuple, theirs))


def test_scrambled_points_are_stratified_and_their_sequences_independent():
    points = sobol.sobol(30, 4096, np.random.default_rng(1))
    assert (np.sort((points * 4096).astype(int), axis=1) == np.arange(4096)).all()
    for row in range(sobol.DIMENSIONS):
        cells, _, _ = np.histogram2d(points[row], points[row + sobol.DIMENSIONS], bins=4)
        assert stats.chi2_contingency(cells).pvalue > 0.001

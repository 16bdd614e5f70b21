"""What the plots of readings and of strengths draw, against figures that are known."""

import numpy as np
import pytest

from likelihoods.measurement import Specimen
from mrm import InputError
from mrm.exposure import Exposure
from qualify import plots
from qualify.plots import style
from qualify.plots.specimen_values import median_ranks
from tests.qualify import aged_studies as studies
from tests.qualify.aged_studies import OVENS, WEAR, life_at, readings, result_of


def drawn(plot, *arguments, **options):
    ax = style.figure(7, 4).subplots()
    assert plot(*arguments, ax=ax, **options) is ax
    assert style.rendered(ax.figure, ".png")
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def line(ax, label):
    [found] = (each for each in ax.lines if each.get_label() == label)
    return np.array(found.get_data(), dtype=float)


def marked(ax):
    return np.hstack([each.get_data() for each in ax.lines if each.get_linestyle() == "None"])


def test_readings_are_coloured_by_oven_and_carried_to_the_threshold():
    ax = drawn(plots.readings, studies.ovens())
    assert legend(ax)[:3] == ["80 °C", "100 °C", "120 °C"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time on test [h]", "Reading [mm]")
    assert marked(ax).shape == (2, 45) and line(ax, "Threshold, 2 mm")[1, 0] == 2
    times, values = np.hstack([e.get_data() for e in ax.lines if e.get_linestyle() == ":"])
    assert times[np.isclose(values, 2)][:2] == pytest.approx([800, 1000], rel=0.01)
    assert np.nanmax(times) == pytest.approx(1250)  # The slow units stop well short of their lives.


def test_residuals_show_the_bow_of_a_wrong_path():
    times, misses = marked(drawn(plots.path_residuals, studies.curved()))
    assert (misses[times == 200] < -0.03).all() and (misses[times == 500] > 0.03).all()


@pytest.mark.slow
def test_hundreds_of_units_read_by_cycles_alone():
    rows = [
        {"unit": f"u{n}", "cycles": cycles, "value": cycles / (4000 + 10 * n)}
        for n in range(300)
        for cycles in (500, 1000, 2000)
    ]
    test = {"kind": "degradation", "method": "crossings", "path": "linear", "threshold": 1}
    ax = drawn(plots.readings, result_of(WEAR[:-1] + ", cycle_rate: 2}", test | {"rows": rows}))
    assert ax.get_xlabel() == "Cycles" and len(ax.lines) < 10
    assert set(marked(ax)[0]) == {500, 1000, 2000} and marked(ax).shape == (2, 900)


def test_the_arrhenius_plot_has_each_units_life_and_reaches_service():
    ax = drawn(plots.arrhenius_plot, studies.ovens())
    across, lives = line(ax, "Each unit's fitted life")
    assert 1000 / across - 273.15 == pytest.approx(np.repeat(OVENS, 3))
    assert lives == pytest.approx([life_at(t) * f for t in OVENS for f in (0.8, 1, 1.25)], rel=0.02)
    across, lives = line(ax, "Median life")
    at_service = np.exp(np.interp(1000 / 313.15, across, np.log(lives)))
    assert at_service == pytest.approx(life_at(40), rel=0.15)
    labels = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert labels["40"] == pytest.approx(1000 / 313.15) and {"80", "100", "120"} <= labels.keys()


@pytest.mark.slow
def test_under_steps_of_service_the_mission_stands_at_the_equivalent_temperature():
    event = """{model: lognormal, sigma: 0.3, life: arrhenius, a: 8000 K, by: 60000 h,
            p: {dist: beta, a: 1, b: 1}}"""
    test = readings([(1000, {"temperature": "100 degC"})] * 2, start="0 mm", in_service=False)
    service = [{"share": 0.9}, {"share": 0.1, "temperature": "70 degC"}]
    ax = drawn(plots.arrhenius_plot, result_of(event, test, service=service))
    life = 1 / (0.9 / life_at(40) + 0.1 / life_at(70))
    assert life_at(1000 / line(ax, "Mission")[0, 0] - 273.15) == pytest.approx(life, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("rises", "level"), [(False, "50%"), (True, "200%")])
def test_the_arrhenius_plot_of_specimens_has_each_ovens_time(rises, level):
    ax = drawn(plots.arrhenius_plot, studies.aged(rises))
    assert ax.get_ylabel() == f"Time to {level} of new [h]"
    expected = life_at(np.array(OVENS))
    assert line(ax, "Each oven's specimens")[1] == pytest.approx(expected, rel=0.01)
    ax = drawn(plots.arrhenius_plot, studies.aged(rises), retention=4 if rises else 0.25)
    assert line(ax, "Each oven's specimens")[1] == pytest.approx(2 * expected, rel=0.01)


@pytest.mark.parametrize(("rises", "bound", "half"), [(False, "load", 0.5), (True, "limit", 2)])
def test_retention_agrees_with_the_margin(rises, bound, half):
    result = studies.aged(rises)
    ax, [margin] = drawn(plots.retention, result), result.gates[-1].margins
    left = np.interp(20000, *line(ax, "Retention"))
    assert left == pytest.approx(half ** (1 - np.log2(margin.at_end.median)), rel=0.005)
    assert line(ax, f"Median meets the {bound}")[1, 0] == pytest.approx(half)
    sooner = np.exp(1.28155 * 0.02 * (-1 if rises else 1))
    assert line(ax, "10% of units fail")[1, 0] == pytest.approx(half * sooner)
    assert line(ax, "End of the mission")[0, 0] == 20000


def test_aged_specimens_are_drawn_against_time():
    ax = drawn(plots.specimens, studies.aged())
    assert legend(ax) == ["New", "80 °C", "100 °C", "120 °C", "Fitted median", "Load, 50 N"]
    assert line(ax, "100 °C")[1] == pytest.approx(100 * 0.5 ** np.array([0.2, 0.4, 0.6]), rel=1e-4)


def test_new_specimens_are_drawn_on_lognormal_paper():
    ax = drawn(plots.specimens, studies.burst())
    assert {"90% band", "90% of loads", "Load, 800 bar"} <= set(legend(ax))
    assert list(line(ax, "Specimens")[0]) == [1150, 1200, 1250]
    assert line(ax, "Held, did not fail")[0] == pytest.approx([1000])


def test_ranks_allow_for_loads_that_were_held():
    new = Exposure.in_service(0)
    rows = (10, False, 1), (20, True, 1), (30, False, 2)
    values, parts = median_ranks([Specimen(new, *row, None) for row in rows], rises=False)
    # After the held one, a rank is worth (5 - 1) / (2 + 1), and the pair shares its two.
    assert list(values) == [10, 30] and parts == pytest.approx((np.array([1, 3]) - 0.3) / 4.4)


@pytest.mark.slow
def test_a_flat_unit_does_not_squash_the_arrhenius_plot():
    event = """{model: lognormal, sigma: 0.5, life: arrhenius, a: 8000 K, by: 60000 h,
            p: {dist: beta, a: 1, b: 1}}"""
    lives = [(life, {"temperature": "100 degC"}) for life in (900, 1000, 1100, 1e12)]
    ax = drawn(plots.arrhenius_plot, result_of(event, readings(lives, noise=0, start="0 mm")))
    assert line(ax, "Hardly aged").shape == (2, 1) and ax.get_ylim()[1] < 1e9


@pytest.mark.parametrize(
    ("plot", "study", "options", "why"),
    [
        (plots.readings, studies.burst, {}, "has no degradation test"),
        (plots.path_residuals, studies.curved, {"test": 2}, "numbered from 1 to 1"),
        (plots.specimens, studies.curved, {}, "no event with model: strength"),
        (plots.specimens, studies.burst, {"event": "seel"}, "'seel' is not .*seal"),
        (plots.retention, studies.burst, {}, "has no retention"),
        (plots.arrhenius_plot, studies.curved, {}, "no life-stress law in temperature"),
        (plots.arrhenius_plot, studies.aged, {"retention": 50}, "between 0 and 1"),
        (plots.arrhenius_plot, studies.ovens, {"retention": 0.5}, "belongs to a strength"),
        (plots.arrhenius_plot, lambda: result_of(WEAR), {}, "no degradation readings"),
    ],
)
def test_a_plot_that_does_not_apply_says_why(plot, study, options, why):
    with pytest.raises(InputError, match=why):
        plot(study(), **options)

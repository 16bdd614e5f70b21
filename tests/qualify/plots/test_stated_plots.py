"""What the plots of experts, stress profiles and modes draw, against what the study states."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import run
from mrm import InputError
from qualify import plots
from qualify.plots import elicited, style
from qualify.plots.stated import modes
from qualify.report.appendix import appendix
from qualify.report.blocks import Bullets, Picture
from qualify.report.traceability import evidence_blocks
from qualify.views.dossier.sources import Sources
from tests.qualify.plots.test_ageing_plots import drawn, legend, line
from tests.support import study_from

ODD = r"$\bad{$"  # As mathematics, it could not be drawn at all.
EXPERTS = r"""
    requirements: [{event: top, time: 10, reliability: 90%, confidence: 80%}]
    events:
      top: {logic: or, of: [a, pair]}
      pair: {logic: or, of: [b, '$\bad{$']}
      a: {model: exponential}
      b: {model: exponential}
      '$\bad{$': {model: exponential}
      seal: {model: weibull, shape: 2}
    experts: [{name: Ana, error_factor: 3, weight: 3}, {name: '$\bad{$', error_factor: 5}]
    elicitation:
      - event: top
        time: 10
        estimates: [{expert: Ana, p: 0.0001}, {expert: '$\bad{$', p: 0.002}]
        shares:
          - {expert: Ana, event: a, share: 30%}
          - {expert: Ana, event: pair, share: 60%}
          - {expert: '$\bad{$', event: a, share: 50%}
          - {expert: '$\bad{$', event: pair, share: 50%}
          - {expert: Ana, event: b, share: 80%}
          - {expert: Ana, event: '$\bad{$', share: 20%}
      - event: seal
        estimates:
          - {expert: Ana, of: b10, p05: 10 years, median: 20 years, p95: 40 years}
          - {expert: '$\bad{$', of: b10, p05: 20 years, median: 60 years, p95: 180 years}
"""
SERVICE = r"""
    conditions: {temperature: 60 degC, pressure: 100 bar}
    requirements: [{event: top, time: 2, reliability: 90%, confidence: 80%}]
    modes:
      open: {shut: {after: 6 months}, '$\bad{$': {model: weibull, shape: 2.5, scale: 12}}
      shut: {open: {model: lognormal, median: 12 h, sigma: 0.5}}
      '$\bad{$': {open: 20}
    events:
      top: {logic: or, of: [seal, latch, wear]}
      seal: {model: weibull, shape: 2, life: arrhenius, a: 0.7 eV, p: {dist: beta, a: 1, b: 9}, by: 20}
      latch: {model: demand, base: 0.001, demanded_by: [shut]}
      wear: {model: exponential, rate: 0.001, ages_in: [open], shows_in: [shut, open]}
    gates:
      - name: Lab
        evidence:
          - {kind: lifetime, event: seal, status: survived, time: 100 h, temperature: 90 degC}
          - kind: lifetime
            event: seal
            rows: [{status: survived, time: 250 h}, {status: survived, time: 120 h}]
            profile:
              - {time: 100 h, temperature: 90 degC}
              - {time: 50 h}
              - {time: 200 h, temperature: 120 degC}
              - {time: 200 h, temperature: 150 degC}
"""


@cache
def review():
    return study_from(EXPERTS).review_elicitation()


@pytest.fixture(scope="module")
def result():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mrm.evaluation.duty_probe._HISTORIES", 1024)
        patch.setattr("gates.updating._FULL_REPLICATE_SIZE", 256)
        return run(study_from(SERVICE))


def by(name):
    return "by " + name.replace("$", r"\$")


def assert_in_view(drawing, texts):
    drawing.draw_without_rendering()
    boxes = [text.get_window_extent() for text in texts if text.get_text()]
    for number, box in enumerate(boxes):
        assert all(drawing.bbox.contains(*corner) for corner in box.corners())
        assert not box.count_overlaps(boxes[:number])


def test_shares_are_each_experts_own_and_scaled_under_each_parent():
    ax = drawn(plots.expert_shares, review())
    assert [each.get_text() for each in ax.get_yticklabels()][:3] == ["a", "pair", "b"]
    assert [each.get_text() for each in ax.texts] == ["Under top", "Under pair"]
    shares, places = line(ax, by("Ana"))
    assert shares == approx([1 / 3, 2 / 3, 0.8, 0.2])
    assert places.round().tolist() == ax.get_yticks().tolist()
    # One who was silent on a parent is not given the panel's answer.
    assert line(ax, by(ODD))[0] == approx([0.5, 0.5, np.nan, np.nan], nan_ok=True)
    assert [bar.get_width() for bar in ax.patches] == approx([1 / 3, 2 / 3, 0.8, 0.2])


def per_decade(values, median, error_factor):
    return stats.norm.pdf(np.log10(values / median), scale=np.log10(error_factor) / 1.644854)


@pytest.mark.parametrize(
    ("event", "ana", "other", "label"),
    [
        (None, (1e-4, 3), (2e-3, 5), "Probability: top, by 10 years"),
        ("seal", (20, 2), (60, 3), "seal, B10 life [year]"),
    ],
)
def test_densities_are_the_experts_lognormals_and_their_weighted_mixture(event, ana, other, label):
    ax = drawn(plots.expert_pool, review(), event)
    assert ax.get_xlabel() == label and ax.get_xscale() == "log"
    for name, stated in (("Ana", ana), (ODD, other)):
        values, density = line(ax, by(name))
        assert density == approx(per_decade(values, *stated), abs=1e-3)
        assert ax.get_xlim()[0] < stated[0] / stated[1] < stated[0] * stated[1] < ax.get_xlim()[1]
    values, density = line(ax, "Pool: mixture")
    mixed = 0.75 * per_decade(values, *ana) + 0.25 * per_decade(values, *other)
    assert density == approx(mixed, abs=2e-3)


def test_many_experts_share_one_label():
    names = [f"Expert number {n}" for n in range(12)]
    study = study_from(
        "requirements: [{event: e, time: 10, reliability: 90%, confidence: 80%}]",
        events={"e": {"model": "exponential"}},
        experts=[{"name": name, "error_factor": 3} for name in names],
        elicitation=[
            {"event": "e", "time": 10, "estimates": [{"expert": n, "p": 0.01} for n in names]}
        ],
    )
    ax = drawn(plots.expert_pool, study.review_elicitation())
    assert legend(ax) == ["Pool: mixture", "Each of 12 experts"] and len(ax.lines) == 13


@pytest.mark.slow
def test_long_names_stay_in_the_picture_and_can_be_told_apart():
    text = EXPERTS.replace("Ana", "Dr. Maximiliana Featherstonehaugh 1")
    for key in ("name", "expert"):
        text = text.replace(f"{key}: '{ODD}'", f"{key}: Dr. Maximiliana Featherstonehaugh 2")
    text = text.replace(f"'{ODD}'", "abrasive_wear_of_the_upper_seal_assembly")
    drawing = elicited.beliefs_figure(study_from(text).review_elicitation())
    for ax in drawing.axes[2:]:
        assert len(set(legend(ax))) == 3
        assert_in_view(drawing, [*ax.get_legend().get_texts(), ax.xaxis.label])


def test_the_picture_of_mrm_elicit_has_the_shares_and_the_pools():
    labels = [ax.get_xlabel() for ax in elicited.beliefs_figure(review()).axes]
    assert labels[2:] == [
        "Share of the parent's failures",
        "Probability: top, by 10 years",
        "seal, B10 life [year]",
    ]


@pytest.mark.parametrize(
    ("plot", "arguments", "message"),
    [
        (plots.expert_shares, ["seal"], "no expert gave shares below seal"),
        (plots.expert_pool, ["sael"], "no entry on 'sael'. Did you mean 'seal'"),
        (plots.expert_pool, ["top", 2], "point is 2"),
    ],
)
def test_what_no_expert_said_is_not_drawn(plot, arguments, message):
    with pytest.raises(InputError, match=message):
        plot(review(), *arguments)


@pytest.mark.slow
def test_a_profile_is_drawn_as_far_as_the_longest_unit_went(result):
    ax = drawn(plots.stress_profile, result)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time on test [h]", "temperature [°C]")
    times, levels = line(ax, "On test")
    assert times == approx([0, 100, 100, 150, 150, 250])
    assert levels == approx([90, 90, 60, 60, 120, 120])
    assert line(ax, "Usual level in service")[1] == approx([60, 60])
    for arguments, message in [
        ([1], "no stress changes in the course of"),
        ([3], "numbered from 1 to 2"),
        ([2, "pressure"], "steps temperature"),
    ]:
        with pytest.raises(InputError, match=message):
            plots.stress_profile(result, *arguments)


def diagram(study):
    size = modes.WIDTH, modes.diagram_height(study)
    return style.drawn(lambda ax: plots.mode_diagram(study, ax=ax), *size).axes[0]


def test_each_arrow_joins_its_two_modes_and_each_event_stands_at_its_own():
    study = study_from(SERVICE)
    ax = diagram(study)

    def mode_at(y):
        boxes = zip(study.modes, ax.patches, strict=True)
        return next((n for n, box in boxes if 0 < y - box.get_y() < box.get_height()), None)

    arrows = (each.get_ydata() for each in ax.lines if each.get_gid() == "change")
    assert sorted((mode_at(y[0]), mode_at(y[-1])) for y in arrows) == sorted(
        (mode, other) for mode, changes in study.modes.items() for other in changes
    )
    assert {(mode_at(each.get_position()[1]), each.get_text()) for each in ax.texts} >= {
        ("open", "open\n(start)"),
        ("open", "to shut: after 6 months"),
        ("open", r"to \$\bad{\$: Weibull, scale 12 years, shape 2.5"),
        ("open", "wear ages, shows"),
        ("shut", "to open: lognormal, median 12 h, sigma 0.5"),
        ("shut", "latch is demanded"),
        ("shut", "wear shows"),
        (ODD, "to open: rate 20 /year"),
        (None, "1 event can occur in any mode."),
    }
    assert_in_view(ax.figure, ax.texts)


@pytest.mark.slow
def test_many_modes_with_long_names_stay_apart_and_what_is_left_out_is_said():
    names = [f"a long name for the mode number {n}" for n in range(23)]
    used = {"model": "demand", "base": 0.01, "demanded_by": names[:1], "shows_in": names[:1]}
    events = {f"a_long_name_for_the_event_{n}": used for n in range(9)}
    study = study_from(
        "requirements: [{event: top, time: 1, reliability: 90%, confidence: 80%}]",
        events={"top": {"logic": "or", "of": list(events)}, **events},
        modes={name: {other: 1 for other in names[-5:] if other != name} for name in names},
    )
    ax = diagram(study)
    assert_in_view(ax.figure, ax.texts)
    said = {"and 7 more events", "and 4 more changes", "Not drawn: 3 further modes."}
    assert said <= {each.get_text() for each in ax.texts}


def test_a_study_without_modes_has_no_diagram():
    with pytest.raises(InputError, match="no operating modes"):
        plots.mode_diagram(study_from(EXPERTS))


@pytest.mark.slow
def test_the_report_has_the_pictures_and_the_stays_in_words(result):
    blocks = [*evidence_blocks(result, Sources()), *appendix(result, review(), Sources())]
    captions = " ".join(each.caption for each in blocks if isinstance(each, Picture))
    for part in ("stress in T2", "expert's shares", "their pool", "The operating modes"):
        assert part in captions
    assert "stress in T1" not in captions
    words = " ".join(item for each in blocks if isinstance(each, Bullets) for item in each.items)
    assert "open changes to shut after exactly 6 months." in words
    assert "after a lognormal stay with median 12 h and sigma 0.5." in words
    assert "after a Weibull stay with scale 12 years and shape 2.5." in words
    assert "changes to open at the rate 20." in words

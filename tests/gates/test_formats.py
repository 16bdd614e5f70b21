"""What format 2 asks, what format 1 takes and warns of, and the upgrade between them."""

import json
import math
import shutil

import pytest
from pytest import approx

from gates import run, size_test
from mrm import InputError
from qualify import read_study
from tests.support import REFERENCE, ROOT, log_likelihood_at, risk_of, study_from, warnings_of

EVENTS = """
requirements: [{event: top, time: 25 years, reliability: 95%, confidence: 80%}]
modes: {idle: {flowing: 2}, flowing: {idle: 48}}
events:
  top: {logic: or, of: [solder, gearbox, installation, ageing]}
  solder: {model: weibull, shape: 3, by: 25, p: {dist: beta, a: 1, b: 10}, cycle_rate: {thermal: 12}}
  gearbox: {model: weibull, shape: 2, by: 600 strokes, p: {dist: beta, a: 1, b: 100}, cycle_rate: {strokes: 24}}
  installation: {model: bernoulli, p: 0.001}
  ageing: {model: exponential, rate: 1e-4}
  erosion: {model: exponential, rate: 0.01, ages_in: [flowing]}
"""
BOTH = "event: top, covers: [solder, gearbox]"


def with_test(test, format=2, events=EVENTS, planned=False):
    test = f"{{kind: pass_fail, tested: 2, {test}{'' if planned else ', failed: 0'}}}"
    more = (
        f"plans: [{{name: P, tests: [{test}]}}]"
        if planned
        else f"gates: [{{name: G, evidence: [{test}]}}]"
    )
    return study_from(events + more, format=format)


UNSAID = [
    ("event: ageing, time: 1000", "time 1000 has no unit", "read in the study's time_unit, year"),
    ("event: ageing, profile: [{time: 500}]", "time 500 has no unit", "That is long for a test"),
    (
        "event: ageing, entry: 90, time: 100 years",
        "entry 90 has no unit",
        "That is long for a test",
    ),
    ("event: top, time: 9 h, cycles: 0", "covers is missing", "one trial of installation"),
    (
        "event: solder, time: 9 h",
        r"cycles \(thermal\) of solder are missing",
        "solder is credited with those of service",
    ),
    (f"{BOTH}, time: 9 h, cycles: {{strokes: 5}}", r"cycles: \{thermal: 0\}", "solder is credited"),
    (
        "event: erosion, time: 9 h",
        "in_service is missing, as erosion",
        "stressed erosion all the time",
    ),
]


@pytest.mark.parametrize("planned", [False, True])
@pytest.mark.parametrize(("test", "question", "warning"), UNSAID)
def test_format_2_asks_where_format_1_warns(test, question, warning, planned):
    with pytest.raises(InputError, match=question):
        with_test(test, planned=planned)
    study = with_test(test, 1, planned=planned)
    said = size_test(run(study), study.plans[0]).warnings if planned else study._stages[-1].warnings
    assert warning in " ".join(said)


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize(
    "test",
    [
        "event: ageing, time: 1000, time_unit: h",
        "event: ageing, time: 0",
        "event: top, covers: all, time: 9 h, cycles: service",
        f"{BOTH}, cycles: {{strokes: 5, thermal: 0}}",
        "event: erosion, time: 9 h, in_service: false",
    ],
)
def test_a_test_that_says_what_it_did_gets_no_word(test, format):
    assert not with_test(test, format)._stages[-1].warnings


def test_a_short_bare_time_is_no_cause_for_a_warning():
    assert not with_test("event: ageing, time: 0.5", 1)._stages[-1].warnings


def test_a_tests_own_unit_holds_for_all_its_bare_times():
    test = "{kind: lifetime, event: ageing, status: failed, entry: 12, since: 24, time: 36, time_unit: month}"
    study = study_from(f"{EVENTS}gates: [{{name: G, evidence: [{test}]}}]")
    assert log_likelihood_at(study) == approx(-1e-4 + math.log(-math.expm1(-1e-4)))


@pytest.mark.parametrize(
    ("stated", "strokes", "thermal"),
    [
        ("cycles: {strokes: 1200, thermal: 0}", 1200, 0),
        ("cycles: {strokes: 1200, thermal: 600}", 1200, 600),
        ("strokes: 1200, thermal: 30", 1200, 30),
        ("cycles: 1200 strokes, thermal: 0", 1200, 0),
        ("cycles: 1200, thermal: service, time: 2 years", 1200, 24),
        ("cycles: service, time: 2 years", 48, 24),
        ("cycles: 0, time: 2 years", 0, 0),
    ],
)
def test_each_event_ages_by_its_own_kind_of_cycle(stated, strokes, thermal):
    expected = 2 * math.log(0.9) * (thermal / 300) ** 3 + 2 * math.log(0.8) * (strokes / 600) ** 2
    assert log_likelihood_at(
        with_test(f"{BOTH}, {stated}"), solder__p=0.1, gearbox__p=0.2
    ) == approx(expected)


def test_strokes_are_not_thermal_cycles():
    events = EVENTS.replace(", installation, ageing", "")
    assert risk_of(with_test(f"{BOTH}, strokes: 2000, thermal: 0", events=events)) == approx(
        0.6519, abs=0.004
    )
    unnamed = (
        events.replace("{thermal: 12}", "12")
        .replace("{strokes: 24}", "24")
        .replace("strokes", "cycles")
    )
    assert "count for solder and gearbox alike" in warnings_of(
        with_test(f"{BOTH}, cycles: 2000", 1, unnamed)
    )
    with pytest.raises(InputError, match="events.solder: several events count cycles, so name"):
        study_from(unnamed)


def test_a_table_has_a_column_for_each_kind(write):
    write("t.csv", "Serial,Strokes,Thermal,Status\nA,1200,0,S\nB,600,300,S\n")
    test = f"{{kind: lifetime, {BOTH}, data: t.csv}}"
    study = read_study(
        write(
            "s.yaml", f"format: 2\ntime_unit: year{EVENTS}gates: [{{name: G, evidence: [{test}]}}]"
        )
    )
    assert log_likelihood_at(study, solder__p=0.1, gearbox__p=0.2) == approx(
        math.log(0.9) + 5 * math.log(0.8)
    )


@pytest.mark.parametrize(
    "life",
    [
        "scale: 480 strokes",
        "scale: {dist: uniform, low: 479.9999 strokes, high: 480.0001 strokes}",
        "by: 480 stroke, p: 0.632120559",
    ],
)
def test_a_life_in_cycles_follows_the_rate_of_service(life):
    text = f"""
    requirements: [{{event: e, time: 10, reliability: 0.9, confidence: 0.8}}]
    events: {{e: {{model: weibull, shape: 2, {life}, cycle_rate: {{strokes: 2 /month}}}}}}
    gates: [{{name: Busier, changes: [{{event: e, to: {{cycle_rate: {{strokes: 48}}}}, carry_over: 1}}]}}]
    """
    means = [gate.requirements[0].reliability.mean for gate in run(study_from(text)).gates]
    assert means == approx([math.exp(-0.25), math.exp(-1)])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "strokes: 5",
            "stroks: 5",
            "s.yaml:12: .*unknown kind of cycle 'stroks'. Did you mean 'strokes'",
        ),
        ("{strokes: 5, thermal: 0}", "5", "s.yaml:12: .*say which kind"),
        ("600 strokes", "600 thermal", "s.yaml:8: .*this event's kind of cycle.*strokes"),
        ("{thermal: 12}", "{thermal: 12, strokes: 1}", "s.yaml:7: .*one kind of cycle"),
        ("{thermal: 12}", "{demands: 12}", "s.yaml:7: .*key of evidence"),
        ("{thermal: 12}", "{stroke: 12}", "Use one spelling"),
    ],
)
def test_a_faulty_kind_of_cycle_is_refused_by_line(write, old, new, message):
    test = f"{{kind: pass_fail, {BOTH}, tested: 1, failed: 0, cycles: {{strokes: 5, thermal: 0}}}}"
    text = f"format: 2\ntime_unit: year\n{EVENTS[1:]}gates: [{{name: G, evidence: [{test}]}}]"
    with pytest.raises(InputError, match=message):
        read_study(write("s.yaml", text.replace(old, new)))


@pytest.mark.slow
def test_plans_vary_each_kind(mrm, write, few_draws):
    test = f"kind: pass_fail, {BOTH}, tested: 2, time: 100 h, cycles: {{strokes: STROKES, thermal: 400}}"
    write(
        "s.yaml",
        f"""format: 2\ntime_unit: year{EVENTS}plans: [{{name: P, tests: [{{{test.replace("STROKES", "500")}}}]}}]
search: {{assurance: 10%, tests: [{{{test.replace("STROKES", "[100, 900]")}, cost: {{fixed: 1}}}}]}}""",
    )

    def none_fail(*settings):
        words = [word for each in settings for word in ("--set", each)]
        return json.loads(mrm("plan", "s.yaml", *words, "--json").stdout)["plans"][0][
            "p_no_failures"
        ]

    assert none_fail("time=2x") == approx(none_fail("strokes=1000", "thermal=2x"))
    assert none_fail("time=2x") == approx(
        10 / (10 + 2 * (800 / 300) ** 3) * 100 / (100 + 2 * (1000 / 600) ** 2), abs=3e-3
    )
    assert json.loads(mrm("search", "s.yaml", "--json").stdout)["evaluated"] == 2
    assert "keeps the stated pace" in mrm("size", "s.yaml").stdout


OLD = """\
# Kept.
format: 1
requirements: [{event: top, time: 5, reliability: 90%, confidence: 80%}]
modes: {idle: {flowing: 2}, flowing: {idle: 48}}
events:
  top: {logic: or, of: [a, b, c]}  # Also kept.
  a: &wear {model: weibull, shape: 2, by: 5, p: {dist: beta, a: 1, b: 30}, cycle_rate: 10}
  b: {<<: *wear, shape: 3}
  c: {model: exponential, rate: {dist: gamma, shape: 1, rate: 9}, ages_in: [flowing]}
gates:
  - name: One
    evidence:
      - &soak {kind: pass_fail, event: top, tested: 3, failed: 0, time: 1}
      - kind: recurrent
        event: c
        rows:
          - {unit: A, time: 3, status: survived}
  - name: Two
    changes: [{event: a, to: {cycle_rate: 20}, carry_over: 0.5}]
    evidence:
      - *soak
      - {kind: recurrent, event: c, unit: A, time: 2, status: failed}
      - {kind: lifetime, event: a, data: t.csv}
plans: [{name: P, tests: [{kind: pass_fail, event: top, tested: 3, time: 2}]}]
search: {assurance: 50%, budget: 1, tests: [{kind: pass_fail, event: a, tested: 3, time: [1, 2], cost: {fixed: 9}}]}
"""
STORED = [
    *sorted(REFERENCE.glob("*.yaml")),
    *sorted(ROOT.glob("tests/format_1/[!d]*/study.yaml")),
]  # Those with tests.


def figures(mrm, path):
    gates = json.loads(mrm("run", path, "--json").stdout)["gates"]
    plans = json.loads(mrm("plan", path, "--json").stdout or '{"plans": []}')["plans"]
    return [[gate[key] for key in ("requirements", "parameters", "credit")] for gate in gates], [
        plan | {"warnings": []} for plan in plans
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "path",
    [None, *(pytest.param(path, marks=pytest.mark.slow) for path in STORED)],
    ids=lambda path: path and f"{path.parent.name}/{path.stem}",
)
def test_an_upgrade_gives_the_same_digits_and_keeps_the_comments(
    mrm, write, tmp_path, few_draws, path
):
    write("t.csv", "id,time,cycles,status\n1,1,50,S\n1,2,,S\n")
    source = (
        shutil.copytree(path.parent, tmp_path / "old") / path.name if path else write("s.yaml", OLD)
    )
    assert mrm("upgrade", source, "--save", "new/s.yaml").exit_code == 0
    new = tmp_path / "new/s.yaml"
    assert read_study(new).format == 2
    assert figures(mrm, new) == figures(mrm, source)
    comments = [line.partition("#")[2] for line in source.read_text().splitlines()]
    assert all(comment in new.read_text() for comment in comments)


@pytest.mark.slow
def test_an_upgrade_lists_the_defaults_that_it_has_silenced(mrm, write, tmp_path):
    write("t.csv", "time,cycles,status\n1,50,S\n")
    done = mrm("upgrade", write("s.yaml", OLD), "--save", "new.yaml")
    assert "unit A was named before" in done.stderr
    assert (
        "# - Two: recurrent test of c: unit A was named before"
        in (tmp_path / "new.yaml").read_text()
    )
    assert "in format 2 already" in mrm("upgrade", "new.yaml", "--save", "newer.yaml").stderr
    assert "never overwritten" in mrm("upgrade", "s.yaml", "--save", "new.yaml").stderr

import json
import math
from pathlib import Path

import pytest
from scipy import stats

from tests.qualify.open_psa.test_open_psa import TIME, A, B, C, define, tag, use, xml
from tests.support import REFERENCE, public_data

GATES = (define("gate", "top", tag("and", A, tag("or", B, C))),)
DATA = (
    define("basic-event", "a", tag("exponential", 1e-4, TIME)),
    define("basic-event", "b", 0.2),
    define("basic-event", "c", 0.3),
)
STUDY = """
format: 1
time_unit: year
conditions: {{temperature: 60 degC, pressure: 200 bar}}
requirements:
  - {{event: top, time: 3, demands: 4, reliability: 90%, confidence: 80%}}
events:
{events}
{rest}
"""


@pytest.fixture
def tree(mrm):
    def figures(*words):
        done = mrm("tree", *words, "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout, parse_constant=pytest.fail)

    return figures


@pytest.fixture
def refusal(mrm):
    def message(*words):
        done = mrm("tree", *words, "--json")
        assert (done.exit_code, done.stdout) == (2, "")
        return done.stderr

    return message


@pytest.fixture
def study(write):
    def of(*events, rest=""):
        lines = "\n".join(f"  {event}" for event in events)
        return write("study.yaml", STUDY.format(events=lines, rest=rest)).name

    return of


def test_a_model_in_two_files_with_cut_sets_and_importance(tree, write):
    files = write("gates.xml", xml(*GATES)), write("data.xml", xml(*DATA))
    found = tree(*files, "--time", "10 days", "--cut-sets", "--importance")
    a = -math.expm1(-0.024)
    assert found["probability"] == pytest.approx(0.44 * a)
    assert found["uncertainty"]["sd"] == 0
    assert found["cut_sets"]["count"] == 2
    likeliest = found["cut_sets"]["likeliest"][0]
    assert likeliest["events"] == ["a", "c"]
    assert likeliest["probability"]["value"] == pytest.approx(0.3 * a)
    assert [row["event"] for row in found["importance"]] == ["a", "c", "b"]
    assert found["importance"][0]["reduction_worth"]["value"] == "Infinity"
    assert tree(*files)["probability"] == pytest.approx(-0.44 * math.expm1(-0.876))


def test_an_impossible_top_event_has_defined_figures(tree, write):
    model = write("model.xml", xml(define("gate", "top", tag("and", B, tag("not", B))), *DATA))
    found = tree(model, "--cut-sets", "--importance", "--draws", 100)
    assert (found["probability"], found["cut_sets"]["count"]) == (0, 0)
    assert found["importance"][0]["achievement_worth"]["value"] == 1
    assert "probability is 0" in found["warnings"][0]


def test_p_p1_over_p_is_the_diagnostic_factor_under_its_old_key(tree, mrm, write):
    model = write("model.xml", xml(*GATES, *DATA))
    assert "Criticality Diagnostic factor RAW" in " ".join(
        mrm("tree", model, "--importance").stdout.split()
    )
    rows = {row["event"]: row for row in tree(model, "--importance")["importance"]}
    assert rows["b"]["fussell_vesely"]["value"] == pytest.approx(0.2 / 0.44)


LOGIC = define("gate", "top", tag("or", tag("atleast", A, B, C, min=2), use("z", "basic-event")))


@pytest.mark.parametrize(
    "events",
    [(), [define("basic-event", name) for name in "abcz"], [*DATA, define("basic-event", "z")]],
    ids=["undefined", "defined", "one lacking"],
)
def test_cut_sets_need_no_probabilities(tree, refusal, mrm, write, events):
    model = write("model.xml", xml(LOGIC, *events))
    found = tree(model, "--cut-sets")
    assert found["cut_sets"] == {
        "count": 4,
        "likeliest": [{"events": [*s], "probability": None} for s in ("z", "ab", "ac", "bc")],
    }
    assert found["probability"] is found["uncertainty"] is None
    assert "No probability is given for" in found["warnings"][0]
    assert found.keys() == tree(write("full.xml", xml(*GATES, *DATA)), "--cut-sets").keys()
    printed = " ".join(mrm("tree", model, "--cut-sets", "--most", 1).stdout.split())
    assert "top: 4 minimal cut sets" in printed and "z 1 The shortest 1;" in printed
    for words in ([], ["--cut-sets", "--importance"], ["--save", "study.yaml"]):
        assert "no probability. If another file" in refusal(model, *words)


def test_a_slip_is_not_taken_for_an_event_without_a_probability(refusal, write):
    assert "'z' is not defined" in refusal(write("m.xml", xml(LOGIC, *DATA)), "--cut-sets")
    hidden = define("component", "in", define("gate", "g", A), role="private")
    for reference in (use("g"), use("in.h"), use("lost", "gate")):
        model = write("m.xml", xml(define("gate", "top", reference), hidden))
        assert "is not defined" in refusal(model, "--top", "top", "--cut-sets")


def test_only_the_tree_that_is_asked_for_needs_probabilities(tree, write):
    model = xml(*DATA, LOGIC, define("basic-event", "z"), define("gate", "other", tag("or", B, C)))
    found = tree(write("model.xml", model), "--top", "other", "--cut-sets")
    assert (found["probability"], found["warnings"]) == (pytest.approx(0.44), [])


def test_names_are_printed_as_they_are(mrm, write):
    model = xml(define("gate", "[red]top", use("[/b]")), define("basic-event", "[/b]", 0.1))
    printed = mrm("tree", write("model.xml", model), "--cut-sets", "--importance").stdout
    assert "[red]top" in printed
    assert printed.count("[/b]") == 2


def test_a_study_is_taken_at_its_last_posterior(tree, study):
    path = study(
        "top: {logic: and, of: [seal], copies: 2}",
        "seal: {model: bernoulli, p: {dist: beta, a: 1, b: 9}}",
        rest="gates: [{name: Rig, evidence: "
        "[{kind: pass_fail, event: seal, tested: 9, failed: 1}]}]",
    )
    posterior = stats.beta(2, 17)
    found = tree(path, "--cut-sets", "--importance")
    assert found["gate"] == "Rig"
    assert found["probability"] == pytest.approx(posterior.moment(2), rel=1e-3)
    [only] = found["cut_sets"]["likeliest"]
    assert only["probability"]["value"] == pytest.approx(posterior.moment(2), rel=1e-3)
    [row] = found["importance"]
    assert row["units"] == 2
    expected = [posterior.mean(), *posterior.ppf([0.05, 0.5, 0.95])]
    assert list(row["birnbaum"].values()) == pytest.approx(expected, rel=3e-3)
    assert row["reduction_worth"]["p05"] == "Infinity"
    prior = tree(path, "--gate-0", "--top", "seal", "--draws", 100_000)
    assert prior["probability"] == pytest.approx(0.1, rel=1e-3)
    assert prior["uncertainty"]["draws"] == 100_000


def test_a_study_gives_the_digits_of_its_run(tree, mrm):
    path = REFERENCE / "conjugate.yaml"
    [first, *_] = json.loads(mrm("run", path, "--json").stdout)["gates"][-1]["requirements"]
    assert tree(path)["probability"] == pytest.approx(first["unreliability"]["mean"], rel=1e-12)


def test_time_and_demands_replace_those_of_the_requirement(tree, study):
    path = study(
        "top: {logic: or, of: [wear, start]}",
        "wear: {model: exponential, rate: 0.1}",
        "start: {model: demand, base: 0.01}",
    )
    assert tree(path)["probability"] == pytest.approx(1 - math.exp(-0.3) * 0.99**4)
    found = tree(path, "--time", "6 months", "--demands", 1, "--importance")
    assert found["probability"] == pytest.approx(1 - math.exp(-0.05) * 0.99)


def test_bad_options_are_refused(refusal, write, study):
    model = write("model.xml", xml(*GATES, define("gate", "other", B), *DATA)).name
    path = study("top: {model: bernoulli, p: 0.1}")
    assert "several top gates, top and other" in refusal(model)
    assert "unknown event 'tpo'. Did you mean 'top'?" in refusal(model, "--top", "tpo")
    assert "unknown event 'tpo'. Did you mean 'top'?" in refusal(path, "--top", "tpo")
    assert "--time is '-1'; it cannot be negative." in refusal(model, "--time=-1")
    assert "--gate-0 applies to a study" in refusal(model, "--gate-0")
    assert "a study is analysed alone" in refusal(model, path)
    assert "missing.xml: there is no such file." in refusal("missing.xml")
    assert "must end in .yaml" in refusal(model, "--save", "copy.xml")
    assert "is never overwritten" in refusal(model, "--top", "top", "--save", path)


@pytest.mark.slow
def test_modes_have_a_probability_but_no_cut_sets_and_no_export(tree, refusal, study):
    path = study(
        "top: {model: exponential, rate: 0.1, ages_in: [run]}",
        rest="modes: {run: {idle: 2}, idle: {run: 2}}",
    )
    assert 0.1 < tree(path)["probability"] < -math.expm1(-0.3)
    assert "operating modes" in refusal(path, "--cut-sets")
    assert "study.yaml:8: events.top: Open-PSA has no operating" in refusal(path, "--save", "m.xml")


@pytest.mark.parametrize("name", ["HIPPS", "three_motor", "xor", "nand", "mgl_ccf", "a_and_not_a"])
def test_public_models_keep_their_probability_there_and_back(tree, mrm, name):
    source = public_data(f"fault_trees/constructs/{name}.xml")
    expected = pytest.approx(tree(source)["probability"], rel=1e-12, abs=0)
    tree(source, "--save", "study.yaml")
    assert tree("study.yaml")["probability"] == expected
    tree("study.yaml", "--save", "back.xml")
    assert tree("back.xml")["probability"] == expected


def test_deviates_become_priors_and_the_study_runs(tree, mrm, write):
    rate = tag("div", tag("gamma-deviate", 2, 0.5), 8760)
    model = xml(
        define("gate", "top", tag("or", A, B, C, use("1.10"), use("true"))),
        define("basic-event", "a", tag("exponential", rate, TIME)),
        define("basic-event", "b", tag("beta-deviate", 1, 9)),
        define("basic-event", "c", tag("Weibull", 87600, tag("uniform-deviate", 1, 2), 0, TIME)),
        define("basic-event", "1.10", tag("lognormal-deviate", 0.01, 3, 0.95)),
        define("basic-event", "true", "<label>Odd: {name} #1</label>", 0.5),
    )
    tree(write("model.xml", model), "--save", "study.yaml")
    aged = stats.uniform(1, 1).expect(lambda shape: math.exp(-(0.1**shape)))
    expected = pytest.approx(1.5**-2 * 0.9 * aged * 0.99 * 0.5, rel=2e-3)
    [gate] = json.loads(mrm("run", "study.yaml", "--json").stdout)["gates"]
    assert gate["requirements"][0]["mean"] == expected
    tree("study.yaml", "--save", "back.xml")
    assert 1 - tree("back.xml")["uncertainty"]["mean"] == expected
    tree("back.xml", "--save", "again.yaml")
    assert 1 - tree("again.yaml")["probability"] == expected


def test_what_a_study_cannot_say_is_refused_by_name(refusal, write):
    model = xml(
        *GATES,
        define("parameter", "p", tag("beta-deviate", 1, 9)),
        *(define("basic-event", name, use("p", "parameter")) for name in "ab"),
        define("basic-event", "c", tag("GLM", 0.01, tag("gamma-deviate", 2, 1e-5), 0.1, TIME)),
    )
    message = refusal(write("model.xml", model).name, "--save", "study.yaml")
    assert "model.xml:3: this <beta-deviate> is shared by a and b." in message
    assert "model.xml:6: a study cannot say the probability of 'c': it has a deviate in" in message
    assert not Path("study.yaml").exists()


def test_what_open_psa_cannot_say_is_refused_by_name(refusal, study):
    path = study(
        "top: {logic: priority_and, of: [a, b]}",
        "a: {model: exponential, rate: 0.1}",
        "b: {model: lognormal, median: {dist: uniform, low: 1, high: 2}, sigma: 1}",
        rest="gates: [{name: G, evidence: "
        "[{kind: pass_fail, event: b, tested: 1, failed: 0, time: 1}]}]",
    )
    message = refusal(path, "--save", "model.xml")
    assert "study.yaml:8: events.top: Open-PSA has no priority_and" in message
    assert "study.yaml:10: events.b: Open-PSA has no lognormal life" in message
    assert "study.yaml:11: gates: the study has evidence" in message


KNOWN = (
    "top: {logic: or, of: [trains, 2nd valve, guarded, latch, catch, board, chip, hot]}",
    "trains: {logic: at_least, k: 2, of: [train], copies: 3, shared: [power], common_cause: 10%}",
    "train: {logic: or, of: [seals, power, start]}",
    "seals: {logic: and, of: [seal], copies: 2}",
    "seal: {model: weibull, life: power_exponential, stress: pressure, shape: 2, "
    "a: 0.5 eV, n: 1.5, b: 4e-4}",
    "power: {model: exponential, p: 2%, by: 1}",
    "start: {model: demand, base: 0.01, per_demand: 0.002, per_time: 0.001}",
    "latch: {model: demand, base: 0, per_demand: 0.002, per_time: 0.001, growth: power, "
    "exponent: 1.5, growth_time: 1 month}",
    "catch: {model: demand, base: 0, per_demand: 0.002, growth: logarithmic}",
    "board: {model: weibull, shape: 2, b: 9, life: [{law: arrhenius, a: 400}, "
    "{law: exponential, stress: pressure, c: 3}]}",
    "chip: {model: exponential, rate: 900 FIT, life: arrhenius, a: 0.5 eV}",
    "hot: {like: chip, conditions: {temperature: 120 degC}}",
    "2nd valve: {model: lognormal, median: 20, sigma: 1}",
    "guarded: {logic: inhibit, of: [pair, open]}",
    "pair: {logic: and, of: [left, right]}",
    "left: {model: exponential, life: eyring, a: 900, b: 150}",
    "right: {model: weibull, shape: 0.8, scale: 9}",
    "open: {model: bernoulli, p: 0.3}",
)
UNCERTAIN = (
    "top: {logic: or, of: [seals, start, fitted, aged]}",
    "seals: {logic: and, of: [seal], copies: 3, common_cause: {dist: beta, a: 2, b: 8}}",
    "seal: {model: weibull, p: {dist: beta, a: 1, b: 2}, by: 4, "
    "shape: {dist: uniform, low: 1, high: 3}}",
    "start: {model: demand, base: {dist: gamma, shape: 2, rate: 200}, per_demand: 0.3, "
    "relative: true}",
    "fitted: {model: bernoulli, p: {dist: lognormal_hazard, median: 0.02, error_factor: 3}}",
    "aged: {model: arrhenius_weibull, shape: 1.5, a: {dist: normal, mean: 900, sd: 90}, "
    "b: {dist: lognormal, median: 2, sigma: 0.3}}",
)


def test_a_study_of_known_numbers_is_exported_exactly(tree, study):
    path = study(*KNOWN, rest="common_causes: [{name: flood, of: [left, right], beta: 0.2}]")
    assert "--time 26298" in tree(path, "--save", "model.xml")["warnings"][0]
    ours, theirs = tree(path, "--cut-sets"), tree("model.xml", "--time", 26298, "--cut-sets")
    assert theirs["probability"] == pytest.approx(ours["probability"], rel=1e-12)
    assert theirs["cut_sets"]["count"] == ours["cut_sets"]["count"]


def test_a_study_with_priors_is_exported_with_its_spread(tree, study):
    path = study(*UNCERTAIN)
    tree(path, "--save", "model.xml")
    ours = tree(path)["uncertainty"]
    theirs = tree("model.xml", "--time", "3 years", "--draws", ours["draws"])["uncertainty"]
    assert theirs == pytest.approx(ours, rel=0.01)

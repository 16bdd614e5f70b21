"""A test that sets one of an event's stresses, and is silent on another."""

import pytest
from pytest import approx

from gates.programmes.carried_out import prepare_plans
from mrm import InputError
from mrm.inputs.errors import Findings
from qualify import read_study
from qualify.app.evidence.messages import in_page_words
from qualify.views.dossier.tests_in_words import sentences_of
from qualify.views.programmes.sheets import result_sheets
from tests.support import log_likelihood_at, study_from

PRODUCT = "life: [{law: power, stress: load, n: 2}, {law: power, stress: speed, n: 1}]"
STUDY = """
time_unit: year
conditions: {temperature: 60 degC, load: 10 kN, speed: 100}
requirements: [{event: top, time: 5 years, reliability: 90%, confidence: 80%}]
events:
  top: {logic: or, of: [gear, cool, seal, cam, belt]}
  gear: {model: exponential, rate: 0.01, PRODUCT}
  cool: {like: gear, conditions: {speed: 50}}
  seal: {model: exponential, rate: 0.01, life: power_exponential, stress: load, n: 2, a: 0.7 eV}
  cam: {model: exponential, rate: 0.01, cycle_rate: {turns: 9}, PRODUCT}
  belt: {model: exponential, rate: 0.01, life: power, stress: load, n: 2}
""".replace("PRODUCT", PRODUCT)
GEAR = "event: gear, time: 1 year"


def text_with(test, planned=False):
    test = f"{{kind: pass_fail, tested: 1, {test}{'' if planned else ', failed: 0'}}}"
    holder = "plans: [{name: P, tests: [%s]}]" if planned else "gates: [{name: G, evidence: [%s]}]"
    return STUDY + holder % test + "\n"


def prepared(study):
    parts = (dict(enumerate(each)) for each in (study.plans, study.gates))
    return prepare_plans(*parts, study._stages, dict(enumerate(study.requirements)), Findings())[0]


@pytest.mark.parametrize("planned", [False, True])
@pytest.mark.parametrize(
    ("test", "stress", "where"),
    [
        (f"{GEAR}, load: 20 kN", "speed", ""),
        (f"{GEAR}, load: 20 kN, in_service: false", "speed", ""),
        ("event: seal, time: 1 year, temperature: 90 degC", "load", ""),
        ("event: cool, time: 1 year, speed: 100", "load", ""),
        ("event: cam, turns: 50, speed: 300", "load", ""),
        (f"{GEAR}, load: 20 kN, rows: [{{speed: 300}}, {{load: 30 kN}}]", "speed", " from some"),
        (
            f"{GEAR}, load: 20 kN, profile: [{{time: 9 h, speed: 9}}, {{time: 9 h}}]",
            "speed",
            " from",
        ),
    ],
)
def test_format_2_asks_for_it_and_format_1_warns(test, stress, where, planned):
    with pytest.raises(InputError, match=rf"\[1\]: {stress} is missing{where}.* {stress}: service"):
        study_from(text_with(test, planned))
    study = study_from(text_with(test, planned), format=1)
    [warning] = (prepared(study) if planned else study._stages[-1]).warnings
    assert f"{stress} is left out{where}" in warning


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize(
    ("test", "years"),
    [
        (GEAR, 1),
        (f"{GEAR}, load: 10000 N", 1),
        (f"{GEAR}, load: 20 kN, speed: service", 4),
        (f"{GEAR}, load: 20 kN, in_service: true", 4),
        (f"{GEAR}, load: 20 kN, speed: 300, rows: [{{speed: Service}}, {{load: 10 kN}}]", 4 + 3),
        ("event: gear, load: 20 kN, speed: 300, profile: [{time: 1 y, speed: service}, {time: 1 y}]", 16),
        ("event: cool, time: 1 year, load: 20 kN, speed: service", 4 / 2),
        ("event: top, covers: [cam, belt], time: 1 year, turns: 0, load: 20 kN", 4),
    ],
)  # fmt: skip
def test_a_test_that_leaves_no_doubt_gets_its_credit_and_no_word(test, years, format):
    study = study_from(text_with(test), format=format)
    assert log_likelihood_at(study) == approx(-0.01 * years)
    assert not study._stages[-1].warnings


def test_a_table_may_hold_the_word_but_not_a_blank(write):
    study = write("s.yaml", "format: 2" + text_with(f"{GEAR}, data: t.csv"))
    write("t.csv", "load [kN],speed\n20,service\nservice,300\n")
    assert log_likelihood_at(read_study(study)) == approx(-0.01 * (4 + 3))
    write("t.csv", "load [kN],speed\n20,\n10,300\n")
    with pytest.raises(InputError, match="speed is missing from some rows"):
        read_study(study)


def test_an_upgrade_writes_the_word_and_lists_the_doubt(mrm, write, tmp_path):
    text = text_with(f"{GEAR}, load: 20 kN")
    text += text_with(f"{GEAR}, speed: 300", planned=True).removeprefix(STUDY)
    done = mrm("upgrade", write("s.yaml", "format: 1" + text), "--save", "new.yaml")
    new = read_study(tmp_path / "new.yaml")
    assert log_likelihood_at(new) == approx(-0.04)
    assert new.plans[0].tests[0].stated()["load"] == "service"
    assert "speed is left out" in done.stderr
    assert "load is left out" in done.stderr


def test_a_test_that_carries_over_to_a_law_with_another_stress_is_warned_of():
    text = text_with("event: belt, time: 1 year, load: 20 kN").removesuffix("]\n")
    to = f"{{model: exponential, rate: 0.01, {PRODUCT}}}"
    study = study_from(f"{text}, {{name: H, changes: [{{event: belt, carry_over: 1, to: {to}}}]}}]")
    assert "carried over: speed is left out" in " ".join(study._stages[-1].warnings)


def test_the_word_reaches_the_report_and_the_lab_sheet():
    test = f"{GEAR}, load: 20 kN, speed: service"
    assert "speed as in service" in sentences_of(study_from(text_with(test))._stages[-1].tests[0])
    study = study_from(text_with(test, planned=True))
    [sheet] = result_sheets(study.plans[0], prepared(study))
    assert sheet.keys == {"speed": "service"}


def test_the_page_asks_for_the_word_and_not_for_a_key():
    with pytest.raises(InputError) as refusal:
        study_from(text_with(f"{GEAR}, load: 20 kN"))
    assert in_page_words(str(refusal.value)).endswith("or the word service if as in service.")

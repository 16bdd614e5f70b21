import json
import subprocess
import sys

import pytest

from tests.support import REFERENCE, ROOT

STUDY = """\
format: 1
time_unit: year
conditions: {temperature: 90 degC, pressure: 300 bar}
requirements:
  - {event: valve, time: 20, reliability: 0.9, confidence: 0.8}
events:
  valve: {logic: or, of: [seal, latch]}
  seal:
    model: arrhenius_weibull
    p: {dist: beta, a: 1, b: 30}
    by: 20 years
    a: 0.7 eV
    shape: {dist: lognormal, mu: 0.5, sigma: 0.31}
  latch: {model: bernoulli, p: 1%}
gates:
  - name: Oven
    evidence:
      - kind: pass_fail
        event: valve
        tested: 3
        failed: 0
        time: 500 h
        temperature: 150 degC
      - {kind: lifetime, event: seal, data: oven.csv}
"""
TABLE = "time [h],status,temperature [degC]\n900,survived,150\n2000,failed,200\n"


@pytest.fixture
def run_edited(mrm, write):
    def run(*edits, table=TABLE, options=()):
        study = STUDY
        for old, new in edits:
            assert old in study
            study = study.replace(old, new)
        write("study.yaml", study)
        write("oven.csv", table)
        return mrm("run", "study.yaml", *options)

    return run


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sigma: 0.31", "sigma: -0.31", "13: events.seal.shape: sigma is -0.31; it must be above 0."),
        ("time_unit:", "name: x\nname: y\ntime_unit:", "3: 'name' is given twice; the first is on line 2."),
        ("gates:", "gaets:", "15: unknown key 'gaets'. Did you mean 'gates'?"),
        ("format: 1", "format: 3", "1: format is 3; this version of MRM reads format 1 and 2."),
        ("[seal, latch]", "[seal, lacth]", "7: events.valve.of: unknown event 'lacth'. Did you mean 'latch'?"),
        ("[seal, latch]", "[seal, latch, valve]", "7: events.valve: the tree has a cycle: valve -> valve."),
        ("bernoulli", "bernouli", "14: events.latch: model is 'bernouli'; did you mean 'bernoulli'?"),
        ("{model: bernoulli, p: 1%}", "", "14: events: latch has no value."),
        ("reliability: 0.9", "reliability: 90", "5: requirements[1]: reliability is 90; it must lie between 0 and 1, or be written 90%."),
        ("time: 20, ", "", "5: requirements[1]: time is missing; it is needed for seal."),
        ("90 degC", "90", "3: conditions: temperature is 90; a temperature must carry degC, degF or K, as in '90 degC'."),
        ("name: Oven", "name: Gate 0", "16: gates[1]: the name 'Gate 0' is taken by the prior, which is implicit."),
        ("failed: 0", "failed: 4", "21: gates[1].evidence[1]: failed is 4; it cannot exceed tested, which is 3."),
        ("failed: 0", "faild: 0", "21: gates[1].evidence[1]: unknown key 'faild'. Did you mean 'failed'?"),
        ("500 h", "500 bar", "22: gates[1].evidence[1]: time is '500 bar'; 'bar' is not a unit of time. Use s, min, h, day, week, month or year."),
        ("500 h", "1,500 h", "22: gates[1].evidence[1]: time is '1,500 h'; write the number with a decimal point and no thousands mark."),
        ("time: 500 h", "time:", "22: gates[1].evidence[1]: time has no value."),
        ("temperature: 150 degC", "temprature: 150 degC", "23: gates[1].evidence[1]: unknown key 'temprature'. Did you mean 'temperature'?"),
        ("temperature: 150 degC", "pressure: 5 m", "23: gates[1].evidence[1]: pressure is '5 m'; 'm' cannot be converted to 'bar'."),
        ("seal, data", "seal, covers: [latch], data", "24: gates[1].evidence[2].covers: 'latch' is not a basic event below 'seal'. Those are seal."),
        ("oven.csv", "ovens.csv", "24: gates[1].evidence[2]: ovens.csv: there is no such file. Did you mean 'oven.csv'?"),
    ],
)  # fmt: skip
def test_one_mistake_gets_one_message_with_its_line(run_edited, old, new, message):
    done = run_edited((old, new), options=["--json"])
    assert (done.exit_code, done.stdout, done.stderr) == (2, "", f"study.yaml:{message}\n")


def test_all_mistakes_are_reported_at_once_in_the_files_order(run_edited):
    done = run_edited(
        ("event: valve, time", "event: valv, time"),
        ("[seal, latch]", "[seal, latch, spring]"),
        ("sigma: 0.31", "sigma: 0"),
        ("p: 1%", "p: 1%, p: 2%"),
        ("failed: 0", "failed: 4"),
        ("temperature: 150 degC", "temperature: 150"),
        table=TABLE.replace("2000", "-5"),
    )
    places = [line.split(": ")[0] for line in done.stderr.splitlines()]
    assert places == [*(f"study.yaml:{line}" for line in (5, 7, 13, 14, 21, 23)), "oven.csv:3"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace("temperature", "temprature"), "oven.csv:1: unknown column 'temprature'"),
        (TABLE.replace("temperature", "Chamber temp."), "Did you mean 'temperature'?"),
        (
            TABLE.replace(" [degC]", ""),
            "oven.csv:2: temperature is '150'; a temperature must carry",
        ),
        (TABLE.replace("survived", "maybe"), "oven.csv:2: status in cell B2 is 'maybe'"),
        (TABLE + "5,failed,150,1\n", "oven.csv:4: this row has more cells than there are headings"),
        (TABLE.splitlines()[0], "has headings but no rows"),
    ],
)
def test_mistakes_in_a_table_name_its_line(run_edited, table, message):
    done = run_edited(table=table)
    assert done.exit_code == 2
    assert message in done.stderr


def test_an_unused_column_and_a_blank_stress_are_warned_of(run_edited):
    table = "time [h],status,temperature [degC],operator\n900,survived,,A\n"
    done = run_edited(table=table, options=["--json"])
    prior, oven = (" ".join(gate["warnings"]) for gate in json.loads(done.stdout)["gates"])
    assert not prior
    assert "not used: 'operator'" in oven
    assert "temperature is blank on line 2" in oven


@pytest.mark.parametrize(
    "content",
    [
        "",
        "- 1",
        "a: [1",
        "format: 1\n\tname: x",
        "a: &a [*a]",
        "? [1]\n: 2",
        "a: !x 1",
        b"\xff\x00\x01",
    ],
)
def test_a_file_that_is_no_study_gets_a_message(mrm, write, content):
    write("study.yaml", content)
    done = mrm("run", "study.yaml")
    assert done.exit_code == 2
    assert done.stderr.startswith("study.yaml")


def test_anchors_and_merges_mean_what_they_say(run_edited):
    merged = ("{model: bernoulli, p: 1%}", "{<<: {model: bernoulli, p: 50%}, p: 1%}")
    assert run_edited(merged).stdout == run_edited().stdout


def test_check_sets_the_exit_status(run_edited):
    strict = ("reliability: 0.9", "reliability: 0.99")
    assert run_edited(options=["--check"]).exit_code == 0
    assert run_edited(strict, options=["--check"]).exit_code == 1
    assert run_edited(strict).exit_code == 0


def test_users_text_is_not_markup(run_edited):
    done = run_edited(("name: Oven", 'name: "[/b]:x:\\e[2J"'))
    assert "[/b]:x: [2J" in done.stdout


@pytest.mark.slow
def test_new_writes_a_study_that_runs_and_never_overwrites(mrm, tmp_path):
    assert mrm("new", "mine").exit_code == 0
    assert mrm("run", "mine/study.yaml", "--check").exit_code == 0
    (tmp_path / "mine/study.yaml").write_text("my work")
    assert mrm("new", "mine", "--from", "packer").exit_code == 2
    assert (tmp_path / "mine/study.yaml").read_text() == "my work"


def test_an_unknown_case_gets_the_nearest_name(mrm):
    done = mrm("demo", "paker")
    assert (done.exit_code, done.stderr) == (
        2,
        "there is no case study 'paker'. Did you mean 'packer'?\n",
    )


@pytest.mark.slow
def test_the_packer_demo_holds_the_reference_study_and_table_8(mrm):
    demo = json.loads(mrm("run", ROOT / "case_studies/packer/study.yaml", "--json").stdout)["gates"]
    reference = json.loads(mrm("run", REFERENCE / "packer.yaml", "--json").stdout)["gates"]
    assert [g["requirements"][:2] for g in demo] == [g["requirements"] for g in reference]
    installation = demo[0]["requirements"][2]
    assert (installation["mean"], installation["sd"]) == pytest.approx((0.9722, 0.0027), abs=5e-5)
    assert max(r["risk_error"] for g in demo for r in g["requirements"]) <= 0.001


@pytest.mark.slow
def test_a_small_run_imports_nothing_heavy():
    code = (
        "import sys, gates, qualify; qualify.show(gates.run(qualify.read_study(sys.argv[1])));"
        "sys.exit(' '.join({'pymc', 'pandas', 'xarray', 'matplotlib', 'pint', 'scipy.stats',"
        "'case_studies'} & set(sys.modules)) or None)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, REFERENCE / "packer.yaml"], capture_output=True, cwd=ROOT
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_size_gives_the_least_test_that_meets_the_requirement(mrm, write):
    write(
        "s.yaml",
        """
        format: 1
        requirements: [{event: x, reliability: 0.9, confidence: 0.8}]
        events: {x: {model: bernoulli, p: {dist: beta, a: 1, b: 1}}}
        plans: [{name: More, tests: [{kind: pass_fail, event: x, tested: 10}]}]
        """,
    )
    # With no failure the risk is 0.9^(n + 1), which first falls below 0.2 at 15 units.
    assert json.loads(mrm("size", "s.yaml", "--json").stdout)["units"]["value"] == 15
    assert "15" in mrm("size", "s.yaml").stdout

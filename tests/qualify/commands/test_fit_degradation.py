"""`mrm fit` on readings and on specimens."""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.support import public_data

WEAR = "unit,cycles,value [mm]\nA,1,.11\nA,2,.19\nA,3,.31\nB,1,.08\nB,2,.15\nB,3,.21\nC,1,.12\nC,2,.26\nC,3,.37\n"
BURST = "value [bar]\n1105\n1162\n1078\n1131\n1190\n"
AGED = "time [h],value\n0,9\n0,9.2\n100,8.5\n100,8.9\n200,8.4\n200,8.1\n300,7.6\n300,7.2\n"


def document(done):
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def words(done):
    assert done.exit_code == 0, done.stderr
    return " ".join(done.stdout.split())


@pytest.mark.slow
def test_device_b(mrm):
    options = [
        "--threshold",
        -0.5,
        "--model",
        "lognormal",
        "--life",
        "arrhenius",
        "--time",
        "130000 h",
    ]
    table = public_data("degradation/device_b.csv")
    found = document(mrm("fit", table, *options, "--condition", "temperature=80 degC", "--json"))
    failed = {each["path"]: 1 - each["reliability"][0]["estimate"] for each in found["comparison"]}
    assert (found["kind"], found["path"], found["bounds"]) == (
        "degradation",
        "bending",
        "likelihood ratio",
    )
    assert 1 - found["reliability"][0]["estimate"] == approx(0.140, abs=5e-4)
    assert failed["power"] == approx(0.014, abs=5e-4)
    assert (found["units"], found["readings"], found["time_unit"]) == (34, 570, "h")


@pytest.mark.slow
def test_the_output_says_what_was_chosen_and_how_far_it_reaches(mrm, write):
    table = write("wear.csv", WEAR)
    printed = words(mrm("fit", table, "--threshold", "0.1 cm", "--start", 0))
    for phrase in (
        "No path was stated",
        "Life [cycles]",
        "from the likelihood ratio",
        "is extrapolated to 3.3 times",
        "The paths compared",
    ):
        assert phrase in printed
    assert "No path was stated" not in words(
        mrm("fit", table, "--threshold", 1, "--start", 0, "--path", "power")
    )


def test_bayes_takes_priors_and_names_its_bounds(mrm, write):
    prior = "sigma={dist: uniform, low: 0.02, high: 0.3}"
    printed = words(
        mrm(
            "fit",
            write("burst.csv", BURST),
            "--load",
            "80 MPa",
            "--method",
            "bayes",
            "--prior",
            prior,
        )
    )
    for phrase in (
        "sigma uniform(low 0.02, high 0.3)",
        "interval of the posterior",
        "Values are in MPa",
        "Probability of failure",
    ):
        assert phrase in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "options"),
    [(WEAR, ["--threshold", 1, "--start", 0]), (BURST, ["--limit", 1300]), (AGED, ["--load", 5])],
)
def test_plots_and_reports(mrm, write, table, options):
    found = document(
        mrm("fit", write("a.csv", table), *options, "--json", "--plot", "a.png", "--out", "out")
    )
    assert Path("a.png").stat().st_size > 5000
    assert json.loads(Path("out/result.json").read_text()) == found
    assert Path("out/inputs/table.csv").read_text() == table
    assert Path("out/report.pdf").exists()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (WEAR, [], "Add --threshold X"),
        (WEAR.replace("cycles", "time"), [], "Add --threshold X"),
        (BURST, [], "Add --load X"),
        (AGED, [], "Add --load X"),
        (WEAR, ["--path", "linear"], "--path belongs to readings"),
        (WEAR, ["--load", 1], "give --threshold"),
        (WEAR, ["--threshold", 1, "--load", 1], "exclude each other"),
        (WEAR, ["--threshold", 1, "--method", "lse"], "--method lse"),
        (WEAR, ["--threshold", 1, "--maintenance", "m.yaml"], "--maintenance belongs"),
        (WEAR, ["--threshold", 1, "--noise", 1, "--fix", "noise=2"], "given twice"),
        (WEAR, ["--threshold", 1, "--start", 0, "--time", "5 h"], "a number of cycles"),
        (WEAR, ["--threshold", "1 kg"], "cannot be converted"),
        (WEAR.replace(".19", "x"), ["--threshold", 1], "a.csv:3: value is 'x'"),
        (BURST, ["--load", 1, "--model", "weibull"], "leave out --model"),
        (BURST, ["--load", 1, "--noise", 1], "--noise belongs to readings"),
        (BURST, ["--load", 800, "--b-life", "10%"], "no specimen has aged"),
        (BURST, ["--load", "800 kg"], "cannot be converted"),
    ],
)
def test_refusals(mrm, write, table, options, message):
    done = mrm("fit", write("a.csv", table), *options)
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("table", "options", "warned"),
    [
        ("time,status,value\n30,F,1\n30,F,2\n82,F,1\n82,S,2\n", [], False),
        (
            "time,value\n30,2\n30,2\n82,1\n82,1\n40,2\n90,1\n40,2\n90,1\n",
            ["--life", "power"],
            False,
        ),
        ("time,value\n30,1\n49,2\n82,1\n90,2\n", [], True),
    ],
)
def test_lifetimes_beside_a_value_still_run(mrm, write, table, options, warned):
    found = document(mrm("fit", write("a.csv", table), *options, "--json"))
    assert "failures" in found
    assert ("--load X" in " ".join(found["warnings"])) == warned

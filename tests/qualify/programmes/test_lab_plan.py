"""The test plan for the lab, and its results read back. All data is illustrative."""

import html
import re
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from scipy import stats

from gates import run
from qualify import read_study
from qualify.views.programmes.criteria import allowance
from qualify.views.programmes.planned_and_done import planned_and_done
from tests.support import log_likelihood_at

LATCH = """\
format: 2
requirements: [{event: x, reliability: 90%, confidence: 80%}]
events: {x: {model: bernoulli, label: "<i>Latch</i>", p: {dist: beta, a: 2, b: 20}}}
plans:
  - {name: Few, tests: [{kind: pass_fail, event: x, tested: 2}]}
  - {name: Ten, tests: [{kind: pass_fail, event: x, tested: 10}]}
  - {name: "=More <b>", tests: [{kind: pass_fail, event: x, tested: 35}]}
  - {name: Both, stages: [Ten, "=More <b>"]}
  - {name: Redesign, changes: [{event: x, to: {p: 1%}, carry_over: 0}]}
"""
VALVE = """\
format: {format}
time_unit: year
conditions: {{temperature: 60 degC}}
requirements: [{{event: valve, time: 5, demands: 10, reliability: 85%, confidence: 80%}}]
events:
  valve: {{logic: or, of: [seal, stem, spring, body]}}
  seal: {{model: arrhenius_weibull, shape: 2, a: 0.7 eV, by: 5, p: {{dist: beta, a: 1, b: 12}}}}
  stem: {{model: weibull, shape: 2, by: 5, p: {{dist: beta, a: 1, b: 25}}, cycle_rate: {{strokes: 100}}}}
  spring: {{model: demand, base: {{dist: lognormal, median: 1e-3, error_factor: 4}}}}
  body: {{model: strength, median: {{dist: lognormal, median: 1100 bar, sigma: 0.1}}, sigma: 0.12, load: 700 bar}}
plans:
  - name: P
    tests: [{planned}]
gates:
  - name: G1
    evidence: [{{kind: pass_fail, event: stem, unit: A, tested: 1, failed: 0, cycles: 100}}]
"""


def page(mrm, write, plan, study=LATCH):
    done = mrm("plan", write("s.yaml", study), "--plan", plan, "--out", "lab")
    assert done.exit_code == 0, done.stderr
    return html.unescape(re.sub("<[^>]+>", " ", Path("lab/test-plan.html").read_text()))


def filled_in(*lines, sheet="T1"):
    """As the lab would: each line by its headings, and the lines that are left over deleted."""
    book = openpyxl.load_workbook("lab/results.xlsx")
    columns = {cell.value: cell.column for cell in book[sheet][3]}
    for row, line in enumerate(lines, start=4):
        for heading, value in line.items():
            book[sheet].cell(row, columns[heading], value)
    book[sheet].delete_rows(4 + len(lines), 1000)
    book.save("lab/results.xlsx")


def with_evidence(study):
    entries = Path("lab/evidence.yaml").read_text().partition("gates:\n")[2]
    Path("next.yaml").write_text(study + "gates:\n" * ("gates:" not in study) + entries)
    return "next.yaml"


def test_the_criterion_is_what_the_next_gate_then_finds(mrm, write):
    assert (
        stats.beta(2 + 1, 20 + 34).sf(0.1)
        < stats.beta(2 + 2, 20 + 33).sf(0.1)
        < 0.2
        < stats.beta(2 + 3, 20 + 32).sf(0.1)
    )
    text = page(mrm, write, "=More <b>")
    assert "The plan passes with at most 2 failures. With more, it does not pass." in text
    assert "Test plan: =More <b>" in text and "<i>Latch</i> (x)" in text
    assert Path("lab/test-plan.pdf").read_bytes().startswith(b"%PDF")
    for failed, verdict in ((2, "met"), (3, "not met")):
        filled_in({"tested": 35, "failed": failed})
        result = run(read_study(with_evidence(LATCH)))
        assert result.gates[-1].requirements[0].verdict == verdict
        assert planned_and_done(result)[0].rows[1][-2:] == [str(failed), "none"]


def test_a_programme_has_a_rule_to_stop_or_go_on(mrm, write):
    most = max(k for k in range(11) if stats.beta(2 + k, 20 + 45 - k).sf(0.1) <= 0.2)
    text = " ".join(page(mrm, write, "Both").split())
    assert (
        f"With no failure: STOP. It has passed. Otherwise, with at most {most} failures: GO ON."
        in text
    )
    assert f"With at most {most} failures in T1 and T2 together: STOP. It has passed." in text


def test_a_plan_that_cannot_pass_says_so_first(mrm, write):
    text = page(mrm, write, "Few")
    risk = stats.beta(2, 22).sf(0.1)
    assert text.index(
        f"cannot pass. Even with no failure the risk would be {risk:.1%}"
    ) < text.index("Purpose")
    assert "passes with" not in text


@pytest.mark.slow
@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize(
    ("planned", "lines", "by_hand"),
    [
        (
            "kind: pass_fail, event: seal, tested: 4, time: 900 h, temperature: 230 degF, relevance: 50%",
            [{"time [h]": 800, "temperature [degF]": 212, "tested": 3, "failed": 1}],
            "kind: pass_fail, event: seal, tested: 3, failed: 1, time: 800 h, temperature: 100 degC, relevance: 0.5",
        ),
        (
            "kind: lifetime, event: valve, covers: [seal, stem, spring], tested: 2, demands: 20, cycles: service, profile: [{time: 500 h, temperature: 90 degC}, {time: 500 h, temperature: 110 degC}]",
            [
                {"time [h]": 1000, "demands": 20, "status": "survived"},
                {
                    "time [h]": 700,
                    "demands": 14,
                    "status": "failed",
                    "since [h]": 600,
                },
            ],
            "kind: lifetime, event: valve, covers: [seal, stem, spring], cycles: service, profile: [{time: 500 h, temperature: 90 degC}, {time: 500 h, temperature: 110 degC}], rows: [{status: survived, demands: 20}, {status: failed, time: 700 h, since: 600 h, demands: 14}]",
        ),
        (
            "kind: lifetime, event: valve, covers: [seal, stem], tested: 1, time: 1 year, cycles: 500",
            [{"time [year]": 0.5, "strokes": 250, "status": "failed", "cause": "stem"}],
            "kind: lifetime, event: valve, covers: [seal, stem], time: 6 months, cycles: 250, status: failed, cause: stem",
        ),
        (
            "kind: pass_fail, event: stem, unit: A, cycles: 900",
            [{"strokes": 900, "tested": 1, "failed": 0}],
            "kind: pass_fail, event: stem, unit: A, new_units: false, cycles: 900, tested: 1, failed: 0",
        ),
        (
            "kind: counts, event: seal, units: 2, time: 9 months",
            [{"time [months]": 6, "units": 2, "failures": 1}],
            "kind: counts, event: seal, units: 2, time: 0.5 years, failures: 1",
        ),
        (
            "kind: recurrent, event: seal, units: 1, time: 2 years",
            [
                {"time [years]": 1, "status": "failed"},
                {"unit": "T1-1", "time [years]": 2, "status": "survived"},
            ],
            "kind: recurrent, event: seal, unit: R, rows: [{time: 1 year, status: failed}, {time: 2 years, status: survived}]",
        ),
        (
            "kind: measurement, event: body, tested: 2",
            [{"value [bar]": 1050}, {"value [bar]": 1000, "status": "survived"}],
            "kind: measurement, event: body, rows: [{value: 105 MPa}, {value: 1000 bar, status: survived}]",
        ),
        (
            "kind: degradation, method: crossings, event: stem, tested: 1, cycles: 600, readings: 2, path: linear, threshold: 300 um",
            [{"strokes": n, "value [um]": v} for n, v in ((0, 0), (300, 31), (600, 59))],
            "kind: degradation, method: crossings, event: stem, unit: W, path: linear, threshold: 300 um, rows: [{cycles: 0, value: 0 um}, {cycles: 300, value: 31 um}, {cycles: 600, value: 59 um}]",
        ),
        (
            "kind: estimate, event: seal, time: 5 years, error_factor: 3",
            [{"time [years]": 5, "p": 0.02, "error_factor": 4}],
            "kind: estimate, event: seal, time: 5 years, p: 2%, error_factor: 4",
        ),
    ],
    ids=lambda value: re.match(r"kind: (\w+)", value)[1] if isinstance(value, str) else "",
)
def test_a_sheet_reads_back_as_what_the_lab_entered(
    mrm, write, few_draws, format, planned, lines, by_hand
):
    study = VALVE.format(format=format, planned=f"{{{planned}}}")
    page(mrm, write, "P", study)
    assert mrm("run", with_evidence(study)).exit_code == 2  # An empty sheet is no result.
    filled_in(*lines)
    ours = read_study(with_evidence(study))
    theirs = read_study(write("hand.yaml", f"{study}  - {{name: G2, evidence: [{{{by_hand}}}]}}\n"))
    at = {"seal__p": 0.05, "stem__p": 0.04, "spring__base": 1e-3, "body__median": 1080}
    assert log_likelihood_at(ours, **at) == approx(log_likelihood_at(theirs, **at), rel=1e-9)
    assert not ours._stages[-1].warnings or ours._stages[-1].warnings[0].partition(":")[
        2
    ] in "".join(theirs._stages[-1].warnings)
    assert planned_and_done(run(ours))[0].rows[1][2] != "0"


@pytest.mark.slow
def test_specimens_are_said_to_be_judged_by_their_values(mrm, write, few_draws):
    planned = "{kind: measurement, event: body, tested: 3}, {kind: pass_fail, event: seal, tested: 20, time: 10 years}"
    text = page(mrm, write, "P", VALVE.format(format=2, planned=planned))
    assert "having no failure is not a pass" in text
    assert "passes with" not in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--plan", "Ten", "--out", "full"], "never overwritten"),
        (["--out", "lab"], "name one plan with --plan"),
        (["--plan", "Ten", "--out", "lab", "--set", "tested=5"], "Leave out --set"),
        (["--plan", "Ten", "--out", "lab", "--failures", 1], "Leave out --failures"),
        (["--plan", "Redesign", "--out", "lab"], "'Redesign' has no tests"),
    ],
)
def test_a_refusal_writes_nothing(mrm, write, words, message):
    Path("full").mkdir()
    write("full/results.xlsx", b"mine")
    done = mrm("plan", write("s.yaml", LATCH), *words)
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert sorted(map(str, Path().rglob("*"))) == ["full", str(Path("full/results.xlsx")), "s.yaml"]
    assert Path("full/results.xlsx").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("outcomes", "words"),
    [
        ({(0, 0)}, "no failure in any of T1 and T2"),
        ({(0, 0), (1, 0), (0, 1)}, "at most 1 failure in T1 and T2 together"),
        ({(0, 0), (1, 0)}, "at most 1 failure in T1 and no failure in T2"),
        (
            {(0, 0), (1, 0), (2, 0), (0, 1)},
            "at most 2 failures in T1 and no failure in T2; or no failure in T1 and at most 1 failure in T2",
        ),
    ],
)
def test_combinations_in_words(outcomes, words):
    assert allowance(frozenset(outcomes), ["T1", "T2"], "") == (words, None)


def test_many_combinations_are_a_table_without_those_that_passed_before():
    outcomes = frozenset(
        (a, b, c) for a in range(3) for b in range(3) for c in range(2) if a + b + 2 * c <= 2
    )
    words, table = allowance(outcomes, ["T1", "T2", "T3"], "Passes", passed={(0,)})
    assert words.startswith("at most 1 failure in T1, T2 and T3 together, or with")
    assert table.rows == [["2", "0", "0"], ["1", "1", "0"]]

"""Sheets that say little, and columns that the user maps. All are illustrative."""

from pathlib import Path

import pytest

from tests.qualify.fmeca.sheets import columns, probability, table, trees, workbook


def test_a_mode_and_an_effect_are_enough(draft, mrm):
    study, _ = draft("Failure mode,Effect\nPump leaks,No flow\nValve sticks,No flow\n")
    assert probability(study, "no_flow", pump_leaks=0.1, valve_sticks=0.2) == pytest.approx(0.28)
    assert mrm("run", "out/study.yaml", "--check").exit_code == 1


def test_without_items_each_mode_has_its_own_redundancy(draft):
    study, _ = draft("Failure mode,Effect,Redundancy\nA,Stop,2\nB,Stop,2\nC,Stop,\n")
    assert probability(study, "stop", a=0.1, b=0.2, c=0.3) == pytest.approx(1 - 0.99 * 0.96 * 0.7)


def test_a_blank_mechanism_leaves_the_cause_or_the_mode(draft):
    rows = "Pump,Leaks,Wear,Sand,Stop\n,Seizes,,Dry run,Stop\n,Cracks,-,,Stop\n"
    study, _ = draft("Item,Failure mode,Mechanism,Cause,Effect\n" + rows)
    assert trees(study) == {
        "Stop": ["Pump: Leaks, by Wear", "Pump: Seizes, by Dry run", "Pump: Cracks"]
    }


SCORED = "Item|Failure mode|Effect|S|O|D\nPump|Leaks|Stop|8|4|3\nValve|Sticks|Stop|8|{}|3"


@pytest.mark.parametrize("score", ["C", "II", "Remote", "", "TBD", "2.5", "0", "3-4", "#N/A"])
def test_a_score_need_be_a_number_only_for_min_rpn(new, draft, score):
    content = workbook(table(SCORED.format(score)))
    refused = new(content, "--min-rpn", 10, name="f.xlsx")
    assert refused.exit_code == 2
    assert "occurrence in cell E3" in refused.stderr
    study, printed = draft(content, name="f.xlsx")
    assert trees(study) == {"Stop": ["Pump: Leaks", "Valve: Sticks"]}
    assert "- 96 valve_sticks weibull (a guess) - - " in printed


def test_scores_that_are_words_reach_the_study(draft):
    draft("Failure mode,Effect,Severity,Probability\nLeaks,Stop,II,C\n")
    assert 'scores: "occurrence C, severity II"' in Path("out/study.yaml").read_text()


def test_two_sets_of_scores_with_no_sign_of_which_counts_give_no_rpn(draft):
    _, printed = draft("Failure mode,Effect,S,O,D,S,O,D\nLeaks,Stop,1,2,3,4,5,6\n")
    assert columns(printed) == {"mode": "A", "effect": "B"}
    assert "could each be severity" in printed


@pytest.mark.parametrize("name", ["Redundancy", "redundancy", "C"])
def test_a_column_may_be_ignored(new, draft, name):
    sheet = "Failure mode,Effect,Redundancy\nLeaks,Stop,Yes\n"
    assert "give --ignore C." in new(sheet).stderr
    _, printed = draft(sheet, "--ignore", name)
    assert columns(printed) == {"mode": "A", "effect": "B"}
    assert "not used" not in printed


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["effect=Failure mode"], {"Leaks": ["Pump: Leaks"]}),
        (["effect=B", "mode=B", "mechanism=B"], {"Leaks": ["Pump: Leaks"]}),
        (["effect=Item"], {"Pump": ["Pump: Leaks"]}),
    ],
)
def test_a_column_may_serve_twice(draft, options, expected):
    words = [word for option in options for word in ("--column", option)]
    assert trees(draft("Item,Failure mode\nPump,Leaks\n", *words)[0]) == expected


def test_named_headings_are_found_below_a_title(draft):
    sheet = "Pumpe,Stand 3\nFehlerart,Folge\nUndicht,Ausfall\n"
    study, _ = draft(sheet, "--column", "mode=Fehlerart", "--column", "effect=Folge")
    assert trees(study) == {"Ausfall": ["Undicht"]}


@pytest.mark.parametrize(
    ("sheet", "options", "message"),
    [
        ("Failure mode,Loss\nA,B\n", [], "or give --one-tree. The columns are A ('Failure mode') and B ('Loss')."),
        ("Failure mode,Effect\nA,B\nC,\n", [], "cell B3 is blank, and the row above is about another mode"),
        ("Failure mode,Effect on safety,Effect on output\nA,B,C\n", [], "could each be effect"),
        ("Failure mode,Effect\nA,B\n", ["--ignore", "Efect"], "Did you mean 'Effect'?"),
        ("Failure mode,Effect\nA,B\n", ["--column", "cause="], "use --ignore"),
        ("Failure mode,Effect\nA,B\n", ["--column", "mode=A", "--ignore", "A"], "by both"),
        ("Failure mode,Effect,Redundancy\nA,B,5000oo10000\n", [], "too large to evaluate"),
        ("Failure mode,Effect\nA,B\nEffect,Failure mode\nC,D\n", [], "here are other headings"),
    ],
)  # fmt: skip
def test_bad_input_is_refused(new, sheet, options, message):
    done = new(sheet, *options)
    assert done.exit_code == 2
    assert message in done.stderr

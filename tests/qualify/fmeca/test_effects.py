"""Which failures each tree holds. All the sheets here are illustrative."""

import json
from importlib import import_module

import pytest

from tests.qualify.fmeca.sheets import as_csv, probability, trees, workbook

HEAD = ["Item", "Failure mode", "Effect"]
PUMP, VALVE = "Pump: Leaks", "Valve: Sticks"


def beside_no_flow(cell):
    return [HEAD, ["Pump", "Leaks", cell], ["Valve", "Sticks", "No flow"]]


@pytest.mark.parametrize(
    "cell",
    [
        "No flow; Oil spill",
        "No flow;Oil spill;",
        "No flow\nOil spill",
        "No flow\r\n\r\nOil spill",
        "1. No flow 2. Oil spill",
        "1) No flow\n2) Oil spill",
        "(a) No flow (b) Oil spill",
        "- No flow\n- Oil spill",
        "- No flow - Oil spill",
        "• No flow • Oil spill",
        "No flow (8); Oil spill (10)",
        "No flow | Oil spill; none",
    ],
)
def test_several_effects_in_a_cell_are_split(draft, cell):
    study, printed = draft(as_csv(beside_no_flow(cell)))
    assert trees(study) == {"No flow": [PUMP, VALVE], "Oil spill": [PUMP]}
    assert "in cell C2 counts as 2 effects" in printed


def test_lines_of_a_workbook_s_cell_are_split(draft):
    study, _ = draft(workbook(beside_no_flow("No flow\nOil spill")), name="f.xlsx")
    assert trees(study) == {"No flow": [PUMP, VALVE], "Oil spill": [PUMP]}


@pytest.mark.parametrize("joint", [", ", " and ", " / ", ". ", " -> ", "\n"])
def test_a_tree_keeps_a_row_that_names_its_effect_among_other_words(draft, joint):
    study, printed = draft(as_csv(beside_no_flow(f"No flow{joint}oil spill")))
    assert trees(study)["No flow"] == [PUMP, VALVE]
    assert "counts as 2 effects" in printed


def test_a_comma_parts_effects_that_both_stand_alone(draft):
    study, _ = draft(as_csv([*beside_no_flow("No flow, fire"), ["Hose", "Bursts", "Fire"]]))
    assert trees(study) == {"No flow": [PUMP, VALVE], "Fire": [PUMP, "Hose: Bursts"]}


@pytest.mark.parametrize(
    "cell",
    [
        "Loss of oil and gas",
        "Loss of\nOil",
        "Spill (small; onshore)",
        "1.5 bar lost",
        "Fire\n(big)",
    ],
)
def test_one_effect_stays_whole(draft, cell):
    study, printed = draft(as_csv(beside_no_flow(cell)))
    assert trees(study) == {cell.replace("\n", " "): [PUMP], "No flow": [VALVE]}
    assert "cell C2" not in printed


def test_a_doubtful_line_break_gets_a_warning(draft):
    assert "are taken as one effect" in draft(as_csv(beside_no_flow("Fire\noil spill")))[1]


@pytest.mark.parametrize("cell", ["Same as 1.1", "See row 3", "As item 4"])
def test_an_effect_may_not_point_elsewhere(new, cell):
    assert "it must name the effect" in new(as_csv(beside_no_flow(cell))).stderr


SIDE_BY_SIDE = (
    "Item,Failure mode,Effect,S,Cause,O,D\nPump,Leaks,Spill,9,Wear,2,1\n{},Noise,2,Creep,5,1\n"
)


def test_effects_listed_beside_causes_each_get_them_all(draft):
    study, printed = draft(SIDE_BY_SIDE.format(","), "--min-rpn", 5)
    wear, creep = "Pump: Leaks, by Wear", "Pump: Leaks, by Creep"
    assert trees(study) == {"Spill": [wear, creep], "Noise": [creep]}
    assert "RPN 2 x 2 x 1 = 4" in printed
    assert "each cause is taken to lead to all of 'Spill' and 'Noise'" in printed


def test_rows_that_restate_their_mode_are_read_in_pairs(draft):
    study, printed = draft(SIDE_BY_SIDE.format("Pump,Leaks"))
    assert trees(study) == {"Spill": ["Pump: Leaks, by Wear"], "Noise": ["Pump: Leaks, by Creep"]}
    assert "'Creep' has no row with 'Spill'" in printed


def free_text(count):
    return as_csv([HEAD, *([f"Part {n}", "Fails", f"Trouble {n}"] for n in range(count))])


def test_one_tree_is_offered_for_many_small_ones(draft):
    _, printed = draft(free_text(24))
    assert "24 of the 24 trees hold a single failure mode" in printed
    assert "--one-tree" in printed
    assert printed.count("guess:") == 0
    assert "the models of 24 events are guesses" in printed


def test_more_trees_than_a_study_can_hold_are_refused(new, draft):
    assert "at most 200 requirements. Give --one-tree" in new(free_text(201)).stderr
    assert len(trees(draft(free_text(201), "--one-tree")[0])["Any failure"]) == 201


def test_a_study_too_large_to_read_is_not_written(new, monkeypatch):
    monkeypatch.setattr(import_module("qualify.fmeca.study_text"), "MAX_BYTES", 5000)
    assert "its 20 mechanisms make a study over the limit" in new(free_text(20)).stderr


def test_one_tree_keeps_each_redundancy(draft):
    study, _ = draft(
        "Item,Failure mode,Effect,Redundancy\nPump,Stops,No flow,2\nPump,Slows,Low flow,2\n"
        "Pump,Bursts,Fire,2oo2\nValve,Sticks,,1\nValve,Rusts,None,1\n",
        "--one-tree",
    )
    known = {"pump_stops": 0.1, "pump_slows": 0.2, "pump_bursts": 0.3, "valve_sticks": 0.4}
    expected = 1 - (1 - 0.28**2) * 0.7**2 * 0.6
    assert probability(study, "any_failure", **known) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--one-tree"]])
def test_a_long_draft_runs(draft, mrm, options):
    draft(free_text(40), *options)
    done = mrm("run", "out/study.yaml", "--json")
    verdicts = {each["verdict"] for each in json.loads(done.stdout)["gates"][0]["requirements"]}
    assert verdicts == {"not met"}

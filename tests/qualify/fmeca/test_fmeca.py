"""Studies drafted from FMECA sheets. All the sheets here are illustrative."""

import json
import re
from pathlib import Path

import pytest

from tests.qualify.fmeca.sheets import as_csv, probability, workbook

HEAD = "Item,Failure mode,Failure mechanism,Effect,Redundancy,O,S,D\n"
GROUPS = ["System Function Breakdown", "", "", "Failure Identification", *[""] * 5]
GROUPS += ["Criticality Assessment", *[""] * 5]
FORM = (
    "Subsystem|Component (item)|Item function|Failure Mode|Failure Mechanism|Root Cause|Stressors|"
    "Operating Mode|Effect (at system level)|Detection Mode|Occurrence (by numeric scale)|"
    "Severity (by numeric scale)|Detection likelihood (by numeric scale)|"
    "Risk priority number (RPN)|Redundancy"
)
# Table 5 of Azevedo (2024), in the full form of its Tables 1 to 3.
TABLE_5 = """\
Valve|A|Holds|A_FM 1|A_FM 1.1|Design|Sand|Production|SFM 1|Test|2|5|3|30|
||||A_FM 1.2|Design|Sand|Production||Test|3||3|45|
|||A_FM 2|A_FM 2.1|Design|Sand|Production|SFM 2|Test|2|4|3|24|
||||A_FM 2.2|Design|Sand|Production||Test|1||3|12|
|B|Seals|B_FM 1|B_FM 1.1|Design|Sand|Production|SFM 1|Test|4|5|2|40|3
||||B_FM 1.2|Design|Sand|Production||Test|4||3|60|"""
PUBLISHED = [["FMECA"], [], GROUPS, *(row.split("|") for row in [FORM, *TABLE_5.split("\n")])]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (as_csv(PUBLISHED), "f.csv"),
        (as_csv(PUBLISHED, ";").encode("utf-16"), "f.csv"),
        (as_csv([*PUBLISHED[:6], *PUBLISHED[2:4], *PUBLISHED[6:]]), "f.csv"),
        (workbook(PUBLISHED, ["A3:C3", "D3:I3", "A5:A10", "B5:B8", "D5:D6", "I5:I6"]), "f.xlsx"),
    ],
    ids=["blanks", "semicolons", "second page", "merged"],
)
def test_table_5_gives_azevedo_equation_19(draft, content, name):
    study, printed = draft(content, name=name)
    known = {"a_a_fm_1_1": 0.1, "a_a_fm_1_2": 0.2, "b_b_fm_1_1": 0.3, "b_b_fm_1_2": 0.4}
    reliability = 0.9 * 0.8 * (1 - (1 - 0.7 * 0.6) ** 3)
    assert probability(study, "sfm_1", **known) == pytest.approx(1 - reliability)
    assert probability(study, "sfm_2", a_a_fm_2_1=0.1, a_a_fm_2_2=0.3) == pytest.approx(0.37)
    assert [requirement["event"] for requirement in study["requirements"]] == ["sfm_1", "sfm_2"]
    assert "not used" not in printed
    assert "sheet's RPN" not in printed


def test_rows_under_the_threshold_are_dropped_and_listed(draft):
    study, printed = draft(as_csv(PUBLISHED).replace(",12,", ",120,"), "--min-rpn", 24)
    assert study["events"]["a_a_fm_2"]["of"] == ["a_a_fm_2_1"]  # At the threshold, so kept.
    assert "8 Valve / A A_FM 2.2 SFM 2 RPN 1 x 4 x 3 = 12" in printed
    assert "f.csv:8: the sheet's RPN is 120, but O x S x D is 1 x 4 x 3 = 12" in printed
    assert "# - Line 8, RPN 1 x 4 x 3 = 12: Valve / A |" in Path("out/study.yaml").read_text()


def test_a_redundant_item_may_serve_several_effects(draft):
    study, _ = draft(
        HEAD + "V,Sticks,Wear,Open,2,1,1,1\n,Leaks,Creep,Open,,1,1,1\n"
        "V,Sticks,Wear,Alarm,2,1,1,1\n,Leaks,Creep,Alarm,,1,1,1\n"
        "V,Sticks,Wear,Slow,2,1,1,1\n,,,Trip,2oo2,1,1,1\n,,,Noise,1,1,1,1\n"
        "P,Stops,Wear,Slow,2oo4,1,1,1\nQ,Stops,Wear,Trip,1,1,1,1\n,,,Noise,,1,1,1\n"
    )
    known = {name: 0.1 for name in study["events"] if "wear" in name} | {"v_creep": 0.2}
    three_of_four = 4 * 0.1**3 * 0.9 + 0.1**4
    expected = {"open": 0.28**2, "alarm": 0.28**2, "slow": 1 - 0.99 * (1 - three_of_four)}
    expected |= {"trip": 1 - 0.9**3, "noise": 1 - 0.9**2}
    assert {top: probability(study, top, **known) for top in expected} == pytest.approx(expected)
    assert study["events"]["open"]["of"] == study["events"]["alarm"]["of"]
    assert "q_wear_2" not in study["events"]
    assert [study["events"][f"v_wear_{n}"] for n in (2, 3, 4)] == [{"like": "v_wear"}] * 3


RULE = [
    ("Burst", "Pressure", "Installation", "bernoulli"),
    ("Colapso", "Pressão de assentamento", "", "bernoulli"),
    ("Jamming", "Axial force", "Open/close valve", "demand"),
    ("Wear", "Actuation load", "Production", "demand per_demand"),
    ("Corrosão", "Torque", "Fechamento", "demand per_time"),
    ("Overload", "Dropped objects", "Production", "exponential"),
    ("Burst", "Pressure", "After installation", "exponential power pressure"),
    ("Abrasive wear", "Sand", "Keep flow open", "weibull"),
    ("Erosion", "Sand", "Valve open", "weibull"),
    ("Fatigue fracture", "Thermal cycling", "Production", "weibull power thermal_swing"),
    ("Embrittlement", "Low temperature", "Production", "weibull"),
    ("Envelhecimento", "Temperatura", "Produção", "weibull arrhenius"),
    ("Creep", "Load, heat", "Installation and production", "weibull power_exponential load"),
    ("Corrosion", "Humidity, temperature", "Standby", "weibull dual_exponential humidity"),
    ("Fatigue", "Vibration and flow", "", "weibull power vibration"),
    ("Erosion", "Flow", "", "weibull power flow"),
    ("Gremlins", "Voltage", "", "weibull power voltage"),
]


def test_models_follow_the_general_rule_and_the_draft_runs(draft, mrm):
    rows = [[f"I{n}", "Fails", *row[:3], "Stops", ""] for n, row in enumerate(RULE)]
    rows.append(["Own", "Fails", "Burst", "Heat", "Installation", "Stops", "Lognormal"])
    head = ["Item", "Failure mode", "Mechanism", "Stressors", "Operating mode", "Effect", "Model"]
    study, printed = draft(as_csv([head, *rows]))
    chosen = [
        [event[key] for key in ("model", "life", "stress") if key in event]
        + [key for key in event if key.startswith("per_")]
        for event in study["events"].values()
        if "model" in event
    ]
    assert list(map(" ".join, chosen)) == [*(row[3] for row in RULE), "lognormal arrhenius"]
    assert re.findall(r"for (\w+) is a guess", printed) == ["i12_creep", "i16_gremlins"]
    done = mrm("run", "out/study.yaml", "--json", "--check")
    assert done.exit_code == 1
    assert json.loads(done.stdout)["gates"][0]["warnings"] == []
    assert "not a finding" in study["name"]
    figures = re.findall(r"^ +\w+: (?:\d|\{dist).*", Path("out/study.yaml").read_text(), re.M)
    assert len(figures) > 40
    assert all(line.endswith("# PLACEHOLDER") for line in figures)


def test_portuguese_headings_in_two_rows(draft):
    sheet = (
        "Componente;Modos de falha;Mecanismo de falha;Efeitos;;Criticidade;;;NPR\n"
        ";;;Local;Sistema;Ocorrência;Severidade;Detecção;\n"
        "Vedação;Vaza;Corrosão;Gotas;Não isola;2,0;8 - Alta;3E+00;48\n"
    )
    study, printed = draft(sheet.encode("cp1252"), "--min-rpn", 48)
    assert study["events"]["nao_isola"] == {
        "label": "Não isola",
        "logic": "or",
        "of": ["vedacao_vaza"],
    }
    assert "RPN is" not in printed


def test_text_stays_text(draft):
    effects = ["1.1", "1.10", "true", 'a: "b" # c\\n', "*x &y [z] {", "阀门", "d of\nb, c: 3"]
    rows = [[text, text, text, text, "", 1, 1, 1] for text in effects]
    study, _ = draft(HEAD + as_csv([*rows, ["Total\x1b", "m", "w\nname: x", "none", "", 1, 1, 1]]))
    labels = [study["events"][r["event"]]["label"] for r in study["requirements"]]
    assert labels == [text.replace("\n", " ") for text in effects]
    assert "no system effect: Total | m | w name: x" in Path("out/study.yaml").read_text()


def test_every_bad_cell_is_named_at_once(new):
    done = new(
        HEAD + "A,Leaks,Wear,Spill,1,2,3,4\nB,Leaks,Wear,,1,2,3,4\nC,Leaks,Wear,Spill,1,,,4\n"
        "D,,Wear,Spill,1,2,3,4\nE,Leaks,Wear,Spill,0,2.5,high,4\nF,Leaks,Wear,Spill,2,2,3,4\n"
        ",,Creep,Fire,,2,,4\nF,Leaks,Rust,Spill,3,2,3,4\nG,Leaks,Wear, bad,Spill,1,2,3,4\n",
        *("--min-rpn", 1),
    )
    starts = [
        "f.csv:3: effect in cell D3 is blank, and the row above is about another item.",
        "f.csv:4: severity in cell G4 is blank, and the row above is about another item.",
        "f.csv:4: occurrence in cell F4 is blank, and the row above is about another item.",
        "f.csv:5: mode in cell B5 is blank",
        "f.csv:6: occurrence in cell F6 is '2.5'; it must be a whole number",
        "f.csv:6: severity in cell G6 is 'high'",
        "f.csv:6: redundancy in cell E6 is '0'; it must count all the units",
        "f.csv:8: severity in cell G8 is blank, and the row above is about another effect.",
        "f.csv:9: the redundancy of 'F' against 'Spill' differs from that on line 7.",
        "f.csv:10: this row has more cells than there are headings.",
    ]
    lines = done.stderr.splitlines()
    assert [line[: len(start)] for line, start in zip(lines, starts, strict=True)] == starts
    assert done.exit_code == 2
    assert not Path("out").exists()


ROW = "A,Leaks,Wear,Spill,1,2,3,4\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (HEAD, [], "f.csv: the sheet has headings but no rows."),
        ("a,b\n1,2\n", [], "no row has the headings of an FMECA"),
        (HEAD + ROW, ["--min-rpn", 25], "the highest RPN is 24."),
        (HEAD.replace(",D", ",Find") + ROW, ["--min-rpn", 1], "no column for detection"),
        (
            HEAD.replace("Redundancy", "O") + ROW,
            ["--min-rpn", 1],
            "columns E ('O') and F ('O') could each be",
        ),
        (HEAD + ROW, ["--column", "efect=D"], "Did you mean 'effect'?"),
        (HEAD + ROW + "Total,,,,1,2,3,4\n", [], "f.csv:3: this looks like a row of totals"),
        (HEAD + ROW, ["--from", "packer"], "either --from or --fmeca"),
        (HEAD + ROW + "Effect,Item,Failure mode,Mechanism\n", [], "f.csv:3: here are other"),
        (HEAD + 'A,"Leaks,Wear,Spill,1,2,3,4\nB,Leaks",Wear,Spill,1,2,3,4\n', [], "a quote is"),
        (workbook(PUBLISHED, names=["Old", "New"]), [], "'Old' and 'New'. Name one with --sheet."),
        (workbook([HEAD.split(","), [*"ABC", "#REF!", *"1234"]]), [], "cell D2 holds an error"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_is_refused(new, content, options, message):
    done = new(content, *options)
    assert done.exit_code == 2
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_doubtful_readings_get_warnings(draft):
    _, printed = draft(
        HEAD + "A,Leaks,Wear,Loss of flow,2,2,3,4\n,Sticks,Rust,,,,,4\n,,,Trip,,1,1,1\n"
        "B,Leaks,Wear,Loss off flow,1,2,3,4\n",
        *("--min-rpn", 2),
    )
    assert "effect in cell D3 is blank, and is taken as 'Loss of flow'" in printed
    assert "occurrence in cell F3 is blank, and is taken as '2'" in printed
    assert "redundancy in cell E4 is blank, and is taken as '2'" in printed
    assert "every row of 'Trip' is under the threshold" in printed
    assert "'Loss off flow' is nearly 'Loss of flow' of line 2" in printed


def test_a_merge_may_span_items_and_columns_may_be_named(draft):
    rows = [HEAD.replace("Effect", "Outcome"), ROW, "B,Leaks,Wear,,1,2,,4"]
    book = workbook([row.strip().split(",") for row in rows], ["D2:D3", "G2:G3"], ["Old", "New"])
    options = ["--sheet", "new", "--column", "effect=Outcome", "--column", "redundancy=F"]
    study, _ = draft(book, *options, "--column", "occurrence=E", name="f.xlsx")
    assert probability(study, "spill", a_wear=0.1, b_wear=0.2) == pytest.approx(1 - 0.99 * 0.96)


def test_nothing_is_overwritten(new):
    Path("out").mkdir()
    Path("out/study.yaml").write_text("mine")
    assert new(HEAD + ROW).exit_code == 2
    assert Path("out/study.yaml").read_text() == "mine"

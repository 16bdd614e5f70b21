"""The headings and layouts of the usual forms. The rows in them are illustrative."""

import io

import openpyxl
import pytest

from tests.qualify.fmeca.sheets import as_csv, columns, table, trees, workbook

MIL = table("""
FAILURE MODE AND EFFECTS ANALYSIS
System:|Lube oil||||||||Date:|1 May
Indenture level:|3||||||||Sheet 1 of 2
Identification number|Item/functional identification (nomenclature)|Function|Failure modes and causes|Mission phase/ operational mode|Failure effects|||Failure detection method|Compensating provisions|Severity class|Remarks
|||||Local effects|Next higher level|End effects
1|Pump group
1.1|Pump|Moves oil|Leaks from wear|Cruise|Drip|Low pressure|Engine stops|Gauge|None|II
1.2|||Fails to start|Start-up|None|No pressure|No start|Gauge|None|III
Indenture level:|3||||||||Sheet 2 of 2
2.1|Filter|Cleans oil|Blocks|Cruise|Bypass|Dirty oil|Engine stops|None|Bypass|II
""")
AIAG = table("""
Item / Function|Requirement|Potential Failure Mode|Potential Effect(s) of Failure|S E V|Class|Potential Cause(s)/ Mechanism(s) of Failure|Current Design||||R. P. N.|Recommended Action(s)|Responsibility & Target Completion Date|Action Results
|||||||Controls Prevention|Occurrence|Controls Detection|Detection||||Actions Taken|Severity|Occurrence|Detection|RPN
Pump|Holds oil|Leaks|No flow|8|YC|Wear|Review|4|Rig|3|96|Harden|Ann|Done|8|1|1|8
Valve|Opens|Sticks|No flow|8||Corrosion|Review|2|Rig|2|32|Coat|Bo|Done|8|5|5|200
""")
VDA = table("""
STRUCTURE ANALYSIS (STEP 2)|||FUNCTION ANALYSIS (STEP 3)|||FAILURE ANALYSIS (STEP 4)||||RISK ANALYSIS (STEP 5)|||||OPTIMIZATION (STEP 6)
1. Next Higher Level|2. Focus Element|3. Next Lower Level or Characteristic Type|1. Next Higher Level Function and Requirement|2. Focus Element Function and Requirement|3. Next Lower Level Function and Requirement or Characteristic|1. Failure Effects (FE) to the Next Higher Level Element and/or Vehicle End User|Severity (S) of FE|2. Failure Mode (FM) of the Focus Element|3. Failure Cause (FC) of the Next Lower Element or Characteristic|Current Prevention Control (PC) of FC|Occurrence (O) of FC|Current Detection Controls (DC) of FC or FM|Detection (D) of FC/FM|DFMEA AP|DFMEA Preventive Action|Status|Severity (S)|Occurrence (O)|Detection (D)|DFMEA AP
Skid|Pump|Seal|Lifts|Pumps|Seals|No flow|8|Leaks|Wear|Review|4|Rig|3|M|Harden|Open|8|1|1|L
||Shaft|||Turns||||Wear|Review|2|Rig|3|L|None|Open|8|1|1|L
""")


@pytest.mark.parametrize("merged", [False, True])
def test_mil_std_1629a(draft, merged):
    merges = ["F4:H4", *(f"{letter}4:{letter}5" for letter in "ABCDEIJKL"), "B7:B8"]
    content = workbook(MIL, merges) if merged else as_csv(MIL)
    study, printed = draft(content, name="f.xlsx" if merged else "f.csv")
    assert trees(study) == {
        "Engine stops": ["Pump: Leaks from wear", "Filter: Blocks"],
        "No start": ["Pump: Fails to start"],
    }
    assert columns(printed) == {
        "item": "B",
        "mode": "D",
        "operating_mode": "E",
        "effect": "H",
        "severity": "K",
    }
    assert study["events"]["pump_fails_to_start"]["model"] == "demand"
    assert "not used" not in printed


@pytest.mark.parametrize("merged", [False, True])
def test_aiag_is_ranked_by_the_scores_before_the_actions(draft, merged):
    merges = ["H1:K1", "O1:S1", *(f"{letter}1:{letter}2" for letter in "ABCDEFGLMN")]
    content = workbook(AIAG, merges) if merged else as_csv(AIAG)
    study, printed = draft(content, "--min-rpn", 50, name="f.xlsx" if merged else "f.csv")
    assert trees(study) == {"No flow": ["Pump: Leaks, by Wear"]}
    assert "columns P, Q, R and S are taken to be those after the actions" in printed
    assert "not used" not in printed


def test_naming_one_revised_score_reads_them_all(draft):
    study, printed = draft(as_csv(AIAG), "--min-rpn", 50, "--column", "severity=P")
    assert trees(study) == {"No flow": ["Valve: Sticks, by Corrosion"]}
    assert "sheet's RPN" not in printed


@pytest.mark.parametrize("rows", [VDA, VDA[1:]], ids=["with steps", "without"])
def test_aiag_vda_keeps_one_cause_in_two_parts_apart(draft, rows):
    study, printed = draft(as_csv(rows), "--min-rpn", 48)
    assert trees(study) == {
        "No flow": ["Skid / Pump: Leaks, by Seal: Wear", "Skid / Pump: Leaks, by Shaft: Wear"]
    }
    assert "not used" not in printed


HEADINGS = {
    "ID|Component|Function|Failure mode|Failure mechanism or cause|Detection|Consequence|Cons. class|Prob. class|Risk": (
        "1|Seal|Seals|Leaks|Wear|Gauge reading|Spill|4|B|High",
        "item B mode D mechanism E effect G occurrence I severity H",
    ),
    "Threat ID|Element|Threat|Cause|Effect|Consequence|Probability": (
        "T1|Seal|Leaks|Wear|Spill|C3|P2",
        "item B mode C mechanism D effect E occurrence G severity F",
    ),
    "Sub-system / Component|Failure mode|Threat|Impact|Likelihood|Mitigation|Residual likelihood": (
        "Seal|Leaks|Sand|Spill|Low|Screen|Very low",
        "item A mode B mechanism C effect D occurrence E",
    ),
    "1. Process Item System, Subsystem, Part Element or Name of Process|2. Process Step Station No. and Name of Focus Element|3. Process Work Element 4M Type|1. Failure Effects (FE)|2. Failure Mode (FM) of the Process Step|3. Failure Cause (FC) of the Work Element": (
        "Line|Press|Machine|Scrap|Too deep|Wear",
        "subsystem A item B subitem C mode E mechanism F effect D",
    ),
    "Item|Component|Failure mode #|Failure mode|System effect|End effect": (
        "1.1|Seal|1|Leaks|Low level|Spill",
        "item B mode D effect F",
    ),
    "Equipment|Component|FailureMode|EndEffect|Model": (
        "Pump|Seal|Leaks|Spill|XK-200",
        "subsystem A item B mode C effect D",
    ),
    "Function|Potential failure mode In what ways can it fail?|Effect on the plant|Effect on the item": (
        "Seal oil|Leaks|Spill|Wet",
        "item A mode B effect C",
    ),
    "Item|Failure mode|Effect|Pre-Severity (1-5)|Pre-Occurrence|Post-Severity (1-5)|Post-Occurrence": (
        "Seal|Leaks|Spill|4|3|2|1",
        "item A mode B effect C occurrence E severity D",
    ),
    "Item|Failure mode|Effect|Severity class|Severity|Detection|Detection": (
        "Seal|Leaks|Spill|II|8|By eye|3",
        "item A mode B effect C severity E detection G",
    ),
    "Peça|Modo de Falha Potencial|Efeito(s) Potencial(is) da Falha|Causa(s) e Mecanismo(s) Potencial(is) da Falha|Ocorr|Ações recomendadas|Ocorr": (
        "Selo|Vaza|Derrame|Desgaste|4|Trocar|2",
        "item A mode B mechanism D effect C occurrence E",
    ),
    "Item|Failure mode|Effect|End effect": ("Seal|Leaks|Spill|", "item A mode B effect C"),
    "|Failure|Operating|Local|End\nItem|Mode|Mode|Effect|Effect": (
        "Seal|Leaks|Running|Wet|Spill",
        "item A mode B operating_mode C effect E",
    ),
    "Item|Failure|||Risk\n|Mode|Effects||Before||After\n||Local|System|S|O|S|O": (
        "Seal|Leaks|Wet|Spill|8|4|8|1",
        "item A mode B effect D occurrence F severity E",
    ),
    "Item|Failure mode|Effect|Severity|Occurrence\n|||(1-10)|(1-10)": (
        "Seal|Leaks|Spill|8|4",
        "item A mode B effect C occurrence E severity D",
    ),
    "Threat|Consequence description|Consequence class||Probability class\n||Safety|Asset": (
        "Leaks|Spill|1|3|B",
        "mode A effect B occurrence E",
    ),
    "Failure mode|Effect|S|Preventive action|O|Detection action|D|Recommended action|S|O|D": (
        "Leaks|Spill|8|Review|4|Rig|3|Harden|8|1|1",
        "mode A effect B occurrence E severity C detection G",
    ),
    "Failure mode|Effect|Severity before mitigation|Severity after mitigation": (
        "Leaks|Spill|8|2",
        "mode A effect B severity C",
    ),
    "ID|Item|Function|Failure mode|Effect\nAssembly": (
        "1|Seal|Seals|Leaks|Spill",
        "item B mode D effect E",
    ),
}


@pytest.mark.parametrize("head", HEADINGS, ids=lambda head: head[:40])
def test_headings(draft, head):
    row, expected = HEADINGS[head]
    _, printed = draft(as_csv(table(f"{head}\n{row}")))
    assert " ".join(map(" ".join, columns(printed).items())) == expected


def test_a_register_with_only_classes_gets_one_tree(draft):
    sheet = "Threat,Consequence,Probability\nSeal leaks,High,Low\nStem snaps,3 - Major,B\n"
    study, printed = draft(sheet)
    assert trees(study) == {"Any failure": ["Seal leaks", "Stem snaps"]}
    assert "holds classes and no column describes the effects" in printed


def test_a_local_effect_serves_only_with_a_warning(draft):
    _, printed = draft("Item,Failure mode,Local effect,System loss\nSeal,Leaks,Wet,Spill\n")
    assert "column C ('Local effect'), which is not the effect on the whole system" in printed
    assert "not used: 'System loss'" in printed


@pytest.mark.parametrize(
    "row",
    ["(1)|(2)|(3)", "1|2|3", "What is the part?|In what ways can it fail?|What is the impact?"],
)
def test_a_template_s_own_rows_are_no_failures(draft, row):
    study, _ = draft(as_csv(table(f"Item|Failure mode|Effect\n{row}\nSeal|Leaks|Spill")))
    assert trees(study) == {"Spill": ["Seal: Leaks"]}


def test_cells_that_sound_like_headings_are_read(draft):
    rows = "Seal,Leaks,Wear,Spill,1,1\nModule,Failure,Impact,Hazard,D,S\n"
    study, _ = draft("Item,Failure mode,Cause,Effect,Probability,Severity\n" + rows)
    assert trees(study)["Hazard"] == ["Module: Failure, by Impact"]


def test_an_indented_list(draft):
    rows = "Pump,,,\n,Leaks,,\n,,Spill,\n,,,Wear\n,,,Creep\n,Seizes,,\n,,No flow,\n"
    study, _ = draft("Item,Failure mode,Effect,Cause\n" + rows)
    assert trees(study) == {
        "Spill": ["Pump: Leaks, by Wear", "Pump: Leaks, by Creep"],
        "No flow": ["Pump: Seizes"],
    }


def book(**sheets):
    whole = openpyxl.Workbook()
    for name, text in sheets.items():
        page = whole.create_sheet(name.replace("_", " "))
        for row in table(text):
            page.append(row)
    content = io.BytesIO()
    whole.save(content)
    return content.getvalue()


SHEET, OLD = "Failure mode|Effect\nLeaks|Spill", "Failure mode|Effect\nLeaks|Fire"
SCALE = "Rank|Effect|Criteria\n10|Hazardous|No warning"


@pytest.mark.parametrize(
    "sheets",
    [
        {"Old": OLD, "FMEA": SHEET},
        {"Old": OLD, "Pump_dfmea": SHEET},
        {"FMEA": OLD, "FMECA": SHEET},
        {"Scales": SCALE, "Register": SHEET},
        {"FMEA_scales": SCALE, "Worksheet": SHEET},
    ],
    ids=" ".join,
)
def test_the_sheet_is_found_by_its_name_or_its_headings(draft, sheets):
    assert list(trees(draft(book(**sheets), name="f.xlsx")[0])) == ["Spill"]


def test_hidden_rows_get_the_reader_s_warning(draft):
    whole = openpyxl.load_workbook(io.BytesIO(book(FMEA=SHEET + "\nSticks|Spill")))
    whole["FMEA"].row_dimensions[3].hidden = True
    whole.save(content := io.BytesIO())
    study, printed = draft(content.getvalue(), name="f.xlsx")
    assert trees(study) == {"Spill": ["Leaks", "Sticks"]}
    assert "hidden" in printed.partition("Warnings")[2]


def test_function_detection_and_planned_tests_are_carried_over(draft):
    study, printed = draft(
        "ID,Item,Function,Failure mode,Effect,Detection method,Qualification tests,Test date\n"
        "1.1,Seal,Holds pressure,Leaks,Spill; No flow,Gauge,Oven: 1000 h,May\n"
        "1.2,,,Sticks,No flow,None,=A1,June\n"
    )
    first, second = (own["fmeca"] for own in study["events"].values() if "fmeca" in own)
    assert first == [
        {
            "row": "1.1", "item": "Seal", "function": "Holds pressure", "mode": "Leaks",
            "effect": "Spill; No flow", "detection": "Gauge", "planned_tests": "Oven: 1000 h",
        }
    ]  # fmt: skip
    assert (second[0]["function"], second[0]["planned_tests"]) == ("Holds pressure", "=A1")
    assert "planned_tests from G" in printed


@pytest.mark.parametrize("name", ["B", "column B", "What"])
def test_a_letter_is_not_mistaken_for_the_heading_of_a_score(draft, name):
    sheet = "Item,What,Effect,Why,S,O,D\nSeal,Leaks,Spill,Wear,9,4,5\n"
    _, printed = draft(sheet, "--column", f"mode={name}", "--column", "mechanism=D")
    assert [columns(printed)[key] for key in ("mode", "mechanism", "detection")] == ["B", "D", "G"]

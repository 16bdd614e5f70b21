"""Degradation tests and strengths in the report and in summary.xlsx."""

import io
import re
from html import escape

import openpyxl
import pypdf
import pytest

from gates import compare_plans
from gates.planning.sensitivity import Sensitivity
from qualify.record.exports import summaries
from qualify.report.ageing import ageing_blocks
from qualify.report.as_html import as_html
from qualify.report.as_pdf import as_pdf
from qualify.report.blocks import Picture
from qualify.report.gate_report import gate_report, verdicts
from qualify.views.dossier.events import model_phrase
from qualify.views.dossier.sources import Sources
from qualify.views.wording import Tabulated
from tests.qualify import aged_studies as studies
from tests.qualify.aged_studies import HOSTILE


def parts(result):
    return result, result.study.review_elicitation(), compare_plans(result), Sensitivity((), (), ())


def sheet(result, name):
    page = openpyxl.load_workbook(io.BytesIO(summaries(*parts(result))))[name]
    assert "f" not in {cell.data_type for row in page.iter_rows() for cell in row}
    headings, *rows = page.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.slow
def test_the_report_prints_the_whole_reason_as_text():
    reason = f"{HOSTILE} {'Wear is steady. ' * 40}The end."
    *figures, varied = parts(studies.curved(reason))
    report = gate_report(*figures, lambda: varied, "", Tabulated("", ["a"], [["b"]]))
    assert f"reason for the linear path: {escape(reason)}" in as_html(report).decode()
    pages = pypdf.PdfReader(io.BytesIO(as_pdf(report))).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert f"linear path: {HOSTILE}" in text and "The end." in text and "linear (stated)" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "captions"),
    [
        (studies.ovens, ["The readings,", "The readings less", "The Arrhenius plot of seal"]),
        (studies.curved, ["The readings,", "The readings less"]),
        (studies.aged, ["The specimens", "What is left", "The Arrhenius plot of seal"]),
        (studies.burst, ["The specimens"]),
    ],
)
def test_the_report_has_the_plots_that_apply(study, captions):
    found = [block.caption for block in ageing_blocks(study()) if isinstance(block, Picture)]
    assert all(own.startswith(start) for own, start in zip(found, captions, strict=True))


def test_a_strengths_figures_have_their_unit():
    study = studies.burst().study
    phrase = model_phrase(study, study._stages[-1].tree, "seal", Sources())
    assert re.search(r"median value: lognormal, median \d+ bar, error factor 2", phrase)
    assert "load: 800 bar, taken as known" in phrase


def test_the_workbook_has_the_figures():
    [fit], [row] = studies.curved().gates[-1].degradation, sheet(studies.curved(), "degradation")
    assert (row["test"], row["path_reason"], row["unit"]) == (HOSTILE, HOSTILE, "mm")
    assert row["extrapolation"] == pytest.approx(fit.extrapolation)
    assert row["noise_p95"] == pytest.approx(fit.noise.p95) and row["curvature_median"] is None
    paths = {row["path"]: row for row in sheet(studies.curved(), "paths")}
    assert paths["power"]["clearly_better"] and paths["linear"]["stated"]
    [margin], row = studies.aged().gates[-1].margins, sheet(studies.aged(), "margins")[-1]
    assert row["gate"] == "Rig" and row["at_end_p05"] == pytest.approx(margin.at_end.p05)


@pytest.mark.slow
def test_a_verdict_that_another_path_changes_says_so():
    test = studies.readings([(life, {}) for life in (900, 1000, 1100) * 2], 2, start="0 mm")
    answer = verdicts(studies.result_of(studies.WEAR, test, time="1000 h"))[1]
    assert answer.verdict == "undecided" and "fits the readings clearly better" in answer.text

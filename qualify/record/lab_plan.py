"""Writes a test plan for the lab, whole or not at all."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gates import Result
from gates.planning.assurance import PlanComparison
from gates.planning.knowledge import prepared
from gates.programmes.acceptance import criteria
from mrm import InputError
from qualify.files.names import name_from
from qualify.files.output import write_folder
from qualify.files.spreadsheets import workbook
from qualify.files.yaml_edits import appended, content_of
from qualify.report.as_html import as_html
from qualify.report.as_pdf import as_pdf
from qualify.report.lab_plan import RESULTS_FILE, LabPlan, lab_report
from qualify.views.programmes.sheets import result_sheets

_HEAD = """\
# When the lab has filled in the results, add the gates below to the end of the study's. Of a
# plan in stages, add only those that were run. Keep the plan itself under plans.
# The keys here come from the plan: check each against what was done. A test may also state its
# report and date.
"""


def write_lab_plan(
    folder: Path, result: Result, judged: PlanComparison, study: Path, text: str
) -> tuple[str, ...]:
    """For the one plan that was judged, of a study with this text. Warns if it cannot pass."""
    [own] = judged.plans
    ready = prepared(result, own.plan)
    if not ready.trials:
        raise InputError(f"the plan {own.plan.name!r} has no tests, so there is nothing for a lab.")
    lab = LabPlan(result, own, ready, criteria(result, ready), [*result_sheets(own.plan, ready)])
    head, last = result.study, result.gates[-1].name
    reference = [head.document, head.revision and f"revision {head.revision}"]
    today = datetime.now(UTC).date().isoformat()
    subtitle = ", ".join(filter(None, [f"For {head.name}", *reference, f"after {last}", today]))
    basis = (
        f"The figures follow from the study {study.name} as it stands at {last}, with MRM "
        f"{version('mrm-qualification')} and the seed {result.seed}. If the study gains evidence "
        "or changes before the results are in, write this plan again."
    )
    report = lab_report(lab, subtitle, list(judged.advice.values()), basis)
    evidence = "gates:\n"
    for gate in _gates(lab, content_of(text), name_from(study.parent, folder / RESULTS_FILE)):
        evidence = appended(evidence, ("gates",), gate)
    files = {
        "test-plan.html": as_html(report),
        "test-plan.pdf": as_pdf(report),
        RESULTS_FILE: workbook([each.sheet for each in lab.sheets]),
        "evidence.yaml": (_HEAD + evidence).encode(),
    }
    write_folder(folder, files)
    return (lab.hopeless,) if lab.hopeless else ()


def _gates(lab: LabPlan, content: Any, results: str) -> Iterator[dict[str, Any]]:
    """A gate for each stage, from the plans in the file, so that priors stay as written."""
    names = [plan.name for plan in lab.result.study.plans]
    written = dict(zip(names, content["plans"], strict=True))
    for plan in lab.stages:
        gate, own = {"name": f"After {plan.name}"}, written[plan.name]
        evidence = [
            each.evidence(own["tests"][each.trials[0].number], lab.tree, results)
            for each in lab.sheets
            if each.plan is plan
        ]
        yield gate | ({"changes": own["changes"]} if plan.changes else {}) | {"evidence": evidence}

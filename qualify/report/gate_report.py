"""What a gate report says. It answers first, and then shows why."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from elicitation.review import Review
from gates import Result, Study
from gates.planning.assurance import PlanComparison
from gates.planning.sensitivity import Sensitivity
from qualify import plots
from qualify.plots import style, tree
from qualify.report import traceability
from qualify.report.appendix import appendix
from qualify.report.blocks import (
    Answer,
    Block,
    Bullets,
    Contents,
    Heading,
    Part,
    Picture,
    Report,
    Signatures,
    numbered,
    render_pictures,
)
from qualify.report.plans import plan_blocks
from qualify.views import proof_testing
from qualify.views import run as run_view
from qualify.views.advice.tables import improvement_table
from qualify.views.dossier.sensitivity import sensitivity_tables
from qualify.views.dossier.sources import Sources
from qualify.views.dossier.standing import readiness_sentence, standing
from qualify.views.wording import Tabulated, plural, requirement_title


def gate_report(
    result: Result,
    review: Review,
    plans: PlanComparison,
    sensitivity: Callable[[], Sensitivity],
    subtitle: str,
    provenance: Tabulated,
) -> Report:
    """The `sensitivity` is asked for after the pictures are drawn, as it may be under way."""
    last, sources = result.gates[-1], Sources()
    evidence = list(traceability.change_blocks(result, sources))
    shown: set[object] = set()
    for number, each in enumerate(last.requirements, start=1):
        is_new = each._mission.key not in shown
        evidence += requirement_blocks(result, number, is_new_mission=is_new)
        shown.add(each._mission.key)
    evidence += [
        *traceability.traceability_blocks(result, sources),
        *traceability.evidence_blocks(result, sources),
        *traceability.parameter_blocks(result),
    ]
    planned = list(plan_blocks(result, plans))
    back = [*appendix(result, review, sources), Heading("Record"), provenance]
    render_pictures([*evidence, *planned, *back])
    varied, warnings = sensitivity(), run_view.warnings_by_gate(result)
    said = {*last.warnings, *plans.advice.values()}  # The plans' section has their advice.
    later = (each for each in (*plans.warnings, *varied.warnings) if each not in said)
    warnings += dict.fromkeys(later)
    front = verdicts(result, plans, varied)
    if warnings:
        front.append(f"Read the {plural(len(warnings), 'warning')} in section 1 before you sign.")
    body: list[Block] = [Heading("Warnings"), Bullets(warnings) if warnings else "There are none."]
    body += [*evidence, *_sensitivity(result, varied), *planned]
    body += traceability.source_blocks(sources)
    body += [Heading("Sign-off"), Signatures(["Prepared by", "Checked by", "Approved by"])]
    blocks = [*front, Contents(), *numbered(body), Part("Appendix"), *numbered(back, "A")]
    reference, author = _reference(result.study), result.study.author
    subtitle = ". ".join(filter(None, (subtitle, reference, author and f"Author: {author}")))
    return Report(result.study.name, subtitle, blocks, reference)


def _reference(study: Study) -> str:
    parts = (
        study.document and f"Document {study.document}",
        study.revision and f"revision {study.revision}",
    )
    text = ", ".join(filter(None, parts))
    return text[:1].upper() + text[1:]


def verdicts(
    result: Result, plans: PlanComparison | None = None, varied: Sensitivity | None = None
) -> list[Block]:
    blocks: list[Block] = [Heading(run_view.conclusion(result))]
    for index, each in enumerate(result.gates[-1].requirements):
        lines = standing(result, index, plans)
        own = [v for v in (varied.variations if varied else ()) if v.requirement == index + 1]
        if turned := sum(v.verdict != each.verdict for v in own):
            tried = plural(len(own), "variation")
            lines.insert(-1, f"The verdict changes in {turned} of {tried} of priors and tests.")
        title = requirement_title(result.study, index + 1)
        blocks.append(Answer(each.verdict, title, "\n".join(lines)))
    return [*blocks, *filter(None, [readiness_sentence(result)])]


def _sensitivity(result: Result, varied: Sensitivity) -> Iterator[Block]:
    if not varied.variations:
        return
    yield Heading("Sensitivity")
    yield (
        "Each test is left out in turn. The priors of the events with the most variance are each "
        "made twice as wide, and lowered and raised by their own standard deviation. mrm "
        "sensitivity varies every prior, with more draws."
    )
    yield from sensitivity_tables(result, varied)


def requirement_blocks(result: Result, number: int, is_new_mission: bool) -> Iterator[Block]:
    def picture(
        plot: Callable[..., object], caption: str, height: float, width: float = 7
    ) -> Picture:
        drawing = style.drawn(lambda ax: plot(result, number, ax=ax), width, height)
        return Picture.of(drawing, caption)

    each, last = result.gates[-1].requirements[number - 1], result.gates[-1].name
    yield Heading(requirement_title(result.study, number))
    yield picture(plots.residual_uncertainty, "The risk at each gate, against its limit.", 2.8)
    table = run_view.gates_table(result, number - 1)
    yield replace(table, title="", note=run_view.legend([each.requirement]).replace("\n", " "))
    yield from [table.note] * bool(table.note)
    improvements = filter(None, [improvement_table(result, number - 1)])
    figure = "PFDavg" if each.requirement.pfd else "reliability"
    if not is_new_mission:
        yield f"Its {figure}, its tree and its drivers are those of an earlier requirement."
        yield from improvements
        return
    caption = f"The distribution of {figure} at each gate. The hatched part is the risk."
    yield picture(
        plots.reliability_distribution,
        caption,
        min(1 + 0.5 * len(result.gates), 9) + 0.4 * bool(each.sil),
    )
    if each.sil:
        yield proof_testing.sil_table(result, number - 1)
        caption = "The probability of failure on demand through the mission. PFDavg is its average."
        yield picture(plots.reliability_curve, caption, 2.8)
    elif each._mission.exposure.time:
        yield picture(plots.reliability_curve, "Reliability through the mission.", 2.8)
    if len(each.drivers) > 1:
        width, height = tree.tree_size(result, number)
        yield picture(plots.fault_tree, f"The fault tree at {last}.", height, width)
        rows = len(run_view.leading_drivers(each, 10))
        yield picture(plots.drivers, f"The events that drive it at {last}.", 0.9 + 0.25 * rows)
        yield run_view.drivers_table(result, each)
    yield from improvements

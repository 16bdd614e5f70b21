"""Writes a draft as a study file, in which all that the sheet cannot say is marked."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator, Sequence

from gates.formats import NEWEST
from qualify.files.text import file_error, printable
from qualify.files.yaml_document import MAX_BYTES
from qualify.fmeca.draft import Draft
from qualify.fmeca.models import Choice, joined
from qualify.fmeca.rows import ANY_FAILURE, Row, grouped
from qualify.fmeca.trees import Joint, Leaf, Tree
from qualify.study.placeholders import MARK
from qualify.tables.grid import letters

# A flat prior gives a reliability that nobody can take for a result, even if only one is left.
_ANY_PROBABILITY = "{dist: uniform, low: 0, high: 1}"
_MISSION = "20 years"
_PARAMETERS = {
    "shape": "{dist: uniform, low: 1, high: 4}",
    "sigma": "{dist: uniform, low: 0.3, high: 1.5}",
    "per_demand": "{dist: uniform, low: 0, high: 0.1}",
    "per_time": "{dist: uniform, low: 0, high: 0.1}",
    "a": "{dist: uniform, low: 0.3 eV, high: 1 eV}",
    "n": "{dist: uniform, low: 1, high: 4}",
    "c": "{dist: uniform, low: 0, high: 1}",
}
_LAW_KEYS = {"arrhenius": "a", "power": "n", "dual_exponential": "ac", "power_exponential": "an"}
_CONDITIONS = {
    "temperature": "20 degC",
    "thermal_swing": "10 delta_degC",
    "humidity": "50%",
    "pressure": "1 bar",
    "load": "1 kN",
    "vibration": "1 m/s^2",
    "voltage": "1 V",
    "flow": "1 m/s",
}


def study_text(draft: Draft) -> str:
    parts = (_opening, _conditions, _requirements, _events, _gates, _dropped, _warnings)
    text = "\n\n".join(filter(None, ("\n".join(part(draft)) for part in parts))) + "\n"
    if len(text.encode()) > MAX_BYTES:
        raise file_error(
            draft.source,
            f"its {len(draft.names):,} mechanisms make a study over the limit of "
            f"{MAX_BYTES // 10**6} MB. Draft a part of the sheet at a time, or use --min-rpn.",
        )
    return text


def _columns_read(draft: Draft) -> str:
    headings = draft.layout.headings
    return "; ".join(
        f"{key} from {letters(index)} ({headings[index]!r})"
        for key, index in {**draft.layout.columns, **draft.layout.carried}.items()
    )


def why_dropped(row: Row) -> str:
    return _scores(row) if row.effect else "no system effect"


def _scores(row: Row) -> str:
    if not row.scores:
        return ", ".join(f"{key} {text}" for key, text in row.ratings.items())
    return f"RPN {' x '.join(map(str, row.scores))} = {row.rpn}"


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _quoted(text: str) -> str:
    """A JSON string is a YAML string too, whatever it holds."""
    return json.dumps(_one_line(text), ensure_ascii=False)


def _comment(text: str, indent: int = 0) -> list[str]:
    start = " " * indent + "# "
    later = start + "  " * text.startswith("- ")
    return textwrap.wrap(
        _one_line(text), 100, initial_indent=start, subsequent_indent=later, break_on_hyphens=False
    )


def _marked(line: str) -> str:
    return f"{line:<56}  # {MARK}"


def _opening(draft: Draft) -> Iterator[str]:
    yield from _comment(
        f"Drafted from {draft.source}. The trees and the models follow that sheet: check each "
        "against its comment. The sheet holds no targets, priors or service conditions, so every "
        f"line marked {MARK} is made up, and no result means anything until all are replaced. "
        "Change the name last."
    )
    yield from _comment(f"Columns: {_columns_read(draft)}.")
    yield f"format: {NEWEST}"
    yield "name: " + _quoted(f"DRAFT with {MARK} figures, not a finding ({draft.source})")
    yield "time_unit: year"


def _conditions(draft: Draft) -> Iterator[str]:
    needed = {choice.stress for choice in draft.choices.values()}
    if any("a" in _LAW_KEYS.get(choice.life, "") for choice in draft.choices.values()):
        needed.add("temperature")
    if lines := [_marked(f"  {k}: {level}") for k, level in _CONDITIONS.items() if k in needed]:
        yield from ("# Each stress, at its level in service.", "conditions:", *lines)


def _requirements(draft: Draft) -> Iterator[str]:
    yield from ("# One for each system effect.", "requirements:")
    for number, tree in enumerate(draft.trees, 1):
        models = {draft.choices[row.mechanism_key].model for row in tree.rows}
        yield f"  - event: {tree.top.name}"
        yield f"    name: {MARK} target {number}"
        if models != {"bernoulli"}:
            yield _marked(f"    time: {_MISSION}")
        if "demand" in models:
            yield _marked("    demands: 10")
        yield from (_marked("    reliability: 99%"), _marked("    confidence: 90%"))


def _events(draft: Draft) -> Iterator[str]:
    yield "events:"
    for number, tree in enumerate(draft.trees):
        yield from [""] * bool(number)
        yield from _tree(tree, draft)


def _tree(tree: Tree, draft: Draft) -> Iterator[str]:
    yield from _comment(f"===== System effect: {tree.top.label} =====", 2)
    for event in (tree.top, *tree.events):
        yield from _joint(event) if isinstance(event, Joint) else _leaf(event, draft)


def _joint(joint: Joint) -> Iterator[str]:
    units, failures = joint.redundancy.units, joint.redundancy.failures
    logic = "or" if failures == 1 else "and" if failures == units else "at_least"
    yield from (f"  {joint.name}:", f"    label: {_quoted(joint.label)}", f"    logic: {logic}")
    if logic == "at_least":
        yield f"    k: {failures}"
    if units > 1:
        yield f"    copies: {units}  # Taken to fail independently, with no common cause."
    if len(line := f"    of: [{', '.join(joint.inputs)}]") <= 100:
        yield line
    else:
        yield from ("    of:", *(f"      - {name}" for name in joint.inputs))


def _leaf(leaf: Leaf, draft: Draft) -> Iterator[str]:
    key = leaf.row.mechanism_key
    first = draft.names[key][0]
    if leaf.name != first:
        yield from _comment(f"The same mechanism as {first}. A test of either counts for both.", 2)
        yield f"  {leaf.name}: {{like: {first}}}"
        return
    rows, choice = draft.mechanisms[key], draft.choices[key]
    yield f"  {first}:"
    by = f", by {leaf.row.mechanism}" * bool(leaf.row.mechanism)
    yield "    label: " + _quoted(leaf.row.failure + by)
    for reason in choice.reasons:
        yield from _comment(reason, 4)
    if choice.doubt:
        yield from _comment(f"CHECK this model: {choice.doubt}.", 4)
    yield from _parameters(choice)
    yield from _sheet_rows(rows, draft)


def _sheet_rows(rows: Sequence[Row], draft: Draft) -> Iterator[str]:
    """One entry for each line of the sheet, on which several effects may have stood."""
    yield "    fmeca:"
    for own in grouped(rows, lambda row: (str(row.line),)).values():
        row, carried = own[0], draft.carried.get(own[0].line, {})
        cells = {
            "row": carried.get("id", f"line {row.line}"),
            "item": row.part,
            "function": carried.get("function"),
            "mode": row.mode,
            "mechanism": row.mechanism,
            "cause": row.cause,
            "effect": joined(each.effect for each in own if each.effect != ANY_FAILURE),
            "scores": _scores(row),
            "detection": carried.get("detected_by"),
            "planned_tests": carried.get("planned_tests"),
        }
        first, *others = (f"{key}: {_quoted(text)}" for key, text in cells.items() if text)
        yield from (f"      - {first}", *(f"        {line}" for line in others))


def _parameters(choice: Choice) -> Iterator[str]:
    yield (_marked if choice.doubt else str)(f"    model: {choice.model}")
    stated = {"life": choice.life, "stress": choice.stress, "relative": choice.growth and "true"}
    yield from (f"    {key}: {value}" for key, value in stated.items() if value)
    yield _marked(f"    {'base' if choice.model == 'demand' else 'p'}: {_ANY_PROBABILITY}")
    if choice.model not in ("bernoulli", "demand"):
        yield _marked(f"    by: {_MISSION}")
    spread = {"weibull": "shape", "lognormal": "sigma"}.get(choice.model)
    for key in filter(None, (spread, choice.growth, *_LAW_KEYS.get(choice.life, ""))):
        yield _marked(f"    {key}: {_PARAMETERS[key]}")


def _gates(draft: Draft) -> Iterator[str]:
    yield "# The evidence at each development gate goes here. Gate 0 is the priors alone."
    yield "gates: []"


def _dropped(draft: Draft) -> Iterator[str]:
    if draft.dropped:
        threshold = f" An RPN must be {draft.min_rpn} or more." if draft.min_rpn else ""
        yield f"# Rows that are left out of the trees.{threshold}"
    for row in draft.dropped:
        names = " | ".join(filter(None, (row.part, row.mode, row.mechanism, row.effect)))
        yield from _comment(f"- Line {row.line}, {why_dropped(row)}: {names}")


def _warnings(draft: Draft) -> Iterator[str]:
    if draft.warnings:
        yield "# Warnings from reading the sheet."
    for warning in draft.warnings:
        yield from _comment(f"- {warning}")

"""Rewrites a study of format 1 in format 2, with its defaults spelt out and its comments kept."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gates import Search, Study
from gates.formats import NEWEST
from gates.planning.plans import Prepared, Trial, requirement_choice
from gates.programmes.carried_out import prepare_plans
from mrm.ageing import UNNAMED_CYCLES
from mrm.inputs.errors import Findings, InputError, Place, Problem
from qualify.files.text import file_error, read_bytes, read_text
from qualify.files.yaml_edits import as_comment, content_of, with_values
from qualify.study.content import events_of, mappings, moved_tables
from qualify.study.reading import Tables, load_study

_CHECK = "The defaults of format 1 are now stated above. Check these against what was done:"


@dataclass(frozen=True)
class Upgrade:
    """`doubts` are the warnings about defaults, which the new study no longer gets."""

    text: str
    doubts: tuple[str, ...]


def upgraded(source: Path, target: Path) -> Upgrade:
    """The study at `source`, to be saved at `target`."""
    old = load_study(source, Tables(source.parent))
    if old.format == NEWEST:
        raise file_error(source, f"this study is in format {NEWEST} already.")
    text = read_text(source)
    content = content_of(text)
    values: dict[Place, Any] = {("format",): NEWEST, **_named_cycles(content)}
    for place, defaults in _defaults(old):
        values |= {(*place, key): value for key, value in defaults.items()}
    text = with_values(text, values)
    try:
        new = load_study(source, Tables(source.parent), text)
    except InputError as error:
        advice = f"format {NEWEST} needs more than can be added for you. State this first:"
        raise InputError(Problem(advice, source=str(source)), *error.problems) from None
    kept = set(_warnings(new))
    doubts = tuple(dict.fromkeys(warning for warning in _warnings(old) if warning not in kept))
    text = with_values(text, moved_tables(content, source, target))
    line_end = "\r\n" if b"\r\n" in read_bytes(source) else "\n"
    return Upgrade((text + as_comment(_CHECK, doubts)).replace("\n", line_end), doubts)


def _defaults(study: Study) -> Iterator[tuple[Place, Mapping[str, Any]]]:
    for number, each in enumerate(study._elicited):
        unsaid: dict[str, object] = {"keep_spread": False} if len(each.shares) > 1 else {}
        unsaid |= {"pool": "population"} if any(own.experts for own in each.questions) else {}
        yield (
            ("elicitation", number),
            {k: v for k, v in unsaid.items() if k not in study.elicitation[number].stated()},
        )
    for number, stage in enumerate(study._stages[1:]):
        for index, defaults in enumerate(stage.defaults):
            yield ("gates", number, "evidence", index), defaults
    # With one requirement, both formats plan for the same.
    several = len(study.requirements) > 1
    for number, ready in _plans(study).items():
        if several and study.plans[number].requirement is None:
            yield ("plans", number), _requirement(study, ready.requirement)
        for trial in () if ready.stages else ready.trials:
            yield ("plans", number, "tests", trial.number), trial.defaults
    if several and study.search and study.search.requirement is None:
        yield ("search",), _requirement(study, 0)
    for index, trials in enumerate(_searched(study, study.search) if study.search else ()):
        yield from ((("search", "tests", index), trial.defaults) for trial in trials)


def _requirement(study: Study, index: int) -> dict[str, str]:
    return {"requirement": requirement_choice(study.requirements, index)}


def _plans(study: Study) -> dict[int, Prepared]:
    plans, gates = dict(enumerate(study.plans)), dict(enumerate(study.gates))
    requirements = dict(enumerate(study.requirements))
    return prepare_plans(plans, gates, study._stages, requirements, Findings())


def _searched(study: Study, search: Search) -> list[list[Trial]]:
    """The trials of each candidate, at all its settings."""
    last, requirements = study._stages[-1], dict(enumerate(study.requirements))
    unbounded = search.replace(budget=None, deadline=None)
    _, catalogue = unbounded.prepare(last, requirements, Findings())
    return [[trial for setting in own for trial in setting.trials] for own in catalogue]


def _named_cycles(content: dict[str, Any]) -> dict[Place, Any]:
    """Format 1 has one kind of cycle. Where it must have a name, it is called cycles."""
    holders: list[tuple[Place, Any]] = [(("events", n), e) for n, e in events_of(content).items()]
    search = content.get("search") or {}
    changes = (
        *mappings(content, ("gates", "changes")),
        *mappings(content, ("plans", "changes")),
        *mappings(search, ("changes",), ("search",)),
    )
    holders += [((*place, "to"), change["to"]) for place, change in changes]
    rates = {
        p: own["cycle_rate"] for p, own in holders if "cycle_rate" in own and "like" not in own
    }
    unnamed = {place: rate for place, rate in rates.items() if not isinstance(rate, dict)}
    return {(*p, "cycle_rate"): {UNNAMED_CYCLES: r} for p, r in unnamed.items() if len(rates) > 1}


def _warnings(study: Study) -> Iterator[str]:
    last, requirements = study._stages[-1], dict(enumerate(study.requirements))
    for stage in study._stages:
        yield from (f"{stage.name}: {warning}" for warning in stage.warnings)
    for number, ready in _plans(study).items():
        own = () if ready.stages else ready.warnings
        yield from (f"Plan {study.plans[number].name}: {warning}" for warning in own)
    if study.search:
        ready, _ = study.search.prepare(last, requirements, Findings())
        yield from (f"Search: {warning}" for warning in ready.warnings)

"""Reruns a gate record, and says whether it still agrees."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import gates
from gates import Plan, Study
from gates.planning.plans import requirement_choice
from gates.sampling.progress import Progress
from mrm import InputError
from qualify.files.text import file_error, read_bytes
from qualify.record import manifest
from qualify.record.corrections import bearing_on
from qualify.record.manifest import read_json, read_manifest
from qualify.study.reading import Tables, load_study

_ERRORS = 5  # Two runs agree within this many Monte Carlo errors of their difference.
_LINE_ENDS = (
    " Only its line ends differ, as after Git's autocrlf. Restore the original, and keep a file "
    '.gitattributes with the line "* -text" in the record.'
)


@dataclass(frozen=True)
class Verification:
    """`identical` says that the rerun gave every digit. To agree, Monte Carlo error will do.

    Where the figures differ, `corrections` are those made to MRM since then that bear on the study.
    """

    agrees: bool
    identical: bool
    differences: tuple[str, ...]
    changed_versions: tuple[str, ...]
    corrections: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def verify_record(
    folder: str | os.PathLike[str], *, progress: Progress | None = None
) -> Verification:
    """Check every file of a record against its hash, and its figures against a rerun."""
    folder = Path(folder)
    made = read_manifest(folder)
    now = manifest.versions()
    versions = tuple(
        f"{name} was {then} and is {now.get(name, 'absent')}"
        for name, then in made.versions.items()
        if now.get(name) != then
    )
    if altered := tuple(filter(None, (_altered(folder, *each) for each in made.sha256.items()))):
        return Verification(False, False, altered, versions)
    copies = {name: folder / copy for name, copy in made.tables.items()}
    study = load_study(folder / made.study, Tables(folder, only=copies))
    result = gates.run(study, engine=made.engine, seed=made.seed, progress=progress)  # type: ignore[arg-type]
    recorded = read_json(folder / "result.json"), read_json(folder / "plans.json")
    plans = gates.compare_plans(result, _as_judged(study, recorded[1]), progress=progress)
    rerun = result.as_dict(), plans.as_dict()
    try:
        pairs = list(zip(_figures(*recorded), _figures(*rerun), strict=True))
        differences = tuple(filter(None, (_difference(*pair) for pair in pairs)))
    except (KeyError, TypeError, ValueError):
        raise file_error(folder, "its results are not those of its study.") from None
    corrections = bearing_on(study, made.corrections) if differences else ()
    identical = all(a == b for a, b in pairs)
    return Verification(not differences, identical, differences, versions, corrections)


def _as_judged(study: Study, recorded: Any) -> list[Plan]:
    """Each plan for the requirement in the record, since format 2's default was once the first."""
    try:
        choices = {
            each["name"]: requirement_choice(study.requirements, each["requirement"] - 1)
            for each in recorded["plans"]
        }
    except (LookupError, TypeError):  # The comparison that follows says what is wrong.
        choices = {}
    return [
        plan.replace(requirement=choices[plan.name])
        if plan.requirement is None and plan.name in choices
        else plan
        for plan in study.plans
    ]


def _altered(folder: Path, name: str, expected: str) -> str | None:
    try:
        with (folder / name).open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return f"{name} is missing, or cannot be read."
    if found == expected:
        return None
    cause = _LINE_ENDS if _differs_in_line_ends(folder / name, expected) else ""
    return f"{name} has changed since the record was written.{cause}"


def _differs_in_line_ends(path: Path, expected: str) -> bool:
    try:
        bare = read_bytes(path).replace(b"\r\n", b"\n")
    except InputError:
        return False
    return expected in map(manifest.digest, (bare, bare.replace(b"\n", b"\r\n")))


Figure = tuple[str, Any, float]  # What it is, its value, and its Monte Carlo error.


def _figures(result: dict[str, Any], plans: dict[str, Any]) -> Iterator[Figure]:
    for gate in result["gates"]:
        independent = math.sqrt(
            min((check["effective_size"] for check in gate["checks"]), default=1)
        )
        for number, each in enumerate(gate["requirements"], start=1):
            place = f"{gate['name']}, requirement {number}:"
            yield f"{place} the verdict", each["verdict"], 0
            yield f"{place} the risk", each["risk"], each["risk_error"]
            yield f"{place} the mean reliability", each["mean"], each["sd"] / independent
        for name, each in gate["parameters"].items():
            error = (each["p95"] - each["p05"]) / independent
            yield f"{gate['name']}: the median of {name}", each["median"], error
    for plan in plans["plans"]:
        yield f"{plan['name']}: the assurance", plan["assurance"], plan["assurance_error"]
        for key in ("expected_cost", "consumers_risk") if "stages" in plan else ():
            name = f"{plan['name']}: the {key.replace('_', ' ')}"
            yield name, plan[key] or 0.0, plan[f"{key}_error"] or 0.0


def _difference(then: Figure, now: Figure) -> str | None:
    (name, old, old_error), (_, new, new_error) = then, now
    if isinstance(old, str):
        return None if old == new else f"{name} was {old} and is now {new}."
    allowed = _ERRORS * math.hypot(old_error, new_error) + 1e-9 * abs(old)
    return None if abs(old - new) <= allowed else f"{name} was {old:.6g} and is now {new:.6g}."

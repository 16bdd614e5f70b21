"""A JSON Schema of the study file, made from the records that read it."""

from __future__ import annotations

import inspect
import types
import typing
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator

from elicitation import Elicitation, Expert
from elicitation.answers import EstimateRow
from elicitation.beliefs import FORMS, Belief
from elicitation.shares import ShareRow
from gates import Candidate, Cost, Gate, Plan, Range, Requirement, Search
from gates.formats import FORMATS
from gates.planning.plans import planned_row
from gates.study import HEAD_KEYS
from likelihoods.evidence import Evidence
from likelihoods.kinds import KINDS
from mrm import CommonCause, Intermediate, Like
from mrm.basic_events import BasicEvent
from mrm.dependence.duty_cycle import STAY_MODELS, FixedStay
from mrm.inputs.statuses import STATUS_WORDS, read_status
from mrm.inputs.table import Table
from mrm.life_stress import LAWS, Factor, Life
from mrm.priors import DISTRIBUTIONS, Prior
from mrm.provenance import FmecaRow
from mrm.tree import MODELS
from mrm.usage import AS_IN_SERVICE
from qualify.study.fleet_priors import FLEET_MODELS, FLEET_OPTIONS
from qualify.tables import TableFile

Schema = dict[str, Any]

_QUANTITY: Schema = {"type": ["number", "string"], "pattern": r"^\s*[-+]?\.?\d"}
_SCALARS: dict[object, Schema] = {
    float: _QUANTITY,
    int: {"type": "integer", "minimum": 0},
    str: {"type": ["string", "number"]},
    bool: {"type": "boolean"},
}
_LEVEL: Schema = {"anyOf": [_QUANTITY, {"$ref": "#/definitions/prior"}]}
_CYCLES: Schema = {"anyOf": [_QUANTITY, {"const": AS_IN_SERVICE}]}
_STATUS: Schema = {
    "anyOf": [
        {"enum": ["failed", "survived"]},
        {"type": "string", "pattern": f"^({'|'.join(STATUS_WORDS).replace('_', '[ _-]')})$"},
    ]
}
# What the values of a mapping are, by the key that holds it.
_MAPPED: dict[str, Schema] = {
    "cycle_rate": _QUANTITY,
    "cycles": _CYCLES,
    "conditions": {"anyOf": [_LEVEL, {"type": "array", "items": _LEVEL}]},
}
_ONE_TARGET: Schema = {"oneOf": [{"required": ["reliability"]}, {"required": ["pfd"]}]}
_ROWS = {"shares": ShareRow, "estimates": EstimateRow}


def study_schema() -> Schema:
    """It checks keys and kinds of value. `mrm run` checks more: names, units and ranges."""
    properties = {
        "format": {"enum": list(FORMATS)},
        **dict.fromkeys(("name", *HEAD_KEYS), _SCALARS[str]),
        "time_unit": {"type": "string", "examples": ["year", "month", "day", "hour"]},
        "conditions": {"type": ["object", "null"], "additionalProperties": _LEVEL},
        "service": _list({"type": "object", "required": ["share"], "additionalProperties": _LEVEL}),
        "requirements": _list(_record(Requirement) | _ONE_TARGET),
        "events": {"type": "object", "additionalProperties": _named("event")},
        "common_causes": _list(_record(CommonCause)),
        "modes": {
            "type": "object",
            "additionalProperties": {"type": "object", "additionalProperties": _change_of_mode()},
        },
        "experts": _list(_record(Expert)),
        "elicitation": _list(_record(Elicitation)),
        "gates": _list(_record(Gate)),
        "plans": _list(_record(Plan)),
        "search": _record(Search),
        "min_error_factor": _QUANTITY,
    }
    definitions = {
        "prior": _tagged("dist", {name: _record(kind) for name, kind in DISTRIBUTIONS.items()}),
        "basic": _tagged("model", {name: _basic(name) for name in MODELS}),
        "event": {
            "if": {"required": ["model"]},
            "then": _named("basic"),
            "else": {
                "if": {"required": ["like"]},
                "then": _record(Like),
                "else": _record(Intermediate),
            },
        },
        "table": {"anyOf": [{"type": "string"}, _record(TableFile)]},
        **{
            use: _tagged("kind", {name: _evidence(kind, use) for name, kind in KINDS.items()})
            for use in ("evidence", "planned", "candidate")
        },
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "MRM study",
        **_closed(properties, ["format", "requirements", "events"]),
        "definitions": definitions,
    }


def _change_of_mode() -> Schema:
    random = _tagged("model", {name: _record(kind) for name, kind in STAY_MODELS.items()})
    return {"anyOf": [_QUANTITY, _record(FixedStay), random]}


def _named(definition: str) -> Schema:
    return {"$ref": f"#/definitions/{definition}"}


def _list(item: Schema) -> Schema:
    return {"type": ["array", "null"], "items": item}


def _closed(properties: Mapping[str, Schema], required: list[str]) -> Schema:
    return {
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }


def _tagged(tag: str, kinds: Mapping[str, Schema]) -> Schema:
    cases = [
        {
            "if": {"properties": {tag: {"const": name}}, "required": [tag]},
            "then": kind | {"properties": {tag: {}, **kind["properties"]}},
        }
        for name, kind in kinds.items()
    ]
    return {
        "type": "object",
        "properties": {tag: {"enum": list(kinds)}},
        "required": [tag],
        "allOf": cases,
    }


def _record(kind: Any) -> Schema:
    properties = {
        key: _value(Annotated[field.annotation, None, *field.metadata], key)
        for key, field in kind.model_fields.items()
    }
    required = [key for key, field in kind.model_fields.items() if field.is_required()]
    return {"description": inspect.getdoc(kind), **_closed(properties, required)}


def _basic(model: str) -> Schema:
    schema = _record(MODELS[model])
    if model in FLEET_MODELS:
        fleet = _record(TableFile)
        fleet["properties"] |= {key: {} for key in FLEET_OPTIONS}
        schema["properties"]["fleet"] = {"anyOf": [{"type": "string"}, fleet]}
    return schema


def _evidence(kind: type[Evidence], use: str) -> Schema:
    """Any key that is not known is taken for a stress, or for a kind of cycle."""
    step = {"type": "object", "required": ["time"], "additionalProperties": _CYCLES}
    keys = _record(kind.row_kind if use == "evidence" else planned_row(kind.kind))["properties"]
    if use != "evidence" and "unit" in keys:
        keys["unit"] = {"anyOf": [keys["unit"], _list(keys["unit"])]}
    row = {"properties": {**keys, "profile": _list(step)}, "additionalProperties": _CYCLES}
    own = _record(kind)
    properties = own["properties"] | {"rows": _list({"type": "object", **row})} | row["properties"]
    if use != "candidate":
        return own | row | {"properties": properties}
    ranged = {"anyOf": [_CYCLES, _list(_QUANTITY), _record(Range)]}
    by_kind = {"anyOf": [ranged, {"type": "object", "additionalProperties": ranged}]}
    properties |= {key: ranged for key in keys if key != "unit"}
    properties |= {"cycles": by_kind, "cost": _record(Cost)}
    return own | {
        "properties": properties,
        "additionalProperties": ranged,
        "required": ["event", "cost"],
    }


def _value(annotation: Any, key: str) -> Schema:
    if annotation == Life:
        return {"anyOf": [{"enum": list(LAWS)}, _list(_record(Factor))]}
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        checks = [each.func for each in arguments[1:] if isinstance(each, PlainValidator)]
        if read_status in checks:
            return _STATUS
        choices = next((check.choices for check in checks if hasattr(check, "choices")), None)
        return {"enum": list(choices)} if choices else _value(arguments[0], key)
    if origin in (typing.Union, types.UnionType):
        kinds = [each for each in arguments if each is not type(None)]
        if float in kinds and key != "share":  # A quantity's text has its pattern.
            kinds = [each for each in kinds if each is not str]
        options = [_value(each, key) for each in kinds]
        options += [_CYCLES] * (key == "cycles")
        options += [{"type": "null"}] * (key in ("since", "cause"))
        return options[0] if len(options) == 1 else {"anyOf": options}
    if origin is tuple and arguments[0] is FmecaRow:
        row = {"anyOf": [_SCALARS[str], _record(FmecaRow)]}
        return {"anyOf": [row, _list(row)]}
    if origin is tuple:
        many = _list(_value(arguments[0], key))
        return {"anyOf": [many, {"type": "string"}]} if arguments[0] is str else many
    if origin is Mapping:
        return (
            _record(_ROWS[key])
            if key in _ROWS
            else {"type": "object", "additionalProperties": _MAPPED.get(key, {})}
        )
    if annotation is Belief:
        return {"anyOf": [_record(form) for form in FORMS if issubclass(form, Belief)]}
    use = "evidence" if key == "evidence" else "planned"
    named = {
        Prior: "prior",
        BasicEvent: "basic",
        Table: "table",
        Evidence: use,
        Candidate: "candidate",
    }
    if definition := named.get(annotation):
        return _named(definition)
    return _SCALARS.get(annotation) or _record(annotation)

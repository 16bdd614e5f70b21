"""The keys of the study format as its JSON Schema has them, and those that one study uses.

A key is named with what holds it, as in `gates.trl`, `fmeca.row` or `model(weibull).shape`, so a
part that may stand in several places counts once. A choice is a key too: `elicitation.pool=linear`.
"""

import re
from functools import cache

from qualify.study.schema import study_schema

SCHEMA = study_schema()
# Parts that stand under many keys, each by a key that only it has.
PARTS = {"same_as": "parameter", "step": "range", "like": "like", "logic": "logic", "file": "table"}


def _forms(schema, holder):
    """Each form that a value may take: its holder's name, its schema, and the tag that picks it."""
    if "$ref" in schema:
        schema = SCHEMA["definitions"][schema["$ref"].rpartition("/")[2]]
    own = schema.get("properties", {})
    yield next((PARTS[key] for key in PARTS if key in own), holder), schema, {}
    for case in schema.get("allOf", ()):
        ((tag, choice),) = case["if"]["properties"].items()
        yield f"{tag}({choice['const']})", case["then"], {tag: choice["const"]}
    others = [*schema.get("anyOf", ()), *(schema[key] for key in ("then", "else") if key in schema)]
    for other in others:
        yield from _forms(other, holder)


def _own_keys(schema):
    """A tag is left out, since the names of its cases hold it."""
    return {} if "allOf" in schema else schema.get("properties", {})


def _inner(holder, key):
    return holder if key == "rows" else key


def _choices(schema):
    return [choice for _, form, _ in _forms(schema, "") for choice in form.get("enum", ())]


@cache
def declared():
    keys, seen = set(), set()

    def walk(schema, holder):
        for name, form, tag in _forms(schema, holder):
            if (name, id(form)) in seen:
                continue
            seen.add((name, id(form)))
            for key, inner in _own_keys(form).items():
                if key not in tag:
                    keys.update([f"{name}.{key}", *(f"{name}.{key}={c}" for c in _choices(inner))])
                    walk(inner, _inner(name, key))
            for key in ("items", "additionalProperties"):
                if isinstance(form.get(key), dict):
                    walk(form[key], name)

    walk(SCHEMA, "study")
    return frozenset(keys)


def used(value, schema=SCHEMA, holder="study"):
    for name, form, tag in _forms(schema, holder):
        if isinstance(value, list) and "items" in form:
            for item in value:
                yield from used(item, form["items"], name)
        if not isinstance(value, dict) or any(value.get(key) != tag[key] for key in tag):
            continue
        own, others = _own_keys(form), form.get("additionalProperties")
        if others is False and not value.keys() <= own.keys():
            continue
        for key, item in value.items():
            if key in own:
                yield from (f"{name}.{key}", f"{name}.{key}={item}")
                yield from used(item, own[key], _inner(name, key))
            elif isinstance(others, dict):
                yield from used(item, others, name)


def unused(keys):
    """Those declared that are not among these. One use serves all the models, priors or kinds."""

    def merged(some):
        return {re.sub(r"^(\w+)\(\w+\)", r"\1", key) for key in some}

    def holders(some):
        return {key.partition(".")[0] for key in some}

    return sorted(merged(declared()) - merged(keys) | holders(declared()) - holders(keys))

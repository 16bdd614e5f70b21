"""Lists all that is promised, a line for each thing: `python -m tests.interface` prints it."""

import dataclasses
import importlib
import inspect
import re
import sys
from functools import cached_property

import typer.main
from pydantic import BaseModel

from elicitation.review import Review
from mrm.inputs.table import Table
from qualify.cli import app
from tests import study_keys

PACKAGES = ("mrm", "likelihoods", "elicitation", "gates", "fielddata", "qualify", "qualify.plots")
OURS = tuple(f"{package}." for package in PACKAGES)
# MRM's other packages use these, so they have no underscore. The manual does not offer them.
UNOFFERED = {
    "FirstTest.as_dict",
    "FirstTest.judged",
    "FirstTest.stated",
    "KnownShape.classical_rate",
    "PlanResult.staged",
    "StrengthFit.ages",
    "StrengthFit.size",
    "Suggestion.as_dict",
    "fielddata.DegradationFit.size",
}
IN_TWO_PACKAGES = ("ComparedPath", "DegradationFit")
IMPORTED_LATE = {"Review": Review}


def _parameters(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(parameters):
        where = {each.POSITIONAL_OR_KEYWORD: f"{position}: ", each.VAR_KEYWORD: "**"}
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({where.get(each.kind, '')}{each.name}{default})"


def _returned(annotation, module):
    """Our own classes that an annotation names."""
    known = IMPORTED_LATE | vars(sys.modules[module])
    named = map(known.get, re.findall(r"\w+", str(annotation)))
    return [each for each in named if inspect.isclass(each) and each.__module__.startswith(OURS)]


def _answer(kind, seen):
    """What a user may read from a class that they get back, and do not build."""
    if kind in seen or issubclass(kind, BaseModel | Table):  # A table is only for passing on.
        return
    seen.add(kind)
    name = kind.__name__
    name = f"{kind.__module__.partition('.')[0]}.{name}" if name in IN_TWO_PACKAGES else name
    members = {}
    for own in (own for own in reversed(kind.__mro__) if own.__module__.startswith(OURS)):
        fields = (each.name for each in dataclasses.fields(kind))
        members |= {key: (None, own) for key in fields if key in inspect.get_annotations(own)}
        members |= {key: (member, own) for key, member in vars(own).items()}
    for key, (member, own) in members.items():
        function = getattr(member, "fget", None) or (
            member.func if isinstance(member, cached_property) else member
        )
        if key.startswith("_") or isinstance(member, classmethod) or f"{name}.{key}" in UNOFFERED:
            continue
        yield f"{name}.{key}"
        if inspect.isfunction(member):
            yield from _parameters(f"{name}.{key}", member)
        annotation = (
            function.__annotations__.get("return")
            if inspect.isfunction(function)
            else inspect.get_annotations(own).get(key)
        )
        for inner in _returned(annotation, own.__module__):
            yield from _answer(inner, seen)


def _python():
    seen = set()
    for package in PACKAGES:
        module = importlib.import_module(package)
        for key in module.__all__:
            yield (name := f"{package}.{key}")
            thing = getattr(module, key)
            if inspect.isfunction(thing):
                yield from _parameters(name, thing)
                for kind in _returned(thing.__annotations__["return"], thing.__module__):
                    yield from _answer(kind, seen)
            elif issubclass(thing, BaseModel):
                for field, info in thing.model_fields.items():
                    yield f"{name}({field}{'' if info.is_required() else f'={info.default!r}'})"
            elif dataclasses.is_dataclass(thing):
                yield from _answer(thing, seen)


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"mrm {name}"
        for position, each in enumerate(command.params):
            unset = each.default is None or isinstance(each.default, bool)
            default = "" if unset else f" = {getattr(each.default, 'value', each.default)}"
            for flag in (*each.opts, *each.secondary_opts):
                yield f"mrm {name} {flag if flag.startswith('-') else position}{default}"


def promised():
    return sorted({*_python(), *_commands(), *(f"study {key}" for key in study_keys.declared())})


if __name__ == "__main__":
    print("\n".join(promised()))

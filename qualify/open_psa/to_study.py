"""Writes an Open-PSA model as a study file."""

from __future__ import annotations

import io
import math
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap

from gates.formats import NEWEST
from gates.study import Study
from mrm.inputs.errors import Findings, InputError, Problem, listed
from mrm.structure import Intermediate
from qualify.open_psa.building import Chance
from qualify.open_psa.expressions import TIME, Evaluation, Expression, deviates, parts
from qualify.open_psa.model import Model
from qualify.open_psa.operators import log_moments
from qualify.open_psa.periodic_tests import FullTest

Fields = dict[str, Any]

_HEADING = (
    "# Converted from Open-PSA, which states no target.\n"
    "# Replace the requirement's {} and confidence with your own.\n"
)


def as_study(model: Model, top: str, name: str) -> tuple[bytes, list[str]]:
    """The study of one event, with a prior for each deviate, and warnings about it."""
    found, means = Findings(), Evaluation(model.time)
    warnings, names = model.check(top), model.below(top)
    chances = {event: model.chances[event] for event in names if event in model.chances}
    _refuse_shared(chances, found)
    events: dict[str, Fields] = {}
    if top in model.constants:
        events[top] = {"model": "bernoulli", "p": int(model.constants[top])}
    for event in names:
        if event in model.joints:
            events[event] = _joint(model.joints[event])
            continue
        try:
            events[event] = _labelled(_basic(chances[event], means), chances[event].label)
        except _NoPrior as reason:
            message = f"a study cannot say the probability of {event!r}: {reason}."
            found.adopt(InputError(Problem(message, source=chances[event].source)))
    found.raise_errors()

    mended = [event for event, fields in events.items() if fields.keys() & {"proof_test", "repair"}]
    key, target = ("pfd", 0.01) if mended and model.time else ("reliability", "90%")
    requirement = {"event": top, "time": model.time, key: target, "confidence": "80%"}
    content: Fields = {"name": name, "time_unit": "hour", "requirements": [requirement]}
    content["events"] = events
    Study(**content)  # What cannot be read back is not written.
    if early := [e for e in mended if _is_staggered(chances[e].expression, means)]:
        warnings.append(
            f"in a study the first test comes after one whole interval, and not earlier as for "
            f"{listed(early, 8)}. No test is staggered, so the figures will differ."
        )
    timed = (event for event, chance in chances.items() if _is_timed(chance.expression))
    if fixed := [event for event in timed if events[event]["model"] == "bernoulli"]:
        warnings.append(
            f"a study has no model for how {listed(fixed, 8)} change with time. Each is written as "
            f"its probability at {model.time:g} h, so the study holds for that time alone."
            + " PFDavg takes each as constant, which may be below its average."
            * (key == "pfd")
        )
        for event in fixed:
            note = f"{chances[event].label or 'Probability'} (at {model.time:g} h)"
            events[event]["label"] = note
    content |= {"requirements": [_inline(requirement)]}
    content |= {"events": {event: _inline(fields) for event, fields in events.items()}}
    yaml, text = YAML(), io.StringIO()
    yaml.width = 4096
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump({"format": NEWEST, **content}, text)
    return (_HEADING.format(key) + text.getvalue()).encode(), warnings


class _NoPrior(Exception):
    """Why an expression has no counterpart in a study."""


def _refuse_shared(chances: dict[str, Chance], found: Findings) -> None:
    users: dict[Expression, list[str]] = {}
    for name, chance in chances.items():
        for deviate in deviates([chance.expression]):
            users.setdefault(deviate, []).append(name)
    for deviate, names in users.items():
        if len(names) > 1:
            found.adopt(
                deviate.error(
                    f"this <{deviate.operator}> is shared by {listed(names, 8)}. In a study each "
                    "event has its own priors."
                )
            )


def _joint(joint: Intermediate) -> Fields:
    k = {"k": joint.k} if joint.k else {}
    return _labelled({"logic": joint.logic, **k, "of": list(joint.of)}, joint.label)


def _labelled(fields: Fields, label: str | None) -> Fields:
    return fields | {"label": label} if label else fields


def _inline(fields: Fields) -> CommentedMap:
    inline = CommentedMap(fields)
    inline.fa.set_flow_style()
    return inline


def _is_timed(expression: Expression) -> bool:
    return any(part.operator == TIME for part in parts([expression]))


def _shortened(test: Expression, means: Evaluation) -> Expression:
    """A periodic test of 11 arguments as one of 5. Any other expression is left as it is."""
    if not test.is_full_test or not _is_timed(test):
        return test
    given = FullTest(*test.arguments)
    ideal = {
        "can cause a failure": (given.harm, 0),
        "takes time": (given.duration, 0),
        # This is not proof_coverage: what one test misses, the next may find.
        "can miss a failure": (given.detection, 1),
        "can end in a bad restart": (given.bad_restart, 0),
    }
    if flaws := [
        flaw
        for flaw, (term, value) in ideal.items()
        if deviates([term]) or _is_timed(term) or means.value(term) != value
    ]:
        raise _NoPrior(
            f"its <periodic-test> {listed(flaws)}, which a study's proof_test does not. Write it "
            "with 5 arguments, and what that leaves out as an event of its own"
        )
    kept = given.rate, given.repair, given.interval, given.first, given.time
    return Expression(test.operator, kept, source=test.source)


def _basic(chance: Chance, means: Evaluation) -> Fields:
    # A flawed test is refused at any depth, as its value at one moment could flatter PFDavg.
    expression, *_ = [_shortened(part, means) for part in parts([chance.expression])]
    *given, last = expression.arguments or (expression,)
    ages = last.operator == TIME and not any(map(_is_timed, given))
    if ages and expression.operator == "exponential":
        return {"model": "exponential", "rate": _stated(given[0], means)}
    if ages and expression.operator == "Weibull" and _stated(given[2], means) == 0:
        if set(deviates(given[:1])) & set(deviates(given[1:2])):
            raise _NoPrior("its scale and its shape share a deviate")
        scale, shape = (_stated(each, means) for each in given[:2])
        return {"model": "weibull", "shape": shape, "scale": scale}
    if ages and (upkeep := _upkeep(expression, means)):
        rate = given[expression.operator == "GLM"]
        return {"model": "exponential", "rate": _stated(rate, means), **upkeep}
    if expression.operator == "exponential":
        hazard = _stated(Expression("mul", expression.arguments), means)
        if isinstance(hazard, dict) and hazard["dist"] == "lognormal":
            return {"model": "bernoulli", "p": hazard | {"dist": "lognormal_hazard"}}
    p = _stated(expression, means)
    if isinstance(p, dict) and p.get("high", 0) > 1:
        raise _NoPrior("its <uniform-deviate> goes above 1")
    return {"model": "bernoulli", "p": p}


def _upkeep(expression: Expression, means: Evaluation) -> Fields:
    """The proof tests and repair that a model stands for, if a study has keys for them."""
    given, keys = expression.arguments[:-1], {}
    if expression.operator == "periodic-test" and not deviates(given[-2:]):
        interval, first = (float(means.value(each)) for each in given[-2:])
        if first > interval:
            return {}
        keys, mending = {"proof_test": interval}, given[1:-2]
    elif expression.operator == "GLM" and not deviates(given[:1]) and not means.value(given[0]):
        mending = given[2:]
    else:
        return {}
    if not mending:
        return keys
    if set(deviates(mending)) & set(deviates(each for each in given if each is not mending[0])):
        raise _NoPrior("its rates of failure and of repair share a deviate")
    return {**keys, "repair": _repair_time(mending[0], means)} if means.value(mending[0]) else {}


def _repair_time(rate: Expression, means: Evaluation) -> float | Fields:
    if rate.operator == "div" and not deviates(rate.arguments[:1]) and len(rate.arguments) == 2:
        above, time = rate.arguments
        time = (
            time.arguments[0]
            if time.operator == "max" and means.value(time.arguments[-1]) < 1e-200
            else time
        )
        return _stated(time, means, 1 / float(means.value(above)))
    if not isinstance(stated := _stated(rate, means), dict):
        return 1 / stated
    if stated["dist"] != "lognormal":
        raise _NoPrior("an uncertain rate of repair must be lognormal, to become a time")
    return stated | {"mu": -stated["mu"]}


def _is_staggered(expression: Expression, means: Evaluation) -> bool:
    if expression.operator != "periodic-test":
        return False
    given = _shortened(expression, means).arguments
    interval, first = (float(means.value(each)) for each in given[-3:-1])
    return 0 < first < interval * (1 - 1e-9)


def _stated(expression: Expression, means: Evaluation, factor: float = 1.0) -> float | Fields:
    """A number or a prior, for `factor` times the expression."""
    operator, arguments = expression.operator, expression.arguments
    if not deviates([expression]):
        return factor * float(means.value(expression))
    uncertain = [each for each in arguments if deviates([each])]
    known = [float(means.value(each)) for each in arguments if each not in uncertain]
    if expression.is_deviate and not uncertain:
        return _prior(operator, known, factor)
    if (product := math.prod(known)) > 0 and len(uncertain) == 1:
        if operator == "mul":
            return _stated(uncertain[0], means, factor * product)
        if operator == "div" and uncertain[0] is arguments[0]:
            return _stated(uncertain[0], means, factor / product)
    raise _NoPrior(f"it has a deviate inside <{operator}>")


def _prior(deviate: str, terms: list[float], factor: float) -> Fields:
    if deviate == "lognormal-deviate":
        mu, sigma = log_moments(*terms)
        return {"dist": "lognormal", "mu": float(mu) + math.log(factor), "sigma": float(sigma)}
    if deviate == "gamma-deviate":
        return {"dist": "gamma", "shape": terms[0], "rate": 1 / (terms[1] * factor)}
    if deviate == "uniform-deviate" and terms[0] >= 0:
        return {"dist": "uniform", "low": terms[0] * factor, "high": terms[1] * factor}
    if deviate == "beta-deviate" and factor == 1:
        return {"dist": "beta", "a": terms[0], "b": terms[1]}
    reasons = {"histogram": "is not among its priors", "beta-deviate": "is scaled"}
    raise _NoPrior(f"its <{deviate}> {reasons.get(deviate, 'allows negative values')}")

"""Numeric expressions: reading them, and their values at the means or at draws of the deviates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from mrm.inputs.errors import InputError, Problem, listed, nearest
from mrm.xp import Array, Floats
from qualify.open_psa.elements import Element
from qualify.open_psa.operators import OPERATORS
from qualify.open_psa.periodic_tests import FULL

NUMBER, TIME = "float", "system-mission-time"
MAX_DEPTH = 200
_PAIRS = {"switch": "case", "histogram": "bin"}


@dataclass(frozen=True, eq=False)
class Expression:
    """All uses of a parameter are one object, so a deviate within it is drawn once."""

    operator: str
    arguments: tuple[Expression, ...] = ()
    number: float = 0.0
    source: str = ""
    depth: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max((a.depth for a in self.arguments), default=0))

    @property
    def is_deviate(self) -> bool:
        return self.operator in OPERATORS and OPERATORS[self.operator].quantile is not None

    @property
    def is_full_test(self) -> bool:
        return self.operator == "periodic-test" and len(self.arguments) == FULL

    def error(self, message: str) -> InputError:
        return InputError(Problem(message, source=self.source))


def call(operator: str, *terms: Expression | float, source: str = "") -> Expression:
    arguments = (t if isinstance(t, Expression) else Expression(NUMBER, (), t) for t in terms)
    return Expression(operator, tuple(arguments), source=source)


def parts(expressions: Iterable[Expression]) -> list[Expression]:
    """Some expressions and all within them, each once."""
    seen = dict.fromkeys(expressions)
    pending = list(seen)
    for expression in pending:
        fresh = dict.fromkeys(part for part in expression.arguments if part not in seen)
        seen.update(fresh)
        pending.extend(fresh)
    return pending


def deviates(expressions: Iterable[Expression]) -> list[Expression]:
    return [part for part in parts(expressions) if part.is_deviate]


def read_expression(element: Element, parameter: Callable[[Element], Expression]) -> Expression:
    tag = element.tag
    if tag == "parameter":
        return parameter(element)
    if tag in ("float", "int", "bool"):
        number = float(element.truth()) if tag == "bool" else _number(element)
        return Expression(NUMBER, (), number, element.source)
    if tag == TIME:
        return Expression(TIME, source=element.source)
    if tag not in OPERATORS:
        match = nearest(tag, [*OPERATORS, "parameter", "float", TIME], cutoff=0.8)
        advice = f" Did you mean <{match}>?" if match else ""
        raise element.error(f"<{tag}> is not supported in an expression.{advice}")
    terms, counts = _terms(element), OPERATORS[tag].counts
    if len(terms) not in counts if counts else not terms:
        wanted = " or ".join(map(str, counts or (1, "more")))
        noun = "argument" if wanted == "1" else "arguments"
        raise element.error(f"<{tag}> takes {wanted} {noun}, not {len(terms)}.")
    expression = call(tag, *(read_expression(t, parameter) for t in terms), source=element.source)
    if expression.depth > MAX_DEPTH:
        raise element.error(f"this expression is deeper than the limit, {MAX_DEPTH} levels.")
    return expression


def _number(element: Element) -> float:
    text = element.attribute("value")
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise element.error(f"value is {text[:80]!r}; it must be a number, with a decimal point.")
    return number


def _terms(element: Element) -> list[Element]:
    """The arguments, with the cases of a switch and the bins of a histogram laid out flat."""
    content = element.content
    if not (tag := _PAIRS.get(element.tag)) or not content:
        return content
    pairs = content[:-1] if tag == "case" else content[1:]
    for pair in pairs:
        if pair.tag != tag or len(pair.content) != 2:
            raise pair.error(f"<{element.tag}> needs a <{tag}> of two expressions here.")
    flat = [term for pair in pairs for term in pair.content]
    return [*flat, content[-1]] if tag == "case" else [content[0], *flat]


@dataclass(frozen=True)
class Evaluation:
    """Values at a mission time in hours: at each deviate's `levels`, or without them its mean."""

    time: float
    levels: Mapping[Expression, Floats] | None = None
    _known: dict[Expression, Array] = field(default_factory=dict)

    def value(self, expression: Expression) -> Array:
        if expression.operator in (NUMBER, TIME):
            return np.float64(expression.number if expression.operator == NUMBER else self.time)
        if expression not in self._known:
            with np.errstate(all="ignore"):  # What comes of it is checked as a probability.
                self._known[expression] = self._computed(expression)
        return self._known[expression]

    def _computed(self, expression: Expression) -> Array:
        operator = OPERATORS[expression.operator]
        terms = [self.value(argument) for argument in expression.arguments]
        if self.levels is None and not operator.allows(*terms):
            given = listed(f"{term:.6g}" for term in terms)
            raise expression.error(f"<{expression.operator}> is given {given}; {operator.rule}.")
        if self.levels is not None and operator.quantile:
            return operator.quantile(self.levels[expression], *terms)
        return operator.value(*terms)

    def probability(self, expression: Expression, what: str, source: str) -> float:
        """The value at the means, which must lie between 0 and 1."""
        value = float(self.value(expression))
        if not 0 <= value <= 1:
            stated = "undefined" if math.isnan(value) else f"{value:.12g}"
            message = f"{what} is {stated}; it must lie between 0 and 1."
            raise InputError(Problem(message, source=source))
        return value

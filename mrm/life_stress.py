"""Life-stress laws: how the life of a mechanism changes with temperature T and a stress S."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import add
from typing import Annotated

import numpy as np

from mrm.inputs.errors import Findings
from mrm.numerics.cores import cached_property
from mrm.parameters import ACTIVATION, EXPONENT, Domain, Stated, Values
from mrm.records import Record, Text, checked, each, one_of
from mrm.xp import Array

TEMPERATURE = "temperature"
MOST_LAWS = 20


@dataclass(frozen=True)
class Law:
    """life = b * exp(log_factor(parameters, T, S)), with T in kelvin."""

    domains: Mapping[str, Domain]
    log_factor: Callable[[Mapping[str, Array], Array, Array], Array]
    uses_temperature: bool = True
    uses_stress: bool = False


LAWS = {
    "arrhenius": Law({"a": ACTIVATION}, lambda v, t, s: v["a"] / t),
    "eyring": Law({"a": ACTIVATION}, lambda v, t, s: v["a"] / t - np.log(t)),
    "power": Law(
        {"n": EXPONENT},
        lambda v, t, s: -v["n"] * np.log(s),
        uses_temperature=False,
        uses_stress=True,
    ),
    "exponential": Law(
        {"c": EXPONENT}, lambda v, t, s: v["c"] / s, uses_temperature=False, uses_stress=True
    ),
    "dual_exponential": Law(
        {"a": ACTIVATION, "c": EXPONENT},
        lambda v, t, s: v["a"] / t + v["c"] / s,
        uses_stress=True,
    ),
    "power_exponential": Law(
        {"a": ACTIVATION, "n": EXPONENT},
        lambda v, t, s: v["a"] / t - v["n"] * np.log(s),
        uses_stress=True,
    ),
}
FACTOR_LAWS = tuple(name for name, law in LAWS.items() if len(law.domains) == 1)


class Factor(Record):
    """One law of a product, in its own `stress`, with its coefficient `a`, `n` or `c`.

    The stress of arrhenius and eyring is the temperature, unless it names another one.
    """

    law: Annotated[str, checked(one_of(*FACTOR_LAWS))]
    stress: Text | None = None
    a: Stated | None = None
    n: Stated | None = None
    c: Stated | None = None

    @property
    def own_key(self) -> str:
        return next(iter(LAWS[self.law].domains))

    @property
    def key(self) -> str:
        """The name of its coefficient among an event's parameters: a, or as in n_pressure."""
        return coefficient_name(self.own_key, self.stress or TEMPERATURE)

    def _check(self, found: Findings) -> None:
        for key in "anc":
            if key != self.own_key and getattr(self, key) is not None:
                found.error(f"the {self.law} law takes {self.own_key}, not {key}.", key)
        if LAWS[self.law].uses_stress and self.stress is None:
            found.error(f"stress is missing: the condition that the {self.law} law depends on.")


def coefficient_name(own_key: str, stress: str) -> str:
    return own_key if (own_key, stress) == ("a", TEMPERATURE) else f"{own_key}_{stress}"


def read_life(value: object) -> str | tuple[Factor, ...]:
    if isinstance(value, Mapping | Factor):
        raise ValueError("it must name a law, or be a list as in [{law: arrhenius, a: 0.7 eV}]")
    if not isinstance(value, list | tuple):
        return one_of(*LAWS)(value)
    if not (factors := each(Factor.read)(value)):
        raise ValueError("it must list at least one law")
    if len(factors) > MOST_LAWS:
        raise ValueError(f"it has {len(factors):,} laws, and the limit is {MOST_LAWS}")
    found, seen = Findings(), set()
    for index, factor in enumerate(factors):
        if factor.key in seen:
            found.at(index).error(
                f"an earlier law already has {factor.own_key} for {factor.stress or TEMPERATURE}. "
                "Give each law its own stress."
            )
        seen.add(factor.key)
    found.raise_errors()
    return factors


Life = Annotated[str | tuple[Factor, ...], checked(read_life)]


@dataclass(frozen=True)
class Term:
    """A law in its stresses. `names` gives each of its coefficients its name in the event."""

    law: str
    temperature: str | None
    stress: str | None
    names: Mapping[str, str]


@dataclass(frozen=True)
class LifeLaw:
    """What `life` amounts to: one law, a product of several, or none."""

    terms: tuple[Term, ...] = ()

    def __str__(self) -> str:
        """As in "the arrhenius law times the power law in load"."""
        named = ((t.law, t.stress or t.temperature) for t in self.terms)
        return " times ".join(
            f"the {law} law" + f" in {stress}" * (stress not in (None, TEMPERATURE))
            for law, stress in named
        )

    @cached_property
    def domains(self) -> Mapping[str, Domain]:
        return {
            term.names[key]: domain
            for term in self.terms
            for key, domain in LAWS[term.law].domains.items()
        }

    @cached_property
    def stress_of(self) -> Mapping[str, str]:
        """The stress that each coefficient goes with."""
        return {
            name: stress
            for term in self.terms
            for key, name in term.names.items()
            if (stress := term.temperature if key == "a" else term.stress)
        }

    @cached_property
    def stresses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.stress_of.values()))

    def log_factor(self, values: Values, levels: Mapping[str, Array]) -> Array:
        """The logarithm of life / b, at these stresses."""
        return reduce(
            add,
            (
                LAWS[term.law].log_factor(
                    {key: values[name] for key, name in term.names.items()},
                    levels.get(term.temperature or ""),
                    levels.get(term.stress or ""),
                )
                for term in self.terms
            ),
        )


def life_law(life: str | tuple[Factor, ...] | None, stress: str | None = None) -> LifeLaw:
    if isinstance(life, tuple):
        return _product(tuple((factor.law, factor.stress or TEMPERATURE) for factor in life))
    return _single(life, stress)


@lru_cache(maxsize=256)
def _single(name: str | None, stress: str | None) -> LifeLaw:
    if name is None:
        return LifeLaw()
    law = LAWS[name]
    temperature = TEMPERATURE if law.uses_temperature else None
    return LifeLaw((Term(name, temperature, stress, {key: key for key in law.domains}),))


@lru_cache(maxsize=256)
def _product(laws: tuple[tuple[str, str], ...]) -> LifeLaw:
    terms = []
    for name, stress in laws:
        law = LAWS[name]
        names = {key: coefficient_name(key, stress) for key in law.domains}
        temperature, other = (stress, None) if law.uses_temperature else (None, stress)
        terms.append(Term(name, temperature, other, names))
    return LifeLaw(tuple(terms))

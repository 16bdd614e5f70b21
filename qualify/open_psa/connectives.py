"""Turns Boolean formulas into intermediate events, and works their constants away."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from mrm.structure import Intermediate
from qualify.open_psa.definitions import EVENT_KINDS
from qualify.open_psa.elements import Element

Term = str | bool  # The name of an event, or a constant.

_ARGUMENTS = {
    **dict.fromkeys(("and", "or", "nand", "nor", "xor", "iff", "atleast", "cardinality")),
    **{"not": 1, "imply": 2},
}


@dataclass(frozen=True)
class Gate:
    """Builds one gate. Its nested formulas become events too, as in 'pump (part 1)'."""

    name: str
    event: Callable[[Element], Term]  # What a reference stands for.
    joints: dict[str, Intermediate] = field(default_factory=dict)

    def build(self, definition: Element) -> Term:
        term = self._formula(definition.only("formula"))
        if isinstance(term, bool):
            self.joints.clear()
            return term
        joint = self.joints.pop(term, None) or Intermediate(logic="or", of=(term,))
        label = definition.label
        self.joints[self.name] = joint.replace(label=label) if label else joint
        return self.name

    def _formula(self, element: Element) -> Term:
        tag = element.tag
        if tag in ("event", *EVENT_KINDS):
            return self.event(element)
        if tag == "constant":
            return element.truth()
        if tag not in _ARGUMENTS:
            raise element.error(f"<{tag}> is not supported in a formula.")
        count, wanted = len(element.content), _ARGUMENTS[tag]
        if count != (wanted or max(count, 1)):
            words = {1: "one argument", 2: "two arguments", None: "one or more arguments"}[wanted]
            raise element.error(f"<{tag}> takes {words}, not {count}.")
        terms = [self._formula(child) for child in element.content]
        if tag in ("and", "or", "nand", "nor", "not"):
            terms = list(dict.fromkeys(terms))
            joined = self._at_least(len(terms) if tag.endswith("and") else 1, terms)
            return self._not(joined) if tag.startswith("n") else joined
        if tag in ("xor", "iff"):
            # The standard chains iff, and each link of the chain is a negated xor.
            odd = self._parity(terms)
            return self._not(odd) if tag == "iff" and count % 2 == 0 else odd
        if tag == "imply":
            return self._at_least(1, [self._not(terms[0]), terms[1]])
        if (least := element.whole("min")) > count:
            raise element.error(
                f"min is {least}; it cannot exceed the number of arguments, {count}."
            )
        if tag == "atleast":
            if least == 0:
                raise element.error("min is 0, so this <atleast> is always true. Give 1 or more.")
            return self._at_least(least, terms)
        if (most := element.whole("max")) < least:
            raise element.error(f"max is {most}; it cannot be below min, which is {least}.")
        too_many = self._at_least(most + 1, terms)
        return self._at_least(2, [self._at_least(least, terms), self._not(too_many)])

    def _at_least(self, k: int, terms: Sequence[Term]) -> Term:
        names = [term for term in terms if isinstance(term, str)]
        k -= sum(term is True for term in terms)
        if not 0 < k <= len(names):
            return k <= 0
        if len(names) == 1:
            return names[0]
        if k in (1, len(names)):
            return self._joint("or" if k == 1 else "and", names)
        return self._joint("at_least", names, k)

    def _not(self, term: Term) -> Term:
        return not term if isinstance(term, bool) else self._joint("not", [term])

    def _parity(self, terms: Sequence[Term]) -> Term:
        if len(terms) == 1:
            return terms[0]
        half = len(terms) // 2
        one, other = self._parity(terms[:half]), self._parity(terms[half:])
        if isinstance(one, str) and isinstance(other, str):
            return self._joint("xor", [one, other])
        constant, rest = (one, other) if isinstance(one, bool) else (other, one)
        return self._not(rest) if constant else rest

    def _joint(self, logic: str, names: Sequence[str], k: int | None = None) -> str:
        # An event cannot be listed twice, so one that counts twice goes in through a part.
        inputs: dict[str, None] = {}
        for name in names:
            inputs[self._joint("or", [name]) if name in inputs else name] = None
        part = f"{self.name} (part {len(self.joints) + 1})"
        self.joints[part] = Intermediate(logic=logic, of=tuple(inputs), k=k)
        return part

"""What single cells say: a name, a score, a redundancy, or that there is nothing to say."""

from __future__ import annotations

import re
from dataclasses import dataclass

from mrm.boolean.decompose import MAX_VOTE_STEPS
from mrm.structure import MAX_COPIES

MODELS = ("bernoulli", "demand", "exponential", "weibull", "lognormal")
DITTO = {'"', "''", "\u3003", "\u201d", "\u2191", "ditto", "idem", "same"}
DITTO |= {"as above", "same as above", "see above"}

_NOTHING = re.compile(
    r"[-\u2013\u2014]+|n/a|n\.a|none|no|nil|n[aã]o|nenhuma?|sem efeito|not applicable|"
    r"no (system |end )?(effect|impact|consequence)s?"
)
_CLASS_WORD = (
    r"(very |extremely |muito )?(high|medium|med|low|moderate|minor|major|marginal|critical|"
    r"catastrophic|negligible|severe|serious|significant|insignificant|extreme|slight|remote|"
    r"certain|alt[ao]|m[eé]di[ao]|baix[ao]|moderad[ao]|cr[ií]tic[ao]|catastr[oó]fic[ao])"
)
_CLASS_CODE = (
    r"((class|cat|category|level)\.? ?)?([a-z]?\d{1,2}([.,]0+)?[a-z]?|[a-z]|[iv]{1,3}|v[hl])"
)
_CLASS = re.compile(
    rf"{_CLASS_CODE}([ :(\u2013-]+{_CLASS_WORD}\)?)?|{_CLASS_WORD}([ :(\u2013-]+{_CLASS_CODE}\)?)?"
)


@dataclass(frozen=True)
class Redundancy:
    units: int = 1
    failures: int = 1  # How many of the units must fail.


def identity(text: str) -> str:
    """Two cells name one thing if they differ only in case, or in a full stop at the end."""
    return text.casefold().rstrip(". ")


def says_nothing(text: str) -> bool:
    return bool(_NOTHING.fullmatch(identity(text)))


def is_class(text: str) -> bool:
    """Whether it is a step on a scale, such as 4, C, II or High, and no description."""
    return bool(_CLASS.fullmatch(identity(text)))


def digits(text: str) -> str:
    """A whole number as its digits, however its cell was formatted. Other text is left alone."""
    if re.fullmatch(r"\+?\d{1,9}([.,]\d\d?|([.,]\d+)?[eE]\+?0?\d)?", text):
        number = float(text.replace(",", "."))
        return f"{number:.0f}" if number.is_integer() else text
    return text


def whole_score(text: str) -> int | None:
    """A whole number from 1, alone or with its word, as in "4 - Moderate" and "Moderate (4)"."""
    patterns = r"(\d{1,4})(?:\s*[-\u2013:(]\s*[^\W\d]\D*)?", r"[^\W\d]\D*\((\d{1,4})\)"
    matches = (re.fullmatch(pattern, digits(text)) for pattern in patterns)
    return next((int(match[1]) or None for match in matches if match), None)


def redundancy(text: str) -> Redundancy:
    if says_nothing(text):
        return Redundancy()
    match = re.fullmatch(r"(?:(\d{1,9}) ?oo ?)?(\d{1,9})", digits(text).casefold())
    if not match or not 1 <= (needed := int(match[1] or 1)) <= int(match[2]) <= MAX_COPIES:
        raise ValueError(
            f"it must count all the units, from 1 (no redundancy) to {MAX_COPIES:,}, or be a vote "
            "such as 2oo3"
        )
    units = int(match[2])
    if units * min(needed, units - needed + 1) > MAX_VOTE_STEPS:
        raise ValueError("a vote among so many units is too large to evaluate")
    return Redundancy(units, units - needed + 1)

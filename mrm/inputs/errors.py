"""Mistakes in input, gathered so that all of them can be reported at once."""

from __future__ import annotations

import difflib
import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

T = TypeVar("T")
Key = str | int
Place = tuple[Key, ...]

MOST_LISTED = 50
MOST_FOUND = 200  # Checking stops here. A mistake in every row would take long, and say no more.
_MOST_COMPARED = 100  # Both names and letters, since comparing them is slow.
_SLIP = re.compile(r"unknown key .*\. Did you mean '(.*)'\?")


@dataclass(frozen=True)
class Problem:
    """One mistake, or one warning: the part of the study it is in, and what is wrong."""

    message: str
    place: Place = ()
    key: Key | None = None  # The entry of `place` at fault, which the message names itself.
    source: str = ""  # "file:line", where that is known.

    def __str__(self) -> str:
        steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in self.place)
        place = "".join(steps).removeprefix(".")
        return ": ".join(part for part in (self.source, place, self.message) if part)


class InputError(ValueError):
    """Input that cannot be used. `problems` holds every mistake that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_LISTED]]
        if len(self.problems) > MOST_LISTED:
            stopped = " Checking stopped there." * (len(self.problems) >= MOST_FOUND)
            lines.append(f"... and {len(self.problems) - MOST_LISTED} more.{stopped}")
        return "\n".join(lines)


class Findings:
    """Collects the errors and warnings of one part of the input, and hands them on to the whole."""

    def __init__(self) -> None:
        # Dictionaries keep the order and drop repeats.
        self.errors: dict[Problem, None] = {}
        self.warnings: dict[Problem, None] = {}
        self.failed = False
        self._whole: Findings | None = None
        self._place: Place = ()
        self._source = ""
        self._inherited: Collection[Key] = ()
        self._totals: Counter[str] | None = None

    def at(self, *place: Key, source: str = "", inherited: Collection[Key] = ()) -> Findings:
        """The findings of a part. Those about `inherited` keys stay here, where the keys stand."""
        part = Findings()
        part._whole, part._place, part._source, part._inherited = self, place, source, inherited
        return part

    @property
    def source(self) -> str:
        return self._source

    def total(self, what: str, more: int) -> int:
        """Count `more` of something, and return how many there are so far in the whole input."""
        if self._whole:
            return self._whole.total(what, more)
        self._totals = self._totals or Counter()
        self._totals[what] += more
        return self._totals[what]

    def error(self, message: str, key: Key | None = None) -> None:
        self._add(Problem(message, key=key), error=True)

    def warn(self, message: str, key: Key | None = None) -> None:
        self._add(Problem(message, key=key), error=False)

    def wrong(self, key: Key, value: object, reason: str) -> None:
        self.error(wrong(key, value, reason), key)

    def attempt(self, action: Callable[..., T], *args: Any) -> T | None:
        """The result of `action`, or None with its InputError noted."""
        try:
            return action(*args)
        except InputError as error:
            self.adopt(error)
            return None

    def convert(self, key: Key, value: Any, converter: Callable[[Any], T]) -> T | None:
        """The value of `key`, converted; or None with the converter's reason noted."""
        try:
            return converter(value)
        except ValueError as cause:
            self.reject(key, value, cause)
            return None

    def reject(self, key: Key, value: object, cause: Exception) -> None:
        """Note why a value was refused: for one reason, or for mistakes inside it."""
        if isinstance(cause, InputError):
            self.at(key).adopt(cause)
        else:
            self.wrong(key, value, str(cause))

    def give_up(self) -> None:
        """Mark this part as unusable, for a reason that is reported elsewhere."""
        self.failed = True
        if self._whole:
            self._whole.give_up()

    def raise_errors(self) -> None:
        if self.failed:
            raise InputError(*without_echoes(self.errors))

    def adopt(self, error: InputError) -> None:
        self.give_up()
        for problem in error.problems:
            self._add(problem, error=True)

    def _add(self, problem: Problem, *, error: bool) -> None:
        self.failed |= error
        (self.errors if error else self.warnings)[problem] = None
        if self._whole is None:
            if error and len(self.errors) >= MOST_FOUND:
                # A part that catches this notes it here again, and so raises it again.
                raise InputError(*list(self.errors)[:MOST_FOUND])
            return
        first = problem.place[0] if problem.place else problem.key
        if first not in self._inherited:
            source = problem.source or self._source
            problem = replace(problem, place=self._place + problem.place, source=source)
        self._whole._add(problem, error=error)


def once_each(problems: Iterable[Problem]) -> Iterator[Problem]:
    """What is said of many rows of a table is said of the first, with the number of the others."""
    alike: dict[Problem, list[Problem]] = {}
    for problem in problems:
        alike.setdefault(replace(problem, source=""), []).append(problem)
    for first, *others in alike.values():
        if len(others) > 1:
            yield replace(first, message=f"{first.message} So too for {len(others):,} more rows.")
        else:
            yield from (first, *others)


def without_echoes(problems: Collection[Problem]) -> list[Problem]:
    """A key that is missing because it was misspelt is one mistake, not two."""
    slips = (_SLIP.fullmatch(problem.message) for problem in problems)
    meant = {(p.place, slip[1]) for p, slip in zip(problems, slips, strict=True) if slip}

    def is_echo(problem: Problem) -> bool:
        key, missing, _ = problem.message.partition(" is missing")
        places = (problem.place[:depth] for depth in range(len(problem.place) + 1))
        return bool(missing) and any((place, key) in meant for place in places)

    return [problem for problem in problems if not is_echo(problem)]


def shown(value: object) -> str:
    """A user's value as a message quotes it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list" if value else "empty"
    if value is None or (isinstance(value, str) and not value):
        return "empty"
    text = repr(value) if isinstance(value, str | int) else f"a {type(value).__name__}"
    return text if len(text) <= 80 else text[:77] + "..."


def wrong(key: Key, value: object, reason: str) -> str:
    name = f"item {key + 1}" if isinstance(key, int) else key
    return f"{name} is {shown(value)}; {reason}{'' if reason.endswith('?') else '.'}"


def nearest(name: object, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` is most likely a slip for."""
    word = str(name)[:_MOST_COMPARED].casefold()
    by_folded = {candidate[:_MOST_COMPARED].casefold(): candidate for candidate in known}
    words = list(by_folded)
    if len(words) > _MOST_COMPARED:  # A slip leaves the start of a name as it was, or its end.
        backward = _neighbours(word[::-1], [each[::-1] for each in words])
        words = [*_neighbours(word, words), *(each[::-1] for each in backward)]
    matches = difflib.get_close_matches(word, words, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def _neighbours(word: str, words: list[str]) -> list[str]:
    ordered, reach = sorted(words), _MOST_COMPARED // 4
    place = bisect(ordered, word)
    return ordered[max(0, place - reach) : place + reach]


def hint(name: object, known: Iterable[str]) -> str:
    """A sentence to follow an unknown name: the nearest known one, or else the choices."""
    known = list(known)
    if match := nearest(name, known):
        return f" Did you mean {match!r}?"
    return f" The choices are {listed(known)}." if 0 < len(known) <= 20 else ""


def listed(names: Iterable[object], most: int = 20) -> str:
    """Names for a sentence: 'a, b and c'."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))

"""A form for one entry of a study. Its mistakes stand beside their fields, under their labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from mrm import InputError
from mrm.inputs.errors import Key, Place, Problem
from qualify.app import fields, open_study, show, widgets
from qualify.app.open_study import Edit
from qualify.files.yaml_changes import entry_at, with_entry
from qualify.files.yaml_document import inline_value
from qualify.files.yaml_edits import flow

Path = Place | str  # From the form's entry to one of its values.
Labels = Mapping[str, tuple[str, str]]  # From each key to its label and an example.
_WORD = r"(?<![\w'./\\-])\w+\b(?![./\\]\w)"  # Neither quoted, nor part of a file's name.


def _place(path: Path) -> Place:
    return (path,) if isinstance(path, str) else path


@dataclass(eq=False)
class Form:
    """The entry at `place` is `given`, and `value` is that with what the fields now hold.

    Keys that have no field stay as they are. `place` may be set later, until the form is saved.
    """

    place: Place
    given: Any
    key: str
    value: Any = None
    _slots: dict[Place, tuple[str, Any]] = field(default_factory=dict)
    _live: list[Problem] = field(default_factory=list)
    _within: Place = ()  # For a part of another form, whose slots it shares.

    def part(self, was_at: Place, now_at: Place) -> Form:
        """A form for an item of a list, which may have moved. Its caller sets its value."""
        given = self.was(was_at) if isinstance(self.was(was_at), dict) else None
        key, place = f"{self.key}:{was_at}", (*self.place, *now_at)
        return Form(place, given, key, given or {}, self._slots, _within=now_at)

    def set(self, path: Path, value: Any) -> None:
        """None or a blank leaves it out."""
        value = None if value in ("", [], {}) else value
        value = value[0] if value == [self.was(path)] else value  # One name needs no brackets.
        if value is not None or entry_at(self.value, _place(path)) is not None:
            self.value = with_entry(self.value, _place(path), value)

    def was(self, path: Path) -> Any:
        return entry_at(self.given, _place(path))

    def slot(self, path: Path, label: str) -> None:
        """Makes room here for the messages about a value."""
        self._slots[*self._within, *_place(path)] = label, st.empty()

    def typed(
        self, name: str, label: str, example: str = "", default: Any = None, **more: Any
    ) -> Any:
        """A text field that sets nothing. A list or a mapping is typed as in a study."""
        is_nested = isinstance(default, dict | list | bool)
        shown = flow(default) if is_nested else "" if default is None else str(default)
        text = fields.text(show.literal(label), f"{self.key}:{name}", example, shown, **more)
        if text == shown.strip():
            return default
        try:
            return inline_value(f"{{v: {text}}}", label)["v"] if text[:1] in ("{", "[") else text
        except InputError:
            return text  # The study's own check says what it should be.

    def text(self, path: Path, label: str, example: str = "", **more: Any) -> Any:
        value = self.typed(repr(path), label, example, self.was(path), **more)
        self.set(path, value)
        self.slot(path, label)
        return value

    def row(self, labels: Labels, across: int = 3, within: Place = ()) -> None:
        for column, (name, (label, example)) in zip(
            widgets.side_by_side(across), labels.items(), strict=False
        ):
            with column:
                self.text((*within, name), label, example)

    def pick(
        self, name: str, label: str, names: Mapping[Any, str], default: Any, **more: Any
    ) -> Any:
        """A drop-down that sets nothing."""
        return widgets.pick(label, f"{self.key}:{name}", names, default, **more)

    def choice(self, path: Path, label: str, names: Mapping[Any, str], **more: Any) -> Any:
        was = self.was(path)
        value = self.pick(
            repr(path), label, names, None if isinstance(was, dict | list) else was, **more
        )
        self.set(path, value)
        self.slot(path, label)
        return value

    def several(
        self, name: str, label: str, options: Iterable[str], default: Sequence[str], **more: Any
    ) -> list[str]:
        """A list of names that sets nothing."""
        every = list(dict.fromkeys([*options, *default]))
        key = f"kept:{self.key}:{name}"
        return list(
            st.multiselect(
                show.literal(label),
                every,
                default,
                key=key,
                **{"placeholder": "Choose"} | more,
                **fields.KEPT,
            )
        )

    def note(self, problems: Iterable[Problem]) -> None:
        """Shows mistakes at once, before the form is saved."""
        self._live += problems

    def recheck(self, problems: Sequence[Problem]) -> None:
        """If it was refused, these are the mistakes that are left."""
        if st.session_state.get(f"refused:{self.key}"):
            st.session_state[f"refused:{self.key}"] = problems

    def button(self, label: str, primary: bool = False) -> bool:
        return bool(
            st.button(label, f"{self.key}:{label}", type="primary" if primary else "secondary")
        )

    def owns(self, problem: Problem) -> bool:
        """One in a table has no place, and is taken for the form's."""
        whole = (*problem.place, problem.key)
        return whole[: len(self.place)] == self.place or whole == (None,)

    def save(
        self, done: str, edit: Edit | None = None, refuses: Callable[[Problem], bool] | None = None
    ) -> None:
        """By default, puts the value at its place. Mistakes elsewhere are left to be mended."""
        own = open_study.restated(lambda content: with_entry(content, self.place, self.value))
        self.attempt(lambda: open_study.change(edit or own, done, refuses or self.owns))

    def remove(self, done: str, edit: Edit | None = None) -> None:
        own = open_study.restated(lambda content: with_entry(content, self.place, None))
        self.attempt(lambda: open_study.change(edit or own, done, lambda _: False))

    def attempt(self, action: Callable[[], object]) -> None:
        """Its mistakes stay on the page until the next attempt."""
        try:
            st.session_state.pop(f"refused:{self.key}", None)
            action()
        except InputError as error:
            st.session_state[f"refused:{self.key}"] = error.problems

    def _report(self) -> None:
        refused = st.session_state.get(f"refused:{self.key}", ())
        beside: dict[Place | None, dict[str, None]] = {}
        for problem in (*refused, *self._live):
            path = self._path_of(problem)
            beside.setdefault(path, {})[self._worded(problem, path)] = None
        for path, messages in beside.items():
            with st.container() if path is None else self._slots[path][1]:
                show.mistake("\n".join(messages))
        if refused and None not in beside:
            st.caption("Nothing was saved. See the messages above.")

    def _path_of(self, problem: Problem) -> Place | None:
        """The field that a mistake is in, or the nearest one around it."""
        if not self.owns(problem):
            return None
        first = re.match(r"(?:give either )?(\w*)", problem.message)
        key: Key = (first[1] if first else "") if problem.key is None else problem.key
        whole = (*problem.place, key)[len(self.place) :]
        around = (whole[:depth] for depth in range(len(whole), 0, -1))
        return next((path for path in around if path in self._slots), None)

    def _worded(self, problem: Problem, path: Place | None) -> str:
        if path is None and not (problem.place and self.owns(problem)):
            return problem.message if problem.place else str(problem)
        message, holder = problem.message, (path or ("",))[:-1]
        labels = {
            str(own[-1]): label for own, (label, _) in self._slots.items() if own[:-1] == holder
        }
        # A message starts with its subject. Further on, a key may be an ordinary word.
        subject = re.search(r" (is|must|needs|has|takes|cannot) ", message)

        def label(word: re.Match[str]) -> str:
            is_key = word.start() < (subject.start() if subject else 1) or "_" in word[0]
            is_key = is_key or message.startswith(", which", word.end())
            return f'"{labels[word[0]]}"' if is_key and word[0] in labels else word[0]

        message = re.sub(_WORD, label, message)
        return message[:1].upper() + message[1:]


@contextmanager
def form_for(place: Place, given: Any, name: str = "") -> Iterator[Form]:
    """Its fields start anew when the entry changes; those of a new entry, at every change."""
    state = repr(given) if given else open_study.edition()
    form = Form(place, given, f"form:{name or place}:{hash(state)}", given or {})
    yield form
    form._report()


def grid(
    form: Form, name: str, labels: Labels, rows: Sequence[Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Rows of fields, with always one more to fill. A row that is emptied is left out."""
    kept: list[dict[str, Any]] = []
    for number in range(10**3):
        was = rows[number] if number < len(rows) else {}
        row = dict(was)
        for column, (key, (label, example)) in zip(
            st.columns(len(labels)), labels.items(), strict=True
        ):
            with column:
                row[key] = form.typed(
                    f"{name}:{number}:{key}", f"{label} {number + 1}", example, was.get(key)
                )
        if any(row[key] for key in labels):
            kept.append({key: value for key, value in row.items() if value not in (None, "")})
        elif number >= len(rows):
            break
    return kept

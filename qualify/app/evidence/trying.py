"""An entry is tried in an excerpt of the study before it is saved, which finds its mistakes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mrm import InputError
from mrm.inputs.errors import Place, Problem
from qualify.app import open_study, show
from qualify.app.editor.form import Form
from qualify.app.evidence.messages import in_page_words
from qualify.app.open_study import Content, Edit
from qualify.app.workspace import Draft
from qualify.study.excerpts import as_text

SOURCES = {
    "source": ("Source", ""),
    "report": ("Report number", "LAB-112"),
    "date": ("Date", "March 2024"),
    "note": ("Note", ""),
}
_MOST_SHOWN = 8


@dataclass(frozen=True)
class Trial:
    """`own` are the entry's mistakes, at the form's place, and `others` the rest."""

    draft: Draft
    own: Sequence[Problem]
    others: Sequence[Problem]


def as_draft(draft: Draft, excerpt: Content, files: Mapping[str, bytes]) -> Draft:
    return Draft(draft.name, as_text(excerpt), {**draft.tables, **files})


def tried(
    form: Form, draft: Draft, excerpt: Content, place: Place, files: Mapping[str, bytes], slot: str
) -> Trial:
    """The form's entry stands at `place` in the excerpt."""
    trial = as_draft(draft, excerpt, files)
    own, others = [], []
    for each in open_study.mistakes(trial, f"loaded:{slot}"):
        if each.place[: len(place)] == place:
            own.append(replace(each, place=(*form.place, *each.place[len(place) :])))
        elif any(at[: len(place)] == place for at in open_study.table_owners(excerpt, each)):
            own.append(each)
        else:
            others.append(each)
    return Trial(trial, own, others)


def faulty(draft: Draft) -> list[Place]:
    """Where the study has mistakes. One in a table's row is put at the entry that names it."""
    places: list[Place] = []
    for each in open_study.mistakes(draft):
        places.append(each.place if each.key is None else (*each.place, each.key))
        places += open_study.table_owners(open_study.content(draft), each)
    return places


def for_form(form: Form, problems: Iterable[Problem], table: str) -> list[Problem]:
    """In the page's words. Those in a table's rows stand at the field `table`."""
    worded = []
    for each in list(problems)[:_MOST_SHOWN]:
        # Times that lack their unit are reported once, for the whole test.
        bare = re.match(r"(\w+) \S+ has no unit", each.message)
        is_typed = each.place and not (bare and table in form.value and bare[1] not in form.value)
        message = in_page_words(each.message, bool(is_typed))
        source = show.workspace().plain(each.source)
        if is_typed:
            is_cycles = message.startswith("the cycles")
            worded.append(replace(each, message=message, key="cycles" if is_cycles else each.key))
        elif source and Path(source.partition(":")[0]).suffix not in (".yaml", ".yml"):
            name, _, line = source.partition(":")
            where = f"In {name}" + f", line {line}" * bool(line)
            worded.append(Problem(f"{where}: {message}", form.place, table))
        else:
            worded.append(Problem(message, form.place, table))
    return worded


def note_live(form: Form, problems: Sequence[Problem], table: str) -> None:
    """What is only not filled in yet is no mistake until the form is saved."""
    blank = ("missing", "Paste the", "Fill in", "give one of", "give either", "no expert has given")
    wrong = (each for each in problems if not any(word in each.message for word in blank))
    form.note(for_form(form, wrong, table))
    form.recheck(for_form(form, problems, table))


def save(
    form: Form, done: str, edit: Edit, problems: Sequence[Problem] = (), table: str = ""
) -> None:
    """Unless it has `problems`, or brings a mistake in its own entry or in a table."""

    def action() -> None:
        try:
            if problems:
                raise InputError(*problems)
            open_study.change(edit, done, lambda each: form.owns(each) or not each.place)
        except InputError as error:
            raise InputError(*for_form(form, error.problems, table)) from None

    form.attempt(action)


def with_files(edit: Edit, files: Mapping[str, bytes]) -> Edit:
    return lambda draft: replace(edit(draft), tables={**draft.tables, **files})

"""An entry is tried in an excerpt of the study before it is saved, which finds its mistakes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mrm import InputError
from mrm.inputs.errors import Place, Problem
from qualify.app import open_study, show
from qualify.app.editor.form import Form
from qualify.app.evidence.messages import in_page_words
from qualify.app.open_study import Content, Edit
from qualify.app.workspace import Draft, file_name
from qualify.files.yaml_changes import entry_at
from qualify.study.content import table_names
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
    named = (
        entry_at(holder, (key, "file")) or holder[key]
        for at, holder, key in table_names(excerpt)
        if at[: len(place)] == place
    )
    tables = tuple(file_name(str(name)) for name in named)
    own, others = [], []
    for each in open_study.mistakes(trial, f"loaded:{slot}"):
        if each.place[: len(place)] == place:
            own.append(replace(each, place=(*form.place, *each.place[len(place) :])))
        elif not each.place and show.workspace().plain(each.source).startswith(tables):
            own.append(each)
        else:
            others.append(each)
    return Trial(trial, own, others)


def faulty(draft: Draft) -> list[Place]:
    """Where the study has mistakes. One in a table's row is put at the entry that names it."""
    problems = open_study.mistakes(draft)
    sources = [show.workspace().plain(each.source) for each in problems if not each.place]
    places = [(*each.place, *[each.key] * (each.key is not None)) for each in problems]
    for place, holder, key in table_names(open_study.content(draft)):
        name = file_name(str(entry_at(holder, (key, "file")) or holder[key]))
        places += [place] * any(source.startswith(name) for source in sources)
    return places  # type: ignore[return-value]


def for_form(form: Form, problems: Iterable[Problem], table: str) -> list[Problem]:
    """In the page's words. Those in a table's rows stand at the field `table`."""
    worded = []
    for each in list(problems)[:_MOST_SHOWN]:
        message, source = in_page_words(each.message), show.workspace().plain(each.source)
        if each.place:
            is_cycles = message.startswith("the cycles")
            worded.append(replace(each, message=message, key="cycles" if is_cycles else each.key))
        elif source and Path(source.partition(":")[0]).suffix not in (".yaml", ".yml"):
            name, _, line = source.partition(":")
            where = f"In {name}" + f", line {line}" * bool(line)
            worded.append(Problem(f"{where}: {message}", form.place, table))
        else:
            worded.append(Problem(message, form.place, table))
    return worded


def note_live(form: Form, problems: Iterable[Problem], table: str) -> None:
    """What is only not filled in yet is no mistake until the form is saved."""
    blank = ("missing", "Paste the", "give one of", "give either", "no expert has given")
    wrong = (each for each in problems if not any(word in each.message for word in blank))
    form.note(for_form(form, wrong, table))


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

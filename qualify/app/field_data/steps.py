"""A step of an analysis: its button, its mistakes beside their fields, and what it finds."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import streamlit as st

from mrm import InputError
from qualify.app import show
from qualify.app.editor.form import Form
from qualify.app.evidence.messages import in_page_words
from qualify.report.blocks import Block

T = TypeVar("T")

DETAILS = "The statistics behind it"
# The library names the options of the command line.
_REMEDIES = {
    r"(?:--)?method bayes": 'the "Method" Bayes',
    r"State --time-unit": 'Choose the "Unit of time"',
    r"leave out --time-unit": 'leave the "Unit of time" as in the table',
    r"use repair none|leave out --repair": 'choose "Not repaired"',
    r"Give --q|(?:Give|Use) --fix q=\S*": 'Fill in "Known q"',
    r"Use a Weibull under minimal repair": 'Give ages since new, and choose "As old as it was"',
    r"\brepair minimal or renewal": '"As old as it was" or "As good as new"',
    r"\brepair minimal": '"As old as it was"',
}


@dataclass(frozen=True)
class Outcome:
    """The `answer` and the `plain` blocks are for anyone, and the `details` for a statistician."""

    answer: Sequence[str]
    plain: Sequence[Block]
    details: Sequence[Block]


def _worded(message: str) -> str:
    for pattern, remedy in _REMEDIES.items():
        message = re.sub(pattern, remedy, message)
    return message


def on_request(form: Form, label: str, key: object, compute: Callable[[], T]) -> T | None:
    try:
        return show.on_request(label, key, compute)
    except InputError as error:
        for problem in error.problems:
            problem = replace(problem, message=_worded(problem.message))
            if problem.source:  # It is in a file, whatever field has the same name.
                show.mistake(in_page_words(str(problem)))
            elif problem.key in form.value.get("conditions", ()):  # It comes without its place.
                form.note([replace(problem, place=("conditions",))])
            else:
                form.note([problem])
    return None


def warnings(texts: Iterable[str]) -> None:
    show.warnings([in_page_words(_worded(text)) for text in texts])


def present(slot: str, key: object, make: Callable[[], Outcome]) -> None:
    with st.spinner("Drawing", show_time=True):
        outcome = show.remembered(f"outcome:{slot}", key, make)
    show.finding("\n".join(outcome.answer))
    show.blocks(outcome.plain)
    with st.expander(DETAILS, key=f"details-{slot}"):
        show.blocks(outcome.details)

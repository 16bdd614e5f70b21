"""What a test would be taken to mean, and the warnings that it would bring."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import streamlit as st

from mrm.inputs.errors import listed
from qualify.app import open_study, show
from qualify.app.editor.form import Form
from qualify.app.evidence import trying
from qualify.app.evidence.gate_field import Placing
from qualify.app.evidence.messages import in_page_words
from qualify.app.open_study import Content
from qualify.app.workspace import Draft
from qualify.study import excerpts, form_edits
from qualify.views.credit import credit_table


@dataclass(frozen=True)
class CreditTrial:
    """The study up to a test, and the same `before` it."""

    test: trying.Trial
    before: Draft
    is_whole: bool


def trial_of(
    form: Form,
    draft: Draft,
    after: Content,
    placing: Placing,
    files: Mapping[str, bytes],
    covered: Collection[str],
) -> CreditTrial:
    """`after` is the study with the test in it."""
    faulty = [
        place
        for place in trying.faulty(draft)
        if place[:1] not in (("plans",), ("search",)) and place[1:4] != placing.old
    ]
    excerpt = excerpts.up_to_test(after, placing.new)
    if faulty:
        excerpt = excerpts.around_last_test(excerpt, open_study.content(draft), faulty, covered)
    gates = excerpt["gates"]
    last = len(gates) - 1, "evidence", len(gates[-1]["evidence"]) - 1
    return CreditTrial(
        trying.tried(form, draft, excerpt, ("gates", *last), files, "credit"),
        trying.as_draft(draft, form_edits.without_placed(excerpt, last), {}),
        not faulty,
    )


def draw(trial: CreditTrial | None) -> None:
    if trial is None or trial.test.own:
        st.caption("Once the form is complete, what the test is credited with is shown here.")
        return
    if others := trial.test.others:
        events = dict.fromkeys(
            str(p.place[1]) for p in others if p.place[:1] == ("events",) and p.place[1:]
        )
        lack = f"the prior of {listed(events, 5)} is" if events else "the list To do is"
        st.caption(show.literal(f"Its credit is shown once {lack} done. It can be saved now."))
        return
    with show.reporting():
        result = open_study.result(trial.test.draft, "credit")
        table = credit_table(result)
        start = max(index for index, row in enumerate(table.rows) if row[0])
        rest = " The study is not complete yet, so this rests only on the tests of these events."
        own = replace(
            table,
            title="What this test is credited with",
            headings=table.headings[1:],
            rows=[row[1:] for row in table.rows[start:]],
            note=table.note + rest * (not trial.is_whole),
        )
        show.blocks([own])
        if brought := result.gates[-1].warnings:
            known = open_study.result(trial.before, "before-credit").gates[-1].warnings
            show.warnings([in_page_words(each) for each in brought if each not in known])

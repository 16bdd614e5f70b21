"""The plan that is in the controls, and how other sections put one there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from qualify.app.what_if.question import Question

SECTION, SECTION_KEY = "A test", "what-if:section"
_HELD = "what-if:bench"


@dataclass(frozen=True)
class Bench:
    """The controls start from the last of the `tests`, and anew at each `turn`."""

    tests: Sequence[Mapping[str, Any]] = ()
    changes: Sequence[Mapping[str, Any]] = ()
    turn: int = 0


def held(question: Question) -> Bench:
    basis, bench = st.session_state.get(_HELD, (None, Bench()))
    return bench if basis == question.basis else Bench(turn=bench.turn)


def take(question: Question, plan: Mapping[str, Any]) -> None:
    """For a button's callback. It opens the section with the controls."""
    bench = Bench(plan.get("tests") or (), plan.get("changes") or (), held(question).turn + 1)
    st.session_state[_HELD] = question.basis, bench
    st.session_state[SECTION_KEY] = SECTION


def take_button(label: str, key: str, question: Question, plan: Mapping[str, Any]) -> None:
    st.button(label, f"take:{key}", on_click=take, args=(question, plan))

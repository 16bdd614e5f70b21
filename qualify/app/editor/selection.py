"""Which section of the Study page is open, and which of its entries."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st

from qualify.app import open_study

NEW = None


def select(part: str, entry: Any) -> None:
    """Takes effect once the study has changed, so that a form that is refused stays as it is."""
    st.session_state[f"next:{part}"] = open_study.edition(), entry


def go_to(section: str, part: str, entry: Any) -> None:
    """For a button's callback."""
    st.session_state.section = section
    st.session_state[f"chosen:{part}"] = entry
    st.session_state["jumps"] = st.session_state.get("jumps", 0) + 1


def selected(label: str, part: str, names: Mapping[Any, str], new: str) -> Any:
    """A drop-down of a part's entries, with NEW for a new one."""
    state, options = st.session_state, {NEW: new, **names}
    edition, wanted = state.pop(f"next:{part}", (open_study.edition(), None))
    if edition != open_study.edition():
        state[f"chosen:{part}"] = wanted
    chosen = state.get(f"chosen:{part}", next(iter(names), NEW))
    key = (
        f"select:{part}:{open_study.edition()}:{state.get('jumps')}:{hash(tuple(options.values()))}"
    )
    places = list(options)
    index = places.index(chosen) if chosen in options else 0
    at = st.selectbox(label, range(len(places)), index, lambda n: options[places[n]], key)
    state[f"chosen:{part}"] = places[at]
    return places[at]

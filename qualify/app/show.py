"""Puts results on the page. Users' text reaches it only as escaped HTML, never as Markdown."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any, TypeVar

import streamlit as st

from mrm import InputError
from qualify.app.workspace import Workspace
from qualify.files.text import printable
from qualify.report.as_html import BLOCK_STYLE, block_html
from qualify.report.blocks import Block

T = TypeVar("T")

_STYLE = """
[data-testid=stMainBlockContainer] { max-width: 72rem; padding-top: 4.5rem }
.problem, .caution, .finding { border-left: 6px solid; padding: .5rem 1rem; white-space: pre-wrap;
  overflow-wrap: anywhere }
.problem { border-color: #a3261c; background: #fbeeed }
.finding { border-color: #1f4e79; background: #eef4fa }
.caution { border-color: #8a5a00; background: #fdf6e7; font-size: .9rem }
.mrm h2 { font-size: 1.25rem; padding: .5rem 0 0 } .mrm h3 { padding: .5rem 0 0 }
.mrm .answer, .mrm figure { margin: 0 } .mrm .table { margin: .4rem 0 }
[class*=st-key-to-do-] button { min-height: 0; color: #1f4e79; text-decoration: underline }
[class*=st-key-to-do-] { flex: none } .st-key-to-do .mrm p { margin: 0 }
.st-key-to-do [data-testid=stVerticalBlock] { gap: .4rem }
.mrm td.text { overflow-wrap: break-word }
.mrm table { width: auto; min-width: 50% } .mrm td, .mrm th { padding: .25rem .8rem }
"""


def styles() -> None:
    st.html(f"<style>.mrm {{ {BLOCK_STYLE} }} {_STYLE}</style>")


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = Workspace()
    return st.session_state.workspace


def remembered(slot: str, key: object, compute: Callable[[], T]) -> T:
    """The last value of a slot, unless its key has changed since."""
    if slot not in st.session_state or st.session_state[slot][0] != key:
        st.session_state[slot] = key, compute()
    return st.session_state[slot][1]


def on_request(label: str, key: object, compute: Callable[[], T]) -> T | None:
    """A button, and its result for as long as what went into it stays the same."""
    slot = f"{label}:{compute.__module__}"
    if (
        not st.button(label, key=f"button:{slot}", type="primary")
        and st.session_state.get(slot, [None])[0] != key
    ):
        return None
    with st.spinner("Working", show_time=True):
        return remembered(slot, key, compute)


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    """A spinner with the time, and under it the step that long work has reached."""
    with st.spinner(title, show_time=True):
        line = st.empty()
        yield lambda step: line.caption(literal(step))
        line.empty()


def literal(text: str) -> str:
    """For the label of a field, which Streamlit reads as Markdown."""
    return re.sub(r"([\\`*\[\]<>$~:&#@.]|\b_|_\b)", r"\\\1", " ".join(printable(text).split()))


def blocks(items: Iterable[Block]) -> None:
    # Pictures too: st.image would scale each one down again at every change on the page.
    for item in items:
        st.html(f'<div class="mrm">{block_html(item)}</div>')


def drawn(slot: str, key: object, make: Callable[[], list[Block]]) -> None:
    """Blocks that take a while to make, and are made again only when their key changes."""
    with st.spinner("Drawing"):
        made = remembered(f"blocks:{slot}", key, make)
    blocks(made)


def _notice(kind: str, role: str, text: str) -> None:
    st.html(f'<div class="{kind}" role="{role}">{escape(printable(workspace().plain(text)))}</div>')


def finding(text: str) -> None:
    _notice("finding", "status", text)


def mistake(text: str) -> None:
    _notice("problem", "alert", text)


def problem(error: InputError) -> None:
    _notice("problem", "alert", str(error))


def warnings(texts: Sequence[str]) -> None:
    for text in texts:
        _notice("caution", "status", f"Warning: {text}")


@contextmanager
def reporting() -> Iterator[None]:
    """Shows bad input as the command line would, and goes on after the block."""
    try:
        yield
    except InputError as error:
        problem(error)


def guide(text: str, examples: Mapping[str, bytes]) -> None:
    with st.expander("Guide and example files"):
        st.markdown(text)
        downloads({name: (name, content) for name, content in examples.items()}, "example")


def downloads(files: Mapping[str, tuple[str, Any]], key: str) -> None:
    """A row of buttons, from each label to a file's name and its content or what makes that."""
    with st.container(horizontal=True):
        for label, (name, content) in files.items():
            st.download_button(label, content, name, key=f"{key}:{label}", on_click="ignore")


def report_downloads(stem: str, files: Mapping[str, bytes], key: str) -> None:
    offered = {
        "Report (PDF)": (f"{stem}.pdf", files["report.pdf"]),
        "Report (HTML)": (f"{stem}.html", files["report.html"]),
        "Everything (zip)": (f"{stem}.zip", lambda: zipped(files)),
    }
    downloads(offered, key)


def zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()

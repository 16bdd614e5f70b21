"""The tree as it stands in a study that may be unfinished, so without any figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import streamlit as st

from qualify.files.text import printable
from qualify.study.content import events_of, names_in

_MOST_ROWS, _MOST_LEVELS = 300, 12
_STYLE = """
.tree { font-size: .88rem; max-height: 46rem; overflow: auto }
.tree ul { font-size: inherit; list-style: none; margin: 0 0 0 .7rem; padding: 0 }
.tree li { font-size: inherit; margin: 0; padding: .15rem 0 0 1rem; position: relative }
.tree > ul { margin: 0 } .tree > ul > li { padding: 0 0 .6rem }
.tree li li { border-left: 1px solid #7d8690 } .tree li li:last-child { border-color: transparent }
.tree li li::before { content: ""; position: absolute; left: -1px; top: 0; width: .9rem;
  height: .95rem; border: solid #7d8690; border-width: 0 0 1px 1px }
.tree .event { display: inline-block; padding: .05rem .5rem; border: 1px solid #7d8690;
  border-radius: .9rem; overflow-wrap: anywhere }
.tree .joint { border-radius: 2px; background: #f3f5f7 }
.tree .open { border: 2px solid #1f4e79; background: #eef4fa }
.tree i { color: #535c66; font-style: normal } .tree em { color: #8a5a00; font-size: .8rem }
.tree .logic { font-size: .72rem; font-weight: 700; color: #1f4e79 }
"""


def draw_tree(content: Mapping[str, Any], chosen: str, states: Mapping[str, str]) -> None:
    """`states` has a few words for the events that still need work."""
    events = events_of(content)
    inputs = {each for own in events.values() for each in names_in(own.get("of"))}
    drawn: set[str] = set()

    def item(name: str, level: int) -> str:
        own, is_again = events.get(name, {}), name in drawn
        drawn.add(name)
        below = names_in(own.get("of"))
        is_cut = is_again or level == _MOST_LEVELS or len(drawn) > _MOST_ROWS
        inner = "" if is_cut else "".join(item(each, level + 1) for each in below[:_MOST_ROWS])
        state = "also above" if is_again else states.get(name, "…" * bool(below and is_cut))
        kind = "event" + " joint" * ("logic" in own) + " open" * (name == chosen)
        label = f" <i>{_text(own['label'])}</i>" if own.get("label") else ""
        label += _logic(own) + f" <em>{_text(state)}</em>" * bool(state)
        head = f'<span class="{kind}"><b>{_text(name)}</b>{label}</span>'
        return f"<li>{head}{f'<ul>{inner}</ul>' * bool(inner)}</li>"

    def tops() -> Iterator[str]:
        yield from (name for name in events if name not in inputs)
        yield from (
            name for name in events if name not in drawn and len(drawn) < _MOST_ROWS
        )  # In a loop.

    items = "".join(item(name, 0) for name in tops() if len(drawn) <= _MOST_ROWS)
    st.html(f'<style>{_STYLE}</style><div class="tree"><ul>{items}</ul></div>')
    if not items:
        st.caption("The tree is drawn here as you build it.")


def _logic(event: Mapping[str, Any]) -> str:
    if "logic" not in event:
        return ""
    logic = (
        f"{event.get('k', '?')} or more" if event["logic"] == "at_least" else str(event["logic"])
    )
    copies = f", {event['copies']} copies" if event.get("copies") else ""
    common = ", common cause" * ("common_cause" in event)
    return f' <span class="logic">{_text(logic.replace("_", " ").upper() + copies + common)}</span>'


def _text(value: object) -> str:
    return escape(printable(str(value))[:120])

"""What every form is made of, including those that say how a table is read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import streamlit as st

from qualify.app import show

T = TypeVar("T")

KEPT: dict[str, Any] = {"persist_state": "session"}  # From page to page.
TIME_UNITS = ("h", "day", "week", "month", "year", "min", "s")


def text(label: str, key: str, example: str = "", default: str = "", **more: Any) -> str:
    hint = f"e.g. {example}" if example else None
    return str(
        st.text_input(label, default, key=f"kept:{key}", placeholder=hint, **KEPT, **more)
    ).strip()


def choice(
    label: str, key: str, options: Sequence[T], name: Callable[[T], str] = str, **more: Any
) -> T:
    # Under one key, Streamlit would go on showing the words of other options.
    key = f"kept:{key}:{hash(tuple(map(name, options)))}"
    return st.selectbox(label, options, format_func=name, key=key, **KEPT, **more)


def pick(label: str, key: str, names: Mapping[Any, str], default: Any, **more: Any) -> Any:
    """A `default` that is not among the `names` is added. The label may hold a user's text."""
    names = names if default in list(names) else {default: str(default or "Choose"), **names}
    options = list(names)
    return choice(
        show.literal(label), key, options, names.__getitem__, index=options.index(default), **more
    )


def side_by_side(across: int) -> Iterator[Any]:
    while True:
        yield from st.columns(across)

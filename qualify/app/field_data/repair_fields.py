"""The fields that say what a repair does to a unit."""

from __future__ import annotations

from likelihoods.repairs.virtual_age import KIJIMA
from qualify.app.editor.form import Form

NOT_REPAIRED = "none"
_REPAIRS = {
    "minimal": "As old as it was: only the fault is mended",
    "renewal": "As good as new: it is replaced or overhauled",
    "imperfect": "In between: some of the wear since the last repair is undone",
    "kijima2": "In between: some of all its wear is undone",
    NOT_REPAIRED: "Not repaired: each row is a life of its own",
}
_HELP = (
    "Of a repaired unit, each time is its age since new, and not the time since its last failure. "
    "In order, these are minimal repair, renewal, and Kijima's first and second model."
)
_Q_HELP = "From 0, as good as new, to 1, as old as it was. Left blank, it is learned from the rows."


def draw(form: Form) -> None:
    """Sets `repair`, and `q` if that applies and is known."""
    if form.choice("repair", "After a failure, a unit is", _REPAIRS, help=_HELP) in KIJIMA:
        form.text("q", "Known q: the part of the wear that a repair leaves", "0.3", help=_Q_HELP)

"""The fields for what was said: an agreed belief, each expert's own answer, and their shares."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from elicitation.answers import EstimateRow
from elicitation.shares import VERBAL, ShareRow
from mrm import InputError
from mrm.inputs.columns.matching import Wanted
from mrm.inputs.errors import Findings, Place, Problem, listed
from mrm.inputs.rows import located_rows
from mrm.inputs.units import study_units
from qualify.app import show
from qualify.app.editor.form import Form
from qualify.app.evidence.table_field import options_of, source_of, table_field
from qualify.app.open_study import Content
from qualify.app.widgets import side_by_side
from qualify.app.workspace import Draft
from qualify.study.content import entries

_WAYS = {
    "estimates": "Each expert's own answer",
    "table": "Each expert's own answer, in a table",
    "quantiles": "An agreed low, likely and high",
    "range": "An agreed lowest possible, most likely and highest possible",
    "counts": "Counts from similar equipment",
    "handbook": "A handbook's Weibull",
    "written": "A prior, as a study file would write it",
}
_POINTS = {"p05": ("Low", "0.5%"), "median": ("Likely", "2%"), "p95": ("High", "8%")}
_BELIEFS = {
    "quantiles": _POINTS,
    "range": {
        "low": ("Lowest possible", "0.1%"),
        "likely": ("Most likely", "2%"),
        "high": ("Highest possible", "15%"),
    },
    "counts": {"tested": ("Similar units", "900"), "failed": ("Of those, failed", "3")},
    "handbook": {
        "shape": ("Its shape", "1.4"),
        "scale": ("Its characteristic life", "860 years"),
        "error_factor": ("Factor either way", "5"),
    },
}
_MEASURES = {
    None: "The probability of failure",
    "b10": "The B10 life, by which 10% fail",
    "mttf": "The mean life",
    "rate": "The failure rate",
}
_EXAMPLES = {None: ("0.5%", "2%", "8%"), "rate": ("80 FIT", "250 FIT", "750 FIT")}
_LIVES = "15 years", "60 years", "120 years"
_MIXED = "as each has stated"
_WANTED = {"estimates": Wanted(EstimateRow.model_fields), "shares": Wanted(ShareRow.model_fields)}
_PASTED = {
    "estimates": "expert\tp05\tmedian\tp95\nDesign\t0.5%\t2%\t8%",
    "shares": "expert\tevent\tshare\nDesign\tseal\t80%\nDesign\tbody\t20%",
}
_RANGE_HELP = "The truth should lie between low and high 9 times in 10."


@dataclass(frozen=True)
class Answers:
    """Draws the fields of one entry, and gathers the `files` and `problems` of its tables."""

    form: Form
    draft: Draft
    content: Content
    event: str
    files: dict[str, bytes] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    @property
    def experts(self) -> list[str]:
        return [str(each.get("name")) for each in entries(self.content, "experts")]

    def answer(self, within: Place, can_age: bool, tag: str = "") -> None:
        """To one question. The `tag` tells its labels from those of another."""
        form, belief, rows = self.form, (*within, "belief"), (*within, "estimates")
        stated = _way_of(form.was(belief), form.was(rows))
        names = {k: own for k, own in _WAYS.items() if can_age or k != "handbook" or k == stated}
        way = form.pick(f"{within}:way", f"Form of the answer{tag}", names, stated or "estimates")
        form.set(belief if way in ("estimates", "table") else rows, None)
        if way == "estimates":
            self._estimates(rows, can_age, tag)
        elif way == "table":
            self._table(rows)
        elif way == "written":
            form.text(belief, f"The prior{tag}", "{dist: beta, a: 1, b: 49}")
        else:
            was = form.was(belief) if way == stated else {}
            said = (
                {"of": self._measure(belief, was.get("of"), can_age, tag)}
                if way == "quantiles"
                else {}
            )
            labels = _points(said["of"]) if said else _BELIEFS[way]
            for cell, (key, (label, example)) in zip(side_by_side(3), labels.items(), strict=False):
                with cell:
                    said[key] = form.typed(
                        f"{belief}:{way}:{key}", label + tag, example, was.get(key)
                    )
                    form.slot((*belief, key), label)
            form.set(belief, _filled(was | said))
            form.slot(belief, "The answer")
            if way == "quantiles":
                st.caption(_RANGE_HELP)

    def _measure(self, path: Place, stated: Any, can_age: bool, tag: str) -> Any:
        if not (can_age or stated):
            return None
        return self.form.pick(
            f"{path}:of", f"The answer is about{tag}", _MEASURES, stated and str(stated)
        )

    def _estimates(self, path: Place, can_age: bool, tag: str) -> None:
        form, rows = self.form, self._rows(path, lambda row: self._answers_it(row, path[:-1]))
        answered = {str(row.get("expert")) for row in rows}
        rows += [{"expert": name} for name in self.experts if name not in answered]
        if not rows:
            st.caption("Add the experts first, or choose an agreed answer.")
        measures = {
            row.get("of") and str(row["of"]) for row in rows if row.keys() & {"p", *_POINTS}
        }
        stated = _MIXED if len(measures) > 1 else next(iter(measures), None)
        of = self._measure(path, stated, can_age, tag) if rows else None
        kept: list[Content] = []
        for number, was in enumerate(rows):
            name, labels = was.get("expert"), _points(of)
            if of in (None, "probability", _MIXED) or "p" in was:
                labels["p"] = "Or one figure", "2%"
            row = dict(was)
            for cell, (key, (label, example)) in zip(side_by_side(4), labels.items(), strict=False):
                with cell:
                    own = f"{path}:{name}:{number if name in answered else ''}:{key}"
                    row[key] = form.typed(own, f"{label}, by {name}{tag}", example, was.get(key))
            if _filled({key: row[key] for key in labels}):
                form.slot((*path, len(kept)), str(name))
                kept.append(_filled(row if of == _MIXED else row | {"of": of}))
        form.set(path, kept)
        form.slot(path, "The answers")
        if rows:
            st.caption(f"{_RANGE_HELP} One figure takes the expert's error factor instead.")

    def _answers_it(self, row: Content, within: Place) -> bool:
        """Whether a row of a table is about this question, of the several that it may hold."""
        units = study_units(self.content.get("time_unit"), {}, Findings())
        time, earlier = (self.form.was((*within, key)) or 0 for key in ("time", "earlier_demands"))
        with suppress(ValueError):
            return (
                row.get("event", self.event) == self.event
                and float(row.get("earlier_demands", earlier)) == float(earlier)
                and math.isclose(units.time(row.get("time", time)), units.time(time))
            )
        return False

    def _rows(self, path: Place, is_wanted: Callable[[Content], bool]) -> list[Content]:
        """Those that were stated. A table's are taken over, for the user to change."""
        was, key = self.form.was(path), str(path[-1])
        if was is None or isinstance(was, list):
            return entries({key: was}, key)
        with suppress(InputError):
            if source := source_of(self.draft, was, f"typed-{key}", key):
                read = located_rows(source.read(options_of(was)), key, _WANTED[key], Findings())
                asked = {"label", "parent", "time", "earlier_demands"}
                asked |= {"event"} if key == "estimates" else set()
                own = (row for row, place in read if not place.failed and is_wanted(row))
                return [{k: cell for k, cell in row.items() if k not in asked} for row in own]
        return []

    def _table(self, path: Place) -> None:
        key = str(path[-1])
        title = " ".join(map(str, (self.event, *path[1:-1], key)))
        table = table_field(self.form, path, self.draft, _WANTED[key], title, _PASTED[key])
        table.show(_WANTED[key])
        self.form.slot(path, "The table")
        self.files.update(table.files)
        self.problems.extend(table.problems)

    def shares(self, parents: Mapping[str, Sequence[str]]) -> None:
        form, was = self.form, self.form.was("shares")
        is_same = self.event == form.was("event")
        if not parents:
            form.set("shares", was if is_same else None)
            return
        st.markdown("**Shares.** When it fails, how often is each of its inputs the cause?")
        ways = {"typed": "Typed here", "table": "In a table"}
        usual = "typed" if was is None or isinstance(was, list) else "table"
        if form.pick("shares", "The shares are", ways, usual) == "table":
            self._table(("shares",))
            return
        inputs = {name for own in parents.values() for name in own}
        rows = self._rows(("shares",), lambda row: row.get("event") in inputs)
        rows = [row for row in rows if is_same or str(row.get("event")) in inputs]
        experts = dict.fromkeys([*self.experts, *(str(row.get("expert")) for row in rows)])
        for parent, own in parents.items():
            st.caption(show.literal(f"If {parent} occurs"))
            for name in own:
                for cell, expert in zip(
                    side_by_side(max(min(len(experts), 4), 2)), experts, strict=False
                ):
                    with cell:
                        self._share(rows, parent, name, expert)
        form.set("shares", [row for row in rows if row.keys() & {"share", "verbal"}])
        form.slot("shares", "The shares")
        words = f"Give a percentage, or one of {listed(VERBAL)}. Each answers for all or none."
        st.caption(words if experts else "Add the experts who give the shares first.")

    def _share(self, rows: list[Content], parent: str, name: str, expert: str) -> None:
        own = (r for r in rows if (str(r.get("expert")), str(r.get("event"))) == (expert, name))
        if (row := next(own, None)) is None:
            rows.append(row := {"expert": expert, "event": name})
        was = row.get("share", row.get("verbal"))
        also = f" (in words, {row['verbal']})" if row.keys() >= {"share", "verbal"} else ""
        label = f"Share of {name}, by {expert}{also}"
        typed = self.form.typed(f"share:{parent}:{name}:{expert}", label, "40%, or likely", was)
        if typed != was:
            row.pop("verbal", None)
            row.pop("share", None)
            row.update(_filled({"share": typed}))


def _way_of(belief: Any, estimates: Any) -> str | None:
    if estimates is not None:
        return "estimates" if isinstance(estimates, list) else "table"
    if not isinstance(belief, dict):
        return None if belief is None else "written"
    keys = belief.keys() - {"of"}
    return next((way for way, labels in _BELIEFS.items() if keys <= labels.keys()), "written")


def _points(of: str | None) -> dict[str, tuple[str, str]]:
    examples = _EXAMPLES.get(None if of == "probability" else of, _LIVES)
    return {k: (own[0], each) for (k, own), each in zip(_POINTS.items(), examples, strict=True)}


def _filled(row: Mapping[str, Any]) -> Content:
    return {key: value for key, value in row.items() if value not in (None, "")}

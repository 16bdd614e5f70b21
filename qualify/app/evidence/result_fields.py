"""The fields of a test: what its rows hold, and what must be known to credit it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import streamlit as st

from likelihoods.evidence import ALL, Evidence
from likelihoods.kinds import KINDS
from mrm.ageing import UNNAMED_CYCLES
from mrm.basic_events import MODE_KEYS
from mrm.inputs.errors import Place
from qualify.app.editor.form import Form
from qualify.app.open_study import Content
from qualify.app.widgets import KEPT, TIME_UNITS, side_by_side
from qualify.study.content import as_mapping, entries, inputs_below, model_of, names_in
from qualify.views.wording import value_phrase

Labels = dict[str, tuple[str, str]]

KIND_NAMES = {
    "pass_fail": "Pass or fail: so many tested, so many failed",
    "lifetime": "Lifetimes: when each unit failed, or how long it survived",
    "degradation": "Degradation: readings of wear or drift on the same units",
    "measurement": "Strengths: the values at which specimens broke",
    "counts": "Counts: failures of units that were repaired",
    "recurrent": "Repair history: the age at each failure of repaired units",
    "estimate": "Estimate: an analysis, a simulation or a judgement",
}
_COUNT, _STATUS, _UNIT = ("Number of units", "1"), ("Status", ""), ("Name of the unit", "P1")
_OUTCOMES: Mapping[str, Labels] = {
    "pass_fail": {"tested": ("Units tested", "10"), "failed": ("Units failed", "0")},
    "lifetime": {"status": _STATUS, "count": _COUNT},
    "degradation": {"unit": _UNIT, "value": ("Reading", "2.1 um")},
    "measurement": {"value": ("Value", "1150 bar"), "status": _STATUS, "count": _COUNT},
    "counts": {"units": ("Units watched", "10"), "failures": ("Failures", "2")},
    "recurrent": {"unit": _UNIT, "status": _STATUS, "count": ("Failures at that age", "1")},
    "estimate": {"p": ("Probability of failure", "2%"), "error_factor": ("Error factor", "3")},
}
_TIMES = {
    "pass_fail": ("Duration", "90 days"),
    "measurement": ("Time of ageing", "500 h"),
    "estimate": ("By this time", "20 years"),
}
SELDOM: Labels = {
    "unit": ("Name of the unit or lot", "P1"),
    "since": ("Last seen working at", "3500 h"),
    "cause": ("Event that caused it", "seal"),
    "entry": ("Watched from the age", "2 years"),
    "batch": ("Batch", "A"),
}
_STATUSES = {None: "Choose", "failed": "Failed", "survived": "Survived"}
_HELD = {None: "Broke", "failed": "Broke at that value", "survived": "Held that value"}
_PATHS = {
    "linear": "Linear: steady wear",
    "power": "Power: diffusion or oxidation",
    "logarithmic": "Logarithmic: creep or relaxation",
    "exponential": "Exponential: decay in proportion to what is left",
    "bending": "Bending: levels off, or speeds up",
    "crack": "Crack: growth by fatigue",
}
_READINGS: Labels = {
    "start": ("Reading when new, if known", "0 um"),
    "noise": ("Noise of a reading (sd), if known", "0.2 um"),
    "path_reason": ("Why this path holds, if known", "Steady after running in"),
}
_METHODS = {
    None: "The usual one",
    "joint": "Joint: readings and lives fitted together",
    "crossings": "Crossings: a failure time from each unit's line",
}
_PLACES = {
    None: "Not stated",
    True: "In service, under the study's modes and steps",
    False: "On a rig, stressed all the time",
}


def covered_events(form: Form, events: Mapping[str, Content], event: str) -> dict[str, Content]:
    """Asks which basic events it stressed. Gives those, or all until that is said."""
    below = inputs_below(events, event)
    basic = {name: model_of(events, name) for name in below if "logic" not in events[name]}
    is_same = event == form.was("event")
    was = form.was("covers") if is_same else None
    chosen, label = names_in(was), "Failures that the test could have brought on"
    if event not in basic:
        help = "Only these get credit. Leave out what the test did not stress."
        chosen = form.several(f"covers:{event}", label, [ALL, *basic], chosen, help=help)
        form.slot("covers", label)
    is_all = chosen == [ALL]
    form.set("covers", was if chosen == names_in(was) else ALL if is_all else chosen)
    return {name: own for name, own in basic.items() if name in chosen or is_all or not chosen}


def cycle_kinds(events: Mapping[str, Content]) -> list[str]:
    rates = (own["cycle_rate"] for own in events.values() if own.get("cycle_rate"))
    kinds = (next(iter(rate)) if isinstance(rate, dict) else UNNAMED_CYCLES for rate in rates)
    return list(dict.fromkeys(kinds))


def stress_labels(content: Content) -> Labels:
    return {
        name: (name[:1].upper() + name[1:], "" if isinstance(level, dict) else value_phrase(level))
        for name, level in as_mapping(content.get("conditions")).items()
    }


def row_labels(kind: str, content: Content, covered: Mapping[str, Content]) -> Labels:
    """The keys that the rows of such a test are likely to need."""
    models = {own.get("model") for own in covered.values()}
    labels = dict(_OUTCOMES[kind])
    if models != {"bernoulli"} or kind not in _TIMES:
        labels["time"] = _TIMES.get(kind, ("Time", "1000 h"))
    if "demand" in models:
        labels["demands"] = "Demands on each unit", "6"
    for name in cycle_kinds(covered):
        words = "Cycles" if name == UNNAMED_CYCLES else name[:1].upper() + name[1:]
        labels[name] = f"{words} on each unit", "400, 0 or service"
    return labels | (stress_labels(content) if models - {"bernoulli", "demand"} else {})


def every_row_label(kind: str, content: Content, events: Mapping[str, Content]) -> Labels:
    """All the keys that its rows may have."""
    seldom = {k: own for k, own in SELDOM.items() if k in KINDS[kind].row_kind.model_fields}
    others: dict[str, Content] = {
        "any": {"model": "demand", "cycle_rate": 1},
        "timed": {"model": "weibull"},
    }
    return seldom | row_labels(kind, content, {**events, **others})


def drop_other_kinds(form: Form, kind: str) -> None:
    def keys(own: type[Evidence]) -> set[str]:
        return {*own.model_fields, *own.row_kind.model_fields}

    if (old := KINDS.get(str(form.was("kind")))) and old is not KINDS[kind]:
        # Estimates are in service by default, and a count or a cause means something else.
        for key in keys(old) - keys(KINDS[kind]) | {"in_service", "count", "cause"}:
            form.set(key, None)


def stated_keys(form: Form, labels: Labels) -> list[str]:
    """The keys of a row that the test states for all its rows."""
    cycles = as_mapping(form.was("cycles"))
    return [
        key
        for key in labels
        if key in cycles or (form.was(key) is not None and not (key == "cycles" and cycles))
    ]


def common_fields(form: Form, kind: str, labels: Labels, kinds: Collection[str]) -> None:
    """`kinds` are those of cycles, which a study may write in three ways."""
    cycles = form.was("cycles")
    if cycles is not None and not isinstance(cycles, dict) and len(kinds) == 1:
        [only] = kinds
        if form.was(only) is None and only in labels:
            labels = {"cycles" if k == only else k: own for k, own in labels.items()}
    for cell, (key, (label, example)) in zip(side_by_side(4), labels.items(), strict=False):
        is_within = isinstance(cycles, dict) and form.was(key) is None and key in {*kinds, *cycles}
        path: Place = ("cycles", key) if is_within else (key,)
        with cell:
            if key == "status":
                form.choice(key, label, _HELD if kind == "measurement" else _STATUSES)
            else:
                form.text(path, label, example)
    form.set("cycles", form.value.get("cycles"))
    if "cycles" not in labels:
        form.slot("cycles", "Cycles")


def row_grid(form: Form, key: str, noun: str, labels: Labels, rows: Sequence[Content]) -> None:
    """Rows of fields, with always one more to fill. One that is emptied is left out."""
    kept: list[Content] = []
    for number in range(10**3):
        was, row = rows[number] if number < len(rows) else {}, {}
        cells = dict(zip(labels, side_by_side(min(max(len(labels), 3), 6)), strict=False))
        for own, (label, example) in labels.items():
            name, label = f"{key}:{number}:{own}", f"{label}, {noun} {number + 1}"
            with cells[own]:
                if own == "status":
                    row[own] = form.pick(name, label, _STATUSES, was.get(own) and str(was[own]))
                else:
                    row[own] = form.typed(name, label, example, was.get(own))
        row = {own: value for own, value in row.items() if value not in (None, "")}
        if row or (number < len(rows) and not was):
            for own, cell in cells.items():
                with cell:
                    form.slot((key, len(kept), own), labels[own][0])
            form.slot((key, len(kept)), f"{noun} {number + 1}")
            kept.append({own: row[own] for own in (*was, *row) if own in row})
        elif number >= len(rows):
            break
    form.set(key, kept)
    form.slot(key, f"The {noun}s")


def profile_fields(form: Form, content: Content) -> None:
    steps, stresses = entries(form.given, "profile"), stress_labels(content)
    if not (stresses or steps):
        return
    label = "The stresses changed in steps"
    if st.checkbox(label, bool(steps), f"kept:{form.key}:steps", **KEPT):
        others = {key: (key, "") for step in steps for key in step}
        labels = {"time": ("Length", "120 h"), **stresses}
        row_grid(form, "profile", "step", labels | (others | labels), steps)
        st.caption("The last step goes on. With no time of its own, a unit lasts all the steps.")
    else:
        form.set("profile", None)


def readings_fields(form: Form) -> None:
    left, right = st.columns(2)
    with left:
        form.text("threshold", "Reading at which a unit has failed", "300 um")
    with right:
        help = "It decides how the readings are carried on, so take it from the physics."
        form.choice("path", "Path of the readings", _PATHS, help=help)
    form.row(_READINGS, 3)


def setting_fields(
    form: Form, content: Content, covered: Mapping[str, Content], keys: Collection[str]
) -> None:
    """What format 2 asks of a test whose rows have these `keys`."""
    cells, kind = side_by_side(3), form.value["kind"]
    if {"time", "since", "entry", "profile", "time_unit"} & {*keys, *form.value}:
        with next(cells):
            units = {None: "Not stated"} | {unit: unit for unit in TIME_UNITS}
            form.choice("time_unit", "Unit of times that have none", units)
    levels = [as_mapping(own.get("conditions")) for own in (content, *covered.values())]
    varies = any(isinstance(level, dict | list) for own in levels for level in own.values())
    has_modes = any(own.keys() & set(MODE_KEYS) for own in covered.values())
    if content.get("service") or varies or has_modes or "in_service" in form.value:
        with next(cells):
            usual = {None: "In service, as is usual for an estimate"} if kind == "estimate" else {}
            form.choice("in_service", "Where did it run?", _PLACES | usual)
    if "unit" in keys or "new_units" in form.value:
        is_old = str(content.get("format")) == "1"
        names = {
            None: "Not stated, so " + ("are new" if is_old else "go on from earlier tests"),
            False: "Go on from earlier tests",
            True: "Are new, whatever their names",
        }
        with next(cells):
            help = "For a unit that goes on, give its time and cycles as totals since new."
            form.choice("new_units", "Units that were named before", names, help=help)


def seldom_settings(form: Form, content: Content, taken: Collection[str]) -> None:
    kind, cells = form.value["kind"], side_by_side(3)
    texts = {"relevance": ("Relevance, if below 100%", "50%")}
    if kind == "degradation":
        texts["curvature"] = "Curvature k of the path, if known", "0.5"
        texts["cause"] = "Event that the readings are of, if several", "seal"
        with next(cells):
            form.choice("method", "Method", _METHODS)
        with next(cells):
            ways = {None: "As the readings show", "rising": "Rising", "falling": "Falling"}
            form.choice("direction", "Direction of the readings", ways)
    if kind == "measurement":
        texts["batch_share"] = "Part of the variance between batches, if known", "30%"
    if "as_of" in form.value:
        texts["as_of"] = "The table is complete up to", "2024-01-31"
    for key in (key for key in texts if key not in taken):
        with next(cells):
            form.text(key, *texts[key])
    plans = [str(each.get("name")) for each in entries(content, "plans") if each.get("tests")]
    if (plans or form.was("plan")) and "plan" not in taken:
        with next(cells):
            form.choice("plan", "Plan that it carries out", {None: "None"} | {n: n for n in plans})

"""The fields of a planned test: sliders, typed values, or the choices of a search's candidate."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import streamlit as st

from gates.planning.plans import OUTCOME_KEYS
from gates.stages import Stage
from likelihoods.evidence import ALL, STUDY_UNIT
from likelihoods.history.named_units import UnitRecord
from likelihoods.rows import UNIT_KEYS
from mrm import Strength
from mrm.ageing import UNNAMED_CYCLES
from mrm.basic_events import BasicEvent
from mrm.timed_events import TimedEvent
from mrm.usage import AS_IN_SERVICE, Needs
from qualify.app import fields, show
from qualify.app.editor.form import Form, Path, grid
from qualify.app.what_if import ladders
from qualify.app.what_if.ladders import Ladder
from qualify.study.content import names_in
from qualify.views.wording import figure, time_phrase

Entry = Literal["sliders", "typed", "choices"]

KINDS = {
    "pass_fail": "Pass or fail: count the units that have failed at the end",
    "lifetime": "Lifetimes: record when each unit fails",
    "counts": "Counts: repair each failure, and count them",
    "recurrent": "Recurrent: repair each failure, and record when",
    "degradation": "Degradation: take readings as the units wear",
    "measurement": "Specimens: measure the strength by breaking them",
    "estimate": "An estimate: an analysis or a simulation",
}
_PATHS = {
    "linear": "Linear: at a steady pace",
    "exponential": "Exponential: by the same percentage in each period",
    "power": "Power: as a power of the age",
    "logarithmic": "Logarithmic: fast at first, then ever slower",
    "bending": "Bending: speeds up or slows down",
    "crack": "Crack growth, by Paris' law",
}
_READINGS = {
    "start": ("Reading when new", "0 um"),
    "threshold": ("Reading at failure", "300 um"),
    "noise": ("Noise of a reading (SD)", "0.4 um"),
    "readings": ("Readings of each unit", "5"),
}
_OF_READINGS = (*_READINGS, "path", "method", "curvature", "direction", "cause", "path_reason")
_SERVICE = {
    False: "On a rig: stressed all the time, at the levels below",
    True: "In service: under the study's modes and steps",
}


@dataclass(frozen=True, eq=False)
class PlannedTest:
    """`unanswered` gathers the questions that no default may answer for the user."""

    form: Form
    stage: Stage
    mission: float
    entry: Entry
    unanswered: list[str] = field(default_factory=list)

    def draw(self, event: str) -> None:
        form, tree = self.form, self.stage.tree
        form.set("event", event)
        kind = self._kind(event)
        covered = self._covered(event)
        needs = Needs.of(covered, self._in_service(kind, covered))
        if kind == "estimate":
            self._estimate(needs)
            return
        form.set("error_factor", None)
        if not tree.units.time_unit:
            form.set("time_unit", STUDY_UNIT)
        if kind in ("degradation", "measurement") and self._rows(needs):
            form.set("unit", None)
        else:
            self._use(kind, needs, self._units(event, kind))
        if kind == "degradation":
            self._readings(covered)

    def _kind(self, event: str) -> str:
        form, tree = self.form, self.stage.tree
        is_timed = any(isinstance(each, TimedEvent) for each in tree.below(event).values())
        suited = {"pass_fail", "estimate", form.was("kind")}
        suited |= {"lifetime", "counts", "recurrent", "degradation"} if is_timed else set()
        suited |= {"measurement"} if isinstance(tree.events[event], Strength) else set()
        names = {kind: words for kind, words in KINDS.items() if kind in suited}
        kind = form.pick("kind", "Kind of test", names, form.was("kind") or "pass_fail")
        form.set("kind", kind)
        form.slot("kind", "Kind of test")
        form.slot("event", "Event to test")
        if kind != form.was("kind"):
            self._drop("rows", "batch", "batch_share", *_OF_READINGS, *OUTCOME_KEYS)
        return str(kind)

    def _covered(self, event: str) -> Mapping[str, BasicEvent]:
        form, below = self.form, self.stage.tree.below(event)
        if event in below:
            form.set("covers", None)
            return below
        label = "Failures that the test can bring out"
        chosen = form.several(
            f"covers:{event}",
            label,
            [ALL, *below],
            [name for name in names_in(form.was("covers")) if name in (ALL, *below)],
            help="Only these get credit. Leave out what the rig would not stress or show.",
        )
        is_all = ALL in chosen and ALL not in below
        form.set("covers", ALL if is_all else chosen)
        form.slot("covers", label)
        if not chosen:
            self.unanswered.append("which failures the test can bring out")
        return below if is_all else {name: below[name] for name in chosen if name in below}

    def _in_service(self, kind: str, covered: Mapping[str, BasicEvent]) -> bool:
        form, is_moded = self.form, any(each.modes for each in covered.values())
        if kind == "estimate":
            form.set("in_service", None)
            return True
        if not (is_moded or self.stage.tree.service.steps or form.was("in_service")):
            return False
        chosen = form.choice("in_service", "Where does it run?", _SERVICE)
        if chosen is None and is_moded:
            self.unanswered.append("where it runs")
        return bool(chosen)

    def _estimate(self, needs: Needs) -> None:
        form, units = self.form, self.stage.tree.units
        self._drop(*UNIT_KEYS, "unit", "cycles", "profile", "time", "demands", *units.service)
        self._drop(*self.stage.tree.cycle_kinds.values())
        self._amount("error_factor", "Error factor of the estimate", "3", ladders.ERROR_FACTORS)
        st.caption("The truth will lie within this factor of the estimate, 9 times in 10.")
        if form.value.get("error_factor") is None:
            self.unanswered.append("how good the estimate will be")
        is_own = form.was("kind") == "estimate"
        if needs.clocked or needs.cycled or needs.aged_demands:
            label, whole = "Time in service that it is for", f"{self.mission:.10g}"
            whole = f"{whole} {units.time_unit or ''}".strip()
            form.set("time", form.typed("span", label, "", (is_own and form.was("time")) or whole))
            form.slot("time", label)
            form.set("time_unit", form.was("time_unit") if units.time_unit else STUDY_UNIT)
        if needs.demanded:
            label, was = "Demands that it is for", form.was("demands") if is_own else None
            form.set("demands", form.typed("span-demands", label, "25", was))
            form.slot("demands", label)

    def _units(self, event: str, kind: str) -> list[UnitRecord]:
        """Gives the records of any units that go on."""
        form, below = self.form, self.stage.tree.below(event).keys()
        on_test = {
            name: record
            for name, records in self.stage.ledger.items()
            for record in records
            if record.working and record.kind != "degradation" and below & record.subject.below
        }
        names, label = [], "Units on test that go on"
        if on_test and kind not in ("degradation", "measurement"):
            was = [name for name in names_in(form.was("unit")) if name in on_test]
            names = form.several("unit", label, on_test, was, placeholder="None: take new units")
        if names:
            self._drop(*UNIT_KEYS, "new_units")
            form.set("unit", names)
            form.slot("unit", label)
            had = [f"{name} has had {self._past(on_test[name])}" for name in names]
            st.caption(show.literal(f"{'; '.join(had)}. Give the totals since new, below."))
        else:
            form.set("unit", None)
            key = next((key for key in UNIT_KEYS if form.was(key) is not None), "tested")
            label = "Specimens" if kind == "measurement" else "Units"
            self._amount(key, label, "6", ladders.UNITS, form.was(key) or self._first(6))
        return [on_test[name] for name in names]

    def _past(self, record: UnitRecord) -> str:
        exposure, units = record.past.exposure, self.stage.tree.units
        parts = [f"{figure(count)} {kind}" for kind, count in record.past.cycles.items()]
        parts += [f"{len(exposure.demands):,} demands"] * bool(exposure.demands)
        if exposure.clocked and exposure.time:
            in_hours = units.time_unit and f"{exposure.time / units.time('1 h'):,.6g} h"
            parts.insert(0, in_hours or time_phrase(exposure.time, None))
        return ", ".join(parts) or "one trial"

    def _use(self, kind: str, needs: Needs, going_on: list[UnitRecord]) -> None:
        form, pasts = self.form, [record.past for record in going_on]
        if form.value.get("profile") or form.value.get("rows"):
            st.caption("Its steps or rows stay as the plan states them. Change those under Study.")
            return
        if needs.clocked or needs.cycled or needs.aged_demands:
            self._duration(
                kind, needs, max((p.exposure.time * p.exposure.clocked for p in pasts), default=0)
            )
        else:
            self._drop("time", "time_unit")
        self._cycles(needs, [past.cycles for past in pasts])
        if needs.demanded:
            had = max((len(past.exposure.demands) for past in pasts), default=0)
            self._onwards("demands", "Demands on each unit", "100", ladders.DEMANDS, had, 0)
        else:
            form.set("demands", None)
        self._stresses(needs)

    def _duration(self, kind: str, needs: Needs, age: float) -> None:
        form, units = self.form, self.stage.tree.units
        if form.was("time_unit") not in (None, STUDY_UNIT):
            units = replace(units, bare_times=form.was("time_unit"))
        also: list[Any] = [] if needs.clocked else [None]
        also += [f"0 {units.time_unit or ''}".strip()] * (kind == "measurement")
        ladder = ladders.durations(units, self.mission, also)
        usual = ladder.steps[len(ladder.steps) // 3] if needs.clocked else None
        self._onwards("time", "Duration", "1000 h", ladder, age, usual)

    def _cycles(self, needs: Needs, pasts: list[Mapping[str, float]]) -> None:
        form, stated = self.form, self.form.was("cycles")
        self._drop("cycles", *self.stage.tree.cycle_kinds.values())
        for kind in needs.kinds:
            is_unnamed = needs.kinds == (UNNAMED_CYCLES,)
            was = stated.get(kind) if isinstance(stated, dict) and "low" not in stated else stated
            was = form.was(kind) if was is None and not is_unnamed else was
            path = ("cycles",) if is_unnamed else ("cycles", kind)
            label = "Cycles on each unit" if is_unnamed else f"Cycles on each unit ({kind})"
            had = max((past.get(kind, 0) for past in pasts), default=0)
            self._onwards(path, label, "2000", ladders.CYCLES, had, 0, was)

    def _stresses(self, needs: Needs) -> None:
        units = self.stage.tree.units
        self._drop(*(units.service.keys() - needs.stresses))
        for name in sorted(needs.stresses):
            # One of several stresses cannot be left unsaid, and its slider says "As in service".
            usual = AS_IN_SERVICE if name in needs.together and self.entry == "sliders" else None
            ladder, was = ladders.levels(units, name, usual), self.form.was(name)
            example = ladder.steps[len(ladder.steps) // 2]
            self._amount(
                name,
                name.capitalize(),
                example,
                ladder,
                usual if was is None else was,
                "As in service",
            )

    def _rows(self, needs: Needs) -> bool:
        form, units = self.form, self.stage.tree.units
        label, rows = "Several ovens or withdrawal times", form.value.get("rows") or []
        key = f"kept:{form.key}:has-rows"
        if self.entry == "choices" and not rows:
            return False
        if not st.checkbox(label, bool(rows), key, **fields.KEPT):
            form.set("rows", None)
            return False
        labels = {"tested": ("Units in row", "3"), "time": ("Duration of row", "2000 h")}
        labels |= {kind: (f"{kind.capitalize()} in row", "2000") for kind in needs.kinds} | {
            name: (f"{name.capitalize()} in row", "") for name in sorted(needs.stresses)
        }
        common = {key: own for key in labels if (own := form.was(key)) is not None}
        self._drop(*labels, *UNIT_KEYS, *(units.service.keys() - needs.stresses))
        if needs.kinds:
            form.set("cycles", None)
        own = [{**common, **row} for row in rows] or [common] * bool(common)
        form.set("rows", grid(form, "rows", labels, own))
        form.slot("rows", "The rows")
        return True

    def _readings(self, covered: Mapping[str, BasicEvent]) -> None:
        form = self.form
        form.set("method", "joint")
        timed = [name for name, each in covered.items() if isinstance(each, TimedEvent)]
        if len(timed) > 1:
            form.choice("cause", "The failure that the readings lead to", {n: n for n in timed})
        form.choice(
            "path", "How the reading moves with age", _PATHS, help="Take it from the physics."
        )
        form.row(_READINGS, 2)
        # Without its noise, the library would take each reading as exact.
        asked = {"path": "how the reading moves"}
        asked |= {key: f'"{_READINGS[key][0]}"' for key in ("start", "threshold", "noise")}
        self.unanswered.extend(words for key, words in asked.items() if key not in form.value)

    def _drop(self, *keys: str) -> None:
        for key in keys:
            self.form.set(key, None)

    def _first(self, value: Any) -> Any:
        """A slider has to stand somewhere, but a candidate's field starts blank."""
        return None if self.entry == "choices" else value

    def _onwards(
        self,
        path: Path,
        label: str,
        example: str,
        ladder: Ladder,
        had: float,
        usual: Any,
        was: Any = None,
    ) -> None:
        """An amount of use. Units that go on can only be given more than they have `had`."""
        was = self.form.was(path) if was is None else was
        value = self._first(usual) if was is None else was
        if had and self.entry == "sliders" and (later := ladder.above(had)).steps:
            ladder = later
            if value != AS_IN_SERVICE and not Ladder([value], ladder.size).above(had).steps:
                value = later.steps[0]
        self._amount(path, label, example, ladder, value)

    def _amount(
        self,
        path: Path,
        label: str,
        example: str,
        ladder: Ladder,
        default: Any = None,
        blank: str = "Not stated",
    ) -> None:
        form = self.form
        default = form.was(path) if default is None else default
        if self.entry == "choices":
            value = _choices(form, repr(path), label, example, default)
        elif self.entry == "typed" or isinstance(default, dict | list):
            value = form.typed(repr(path), label, example, default)
        else:
            words = {None: blank, AS_IN_SERVICE: "As in service"}
            steps = {words.get(step, str(step)): step for step in ladder.through(default)}
            at = words.get(default, str(default))
            value = steps[fields.slider(show.literal(label), f"{form.key}:{path}", [*steps], at)]
        form.set(path, value)
        form.slot(path, label)


def _choices(form: Form, name: str, label: str, example: str, default: Any) -> Any:
    """One value, a list as in "4; 8; 12", or a range as in "1000 h to 3000 h"."""
    shown = default
    if isinstance(default, list):
        shown = "; ".join(map(str, default))
    elif isinstance(default, dict) and default.keys() == {"low", "high"}:
        shown = f"{default['low']} to {default['high']}"
    typed = form.typed(name, label, example, shown)
    if typed == shown or not isinstance(typed, str):
        return default if typed == shown else typed
    if len(ends := typed.split(" to ")) == 2:
        return {"low": ends[0].strip(), "high": ends[1].strip()}
    # A comma without a space may be a decimal or a thousands' mark.
    values = [each.strip() for each in re.split(r";|, ", typed) if each.strip()]
    return values if len(values) > 1 else next(iter(values), None)

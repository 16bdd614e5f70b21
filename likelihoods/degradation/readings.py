"""Degradation evidence: its keys, its readings, and the terms that either method makes of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from likelihoods.degradation import scales
from likelihoods.degradation.crossings import AXES, Lines
from likelihoods.degradation.joint import Degraded
from likelihoods.degradation.paths import PATHS
from likelihoods.degradation.traces import Trace, Traces
from likelihoods.evidence import Evidence, Observed, by_unit
from likelihoods.rows import FollowedRow
from likelihoods.subject import Counted, Failure, Likelihood, Subject
from likelihoods.terms import OneOf, Term
from mrm import Exponential
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.units import in_unit, split
from mrm.parameters import Uncertain
from mrm.records import Amount, Flag, PositiveCount, Text, checked, one_of
from mrm.timed_events import TimedEvent

JOINT_KEYS = ("start", "noise", "curvature")


class Reading(FollowedRow):
    unit: Text
    value: Amount


class Degradation(Evidence):
    """Each `unit` read `value` at a `time` or after some `cycles`, and fails at the `threshold`.

    Under the `method` joint, all readings follow one `path` from their `start`, with `noise`. Those
    two and the path's `curvature` are learned unless they are stated. Under crossings each unit's
    own line gives it a failure time, whose error is averaged over unless `path_error` is false.

    `direction` says whether units fail by rising or by falling, where their readings leave that
    open. `cause` is the covered event that the readings are of. `path_reason` says why the path
    holds, even if another fits better. A planned test has so many `readings` of each unit.
    """

    threshold: Amount | None = None  # Only a planned test may leave it out.
    method: Annotated[str, checked(one_of("joint", "crossings"))] = "joint"
    path: Annotated[str, checked(one_of(*PATHS))] = "linear"
    start: Uncertain | None = None
    noise: Uncertain | None = None
    curvature: Uncertain | None = None
    path_error: Flag = True
    path_reason: Text | None = None
    direction: Annotated[str, checked(one_of("rising", "falling"))] | None = None
    cause: Text | None = None
    readings: PositiveCount | None = None

    kind = "degradation"
    row_kind = Reading
    rows_are_records = True

    def _check(self, found: Findings) -> None:
        super()._check(found)
        needs_size = self.path in ("exponential", "crack")
        if self.threshold is not None and needs_size and split(self.threshold)[0] <= 0:
            found.wrong("threshold", self.threshold, f"the {self.path} path needs it above 0")
        if self.curvature is not None and PATHS[self.path].weak_prior is None:
            found.error(f"the {self.path} path has no curvature of its own.", "curvature")

    def check_method(self, found: Findings) -> None:
        """Not as it is built, since a study's format may yet choose its method."""
        if self.method == "joint":
            if "path_error" in self.model_fields_set:
                found.error("path_error belongs to method: crossings. Leave it out.", "path_error")
            return
        for key in (key for key in JOINT_KEYS if getattr(self, key) is not None):
            found.error(f"{key} needs method: joint.", key)
        if self.path not in AXES:
            found.error(f"the {self.path} path needs method: joint.", "path")
        elif (
            self.threshold is not None
            and AXES[self.path].log_value
            and split(self.threshold)[0] <= 0
        ):
            found.wrong("threshold", self.threshold, f"the {self.path} path needs it above 0")

    def causes(self, subject: Subject, found: Findings) -> list[str]:
        """The covered events that the readings may be of. A constant rate is no kind of wear."""
        timed = [name for name, event in subject.events.items() if isinstance(event, TimedEvent)]
        if self.cause is not None and self.cause not in timed:
            advice = hint(self.cause, timed)
            found.error(
                f"cause {self.cause!r} is not a timed event that this test covers.{advice}", "cause"
            )
        elif not timed:
            found.error(
                f"readings say when a timed event occurs, and {subject.event} has none. For a "
                "strength, use kind: measurement.",
                "event",
            )
        wearing = [name for name in timed if not isinstance(subject.events[name], Exponential)]
        causes = [self.cause] if self.cause else wearing or timed
        if self.method == "joint" and not found.failed:
            if len(causes) > 1:
                found.error(f"cause is missing: which of {listed(causes, 8)} the readings are of.")
            elif causes[0] not in subject.single_causes:
                found.error(
                    f"{subject.event} has copies or redundancy above {causes[0]}. Give the "
                    f"readings with event: {causes[0]}, and a unit for each one that was read.",
                    "event",
                )
        return causes

    def _likelihood(
        self, observed: Sequence[Observed[Reading]], subject: Subject, found: Findings
    ) -> Likelihood:
        self.check_method(found)
        if self.threshold is None:
            found.error("threshold is missing.")
        if self.readings is not None:
            found.error("readings belongs to a planned test. Here they are the rows.", "readings")
        causes = self.causes(subject, found)
        test = None if found.failed else self._traces(observed, subject, causes[0], found)
        if test is None or (rising := self._rises(test, found)) is None:
            return Likelihood((), ())
        cleaned = tuple(
            scales.without_strays(t, test.threshold, rising, found) for t in test.traces
        )
        strays = [new is not old for new, old in zip(cleaned, test.traces, strict=True)]
        test = replace(test, traces=cleaned)
        if self.method == "joint":
            return self._jointly(test, rising, subject, found)
        lines = Lines(self.path, test.threshold, rising, self.path_error)
        rows = {name: own[-1].found for name, own in by_unit(observed).items()}
        ends = [
            lines.failure(t, stray, rows[t.name], found)
            for t, stray in zip(cleaned, strays, strict=True)
        ]
        lines.warn_of_noise([t for t, end in zip(cleaned, ends, strict=True) if end], found)
        if any(len(trace.exposure.steps_reached) > 1 for trace in cleaned):
            found.warn(
                "the stress changes between readings, but one path is fitted to them in clock "
                "time. Check that it follows them, or use method: joint."
            )
        return replace(
            _by_crossings(subject, causes, cleaned, ends, found),
            detail=scales.for_check(test, rising),
        )

    def _jointly(self, test: Traces, rising: bool, subject: Subject, found: Findings) -> Likelihood:
        own = scales.with_figures(test, rising, self.start, self.noise, self.curvature, found)
        if own is None:
            return Likelihood((), ())
        ends = [scales.seen_to_fail(trace, own.threshold, rising, found) for trace in own.traces]
        survivors = [(t.exposure, 1.0) for t, end in zip(own.traces, ends, strict=True) if not end]
        seen = own.subject.lifetimes(survivors, list(filter(None, ends)))
        terms: list[Term] = [Degraded.of(own, panel) for panel in own.panels]
        terms += own.subject.entered((trace.exposure, 1.0) for trace in own.traces)
        terms += _others(subject, own.subject.event).survival((t.exposure, 1.0) for t in own.traces)
        return Likelihood(tuple(terms), seen.tallies, own)

    def _rises(self, test: Traces, found: Findings) -> bool | None:
        """Whether most units start below the threshold, both at time 0 and when first read."""
        if self.direction:
            return self.direction == "rising"
        if self.start is not None:
            return scales.stated_start(self.start, test, found) < test.threshold
        first = np.array([trace.values[0] for trace in test.traces])
        lines = (
            np.polyfit(t.times / t.times[-1], t.values, 1) for t in test.traces if np.ptp(t.times)
        )
        at_zero = np.array([intercept for _, intercept in lines])
        sides = {np.sign(np.sign(test.threshold - starts).sum()) for starts in (first, at_zero)}
        if sides not in ({1}, {-1}):
            found.error(
                "the readings do not show whether units fail by rising above the threshold or by "
                "falling below it. Check the threshold, and give direction: rising or falling.",
                "threshold",
            )
            return None
        return sides == {1}

    def _traces(
        self, observed: Sequence[Observed[Reading]], subject: Subject, cause: str, found: Findings
    ) -> Traces | None:
        """The usable readings of each unit, and the threshold, in one unit of measure."""
        stated = [*(each.row.value for each in observed), self.threshold]
        measure = next((unit for _, unit in map(split, stated) if unit), "")

        def size(quantity: object) -> float:
            number, unit = split(quantity)
            return in_unit(quantity, measure) if unit or measure == "%" else number

        units = by_unit(observed)
        if all(len(rows) == 1 for rows in units.values()):
            found.error(
                "each unit has one reading, so none shows a path. If a reading destroys its "
                "specimen, use kind: measurement, on an event with model: strength."
            )
            return None
        threshold = found.convert("threshold", self.threshold, size)
        axes = AXES[self.path] if self.method == "crossings" else AXES["linear"]
        own = replace(subject, event=cause, covered=(cause,))
        traces, left_out = [], []
        for name, rows in units.items():
            readings = []
            for each in rows:
                value = each.found.convert("value", each.row.value, size) or 0.0
                if axes.log_time and each.exposure.time == 0:
                    # Every power path starts at 0, so such a reading says nothing.
                    left_out += [name] if value or not axes.log_value else []
                    continue
                if axes.log_value and value <= 0 and not each.found.failed:
                    each.found.wrong(
                        "value", each.row.value, f"the {self.path} path needs it above 0"
                    )
                cycles = each.use.counted.get(own.needs.cycled.get(cause, ""), np.nan)
                readings.append((each.exposure.time, cycles, value))
            times, cycles_at, values = np.array(readings).reshape(-1, 3).T
            by_cycles = len(times) > 1 and (np.diff(cycles_at) >= 0).all() and cycles_at[-1] > 0
            used = cycles_at if by_cycles else times
            traces.append(Trace(name, rows[-1].exposure, times, used, values))
            self._check_enough(traces[-1], own, rows[0].found)
        if left_out:
            found.warn(
                f"the {self.path} path cannot use a reading at time 0; "
                f"it is left out for unit {listed(left_out, 5)}."
            )
        if found.failed:
            return None
        return Traces(own, tuple(traces), threshold or 0.0, measure, self.method, self.path, 0.0)

    def _check_enough(self, trace: Trace, own: Subject, found: Findings) -> None:
        least = 3 if self.path_error else 2
        if self.method == "crossings" and (len(set(trace.times)) < 2 or len(trace.times) < least):
            advice = ", or 2 with path_error: false" if self.path_error else ""
            found.error(
                f"unit {trace.name} has too few readings for the {self.path} path. "
                f"It needs {least} at different times{advice}."
            )
        elif self.method == "joint" and own.probe([trace.exposure]) is None:
            found.error(
                f"{own.event} has not aged in unit {trace.name}, so it shows no path. Leave it out."
            )


def _others(subject: Subject, cause: str) -> Subject:
    return replace(subject, covered=tuple(name for name in subject.covered if name != cause))


def _by_crossings(
    subject: Subject,
    causes: Sequence[str],
    traces: Sequence[Trace],
    ends: Sequence[Failure | None],
    found: Findings,
) -> Likelihood:
    """The crossings are those of one cause. The other events lasted while the unit was read."""
    survivors = [(t.exposure, 1.0) for t, end in zip(traces, ends, strict=True) if end is None]
    failures = list(filter(None, ends))
    if len(subject.covered) == 1:
        return subject.lifetimes(survivors, failures)
    watched: list[Counted] = [(trace.exposure, 1.0) for trace in traces]
    ways, tallies = [], []
    for cause in causes:
        own = replace(subject, covered=(cause,))
        own = own if subject.tree.logic(own.event, own.covered) else replace(own, event=cause)
        crossed = own.lifetimes(survivors, failures)
        ways.append([*crossed.terms, *_others(subject, cause).survival(watched)])
        tallies.append(crossed.tallies)
    if len(ways) == 1 or found.failed:
        return Likelihood(tuple(ways[0]), tallies[0])
    found.warn(
        f"its readings may be of any one of {listed(causes, 8)}, and the result weighs them by how "
        "well each explains the crossings. Name the one with cause."
    )
    return Likelihood((OneOf.of(ways),), subject.lifetimes(survivors, failures).tallies)

"""Degradation evidence: the density at each unit's fitted crossing time (Azevedo, Eq. 23-24)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from likelihoods.degradation.paths import PATHS, crossing
from likelihoods.evidence import Evidence, Observed, by_unit
from likelihoods.rows import FollowedRow
from likelihoods.subject import Counted, Failure, Likelihood, Subject
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import in_unit, split
from mrm.records import Amount, Flag, Text, Time, checked, one_of
from mrm.xp import Floats


class Reading(FollowedRow):
    unit: Text
    time: Time
    value: Amount


Readings = list[tuple[Observed[Reading], float]]


class Degradation(Evidence):
    """Each `unit` read `value` at `time`, and fails when its fitted `path` reaches `threshold`.

    The error of that crossing time is averaged over, unless `path_error` is false. `direction`
    says whether units fail by rising or by falling, where their readings leave that open.
    """

    threshold: Amount | None = None  # Only a planned test may leave it out.
    path: Annotated[str, checked(one_of(*PATHS))] = "linear"
    path_error: Flag = True
    direction: Annotated[str, checked(one_of("rising", "falling"))] | None = None

    kind = "degradation"
    row_kind = Reading
    rows_are_records = True

    def _check(self, found: Findings) -> None:
        super()._check(found)
        if (
            self.threshold is not None
            and PATHS[self.path].log_value
            and split(self.threshold)[0] <= 0
        ):
            found.wrong("threshold", self.threshold, f"the {self.path} path needs it above 0")

    def _likelihood(
        self, observed: Sequence[Observed[Reading]], subject: Subject, found: Findings
    ) -> Likelihood:
        if self.threshold is None:
            found.error("threshold is missing.")
            return Likelihood((), ())
        units, threshold = self._readings(observed, found)
        if found.failed:
            return Likelihood((), ())
        if (rising := self._rises(units, threshold, found)) is None:
            return Likelihood((), ())
        survivors: list[Counted] = []
        failures = []
        for name, readings in units.items():
            if failure := self._failure(name, readings, threshold, rising, found):
                failures.append(failure)
            else:
                survivors.append((readings[-1][0].exposure, 1.0))
        if any(len(readings[-1][0].exposure.steps_reached) > 1 for readings in units.values()):
            found.warn(
                "the stress changes between readings, but one path is fitted to them in clock "
                "time. Check that it follows them, above all if it is extrapolated."
            )
        return subject.lifetimes(survivors, failures)

    def _rises(self, units: dict[str, Readings], threshold: float, found: Findings) -> bool | None:
        """Whether most units start below the threshold, both at time 0 and when first read."""
        if self.direction:
            return self.direction == "rising"
        first = np.array([readings[0][1] for readings in units.values()])
        lines = (np.polyfit(*_series(readings), 1) for readings in units.values())
        at_zero = np.array([intercept for _, intercept in lines])
        sides = {np.sign(np.sign(threshold - starts).sum()) for starts in (first, at_zero)}
        if sides not in ({1}, {-1}):
            found.error(
                "the readings do not show whether units fail by rising above the threshold or by "
                "falling below it. Check the threshold, and give direction: rising or falling.",
                "threshold",
            )
            return None
        return sides == {1}

    def _readings(
        self, observed: Sequence[Observed[Reading]], found: Findings
    ) -> tuple[dict[str, Readings], float]:
        """The usable readings of each unit, and the threshold, in one unit of measure."""
        stated = [*(each.row.value for each in observed), self.threshold]
        measure = next((unit for _, unit in map(split, stated) if unit), "")

        def size(quantity: object) -> float:
            number, unit = split(quantity)
            return in_unit(quantity, measure) if unit or measure == "%" else number

        threshold = found.convert("threshold", self.threshold, size)
        path, least = PATHS[self.path], 3 if self.path_error else 2
        units, left_out = {}, []
        for name, rows in by_unit(observed).items():
            readings = []
            for each in rows:
                value = each.found.convert("value", each.row.value, size) or 0.0
                if path.log_time and each.exposure.time == 0:
                    # Every power path starts at 0, so such a reading says nothing.
                    left_out += [name] if value or not path.log_value else []
                    continue
                if path.log_value and value <= 0 and not each.found.failed:
                    each.found.wrong(
                        "value", each.row.value, f"the {self.path} path needs it above 0"
                    )
                readings.append((each, value))
            if len({each.exposure.time for each, _ in readings}) < 2 or len(readings) < least:
                advice = ", or 2 with path_error: false" if self.path_error else ""
                rows[0].found.error(
                    f"unit {name} has too few readings for the {self.path} path. "
                    f"It needs {least} at different times{advice}."
                )
            units[name] = readings
        if left_out:
            found.warn(
                f"the {self.path} path cannot use a reading at time 0; "
                f"it is left out for unit {listed(left_out, 5)}."
            )
        return units, threshold or 0.0

    def _failure(
        self, name: str, readings: Readings, threshold: float, rising: bool, found: Findings
    ) -> Failure | None:
        """When a unit failed or will fail, or None if all that is known is that it has not."""
        times, values = _series(readings)
        last = readings[-1][0]
        fit = crossing(PATHS[self.path], times, values, threshold, rising)
        past = values >= threshold if rising else values <= threshold
        # Noise may carry a reading across early, so only those that stay across overrule a path.
        working = float(times[~past].max(initial=0.0))
        failed_by = float(times[times > working].min(initial=np.inf))
        leeway = float(np.ptp(times)) / (len(times) - 1) / 2
        if fit and 0 < fit.time <= failed_by + leeway:
            if fit.error > fit.time / 2 or fit.time < working - leeway:
                found.warn(
                    f"the {self.path} path fits unit {name} poorly: it crosses the threshold at "
                    f"{fit.time:.3g}, with an error of {fit.error:.3g}. Try another path."
                )
            error = fit.error if self.path_error and fit.error > 1e-9 * fit.time else 0.0
            return Failure(last.exposure.until(fit.time), 1, last.found, error=error)
        if not past.any():
            found.warn(
                f"unit {name} does not head for the threshold; "
                "it counts as having survived until its last reading."
            )
            return None
        end = float(times[past.argmax()])
        found.warn(
            f"unit {name} is read past the threshold where its {self.path} path is not; "
            "it counts as having failed by that reading."
        )
        since = float(times[times < end].max(initial=0.0))
        return Failure(last.exposure.until(end), 1, last.found, since)


def _series(readings: Readings) -> tuple[Floats, Floats]:
    return tuple(np.array([(each.exposure.time, value) for each, value in readings]).T)

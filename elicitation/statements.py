"""What a study says under `experts` and `elicitation`."""

from __future__ import annotations

from typing import Annotated

from elicitation.beliefs import StatedBelief
from mrm.inputs.errors import Findings
from mrm.inputs.rows import Rows
from mrm.inputs.units import Quantity
from mrm.provenance import Sourced
from mrm.records import (
    Count,
    ErrorFactor,
    Flag,
    PositiveRatio,
    Probability,
    Record,
    Text,
    Time,
    checked,
    each,
    one_of,
    positive_quantity,
)

POOLS = ("mixture", "hierarchical", "population", "linear", "logarithmic")


def _range(value: object) -> tuple[Quantity, ...]:
    if len(bounds := each(positive_quantity)(value)) != 2:
        raise ValueError("it must be two values, as in [1, 5]")
    return bounds


Range = Annotated[tuple[Quantity, ...], checked(_range)]


class Expert(Sourced):
    """`weight` counts in shares and in a mixture. `error_factor` is the spread of their `p`."""

    name: Text
    weight: PositiveRatio = 1.0
    error_factor: ErrorFactor | None = None


class Point(Record):
    """A belief, or experts' estimates, about one demand at `time` after `earlier_demands`."""

    earlier_demands: Count = 0
    time: Time = 0.0
    belief: StatedBelief | None = None
    estimates: Rows | None = None

    def _check(self, found: Findings) -> None:
        if (self.belief is None) == (self.estimates is None):
            found.error("give either belief or estimates.")


class Elicitation(Sourced):
    """What is believed about the chance that `event` occurs by `time`.

    It supplies the parameters that the basic events below leave out.
    """

    event: Text
    time: Time | None = None
    belief: StatedBelief | None = None
    estimates: Rows | None = None
    points: Annotated[tuple[Point, ...], checked(each(Point.read))] | None = None
    shares: Rows | None = None
    relevance: Probability = 1.0
    keep_spread: Flag = False
    pool: Annotated[str, checked(one_of(*POOLS))] = "population"
    min_error_factor: ErrorFactor = 2.0
    method: Annotated[str, checked(one_of("anchored", "maxent"))] = "anchored"
    match: Annotated[str, checked(one_of("moments", "percentiles"))] = "moments"
    shape_range: Range | None = None
    activation_range: Range | None = None

    _spread_by_format: bool = False  # Then it is kept where it can be, and refused nowhere.

    def _check(self, found: Findings) -> None:
        if sum(form is not None for form in (self.belief, self.estimates, self.points)) != 1:
            found.error("give one of belief, estimates and points.")
            return
        if self.points is not None and not 1 <= len(self.points) <= 3:
            found.wrong("points", self.points, "it needs one, two or three points")
        if self.points and self.time is not None:
            found.error("time belongs to each of the points.", "time")
        if self.relevance == 0:
            found.wrong("relevance", 0, "it must be above 0, or nothing is left of the belief")
        sources = self.points or (self,)
        if self.relevance != 1 and all(source.belief is None for source in sources):
            found.error("relevance widens a belief; estimates have error factors.", "relevance")
        for key in ("pool", "min_error_factor"):
            if key in self.model_fields_set and all(source.estimates is None for source in sources):
                found.error(f"{key} applies only to estimates.", key)
        if "match" in self.model_fields_set and self.method != "maxent":
            found.error("match applies only to the method maxent.", "match")

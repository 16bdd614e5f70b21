"""The cut sets of an Open-PSA tree whose basic events do not all have a probability."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gates.sampling.progress import Progress
from mrm.boolean.cut_sets import minimal_cut_sets
from mrm.inputs.errors import listed
from qualify.open_psa.model import Model
from qualify.trees.subjects import formula_of


@dataclass(frozen=True)
class LogicOnly:
    """How many minimal cut sets there are, and those with the fewest events."""

    top: str
    time: float
    count: int
    shortest: tuple[tuple[str, ...], ...]
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """The keys of a full analysis, with null for each probability."""
        sets = [{"events": list(events), "probability": None} for events in self.shortest]
        return {
            "top": self.top,
            "time": self.time,
            "time_unit": "hour",
            **dict.fromkeys(("demands", "gate", "probability", "uncertainty")),
            "interval_draws": 0,
            "cut_sets": {"count": self.count, "likeliest": sets},
            "warnings": list(self.warnings),
        }


def analyse(model: Model, top: str, most: int, progress: Progress) -> LogicOnly:
    warnings = model.check(top, quantified=False)
    warnings.append(
        f"No probability is given for {listed(model.bare(top), 8)}. So none is worked out, and "
        "the cut sets are listed by their number of events."
    )
    progress("counting the minimal cut sets")
    # Among events that are equally likely, the likeliest sets are the shortest.
    found = minimal_cut_sets(formula_of(model, top), dict.fromkeys(model.below(top), 0.5), most)
    shortest = tuple(each.events for each in found.likeliest)
    return LogicOnly(top, model.time, found.count, shortest, tuple(warnings))

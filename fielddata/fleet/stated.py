"""A first stage that was run earlier, or priors that take its place."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fielddata.lives import MODELS
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units, seconds_in
from mrm.records import each, tagged, text
from mrm.timed_events import TimedEvent


@dataclass(frozen=True)
class StatedPrior:
    """Priors that stage 1 saved, with its warnings, or that a user typed."""

    event: TimedEvent
    time_unit: str | None
    warnings: tuple[str, ...] = ()

    @classmethod
    def read(cls, content: dict[str, Any]) -> StatedPrior:
        found = Findings()
        unit = content.pop("time_unit", None)
        if unit is not None:
            found.convert("time_unit", unit, seconds_in)
        warnings = found.convert("warnings", content.pop("warnings", ()), each(text))
        event = found.attempt(tagged, content, "model", MODELS)
        found.raise_errors()
        assert event
        if event.life or event.anchored:
            found.error("a unit's prior takes no life-stress law and no anchor.")
            found.raise_errors()
        event = event.settled(Units(unit), found)
        found.raise_errors()
        return cls(event, unit, warnings or ())

    @property
    def model(self) -> str:
        return next(name for name, kind in MODELS.items() if type(self.event) is kind)

    @property
    def prior(self) -> dict[str, Any]:
        return {key: getattr(self.event, key) for key in sorted(self.event.domains, reverse=True)}

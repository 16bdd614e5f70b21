"""A change of operating mode in words, with its figures as the study wrote them."""

from __future__ import annotations

from collections.abc import Mapping

from mrm.inputs.units import Quantity, split
from qualify.views.wording import time_phrase, value_phrase


def change_phrase(when: object, time_unit: str | None) -> str:
    """As in "at the rate 2" or "after exactly 12 h"."""
    if not isinstance(when, Mapping):
        return f"at the rate {value_phrase(when)}"
    if "after" in when:
        return f"after exactly {time_phrase(when['after'], time_unit)}"
    return "after a {} stay with {} and {}".format(*_random_stay(when, time_unit))


def brief_change(when: object, time_unit: str | None) -> str:
    """For a diagram."""
    if not isinstance(when, Mapping):
        per = f" /{time_unit}" * bool(time_unit and not split(when)[1])
        return f"rate {value_phrase(when)}{per}"
    if "after" in when:
        return f"after {time_phrase(when['after'], time_unit)}"
    return ", ".join(_random_stay(when, time_unit))


def _random_stay(stay: Mapping[str, Quantity], time_unit: str | None) -> tuple[str, str, str]:
    kind, time, spread = (
        ("Weibull", "scale", "shape") if "scale" in stay else ("lognormal", "median", "sigma")
    )
    length = f"{time} {time_phrase(stay[time], time_unit)}"
    return kind, length, f"{spread} {value_phrase(stay[spread])}"

"""Quantities as people write them, and their conversion to the units of a study."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from mrm.inputs.conversion import converted
from mrm.inputs.errors import Findings, listed, nearest

Quantity = float | str  # A bare number, or a number and its unit as in "120 h".
Dimension = Literal["time", "rate", "activation", "fraction", "ratio", "number", "measure"]

BOLTZMANN_EV = 8.617333262e-5  # eV per kelvin
KELVIN_PER_UNIT = {"K": 1.0, "eV": 1 / BOLTZMANN_EV, "kJ/mol": 1000 / 8.314462618}

_YEAR = 365.25 * 86400
_SECONDS = {
    spelling: seconds
    for spellings, seconds in (
        ("second seconds s sec", 1.0),
        ("minute minutes min", 60.0),
        ("hour hours h hr hrs", 3600.0),
        ("day days d", 86400.0),
        ("week weeks wk", 7 * 86400.0),
        ("month months", _YEAR / 12),
        ("year years yr yrs y", _YEAR),
    )
    for spelling in spellings.split()
}
_TO_KELVIN = {  # kelvin = (value + offset) * factor
    spelling: scale
    for spellings, scale in (
        ("degc °c ºc ℃ celsius degreec degreesc degree_celsius degreescelsius", (273.15, 1.0)),
        (
            "degf °f ºf ℉ fahrenheit degreef degreesf degree_fahrenheit degreesfahrenheit",
            (459.67, 5 / 9),
        ),
        ("k kelvin", (0.0, 1.0)),
    )
    for spelling in spellings.split()
}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_RATE = re.compile(r"(?:1?\s*/|per\s)\s*(\w[\w /-]*)|([a-zA-Z]+)\s*(?:\^|\*\*)?-1")
_MANY = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_PER_MANY = re.compile(
    rf"(?:/|per\s)\s*(?:({'|'.join(_MANY)})|(?:1e\+?|10\^)(\d\d?)|(10{{1,12}}))\s*([a-z][\w /-]*)",
    re.IGNORECASE,
)
_JOINS = str.maketrans(" /-", "___")
_NAMED_RATES = {"fit": "/1e9 h", "fits": "/1e9 h", "fpmh": "/1e6 h"}


def split(quantity: object) -> tuple[float, str]:
    """The number and the unit of a quantity. The unit of a bare number is empty."""
    unit = ""
    if isinstance(quantity, str):
        match = _QUANTITY.fullmatch(" ".join(quantity.replace("\N{MINUS SIGN}", "-").split()))
        if not match:
            raise ValueError("it must be a number")
        quantity, unit = float(match[1]), match[2]
        if re.match(r"[,.']\d|\d(?!\s*/)", unit):
            raise ValueError("write the number with a decimal point and no thousands mark")
        # A date, a clock time or a range.
        if re.match(r"[-+:_]|/\s*\d", unit) and not _PER_MANY.fullmatch(unit):
            raise ValueError("it must be a number")
    if isinstance(quantity, bool) or not isinstance(quantity, numbers.Real):
        raise ValueError("it must be a number")
    return _finite(quantity if isinstance(quantity, int) else float(quantity)), unit


def _finite(number: float) -> float:
    if not abs(number) < 1e300:
        raise ValueError("it must be a finite number")
    return float(number)


def seconds_in(unit: object) -> float:
    if (seconds := _SECONDS.get(str(unit).lower())) is None:
        match = nearest(unit, _SECONDS, cutoff=0.7)
        advice = f"Did you mean {match!r}?" if match else "Use s, min, h, day, week, month or year"
        raise ValueError(f"{unit!r} is not a unit of time. {advice}")
    return seconds


def is_time_unit(unit: str) -> bool:
    return unit.lower() in _SECONDS


def cycle_kind(word: str, kinds: Iterable[str]) -> str | None:
    """The kind of cycle that a word names, in the singular or the plural, however it is joined."""

    def stem(name: str) -> str:
        return name.lower().translate(_JOINS).removesuffix("s")

    return next((kind for kind in kinds if stem(kind) == stem(word)), None)


def fraction(quantity: object) -> float:
    value, unit = split(quantity)
    if unit not in ("", "%"):
        raise ValueError("it takes no unit other than %")
    return value / 100 if unit else value


def bare(quantity: object) -> float:
    value, unit = split(quantity)
    if unit:
        raise ValueError("it takes no unit")
    return value


def refuse_electronvolts(bare_activation: float) -> None:
    if 0 < bare_activation < 10:
        raise ValueError("a bare number is in kelvin, and this one looks like eV. Write eV or K")


def kelvin(quantity: object) -> float:
    value, unit = split(quantity)
    if (scale := _temperature_scale(unit)) is None:
        raise ValueError(f"a temperature must carry degC, degF or K, as in '{value:g} degC'")
    if (absolute := (value + scale[0]) * scale[1]) <= 0:
        raise ValueError("it must be above absolute zero")
    return absolute


def kelvin_difference(quantity: object) -> float:
    value, unit = split(quantity)
    if (scale := _temperature_scale(unit.removeprefix("delta_"))) is None:
        raise ValueError(f"a temperature must carry degC, degF or K, as in '{value:g} degC'")
    return value * scale[1]


def is_temperature_unit(unit: str) -> bool:
    return _temperature_scale(unit) is not None


def _temperature_scale(unit: str) -> tuple[float, float] | None:
    return _TO_KELVIN.get(unit.lower().replace(" ", ""))


def in_unit(quantity: object, unit: str) -> float:
    """The size of a quantity in `unit`. A bare number is taken to be in that unit already."""
    value, given = split(quantity)
    if given == unit or (not given and unit != "%"):
        return value
    if not given:
        raise ValueError("it must carry % like the value it is compared with")
    if not unit:
        raise ValueError("it must be a bare number like the value it is compared with")
    return _finite(converted(value, given, unit))


@dataclass(frozen=True)
class Units:
    """A study's unit of time, and each stress with its unit and its usual level in service.

    A test may have another unit for its `bare_times`. An event may state a life in its own kind of
    cycle, which `cycle_rates` turns into a time.
    """

    time_unit: str | None = None
    service: Mapping[str, float] = field(default_factory=dict)
    stress_units: Mapping[str, str] = field(default_factory=dict)
    bare_times: str = ""
    cycle_rates: Mapping[str, float] = field(default_factory=dict)
    measure: str = ""  # The unit of a strength, or of a test's readings.
    bare_measures: bool = False  # Whether a bare number is in that unit.

    def convert(self, quantity: object, dimension: Dimension) -> float:
        if dimension in ("fraction", "ratio"):
            return fraction(quantity)
        if dimension == "number":
            return bare(quantity)
        if dimension == "measure":
            if self.measure and not split(quantity)[1]:
                if self.bare_measures:
                    return bare(quantity)
                raise ValueError(f"it needs a unit, as the other figures are in {self.measure}")
            return in_unit(quantity, self.measure)
        value, unit = split(quantity)
        unit = unit or (self.bare_times if dimension == "time" else "")
        if not unit:
            if dimension == "activation":
                refuse_electronvolts(abs(value))
            return value
        if dimension == "time":
            return _finite(value * self._time_units_in(unit))
        if dimension == "rate":
            if many := _PER_MANY.fullmatch(_NAMED_RATES.get(unit.lower(), unit)):
                word, power, number, per = many.groups()
                size = _MANY[word.lower()] if word else float(number or f"1e{power}")
                return _finite(value / size / self._time_units_in(per))
            if not (match := _RATE.fullmatch(unit)):
                raise ValueError(
                    "a rate is a bare number or is written as in '1e-5 /h', '250 FIT' or "
                    "'4 per million hours'"
                )
            return _finite(value / self._time_units_in(match[1] or match[2]))
        for name, size in KELVIN_PER_UNIT.items():
            if unit.lower() == name.lower():
                return _finite(value * size)
        raise ValueError("it must be in K, eV or kJ/mol")

    def time(self, quantity: object) -> float:
        return self.convert(quantity, "time")

    def stress(self, name: str, quantity: object) -> float:
        unit = self.stress_units[name]
        return kelvin(quantity) if unit == "K" else in_unit(quantity, unit)

    def _time_units_in(self, unit: str) -> float:
        if kind := cycle_kind(unit, self.cycle_rates):
            return 1 / self.cycle_rates[kind]
        if self.cycle_rates and not is_time_unit(unit):
            raise ValueError(
                f"{unit!r} is neither a unit of time nor this event's kind of cycle, which its "
                f"cycle_rate gives as {listed(self.cycle_rates)}"
            )
        seconds = seconds_in(unit)
        if self.time_unit is None:
            raise ValueError("it cannot be converted, since no time_unit is stated")
        return seconds / seconds_in(self.time_unit)


def study_units(time_unit: object, conditions: Mapping[str, object], found: Findings) -> Units:
    """The units of a study. A faulty entry gets a stand-in, so that checking can go on."""
    if time_unit is not None and found.convert("time_unit", time_unit, seconds_in) is None:
        time_unit = "year"
    service, stress_units = {}, {}
    for name, level in conditions.items():
        parts = found.at("conditions").convert(name, level, split)
        value, unit = parts or (math.nan, "")
        if "temperature" in name.lower() or is_temperature_unit(unit):
            absolute = found.at("conditions").convert(name, level, kelvin) if parts else None
            value, unit = absolute or 293.15, "K"
        elif unit.upper() in ("C", "F"):
            found.at("conditions").warn(
                f"{name} is in {unit!r}, which is not read as a temperature, so a law would take "
                f"ratios of the bare numbers. If it is one, write deg{unit.upper()}; for a swing, "
                f"delta_deg{unit.upper()}.",
                name,
            )
        service[name], stress_units[name] = value, unit
    return Units(None if time_unit is None else str(time_unit), service, stress_units)

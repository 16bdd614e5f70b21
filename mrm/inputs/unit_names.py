"""What the name of a unit means to an oilfield or a lab engineer, in terms that Pint knows.

Pint takes any prefix on any unit, so that nearly every short word is a unit to it: mt is a
millitonne, cp a cup and Nm a count of yarn. A name may have several readings here, and the unit
that it is converted to decides between them.
"""

from __future__ import annotations

import re
from functools import cache
from typing import Any

# Each is a dimension of its own, so that a unit which holds it converts only to another that does.
BASES = {
    "gauge": "A gauge pressure is counted from the air's, and a law takes the ratio of two "
    "pressures, so the choice matters. Write both as gauge, or add the air's pressure yourself",
    "at_60F": "Standard cubic feet convert only to each other, as standard conditions differ",
    "at_standard": "Standard cubic metres convert only to each other, as their standards differ",
    "at_normal": "Normal cubic metres convert only to each other, as they are a gas at 0 degC",
    "stock_tank": "Stock-tank barrels convert only to each other, as oil shrinks at the surface",
    "apparent": "Volt-amperes are watts only at a power factor of 1",
}

# In any letter case. Several readings are joined by "|".
_OWN = {
    name: tuple(readings.split("|"))
    for names, readings in {
        "bbl bbls barrel barrels": "oil_barrel",
        "bpd bopd bwpd blpd bfpd": "oil_barrel/day",
        "kbpd kbopd kbd": "kilooil_barrel/day",
        "mmbpd mmbopd": "megaoil_barrel/day",
        "mmbbl mmbbls": "megaoil_barrel",
        "bph": "oil_barrel/hour",
        "bpm": "oil_barrel/minute",
        "stb": "oil_barrel*stock_tank",
        "stbd stbpd": "oil_barrel*stock_tank/day",
        "gpm usgpm": "gallon/minute",
        "gph": "gallon/hour",
        "gpd": "gallon/day",
        "lpm": "liter/minute",
        "lph": "liter/hour",
        "cfm": "foot**3/minute",
        "scf": "foot**3*at_60F",
        "scfm": "foot**3*at_60F/minute",
        "scfh": "foot**3*at_60F/hour",
        "scfd": "foot**3*at_60F/day",
        "kscf": "kilocubic_foot*at_60F",
        "mmscf": "megacubic_foot*at_60F",
        "mmscfd": "megacubic_foot*at_60F/day",
        "sm^3": "stere*at_standard",
        "ksm^3": "kilostere*at_standard",
        "mmsm^3": "megastere*at_standard",
        "psia": "psi",
        "bara": "bar",
        "mbara": "millibar",
        "kpaa": "kilopascal",
        "mpaa": "megapascal",
        "psig": "psi*gauge",
        "barg": "bar*gauge",
        "mbarg": "millibar*gauge",
        "kpag": "kilopascal*gauge",
        "mpag": "megapascal*gauge",
        "psf": "force_pound/foot**2",
        "ppg": "pound/gallon",
        "pcf": "pound/foot**3",
        "ppb": "nanoliter/liter|pound/oil_barrel",
        "lbm": "pound",
        "lb lbs pound pounds": "pound|force_pound",
        "klb klbs": "kilopound|kip",
        "oz": "ounce|force_ounce",
        "kg kgs": "kilogram|force_kilogram",
        "te tonne tonnes": "metric_ton|force_metric_ton",
        "ftlb ftlbs ftlbf lbft lbfft": "foot*force_pound",
        "inlb inlbs inlbf lbin lbfin": "inch*force_pound",
        "knm": "kilonewton*meter",
        "danm": "decanewton*meter",
        "ncm": "newton*centimeter",
        "nmm": "newton*millimeter",
        "mil mils": "thou",
        "mpy": "thou/year",
        "mmpy": "millimeter/year",
        "fpm": "foot/minute",
        "rev revs": "revolution",
        "cp": "centipoise",
        "cps": "counts_per_second|centipoise|hertz",
        "pas": "pascal*second",
        "mpas": "centipoise",
        "mmbtu": "megaBtu",
        "va": "watt*apparent",
        "kva": "kilowatt*apparent",
        "hhp": "horsepower",
        "y yr yrs": "year",
        "wk": "week",
        "degc °c ºc celsius": "degC",
        "degf °f ºf fahrenheit": "degF",
    }.items()
    for name in names.split()
}
# In this letter case alone.
_EXACT = {
    name: tuple(readings.split("|"))
    for name, readings in {
        "Nm": "newton*meter",
        "nm": "nanometer|newton*meter",
        "NM": "nanometer|newton*meter|nautical_mile",
        "mNm": "millinewton*meter",
        "MNm": "meganewton*meter",
        "Nm^3": "stere*at_normal",
        "NM^3": "stere*at_normal",
        "nm^3": "stere*at_normal|nanometer**3",
        "mVA": "milliwatt*apparent",
        "MVA": "megawatt*apparent",
        "kn": "knot|kilonewton",
        "g": "gram|standard_gravity",
        "G": "gram|standard_gravity|gauss",
        "t": "metric_ton|force_metric_ton",
        "a": "year|ampere",
        "D": "darcy|day",
        "H": "henry|hour",
        "S": "siemens|second",
        "M": "molar|meter",
        "k": "kelvin",
        "mD": "millidarcy",
        "md": "millidarcy",
        "MD": "millidarcy",
        "mS": "millisiemens",
        "ms": "millisecond|millisiemens",
        "us": "microsecond|microsiemens",
        "mT": "millitesla",
    }.items()
}
# Symbols that are as Pint has them, and are also known in another letter case. Where two differ
# only in case, as mW and MW do, a third spelling has both readings.
_SYMBOLS = """
    Pa hPa kPa MPa GPa bar mbar psi ksi kpsi Mpsi atm torr mmHg inHg inH2O mmH2O mH2O
    N mN daN kN MN lbf klbf kgf kip kips ozf J mJ kJ MJ Btu W mW kW MW Wh kWh hp
    m mm cm km um μm in ft yd mi thou mg ug μg L mL ml cc gal mol mmol ppm
    V mV kV A mA kA uA μA Ah mAh ohm mohm kohm Mohm Gohm uS μS uF μF nF pF
    Hz mHz kHz MHz rpm rps rad deg s sec min h hr hrs d cSt K degR delta_degC delta_degF
"""
_BY_FOLDED: dict[str, tuple[str, ...]] = {}
for _symbol in _SYMBOLS.split():
    _BY_FOLDED[_symbol.lower()] = (*_BY_FOLDED.get(_symbol.lower(), ()), _symbol)

_THOUSAND_OR_MILLION = (
    "M is a thousand in the oilfield, and a million in SI. Write the number out in the plain unit"
)
_AMBIGUOUS = {
    r"(?i:m(bbls?|bpd|bopd|bwpd|bd|stbd?|s?cfd?|[sn]m\^3))|(Mm|MM)\^3": _THOUSAND_OR_MILLION,
    r"(?i)k?tons?|tonf|ton_force|force_ton": "it may be 2000 lb, 2240 lb or 1000 kg. Write tonne, "
    "short_ton or long_ton",
    r"(?i)mts?": "it may be a tonne, a million tonnes or a metre. Write tonne or m",
    r"(?i)cwt|hundredweight": "it may be 100 lb or 112 lb. Write lb",
    r"(?i)mcm": "it may be a thousand or a million m^3, or a size of wire. Write m^3 or kcmil",
    r"(?i)km\^3": "it may be a thousand m^3 or a cubic kilometre. Write m^3",
    r"(?i)grs?": "it may be a gram or a grain. Write g or grain",
    r"(?i)dwt": "it may be a pennyweight or a deadweight tonne. Write tonne",
    r"fm": "it may be a fathom or a femtometre. Write m",
    r"(?i)ppt": "it may be parts per thousand or per trillion. Write ppm",
    r"(?i)dbu?|decibels?": "it may be a ratio of powers or of amplitudes",
    r"(?i)decades?": "it may be ten years or a factor of ten",
}
# The units that take the short prefixes of SI. The others take only k, or a prefix in full.
_METRIC = """
    meter second gram ampere kelvin mole candela radian degree hertz newton pascal bar torr joule
    watt watt_hour electron_volt calorie volt ohm siemens coulomb ampere_hour farad henry weber
    tesla gauss oersted liter molar poise stokes darcy gray sievert rads rem becquerel curie lumen
    lux strain byte bit year turn count dalton meter_Hg meter_H2O force_gram dyne metric_ton
"""
_ALSO_PREFIXED = {("micro", "inch"), ("mega", "pound_force_per_square_inch")}
_USUAL_PREFIXES = "femto pico nano micro milli centi deci deca hecto kilo mega giga tera"


class AmbiguousUnitError(ValueError):
    """A name that means different sizes to different engineers."""


@cache
def registry() -> Any:
    import pint  # Slow to load, and most studies have only times and temperatures.

    units = pint.UnitRegistry()
    for basis in BASES:
        units.define(f"{basis} = [{basis}]")
    return units


def readings(name: str) -> tuple[str, ...]:
    """What a name may mean. A cube comes with its power, since Nm^3 is not the cube of Nm."""
    if exact := _EXACT.get(name) or _OWN.get(name.lower()):
        return exact
    for pattern, reason in _AMBIGUOUS.items():
        if re.fullmatch(pattern, name):
            raise AmbiguousUnitError(f"{name!r} is ambiguous: {reason}")
    if name.endswith("^3"):
        return tuple(f"({each})**3" for each in readings(name[:-2]))
    symbols = _BY_FOLDED.get(name.lower(), ())
    if name in symbols:
        return (name,)
    if known := (*symbols, *_as_pint_has_it(name, strict=not symbols)):
        return known
    # A word, unlike a symbol, means the same in any case.
    return _as_pint_has_it(name.lower(), strict=True) if len(name) > 3 else ()


def _as_pint_has_it(name: str, strict: bool) -> tuple[str, ...]:
    for prefix, unit, _ in registry().parse_unit_name(name)[:1]:
        is_usual = prefix in _USUAL_PREFIXES.split() and unit in _METRIC.split()
        if prefix == "mega" and unit == "molar":
            return ()
        if is_usual or name.startswith(prefix) or prefix == "kilo":
            return (prefix + ("oil_barrel" if unit == "barrel" else unit),)
        if (prefix, unit) in _ALSO_PREFIXED:
            return (prefix + unit,)
        if strict and prefix in ("mega", "milli") and len(name) > 2:
            raise AmbiguousUnitError(f"{name!r} is ambiguous: {_THOUSAND_OR_MILLION}")
    return ()

"""Units as oilfield and lab engineers mean them, against their definitions."""

import pytest
from pytest import approx

from mrm.inputs.errors import Findings
from mrm.inputs.units import in_unit, study_units

INCH, POUND, GRAVITY = 0.0254, 0.45359237, 9.80665
GALLON, PSI = 231 * INCH**3, POUND * GRAVITY / INCH**2


@pytest.mark.parametrize(
    ("given", "unit", "size"),
    [
        ("bbl", "gal", 42),
        ("BBL", "m3", 42 * GALLON),
        ("barrels", "L", 42_000 * GALLON),
        ("MMbbl", "bbl", 1e6),
        ("bpd", "m³/h", 42 * GALLON / 24),
        ("bbl/d", "GPM", 42 / 1440),
        ("bpm", "L/min", 42_000 * GALLON),
        ("ppg", "kg/m3", POUND / GALLON),
        ("psia", "bara", PSI / 1e5),
        ("PSI", "mpa", PSI / 1e6),
        ("psig", "barg", PSI / 1e5),
        ("bar(g)", "kPag", 100),
        ("kg/cm2", "bar", GRAVITY / 10),
        ("N/mm²", "MPa", 1),
        ("RPM", "rev/s", 1 / 60),
        ("Nm", "ft-lb", 1 / (12 * INCH * POUND * GRAVITY)),
        ("N·m", "kNm", 1e-3),
        ("nm", "um", 1e-3),
        ("KN", "lbs", 1000 / POUND / GRAVITY),
        ("lb", "kg", POUND),
        ("t", "kN", GRAVITY),
        ("g", "m/s2", GRAVITY),
        ("mil", "mm", INCH),
        ("mpy", "mm/yr", INCH),
        ("cp", "Pa s", 1e-3),
        ("degF/min", "degC/h", 60 / 1.8),
        ("ton/h", "tons/day", 24),
        ("Sm3/d", "Sm3/h", 1 / 24),
        ("sccm", "sccm", 1),
    ],
)
def test_a_unit_has_the_size_that_an_engineer_means(given, unit, size):
    assert in_unit(f"3 {given}", unit) == approx(3 * size, rel=1e-9)


@pytest.mark.parametrize(
    ("given", "unit", "reason"),
    [
        ("psig", "psia", "gauge pressure"),
        ("bar", "barg", "gauge pressure"),
        ("Mbbl", "bbl", "'Mbbl' is ambiguous"),
        ("mbpd", "bpd", "'mbpd' is ambiguous"),
        ("Mscf", "scf", "'Mscf' is ambiguous"),
        ("ton", "kg", "'ton' is ambiguous"),
        ("kN", "tons", "'tons' is ambiguous"),
        ("mt", "kg", "'mt' is ambiguous"),
        ("dwt", "kg", "'dwt' is ambiguous"),
        ("mPa", "bar", "megapascal or millipascal"),
        ("scf", "m3", "Standard cubic feet"),
        ("Nm3", "Sm3", "cubic metres"),
        ("stb", "bbl", "Stock-tank"),
        ("Hz", "rpm", "cannot be converted"),
        ("C", "degC", "Write degC"),
        ("drum", "L", "does not know 'drum'"),
        ("2**9**9 m", "m", "number"),
    ],
)
def test_what_may_mean_two_things_is_refused_by_name(given, unit, reason):
    with pytest.raises(ValueError, match=reason):
        in_unit(f"3 {given}", unit)


def test_a_condition_in_bare_c_is_warned_of():
    found = Findings()
    study_units(None, {"heat": "60 C"}, found)
    assert "write degC" in next(iter(found.warnings)).message

"""Units, and whatever else a file says that no figure is read from."""

import math

import pytest

from mrm import InputError
from tests.qualify.open_psa.test_open_psa import TIME, A, B, define, tag, use

PLACES = ("definition", "reference", "number", "model")


def aged(**units):
    def at(place):
        return f' unit="{units[place]}"' if place in units else ""

    return (
        f'<define-parameter name="rate"{at("definition")}>'
        f'<float value="1e-5"{at("number")}/></define-parameter>',
        f'<define-basic-event name="top"{at("event")}><exponential{at("model")}>'
        f'<parameter name="rate"{at("reference")}/><system-mission-time{at("time")}/>'
        "</exponential></define-basic-event>",
    )


@pytest.mark.parametrize("place", [*PLACES, "event"])
@pytest.mark.parametrize("unit", ["years-1", " years ", "FIT"])
def test_a_unit_other_than_hours_gets_a_warning_wherever_it_stands(subject, place, unit):
    found = subject(*aged(**{place: unit}))
    assert found.probability == pytest.approx(-math.expm1(-0.0876))
    [warning] = found.warnings
    assert f"the unit {unit.strip().lower()} of" in warning and "is not converted" in warning


@pytest.mark.parametrize("place", [*PLACES, "time"])
@pytest.mark.parametrize("unit", ["year-1", "1/yr", "months", "%", "1e-6/h"])
def test_an_unknown_unit_is_refused_wherever_it_stands(subject, place, unit):
    with pytest.raises(InputError, match=f"model.xml:[23]: the unit of .* is '{unit}'; Open-PSA"):
        subject(*aged(**{place: unit}))


def test_hours_are_read_in_any_spelling(subject):
    assert not subject(*aged(definition="hours-1", reference="hours-1 ", time="hours")).warnings
    for unit in ("1/h", "hour-1", "per hour"):
        [warning] = subject(*aged(definition=unit, reference="hours-1")).warnings
        assert warning.endswith("Write hours-1 instead.")


def test_units_that_disagree_and_a_mission_in_years_are_refused(subject):
    with pytest.raises(InputError, match="model.xml:3: .* is hours-1 here, but fit where it is"):
        subject(*aged(definition="fit", reference="hours-1"))
    with pytest.raises(InputError, match="model.xml:3: a mission time in 'years'"):
        subject(*aged(time="years"))


def test_a_unit_within_a_common_cause_group_reaches_its_members(subject):
    total = tag("exponential", '<float value="1e-5" units="years-1"/>', TIME)
    members = tag("members", use("a", "basic-event"), use("b", "basic-event"))
    parts = members, tag("distribution", total), tag("factor", 0.1)
    group = define("CCF-group", "pair", *parts, model="beta-factor")
    for top in ("top", "a (alone)"):
        [warning] = subject(define("gate", "top", A), group, top=top).warnings
        assert "the unit years-1 of a <float> in 'pair'" in warning


REMARK = '<attributes><attribute name="unit" value="{}"/></attributes>'


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        (define("gate", "top", tag("atleast", A, B, min=1, max=1)), "has no attribute max"),
        (define("house-event", "top", value="true"), "has no attribute value"),
        (define("house-event", "top", "true"), "the text 'true' in <define-house-event>"),
        (define("gate", "top", '<event name="a"><float value="1"/></event>'), "holds nothing"),
        (define("component", "c", define("gate", "top", A), unit="U2"), "unit of 'c' is 'U2'"),
        (define("basic-event", "top", REMARK.format("fit"), 0.1), "the unit fit of 'top'"),
        (define("basic-event", "top", REMARK.format("2"), 0.1, description="Pump"), None),
    ],
    ids=range(7),
)
def test_what_is_not_read_is_named(subject, definition, words):
    found = subject(definition, *(define("basic-event", name, 0.1) for name in "ab"))
    assert [words in each for each in found.warnings] == ([True] if words else [])

"""Damaged tables and quantities give a result or an InputError."""

import math
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from likelihoods import Counts, Degradation, Lifetime, Recurrent
from mrm import Gamma, Weibull
from mrm.inputs import units
from qualify import read_table
from tests.qualify.fuzz.damage import (
    EFFORT,
    NUMBERS,
    repacked,
    survives,
    with_bytes_changed,
    workbook,
)
from tests.qualify.fuzz.seed_studies import TABLES
from tests.support import study_of


def use_table(path):
    table, event = read_table(path), Weibull(shape=2, scale=Gamma(shape=2, rate=0.01))
    headings = {column.name for column in table.columns}
    if "value" in headings:
        evidence = Degradation(event="x", data=table, threshold=9, path="power")
    else:
        kind = Counts if "failures" in headings else Recurrent if "unit" in headings else Lifetime
        evidence = kind(event="x", data=table)
    study_of({"x": event}, evidence, conditions={"temperature": "90 degC"})


def test_delimited_tables(write):
    samples = [path.read_bytes() for path in TABLES] + [
        "Tempo (h);Tipo;Temperatura (°C)\r\n1.250,5;Falha;150\r\n2.000;C;120\r\n".encode(encoding)
        for encoding in ("cp1252", "utf-16")
    ]
    samples.append(b"unit,time,value\na,1,1\na,2,2.1\na,3,2.9\nb,1,2\nb,2,3\nb,4,4\n")

    def make(rng):
        return with_bytes_changed(rng.choice(samples), rng)

    survives(lambda content: use_table(write("t.csv", content)), make, 150)


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(suffix, write):
    whole = workbook(suffix)
    use_table(write("t", whole))

    def make(rng):
        if suffix == "xls" or rng.random() < 0.2:  # In place, so that the offsets still hold.
            content = bytearray(whole)
            for place in rng.sample([i for i, byte in enumerate(whole) if byte % 255], 6):
                content[place] = rng.choice([0, 127, 255, rng.randrange(256)])
            return bytes(content)
        part = rng.choice(["sheet1", "sheet1", "styles", "workbook", "Strings"])
        return repacked(
            whole, lambda n, c: with_bytes_changed(c, rng) if part in n or "content." in n else c
        )

    survives(lambda content: use_table(write("t", content)), make, 6)


UNITS = ["h", "years", "/", "1/", "per ", "^", "-1", "^9", "*", "%", "°", "degC", "K", "eV", " "]
UNITS += ["MPa", "bar", "dB", "Ym", "ym", "rpm", "Hz", "nan", "inf", "e", "_", "delta_degC", "µ"]
QUANTITIES = st.one_of(
    st.text(),
    st.floats(),
    st.integers(),
    st.builds(
        "{} {}".format,
        st.sampled_from(NUMBERS) | st.floats(),
        st.lists(st.sampled_from(UNITS), max_size=4).map("".join),
    ),
)


@settings(max_examples=100 * EFFORT)
@given(QUANTITIES, st.sampled_from(["K", "MPa", "%", "", "dB", "rpm", "ym^9"]))
@example("1e299 years", "")
@example("1e299 Ym", "ym")
@example("1 " + "a" * 50 + "$", "MPa")  # Once took exponential time.
def test_a_quantity_is_a_finite_number_or_is_refused(quantity, stress_unit):
    study = units.Units("s", {"x": 1.0}, {"x": stress_unit})
    for dimension in ("time", "rate", "activation", "fraction", "number"):
        with suppress(ValueError):
            assert math.isfinite(study.convert(quantity, dimension))
    with suppress(ValueError):
        assert math.isfinite(study.stress("x", quantity))

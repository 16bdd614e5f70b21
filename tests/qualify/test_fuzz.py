"""Damaged input gives a result or an InputError, and nothing else.

The cases are seeded. For a longer search, MRM_FUZZ=100 runs a hundred times as many.
"""

import io
import json
import math
import os
import random
import re
import zipfile
from contextlib import suppress
from copy import deepcopy
from xml.etree import ElementTree

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

from gates import compare_plans, run
from gates.sampling.progress import silent
from likelihoods import Counts, Degradation, Lifetime, Recurrent
from mrm import Gamma, InputError, Weibull
from mrm.inputs import units
from qualify import read_study, read_table, show
from qualify.open_psa.model import read_model
from qualify.open_psa.operators import OPERATORS
from qualify.open_psa.to_study import as_study
from qualify.study.field_files import read_maintenance, read_prior_file
from qualify.study.reading import Tables, load_study
from qualify.trees.analysis import analyse
from qualify.trees.subjects import of_model
from tests import study_keys
from tests.qualify.open_psa.test_open_psa import TIME, define, tag, use, xml
from tests.qualify.seed_studies import FORMAT_2, OTHER_FEATURES, TABLES, YAML_FILES, seed_studies
from tests.support import ROOT, study_of

EFFORT = int(os.environ.get("MRM_FUZZ", "1"))

NUMBERS = [
    *("0", "-0", "-1", "1", "2", "0.5", "1e-320", "1e-300", "1e-30", "1e30", "1e299", "1e999"),
    *("-1e299", "0.9999999999999999", "1000", "9" * 30, "9" * 5000, "nan", "inf", "1,500", "100%"),
]
EXTREMES = [
    "0",
    "1",
    "1e-300",
    "1e-30",
    "1e-9",
    "0.9999999999999999",
    "1e4",
    "1e9",
    "1e30",
    "1e299",
]
WORDS = ["", " ", "x", "²", "٣", "1 K", "1e299 years", "1e-300 s", "1 /s", "5 eV", "\ud800", "a\0b"]
PIECES = [
    *(text.encode() for text in NUMBERS),
    *(bytes([mark]) for mark in b"\0\t\n\r \"'#%&*,-.:;<=>?[\\]{|}\x1a\x85\xff"),
    *(b"&a ", b"*a", b"<<: ", b"!!set ", b"!!binary ", b"? ", b"---\n", b"%YAML 1.1\n---\n"),
    *(b'"\\U99999999"', b"\xef\xbb\xbf", b"\xff\xfe", b"sep=", b"<!--", b"&#0;", b"<![CDATA["),
]


def survives(action, make, cases):
    """Each seed makes one input, so a failure names all that is needed to repeat it."""
    refused = 0
    for seed in range(cases * EFFORT):
        content = make(random.Random(seed))
        try:
            action(content)
        except InputError as error:
            assert str(error), f"seed {seed} is refused without a reason"
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert refused or cases < 5


def with_bytes_changed(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        start, other = (rng.randrange(len(content) + 1) for _ in range(2))
        end = start + rng.choice([0, 1, 1, 3, 20])
        if rng.random() < 0.4 and (numbers := list(re.finditer(rb"\d[\d.]*", content))):
            start, end = rng.choice(numbers).span()
        pieces = [b"", rng.randbytes(1), content[other : other + 30], *rng.choices(PIECES, k=4)]
        content[start:end] = rng.choice(pieces)
    return bytes(content)


def entries(value):
    """Each mapping or list within a value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from entries(value[key])


def is_number(value):
    return re.fullmatch(r"-?\d[\d.e-]*(%| \S+)?", str(value)) is not None


def in_place_of(value, number):
    """It keeps the unit, without which most numbers would be refused at once."""
    return " ".join([number, *str(value).split()[1:]])


def with_values_changed(document, donors, rng):
    """Values become odd ones, go missing, or are taken with their keys from other documents."""
    document = deepcopy(document)
    for _ in range(rng.choice([1, 1, 2, 3])):
        holder, key = rng.choice(list(entries(document)))
        donor, donated = rng.choice(donors)
        choice = rng.random()
        if choice < 0.5 and is_number(holder[key]):
            holder[key] = in_place_of(holder[key], rng.choice(NUMBERS))
        elif choice < 0.4:
            holder[key] = rng.choice([None, True, [], {}, [[]], [None], [{}], {"x": []}, *WORDS])
        elif choice < 0.55:
            del holder[key]
        elif choice < 0.8 and isinstance(holder, dict):
            alike = [pair for pair in donors if key in pair[0] and isinstance(pair[0], dict)]
            donor, donated = rng.choice(alike or donors)
            holder[str(donated)] = deepcopy(donor[donated])
        else:
            holder[key] = deepcopy(donor[donated])
    return document


def as_yaml(document):
    return json.dumps(document, indent=0, default=str).encode()


def loaded(text):
    return YAML(typ="safe", pure=True).load(text)


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    return seed_studies(tmp_path_factory.mktemp("tables"), workbook("xlsx"))


def quick(seeds):
    # Fitting priors to beliefs takes seconds, which only a long search can spare.
    return [seed for seed in seeds if EFFORT > 1 or "method: maxent" not in seed.text]


@pytest.fixture
def opened(write):
    return lambda content, folder: load_study(write("s.yaml", content), Tables(folder))


def test_every_key_of_the_schema_is_in_a_seed(seeds):
    in_seeds = {key for seed in seeds for key in study_keys.used(loaded(seed.text))}
    assert not study_keys.unused(in_seeds), "use these in one of seed_studies.py"


def test_the_seeds_that_no_other_test_reads_are_sound(seeds, opened):
    for seed in quick(seeds[-3:]):
        opened(*seed)


def test_studies_with_changed_bytes(seeds, opened):
    def make(rng):
        text, folder = rng.choice(quick(seeds))
        return with_bytes_changed(text.encode(), rng), folder

    survives(lambda case: opened(*case), make, 20)


def changed_values(seeds):
    documents = [loaded(seed.text) for seed in seeds]
    donors = list(entries(documents))

    def make(rng):
        document, seed = rng.choice(list(zip(documents, seeds, strict=True)))
        return as_yaml(with_values_changed(document, donors, rng)), seed.folder

    return make


def test_studies_with_changed_values(seeds, opened):
    survives(lambda case: opened(*case), changed_values(quick(seeds)), 30)


def extreme_numbers(seeds):
    documents = [loaded(seed.text) for seed in seeds]

    def make(rng):
        document, seed = deepcopy(rng.choice(list(zip(documents, seeds, strict=True))))
        numbers = [pair for pair in entries(document) if is_number(pair[0][pair[1]])]
        holder, key = rng.choice(numbers)
        holder[key] = in_place_of(holder[key], rng.choice(EXTREMES))
        return as_yaml(document), seed.folder

    return make


def answer(study):
    result = run(study)
    for each in (each for gate in result.gates for each in gate.requirements):
        assert 0 <= each.risk <= 1 and 0 <= each.reliability.mean <= 1
    json.dumps([result.as_dict(), compare_plans(result).as_dict()], allow_nan=False)
    show(result)


def test_an_extreme_number_that_is_accepted_gets_an_answer(seeds, opened, few_draws):
    survives(lambda case: answer(opened(*case)), extreme_numbers(seeds[: len(FORMAT_2)]), 2)


@pytest.mark.parametrize(
    "change", [("threshold: 9", "threshold: 1e299"), ("e: 9,\n", "e: 1e-320,\n")]
)
def test_extremes_that_once_overflowed(change, write):
    assert change[0] in OTHER_FEATURES
    with suppress(InputError):
        read_study(write("s.yaml", OTHER_FEATURES.replace(*change)))


SAVED_PRIOR = """
format: 1
time_unit: year
model: weibull
shape: {dist: gamma, shape: 20, rate: 10}
scale: {dist: lognormal, mu: 1, sigma: 0.5}
warnings: [few populations]
"""
SAVED_MIXTURE = (ROOT / "tests/format_2/field/prior.yaml").read_text()


@pytest.mark.parametrize("read", [read_maintenance, read_prior_file])
def test_field_files(read, write):
    texts = [path.read_text() for path in YAML_FILES if path.stem == "maintenance"]
    texts = texts if read is read_maintenance else [SAVED_PRIOR, SAVED_MIXTURE]
    read(write("f.yaml", texts[0]))
    documents = list(map(loaded, texts))

    def make(rng):
        if rng.random() < 0.5:
            return with_bytes_changed(rng.choice(texts).encode(), rng)
        return as_yaml(with_values_changed(rng.choice(documents), list(entries(documents)), rng))

    survives(lambda content: read(write("f.yaml", content)), make, 60)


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


def workbook(suffix):
    import pandas as pd

    content, rows = io.BytesIO(), [["time", "status"], [12.5, "failed"], [40, "survived"]]
    if suffix == "xls":
        import xlwt

        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for index, cell in enumerate(cell for row in rows for cell in row):
            sheet.write(*divmod(index, 2), cell)
        book.save(content)
    else:
        engine = {"xlsx": "xlsxwriter", "ods": "odf"}[suffix]
        pd.DataFrame(rows).to_excel(content, engine=engine, header=False, index=False)
    return content.getvalue()


def repacked(content, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return packed.getvalue()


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


MODEL = xml(
    define("gate", "top", tag("or", use("g"), tag("xor", use("a"), use("h")), use("p"))),
    define("gate", "g", tag("atleast", use("a"), use("b"), use("c"), use("q"), min=2)),
    define("house-event", "h", tag("constant", value="true")),
    define("parameter", "rate", tag("lognormal-deviate", 1e-5, 3, 0.95)),
    define("basic-event", "a", tag("exponential", use("rate", "parameter"), TIME)),
    define(
        "component",
        "pump",
        define("basic-event", "b", tag("histogram", 0, tag("bin", 0.1, 1), tag("bin", 0.2, 2))),
        define("basic-event", "c", tag("periodic-test", 1e-4, 0.1, 720, 100, TIME)),
    ),
    define(
        "CCF-group",
        "pair",
        tag("members", use("p", "basic-event"), use("q", "basic-event")),
        tag("distribution", tag("beta-deviate", 1, 20)),
        tag("factors", tag("factor", 0.9, level=1), tag("factor", 0.1, level=2)),
        model="alpha-factor",
    ),
)
TAGS = [*OPERATORS, "nand", "nor", "iff", "imply", "cardinality", "case", "label", "int", "bool"]


def with_elements_changed(text, rng):
    root = ElementTree.fromstring(text)
    for _ in range(rng.choice([1, 1, 2, 3])):
        element, other = rng.choices(list(root.iter()), k=2)
        choice = rng.random()
        if choice < 0.5 and element.attrib:
            values = NUMBERS if "value" in element.attrib else [*other.attrib.values(), "MGL", "0"]
            element.set(rng.choice(list(element.attrib)), rng.choice(values))
        elif choice < 0.6:
            element.tag = rng.choice([other.tag, rng.choice(TAGS)])
        elif choice < 0.8 and len(element):
            element.remove(rng.choice(element))
        else:
            element.append(deepcopy(other))
    return ElementTree.tostring(root)


def use_model(path):
    model = read_model([path])
    top = model.tops[0] if model.tops else model.top(None)
    with suppress(InputError):
        as_study(model, top, "model")
    with suppress(InputError):
        analyse(of_model(model, top, 8, 0, silent), 3, False, silent)
    analyse(of_model(model, top, 8, 0, silent), None, True, silent)


def test_open_psa(write):
    use_model(write("m.xml", MODEL))
    public = sorted((ROOT.parent / "shared/data/fault_trees/constructs").glob("*.xml"))
    samples = [MODEL.encode()] * 4 + [path.read_bytes() for path in public if EFFORT > 1]

    def make(rng):
        change = with_bytes_changed if rng.random() < 0.3 else with_elements_changed
        return change(rng.choice(samples), rng)

    survives(lambda content: use_model(write("m.xml", content)), make, 120)

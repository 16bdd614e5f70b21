"""Damaged studies and field files give a result or an InputError."""

import json
from contextlib import suppress
from copy import deepcopy

import pytest

from gates import compare_plans, run
from mrm import InputError
from qualify import read_study, show
from qualify.study.field_files import read_maintenance, read_prior_file
from qualify.study.reading import Tables, load_study
from tests import study_keys
from tests.qualify.fuzz.damage import (
    EFFORT,
    EXTREMES,
    as_yaml,
    entries,
    in_place_of,
    is_number,
    loaded,
    survives,
    with_bytes_changed,
    with_values_changed,
    workbook,
)
from tests.qualify.fuzz.seed_studies import (
    FORMAT_2,
    OTHER_FEATURES,
    YAML_FILES,
    seed_studies,
)
from tests.support import ROOT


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

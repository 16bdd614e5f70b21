"""What is public keeps working, and what users have stored keeps its meaning.

Lines may be added to interface.txt, and none changed or removed. Once its format is released, a
folder format_N/ never changes.
"""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fielddata import fit_fleet
from gates.sampling.blocks import log_likelihood
from mrm import Exponential
from qualify import read_study, read_table, verify_record
from tests.interface import promised

FORMATS = FORMAT_1, FORMAT_2 = [Path(__file__).with_name(f"format_{n}") for n in (1, 2)]
STUDIES = [path.parent for each in FORMATS for path in sorted(each.glob("*/study.yaml"))]


def test_the_public_interface_is_the_pinned_one():
    pinned = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
    # What had to be given may have become optional.
    still_taken = {re.sub(r"=None\)$", ")", line) for line in promised()}
    assert not pinned - set(promised()) - still_taken, "these were promised, and are gone"
    assert not set(promised()) - pinned, "these are new: add them to interface.txt, or hide them"


def meaning(folder):
    """Figures that any change in how a study is read would move: all at the priors' 70% points."""
    study = read_study(folder / "study.yaml")
    if folder == FORMAT_1 / "field":  # The correction "fleet tail" made a summary of its prior.
        fit = fit_fleet(read_table(folder / "generic.csv"), model="exponential", time_unit="year")
        assert study.events["pump"] == fit.event
        study = dataclasses.replace(study, events={"pump": Exponential(**fit.prior)})
    stage = study._stages[-1]
    parameters = [parameter for block in stage.blocks() for parameter in block.parameters]
    values = {p.name: np.atleast_1d(p.prior.quantile(0.7)) for p in parameters}
    terms = [term for each in stage.applied for term in each.terms]
    terms = [term for term in terms if all(p.name in values for p in term.parameters)]  # In use.
    return {
        **{name: float(value[0]) for name, value in values.items()},
        **{
            f"log R {n}": float(m.log_reliability(values, 1)[0])
            for n, m in enumerate(stage.missions)
        },
        "log-likelihood": float(log_likelihood(terms, values, 1)[0]),
        "planned tests": sum(len(plan.tests) for plan in study.plans),
        "candidates": len(study.search.tests) if study.search else 0,
    }


@pytest.mark.parametrize("folder", STUDIES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_stored_study_means_what_it_did(folder):
    stored = json.loads(folder.with_name("meanings.json").read_text())
    assert meaning(folder) == approx(stored[folder.name], rel=0.005)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda path: path.name)
def test_a_stored_gate_record_verifies(folder):
    assert verify_record(folder / "record").agrees


def test_a_saved_first_stage_and_a_maintenance_file_of_format_1_open(mrm):
    folder = FORMAT_1 / "field"
    words = ["--unit", folder / "unit.csv", "--maintenance", folder / "upkeep.yaml", "--json"]
    found = json.loads(mrm("fleet", folder / "prior.yaml", *words).stdout)
    assert found["posterior"]["rate"]["mean"] == approx(0.00051325, rel=1e-4)
    assert found["cost"]["preventive"] == approx(0.75 * 8766 / 720 * 120)
    assert list(found["availability"]["states"]) == ["working", "degraded", "critical"]


def test_a_saved_mixture_of_format_2_opens(mrm):
    folder = FORMAT_2 / "field"
    found = json.loads(
        mrm("fleet", folder / "prior.yaml", "--unit", folder / "unit.csv", "--json").stdout
    )
    # Two failures in 500 days: each gamma is updated, and weighed by how well it foresaw them.
    shapes, rates = np.array([2, 1]), np.array([400, 50])
    weights = [0.75, 0.25] * stats.nbinom.pmf(2, shapes, rates / (rates + 500))
    expected = np.average((shapes + 2) / (rates + 500), weights=weights)
    assert found["posterior"]["rate"]["mean"] == approx(expected, rel=0.005)

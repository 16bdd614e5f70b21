"""What is public keeps working, and what users have stored keeps its meaning.

Lines may be added to interface.txt, and none changed or removed. format_1/ never changes.
"""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from fielddata import fit_fleet
from gates.sampling.blocks import log_likelihood
from mrm import Exponential
from qualify import read_study, read_table, verify_record
from tests.interface import promised

FORMAT_1 = Path(__file__).with_name("format_1")
STUDIES = sorted(path.parent.name for path in FORMAT_1.glob("*/study.yaml"))


def test_the_public_interface_is_the_pinned_one():
    pinned = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
    # What had to be given may have become optional.
    still_taken = {re.sub(r"=None\)$", ")", line) for line in promised()}
    assert not pinned - set(promised()) - still_taken, "these were promised, and are gone"
    assert not set(promised()) - pinned, "these are new: add them to interface.txt, or hide them"


def meaning(name):
    """Figures that any change in how a study is read would move: all at the priors' 70% points."""
    study = read_study(FORMAT_1 / name / "study.yaml")
    if name == "field":  # The correction "fleet tail" has made a summary of what was its prior.
        fit = fit_fleet(
            read_table(FORMAT_1 / name / "generic.csv"), model="exponential", time_unit="year"
        )
        assert study.events["pump"] == fit.event
        study = dataclasses.replace(study, events={"pump": Exponential(**fit.prior)})
    stage = study._stages[-1]
    parameters = [parameter for block in stage.blocks() for parameter in block.parameters]
    values = {p.name: np.atleast_1d(p.prior.quantile(0.7)) for p in parameters}
    terms = [term for each in stage.applied for term in each.terms]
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


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_of_format_1_means_what_it_did(name):
    assert meaning(name) == approx(
        json.loads((FORMAT_1 / "meanings.json").read_text())[name], rel=0.005
    )


def test_a_gate_record_of_format_1_verifies():
    assert verify_record(FORMAT_1 / "record").agrees


def test_a_saved_first_stage_and_a_maintenance_file_of_format_1_open(mrm):
    folder = FORMAT_1 / "field"
    words = ["--unit", folder / "unit.csv", "--maintenance", folder / "upkeep.yaml", "--json"]
    found = json.loads(mrm("fleet", folder / "prior.yaml", *words).stdout)
    assert found["posterior"]["rate"]["mean"] == approx(0.00051325, rel=1e-4)
    assert found["cost"]["preventive"] == approx(0.75 * 8766 / 720 * 120)
    assert list(found["availability"]["states"]) == ["working", "degraded", "critical"]

"""Stays in the modes, as a file, its schema and the web page's form hold them."""

import pytest

from qualify.app.workspace import Draft
from tests.qualify.study.test_schema import errors

STUDY = """\
format: 2
time_unit: year
requirements: [{event: e, time: 2, reliability: 90%, confidence: 80%}]
modes:
  open:
    shut: {after: 6 months}
    pulled: {model: weibull, shape: 2.5, scale: 12}
  shut:
    open: {model: lognormal, median: 12 h, sigma: 0.5}
  pulled: {open: 20 /year}
events:
  e: {model: exponential, rate: 0.01, ages_in: [shut]}
"""


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("after:", "afer:", 6),
        ("model: weibull", "model: weibul", 7),
        ("shape: 2.5, ", "", 7),
        ("sigma: 0.5", "sigma: wide", 9),
    ],
)
def test_a_slip_is_found_by_the_schema_and_named_with_its_line(old, new, line, mrm, write):
    assert not errors(STUDY) and errors(STUDY.replace(old, new))
    done = mrm("run", write("study.yaml", STUDY.replace(old, new)))
    assert done.exit_code == 2 and f"study.yaml:{line}" in done.stderr.replace(", line ", ":")


@pytest.mark.slow
def test_the_form_of_the_service_keeps_them(monkeypatch):
    from tests.qualify.app.test_forms_keep import saved

    monkeypatch.setattr("qualify.app.open_study.folder", lambda: None)
    assert saved(Draft("study.yaml", STUDY), "service", None) == STUDY

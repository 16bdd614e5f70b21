"""Working through the made-up figures of a study that was drafted from an FMECA."""

import pytest

from qualify.app.workspace import Draft
from qualify.fmeca import draft_study, study_text
from qualify.study.placeholders import placeholders

pytestmark = pytest.mark.slow

SHEET = "Item,Failure mode,Mechanism,Effect\nSeal,Leaks,Ageing,Spill\n"
CONFIRM = "Those are right as they are saved"


@pytest.fixture
def draft(write):
    return Draft("s.yaml", study_text(draft_study(write("f.csv", SHEET))))


def test_the_first_event_that_needs_work_is_open(editor, draft):
    assert editor(draft, "Events").field("Name").value == "seal_ageing"


def test_a_figure_that_was_typed_over_is_not_confirmed(editor, draft):
    page = editor(draft, "Requirements")
    page.fill({"Reliability": "95%"})
    page.click(CONFIRM)
    left = [place[-1] for place in placeholders(page.versions[-1].text) if "requirements" in place]
    assert left == ["name", "reliability"]
    page.click("Save the requirement")
    assert "reliability: 95%\n" in page.versions[-1].text
    assert CONFIRM not in page.buttons and "Give it a name of your own." in page.text

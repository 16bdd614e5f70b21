"""Advice, stages and carried-out plans on the web page, in a real browser. The data is illustrative."""

import pytest

from tests.qualify.app.browser import Visitor, chromium, served

STUDY = """
    format: 2
    requirements:
      - {event: x, reliability: 50%, confidence: 80%}
      - {event: x, reliability: 99.9%, confidence: 80%}
    events: {x: {model: bernoulli, p: {dist: beta, a: 2, b: 20}}}
    plans:
      - {name: What-if, cost: 1, tests: [{kind: pass_fail, event: x, tested: 5}]}
      - {name: Second, cost: 2, tests: [{kind: pass_fail, event: x, tested: 9}]}
      - {name: Both, stages: [What-if, Second]}
    """


@pytest.mark.slow
def test_a_plan_is_carried_out_and_the_rest_are_told_to_redesign(tmp_path_factory, write):
    with chromium() as browser, served(tmp_path_factory.mktemp("served")) as port:
        visitor = Visitor(browser, port)
        visitor.upload("your own study", write("s.yaml", STUDY))
        visitor.click("Open the upload")
        visitor.click("Add a test or a gate", "tab")
        visitor.fill({"Units tested": "4", "Units failed": "0"})
        visitor.choose("Plan that it carries out", "What-if")
        visitor.click("Add the test")
        visitor.sees("At Gate 1")
        visitor.click("What-if", "link")
        visitor.sees("What-if has been carried out")
        visitor.sees("FEWER UNITS")
        advice = "meeting requirement 2. No test of the present design"
        assert visitor.page.get_by_text(advice).count() == 2  # For the sliders, and for the plans.

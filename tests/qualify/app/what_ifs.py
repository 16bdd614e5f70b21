"""Illustrative studies for the What-if page, and ways to read what it shows."""

import json
import re

import pytest
from ruamel.yaml import YAML

# R is beta(30, 1), so the risk of being below r is r^30, and r^(30 + n) after n successes.
LATCH = """
    format: 2
    requirements: [{event: latch, reliability: 95%, confidence: 80%}]
    events:
      latch: {model: bernoulli, p: {dist: beta, a: 1, b: 30}}  # From the handbook.
    """
# The same over ten years, and ten units have survived those at the temperature of service.
SEAL = """
    format: 2
    time_unit: year
    conditions: {temperature: 90 degC}
    requirements: [{event: seal, time: 10 years, reliability: 97%, confidence: 80%}]
    events:
      seal: {model: exponential, life: arrhenius, a: 0.7 eV, by: 10 years, p: {dist: beta, a: 1, b: 30}}
    gates:
      - name: Field
        evidence: [{kind: pass_fail, event: seal, tested: 10, failed: 0, time: 10 years}]
    """
BUSH = """
    format: 2
    time_unit: year
    requirements: [{event: bush, time: 8 years, reliability: 90%, confidence: 80%}]
    events:
      bush: {model: weibull, shape: 2, scale: {dist: lognormal, median: 35, error_factor: 3}}
    """
BOLT = """
    format: 2
    requirements: [{event: bolt, reliability: 99%, confidence: 80%}]
    events:
      bolt:
        model: strength
        median: {dist: lognormal, median: 14 kN, error_factor: 1.4}
        sigma: 0.1
        load: 10 kN
    """
PAIR = """
    format: 2
    requirements: [{event: top, reliability: 95%, confidence: 80%}]
    events:
      top: {logic: or, of: [latch, pin]}
      latch: {model: bernoulli, p: {dist: beta, a: 1, b: 25}}
      pin: {model: bernoulli, p: {dist: beta, a: 1, b: 900}}
      spare: {model: bernoulli, p: {dist: beta, a: 1, b: 9}}
    """
PLANS = """
    plans:
      - {name: First, cost: 100, tests: [{kind: pass_fail, event: latch, tested: 10}]}
      - {name: Second, cost: 900, tests: [{kind: pass_fail, event: latch, tested: 90}]}
    """


def shares(text):
    return [float(each) / 100 for each in re.findall(r"([\d.]+)%", text)]


def near(*values):
    return pytest.approx(list(values), abs=0.002)


def row(page, start):
    return next(each for each in page.rows if each.startswith(start))


def saved(page, key="plans"):
    return YAML(typ="safe").load(page.versions[-1].text).get(key)


def saved_risk(command, page, index=0):
    return json.loads(command(page, "run", "--json").stdout)["gates"][-1]["requirements"][index][
        "risk"
    ]

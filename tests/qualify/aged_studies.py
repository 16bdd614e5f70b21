"""Small studies with readings or specimens, whose true figures are known."""

from functools import cache

import numpy as np

from gates import run
from tests.support import study_from

HOSTILE = "=1+1 <b>$\\frac{$ [red]"
ACTIVATION = 8000  # In kelvin.
OVENS = 80, 100, 120


def life_at(celsius):
    """In hours, of the median unit. It is 1,000 h at 100 °C."""
    return 1000 * np.exp(ACTIVATION * (1 / (celsius + 273.15) - 1 / 373.15))


def result_of(event, *evidence, time="20000 h", **more):
    text = f"""
        time_unit: h
        conditions: {{temperature: 40 degC}}
        requirements: [{{event: seal, time: {time}, reliability: 90%, confidence: 80%}}]
        events:
          seal: {event}
        """
    gates = [{"name": "Rig", "evidence": [{"event": "seal", **each} for each in evidence]}]
    return run(study_from(text, gates=gates if evidence else [], **more))


def readings(lives, power=1.0, noise=0.002, **more):
    """Each unit rises from 0 to 2 mm over its life, and is read for 500 h."""
    random = np.random.default_rng(1)
    rows = [
        {"unit": f"u{number}", "time": f"{time} h", **levels}
        | {"value": f"{2 * (time / life) ** power + noise * random.normal():.5f} mm"}
        for number, (life, levels) in enumerate(lives)
        for time in range(100, 501, 100)
    ]
    return {"kind": "degradation", "path": "linear", "threshold": "2 mm", "rows": rows} | more


WEAR = "{model: lognormal, sigma: 0.3, median: {dist: lognormal, median: 2000, error_factor: 10}}"


@cache
def ovens():
    event = """{model: lognormal, sigma: 0.2, life: arrhenius, by: 60000 h,
            p: {dist: beta, a: 1, b: 1}, a: {dist: uniform, low: 6000 K, high: 10000 K}}"""
    lives = [(life_at(t) * f, {"temperature": f"{t} degC"}) for t in OVENS for f in (0.8, 1, 1.25)]
    return result_of(event, readings(lives, start="0 mm"))


@cache
def curved(reason=HOSTILE):
    lives = [(life, {}) for life in (800, 1000, 1200)]
    test = readings(lives, power=2, start="0 mm", name=HOSTILE, path_reason=reason)
    return result_of(WEAR, test, time="500 h")


@cache
def burst():
    event = """{model: strength, median: {dist: lognormal, median: 1000 bar, error_factor: 2},
            sigma: 0.05, load: 800 bar, load_sigma: 0.08}"""
    rows = [{"value": f"{value} bar"} for value in (1150, 1200, 1250)]
    rows.append({"value": "100 MPa", "status": "survived"})
    return result_of(event, {"kind": "measurement", "rows": rows})


@cache
def aged(rises=False):
    """The median halves from 100 N, or doubles, in `life_at` an oven."""
    kept = "low: 1.01, high: 3" if rises else "low: 30%, high: 99%"
    event = f"""{{model: strength, median: 100 N, sigma: 0.02, by: 20000 h, life: arrhenius,
            {"limit: 200 N" if rises else "load: 50 N"}, retention: {{dist: uniform, {kept}}},
            a: {{dist: uniform, low: 6000 K, high: 10000 K}}}}"""
    rows = [
        {"time": f"{time} h", "temperature": f"{oven} degC"}
        | {"value": f"{100 * (2 if rises else 0.5) ** (time / life_at(oven)):.3f} N"}
        for oven in OVENS
        for time in (200, 400, 600)
    ]
    return result_of(event, {"kind": "measurement", "rows": [{"value": "100 N"}, *rows]})

"""What an analysis found, in an engineer's words. Every figure is the library's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from fielddata.estimate import CONFIDENCE, Estimate
from fielddata.fleet.second_stage import UnitFit
from fielddata.life.fitting import LifeFit
from fielddata.maintenance import Upkeep
from qualify.app.field_data.steps import Outcome
from qualify.report.blocks import Block, Picture
from qualify.report.field_pictures import first_pictures, pictures, second_pictures, upkeep_pictures
from qualify.views.estimates import bounded, bounded_percent, levels_phrase, number, with_unit
from qualify.views.fleet import FleetAnalysis
from qualify.views.life import LifeAnalysis
from qualify.views.upkeep import upkeep_tables
from qualify.views.wording import Tabulated, percent, stated_percent, time_phrase

# By how the report's caption starts. Any other picture goes among the details.
_CAPTIONS = {
    "Each population's": "The failures of each installation, beside the range that is expected.",
    "Failures of a unit": "Your unit's failures by each age. The fit should follow the record.",
    "The probability plot": "",
    "Availability": "",
}


def of_fleet(analysis: FleetAnalysis) -> Outcome:
    lives = analysis.lives
    answer = [
        f"Going by this alone, {_mean_life(lives.mttf, lives.time_unit, 'a new unit')}",
        _ranges(CONFIDENCE),
    ]
    details = [*analysis.first_tables(), *analysis.second_tables()]
    return _outcome(answer, [_surviving(analysis)], first_pictures(analysis), details)


def of_unit(analysis: FleetAnalysis) -> Outcome:
    lives, answer = analysis.lives, []
    assert analysis.unit
    if lives.age:
        with np.errstate(divide="ignore"):
            gap = lives.curves(lives.age)["intensity"]._through(np.reciprocal)
        answer.append(
            f"At the age of {_time(lives.age, lives.time_unit)}, where your record ends, a unit "
            f"fails about once in {_span(gap, lives.time_unit)}."
        )
    life = _mean_life(lives.mttf, lives.time_unit, "a new unit like yours")
    answer.append(life[0].upper() + life[1:])
    known = {key: Estimate(s.median, s.p05, s.p95) for key, s in analysis.unit.posterior.items()}
    answer += [*_meanings(analysis.unit, known, analysis.first.model), _ranges(CONFIDENCE)]
    plain: list[Block] = [_surviving(analysis)]
    return _outcome(answer, plain, second_pictures(analysis), analysis.second_tables())


def of_upkeep(upkeep: Upkeep) -> Outcome:
    share, bounds = bounded_percent(upkeep.availability.average)
    horizon = _time(upkeep.availability.horizon, upkeep.time_unit)
    answer = [f"Over the next {horizon} of use, it is available {share} of the time ({bounds})."]
    if cost := upkeep.cost:
        year = "In an average year" if upkeep.age else "In the long run, in an average year"
        answer.append(
            f"{year} it has {_span(cost.failures, None, ' failures')}, and its upkeep costs "
            f"{_span(cost.total, None)}. Any one year varies more."
        )
    answer.append("Time spent on preventive service counts as available.")
    return _outcome(answer, [], upkeep_pictures(upkeep), upkeep_tables(upkeep, CONFIDENCE))


def of_lives(analysis: LifeAnalysis) -> Outcome:
    fit, unit = analysis.fit, analysis.fit.time_unit
    at = (
        f"At {levels_phrase(fit.conditions, fit._form.data.units)}, one"
        if fit.conditions
        else "One"
    )
    answer = [
        f"{at} new unit in ten has failed by {_span(fit.b_life(0.1), unit)}. That is the B10 life.",
        f"The mean life from new is {_span(fit.mttf, unit)}.",
        *_meanings(fit, {k: e for k, e in fit.parameters.items() if e.lower < e.upper}, fit.model),
    ]
    if len(fit.comparison) > 1 and (best := fit.comparison[0]).model != fit.model:
        answer.append(
            f"The {best.model} model suits these data better, with {percent(best.weight, 0)} of "
            "the support. Try it too, and see whether your decision would change."
        )
    answer += [_ranges(fit.confidence), *_with_known_shape(analysis)]
    plain: list[Block] = [analysis.read_as, _reliabilities(analysis.reliabilities, unit)]
    return _outcome(answer, plain, pictures(analysis), analysis.tables())


def _with_known_shape(analysis: LifeAnalysis) -> Iterator[str]:
    if not (exact := analysis.fit.closed_form):
        return
    least, level = analysis._one_sided(exact)["classical"]["mttf"], analysis.fit.confidence
    yield (
        "With the shape taken as known, the classical bound puts the mean life at no less than "
        f"{_time(least, analysis.fit.time_unit)}, with {stated_percent(level)} confidence."
    )
    if exact.weighted_rate is not None:
        yield (
            f"The weighted-loss estimate of the rate is {number(exact.weighted_rate)}, and its "
            f"mean is {number(exact.rate.mean)}. The first is the more hopeful of the two."
        )


def _outcome(
    answer: list[str], plain: list[Block], drawn: Iterable[Picture], tables: Iterable[Block]
) -> Outcome:
    details = list(tables)
    for picture in drawn:
        if start := next(filter(picture.caption.startswith, _CAPTIONS), None):
            plain.append(replace(picture, caption=_CAPTIONS[start] or picture.caption))
        else:
            details.append(picture)
    return Outcome(answer, plain, details)


def _meanings(
    fit: LifeFit | UnitFit, parameters: Mapping[str, Estimate], model: str
) -> Iterator[str]:
    """Only what holds over the whole of a range is said to be so."""
    if any(check.warning in fit.warnings for check in fit.checks):
        # A unit that fails ever faster can have a shape below 1, if its gaps are taken as lives.
        yield "The data fail a check, so these figures may mislead. See the warning above."
        return
    if model == "weibull" and (shape := parameters.get("shape")):
        if shape.lower > 1:
            meaning = "It wears out: it fails more often as it ages."
        elif shape.upper < 1:
            meaning = "It fails less often as it ages, as with faults from manufacture or fitting."
        else:
            meaning = "The data do not show whether it wears out."
        yield f"{meaning} The Weibull shape is {_span(shape, None)}, where 1 is no ageing."
    if q := parameters.get("q"):
        yield (
            f"What a repair keeps of the age, q, is {_span(q, None)}, where 0 is as good as new "
            "and 1 as old as it was."
        )


def _surviving(analysis: FleetAnalysis) -> Tabulated:
    by_age = {age: bands["reliability"] for age, bands in analysis.curves.items()}
    return _reliabilities(by_age, analysis.lives.time_unit)


def _reliabilities(by_age: Mapping[float, Estimate], unit: str | None) -> Tabulated:
    rows = [[number(age, 6), *bounded_percent(own)] for age, own in by_age.items()]
    title = "The chance that a new unit has not yet failed"
    return Tabulated(title, [with_unit("Age", unit), "Reliability", "Range"], rows, "", ())


def _mean_life(mttf: Estimate, unit: str | None, subject: str) -> str:
    return f"{subject} runs for {_span(mttf, unit)} on average before it first fails."


def _ranges(confidence: float) -> str:
    return f"Each range holds the true figure with {stated_percent(confidence)} confidence."


def _time(value: float, unit: str | None) -> str:
    return f"{number(value)} {_units(unit)}".strip()


def _units(unit: str | None) -> str:
    return time_phrase(2, unit).partition(" ")[2] if unit else ""


def _span(estimate: Estimate, unit: str | None, noun: str = "") -> str:
    middle, bounds = bounded(estimate, 3)
    return f"{middle} {_units(unit)}".strip() + f"{noun} ({bounds})"

"""Parameters in the units that the user wrote them in, and what each of them is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from gates import Result, Study
from mrm import Demand, Gamma, Strength
from mrm.ageing import AgeingEvent
from mrm.inputs.units import Units, is_time_unit
from mrm.numerics.summary import LEVELS
from mrm.parameters import Parameter, read_uncertain
from mrm.priors import Mixture, Prior, unit_of
from mrm.sharing import original
from mrm.tree import FaultTree
from mrm.xp import Array
from qualify.views.wording import Tabulated, figure, time_phrase

MOVED = 0.02  # The change in the prior probability below a parameter's 5%, 50% or 95% point.
_MEANINGS = {
    "p": "probability",
    "base": "probability on a first demand",
    "per_demand": "growth with each demand",
    "per_time": "growth with time",
    "rate": "failure rate",
    "mtbf": "MTBF",
    "mttf": "mean life",
    "l10": "L10 life",
    "scale": "characteristic life",
    "shape": "Weibull shape",
    "median": "median life",
    "sigma": "scatter of the log",
    "a": "activation energy",
    "n": "stress exponent",
    "c": "stress coefficient",
    "b": "life coefficient",
    "load_sigma": "scatter of the load",
    "exponent": "exponent of ageing",
    "dormancy": "pace of ageing on standby",
    "proof_coverage": "coverage of the proof test",
    "repair": "mean time to repair",
    "beta": "beta factor",
    "common_cause": "beta factor",
}


@dataclass(frozen=True)
class Scale:
    """A value in the study's units is `zero` + `size` times its figure in `unit`."""

    unit: str = ""
    size: float = 1.0
    zero: float = 0.0

    @classmethod
    def of(cls, unit: str, convert: Callable[[str], float]) -> Scale:
        one, two = (convert(f"{number} {unit}") for number in (1, 2))
        return cls(unit, two - one, round(2 * one - two, 6))

    def shown(self, value: Array) -> Array:
        return (value - self.zero) / self.size


def meaning(tree: FaultTree, name: str, key: str, time_unit: str | None) -> str:
    """As in "failure rate", or "probability by 25 years"."""
    event = tree.basic_events.get(name)
    if event is None or key not in event.domains:
        return _MEANINGS.get(key) or f"{key.rpartition('.')[2]} in service"
    written = original(name, tree.stated).event
    by = getattr(written, "p_at" if isinstance(event, Strength) and key == "p" else "by", None)
    if key in ("p", "retention") and isinstance(by, str | float):
        return f"{'probability by' if key == 'p' else 'part left at'} {time_phrase(by, time_unit)}"
    if key == "by":
        return (
            f"B{100 * getattr(event, 'p', 0):g} life"
            if isinstance(getattr(event, "p", 0), float)
            else "life"
        )
    if key == "median" and isinstance(event, Strength):
        return "median value"
    if key == "exponent" and isinstance(event, Demand):
        return "exponent of growth"
    for factor in event.factors if isinstance(event, AgeingEvent) else ():
        if factor.key == key != "a":
            return f"{_MEANINGS[factor.own_key].removeprefix('stress ')} for {factor.stress}"
    return _MEANINGS.get(key, key)


def scale_of(study: Study, parameter: Parameter) -> Scale:
    trees = (stage.tree for stage in study._stages)
    tree = next(each for each in trees if each.version(parameter.event) == parameter.version)
    event, units = tree.basic_events.get(parameter.event), tree.units
    stress = parameter.key.rpartition(".")[2].partition(" (step ")[0]
    if stress in units.service and (event is None or parameter.key not in event.domains):
        unit = _unit(read_uncertain(study.conditions[stress]))
        return Scale.of(unit, lambda level: units.stress(stress, level)) if unit else Scale()
    dimension, stated = parameter.domain.written_as, _as_stated(study, tree, parameter)
    if isinstance(event, Strength) and dimension == "measure":
        return Scale(event._measure)
    if dimension == "fraction":
        is_bare = isinstance(stated, Prior) and stated._amounts and not unit_of(stated)
        return Scale() if is_bare else Scale("%", 0.01)
    own = event.own_units(units) if isinstance(event, AgeingEvent) else units
    if unit := _unit(stated) or _elicited_unit(study, parameter):
        return Scale.of(unit, lambda amount: own.convert(amount, dimension))
    return Scale(usual_unit(dimension, units))


def _as_stated(study: Study, tree: FaultTree, parameter: Parameter) -> object:
    """None for what an elicitation has supplied."""
    if parameter.event not in tree.stated:
        return None
    written = study.events[parameter.event]
    stated = written.stated() | getattr(written, "coefficients", {})
    if parameter.version == 1 and stated.get(parameter.key) is None:
        return None
    whole = original(parameter.event, tree.stated)
    return whole.use.get(parameter.key, getattr(whole.event, parameter.key, None))


def _unit(stated: object) -> str:
    """A gamma's own amount is in the inverse of its parameter's unit."""
    if isinstance(stated, Mixture):
        return next(filter(None, map(_unit, stated.of)), "")
    unit = unit_of(stated)
    if not (unit and isinstance(stated, Gamma)):
        return unit
    return f"/{unit}" if is_time_unit(unit) else ""


def _elicited_unit(study: Study, parameter: Parameter) -> str:
    entries = (each.entry for each in study._elicited if parameter.event in each.parameters)
    ranges = (each.activation_range or () for each in entries if parameter.key == "a")
    return next((unit for own in ranges for end in own if (unit := unit_of(end))), "")


def usual_unit(dimension: str, units: Units) -> str:
    time = units.time_unit or "time unit"
    return {"time": time, "rate": f"/{time}", "activation": "K"}.get(dimension, "")


def moved_parameters(result: Result) -> list[str]:
    """The labels of those that the evidence has moved, with the most moved first."""
    last = result.gates[-1]

    def distance(label: str) -> float:
        own, prior = last.parameters[label], last._stage.parameters[label].prior
        return float(np.abs(prior.cdf(np.array([own.p05, own.median, own.p95])) - LEVELS).max())

    distances = {label: distance(label) for label in last.parameters}
    return sorted((n for n in distances if distances[n] > MOVED), key=lambda n: -distances[n])


def description(result: Result, label: str) -> str:
    """As in "Drive electronics: failure rate"."""
    tree, parameter = result.gates[-1]._stage.tree, result.gates[-1]._stage.parameters[label]
    name = label.removesuffix(f".{parameter.key}")
    what = meaning(tree, name, parameter.key, result.study.time_unit)
    title = tree.events[name].label if name in tree.events else None
    return f"{title}: {what}" if title else what


def parameters_table(result: Result, labels: Iterable[str]) -> Tabulated:
    last, rows = result.gates[-1], []
    for label in labels:
        parameter, now = last._stage.parameters[label], last.parameters[label]
        scale = scale_of(result.study, parameter)
        prior = np.minimum(parameter.prior.quantile(LEVELS), parameter.domain.high)
        figures = (
            _spread(scale.shown(np.array(each))) for each in (prior, (now.p05, now.median, now.p95))
        )
        rows.append([label, description(result, label), scale.unit, *figures])
    headings = ["Parameter", "What it is", "Unit", "Prior", f"At {last.name}"]
    note = "Each figure is the median, with its 90% interval in brackets."
    return Tabulated("", headings, rows, note, text_columns=(0, 1, 2))


def _spread(points: Array) -> str:
    low, median, high = map(figure, points)
    return f"{median}\n({low} to {high})"

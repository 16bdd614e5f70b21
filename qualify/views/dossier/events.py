"""An event's model and its priors in words, as the user wrote them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from elicitation.completion import Elicited
from gates import Study
from mrm import Like, SameAs
from mrm.ageing import AgeingEvent
from mrm.basic_events import BasicEvent
from mrm.inputs.errors import listed
from mrm.inputs.units import split
from mrm.priors import Mixture, Prior, TabulatedPrior, unit_of, written
from mrm.provenance import SOURCE_KEYS
from mrm.records import Record
from mrm.sharing import DESCRIBING_KEYS, original
from mrm.structure import Intermediate
from mrm.tree import MODELS, FaultTree
from qualify.views.dossier.parameters import meaning, usual_unit
from qualify.views.dossier.sources import Sources
from qualify.views.wording import figure, small_percent, stated_percent, time_phrase, value_phrase

_MODEL_NAMES = {
    "bernoulli": "Occurs at the start, or never",
    "demand": "Fails on demand",
    "exponential": "Constant failure rate",
    "weibull": "Weibull life",
    "lognormal": "Lognormal life",
    "arrhenius_weibull": "Weibull life, with the arrhenius law",
    "strength": "A measured property against its load or limit",
}
_LOGICS = {
    "or": "Any of",
    "and": "All of",
    "inhibit": "The first, if the second allows it, of",
    "priority_and": "All, in this order, of",
    "sequence": "All, each used only after the one before, of",
    "not": "Not",
    "xor": "Exactly one of",
}
_CHANCES = ("low", "likely", "high")


def prior_phrase(value: object) -> str:
    """As in "lognormal, median 250e-9 /h, error factor 3"."""
    if not isinstance(value, Prior) or isinstance(value, Mixture | TabulatedPrior):
        return value_phrase(value)
    fields = written(value)
    assert isinstance(fields, dict)
    if fields["dist"] == "uniform":
        return f"uniform from {value_phrase(fields['low'])} to {value_phrase(fields['high'])}"
    figures = (
        f"{k} {value_phrase(v)}" for k, v in fields.items() if k not in ("dist", *SOURCE_KEYS)
    )
    median = f" (median {figure(float(value.quantile(0.5)))})" if "mu" in fields else ""
    return ", ".join([fields["dist"], *figures]).replace("_", " ") + median


def model_phrase(study: Study, tree: FaultTree, name: str, sources: Sources) -> str:
    """With a line for each parameter."""
    if isinstance(joint := tree.events[name], Intermediate):
        return _logic_phrase(joint, sources)
    stated, whole = tree.stated[name], original(name, tree.stated)
    if isinstance(stated, Like):
        head, keys = f"Like {stated.like}, with the same parameters", stated.use
    else:
        head, keys = _model_name(whole.event), {**whole.event.stated(), **whole.use}
        keys |= getattr(whole.event, "coefficients", {})
    entry = next((each for each in study._elicited if name in each.parameters), None)
    supplied = {
        key
        for key, value in (entry.parameters[name] if entry else {}).items()
        if isinstance(value, Prior) and keys.get(key) == value
    }
    said = {
        k: v for k, v in keys.items() if k not in {*DESCRIBING_KEYS, *supplied, "life", "stress"}
    }
    head += sources.cite(stated if isinstance(stated, Like) else whole.event)
    lines = [head, *_key_lines(study, tree, name, said, sources)]
    if name in study._fleets and tree.version(name) == 1:
        lines.append(f"These come from the generic counts in {study._fleets[name]}.")
    if entry and supplied:
        what = listed(meaning(tree, name, key, study.time_unit) for key in sorted(supplied))
        lines.append(f"{what}: {_elicited_phrase(study, entry, name, sources)}")
    return "\n".join(lines)


def names_a_source(study: Study, tree: FaultTree, name: str) -> bool:
    """Experts who are named are a source in themselves."""
    whole, cited = original(name, tree.stated), Sources()
    entry = next((each for each in study._elicited if name in each.parameters), None)
    model_phrase(study, tree, name, cited)
    if name in study._fleets and tree.version(name) == 1:
        return True
    return bool(
        cited.numbers
        or cited.cite(whole.event, *whole.event.stated().values())
        or (entry and _experts(entry))
    )


def _model_name(event: BasicEvent) -> str:
    word = next((word for word, kind in MODELS.items() if type(event) is kind), "")
    head = _MODEL_NAMES.get(word, type(event).__name__)
    if isinstance(event, AgeingEvent) and event.life and word != "arrhenius_weibull":
        return f"{head}, with {event.law}"
    return head


def _key_lines(
    study: Study, tree: FaultTree, name: str, said: Mapping[str, object], sources: Sources
) -> Iterator[str]:
    event, unit = tree.basic_events[name], study.time_unit
    for key, value in said.items():
        if value is None or (key in ("by", "p_at") and not isinstance(value, Prior)):
            continue  # The meaning of p holds its time.
        text = prior_phrase(value)
        if key in event.domains and _is_bare(value):
            own = usual_unit(event.domains[key].dimension, tree.units)
            text += f" [{own}]" * bool(own)
        if key == "cycle_rate":
            rates = value if isinstance(value, Mapping) else {"cycles": value}
            [(kind, rate)] = rates.items()
            yield f"{kind} in service: {value_phrase(rate)}" + f" per {unit}" * _is_bare(rate)
        elif isinstance(value, Mapping):
            yield from (
                f"{stress} in service: {value_phrase(own)}" for stress, own in value.items()
            )
        elif key == "growth_time" and isinstance(value, str | float):
            yield f"time counted in spans of {time_phrase(value, unit)}"
        elif key == "proof_test" and isinstance(value, str | float):
            yield f"proof test every {time_phrase(value, unit)}"
        elif key in event.domains:
            known = ", taken as known" * (not isinstance(value, Prior | SameAs))
            yield f"{meaning(tree, name, key, unit)}: {text}{known}{sources.cite(value)}"
        else:
            yield f"{key.replace('_', ' ')}: {text}"


def _is_bare(value: object) -> bool:
    if isinstance(value, Prior):
        return not unit_of(value)
    return (
        isinstance(value, str | int | float) and not isinstance(value, bool) and not split(value)[1]
    )


def _experts(entry: Elicited) -> list[str]:
    names = [name for each in entry.questions for name in each.experts]
    return list(dict.fromkeys([*names, *(entry.life.experts if entry.life else ())]))


def _elicited_phrase(study: Study, elicited: Elicited, name: str, sources: Sources) -> str:
    entry, names = elicited.entry, _experts(elicited)
    if names:
        who = f"from the experts {listed(names, 6)}"
    elif entry.belief is not None:
        who = f"from a stated belief ({_belief_phrase(entry.belief)})"
    else:
        who = "from stated beliefs"
    if entry.event != name:
        who += f" about {entry.event}, of which it has {small_percent(elicited.shares[name])}"
    if entry.relevance < 1:
        who += f", at {stated_percent(entry.relevance)} relevance"
    return who + sources.cite(entry, entry.belief, *(e for e in study.experts if e.name in names))


def _belief_phrase(belief: Record) -> str:
    if isinstance(belief, Prior):
        return prior_phrase(belief)
    figures = (
        (key, stated_percent(value) if key in _CHANCES else value_phrase(value))
        for key, value in belief.stated().items()
    )
    return ", ".join(f"{key.replace('_', ' ')} {text}" for key, text in figures)


def _logic_phrase(joint: Intermediate, sources: Sources) -> str:
    words = _LOGICS.get(joint.logic, f"At least {joint.k} of")
    text = f"{words} {f'{joint.copies:,} copies of ' * (joint.copies > 1)}{listed(joint.of)}"
    if joint.shared:
        text += f"; the copies share {listed(joint.shared)}"
    if joint.common_cause is not None:
        text += f"\ncommon cause, beta factor: {prior_phrase(joint.common_cause)}"
    return text + sources.cite(joint.common_cause)

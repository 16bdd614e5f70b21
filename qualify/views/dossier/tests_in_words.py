"""Each test in sentences: what was done, what was seen, and what it is taken to count for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

from gates import Result
from gates.tests_run import Test
from likelihoods import Degradation, Recurrent
from likelihoods.evidence import STUDY_UNIT
from likelihoods.extent import Written
from likelihoods.repairs.virtual_age import KIJIMA
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import split
from mrm.usage import AS_IN_SERVICE
from qualify.views.wording import plural, stated_percent, time_phrase, value_phrase

_TAKEN = {
    "covers": "it stressed every event below {event}",
    "time_unit": "its bare times are in the study's unit of time",
    "in_service": "it did not run under the modes of service",
    "new_units": "its units are new ones",
    "method": "its method is {value}",
    "path": "its path is {value}",
}


def numbers_of_tests(result: Result) -> dict[Test, str]:
    """T1, T2 and so on, in the order in which they were run."""
    tests = (test for gate in result.gates for test in gate._stage.tests)
    return {test: f"T{number}" for number, test in enumerate(tests, start=1)}


def sentences_of(test: Test) -> str:
    return " ".join(filter(None, (_done(test), _seen(test), *_counted(test))))


def _done(test: Test) -> str:
    evidence, extent = test.evidence, test.extent
    label = test.subject.tree.events[evidence.event].label
    subject = f"{evidence.event} ({label})" if label else evidence.event
    use, one = _use(test), extent.units == 1
    units = f"{plural(extent.units, 'unit')} {'was' if one else 'were'}"
    if evidence.kind == "estimate":
        p, factor = (_values(extent.written[key]) for key in ("p", "error_factor"))
        return (
            f"No test: an estimate puts the probability of {subject}{use} at {p}, with an error "
            f"factor of {factor}."
        )
    if evidence.kind == "measurement":
        specimens = f"{plural(extent.units, 'specimen')} {'was' if one else 'were'}"
        return f"{specimens} measured for {subject}{f', after ageing{use}' * bool(use)}."
    if evidence.kind == "degradation":
        return f"{units} read for {subject}, {plural(extent.rows, 'time')} in all,{use}."
    if evidence.kind in ("counts", "recurrent"):
        return f"{units} watched for {subject}{use}, and repaired on failing.{_repairs(test)}"
    return f"{units} tested for {subject}{use}."


def _repairs(test: Test) -> str:
    if not isinstance(evidence := test.evidence, Recurrent):
        return ""
    if (repair := evidence._repair_in(test.subject.tree, Findings())) not in KIJIMA:
        return " Each repair is taken to make a unit as good as new." * (repair == "renewal")
    q = "learned from the test" if evidence.q is None else value_phrase(evidence.q)
    return f" Each repair is taken to keep the part q of {KIJIMA[repair]}, and q is {q}."


def _use(test: Test) -> str:
    """As in " over 2000 h and 200 strokes, at temperature 135 degC"."""
    written, tree = test.extent.written, test.subject.tree
    own = test.evidence.time_unit
    unit = tree.units.time_unit if own in (None, STUDY_UNIT) else own
    amounts = [_values(written["time"], unit)] if "time" in written else []
    for key in dict.fromkeys(("cycles", *tree.cycle_kinds.values(), "demands")):
        if key in written:
            amounts.append(_count(written[key], key))
    levels = [f"{name} {_values(written[name])}" for name in tree.units.service if name in written]
    parts = [f" over {' and '.join(amounts)}"] * bool(amounts)
    parts += [f" at {' and '.join(levels)}"] * bool(levels)
    if "profile" in written:
        parts.append(f" in {_profile(written['profile'], unit)}")
    if "entry" in written:
        parts.append(f" from an age of {_values(written['entry'], unit)}")
    is_served = test.evidence.in_service and test.evidence.kind != "estimate"
    return ",".join(parts) + ", as in service" * bool(is_served)


def _profile(profiles: Written, unit: str | None) -> str:
    steps = [step for profile in profiles.values for step in profile]
    if len(profiles.values) > 1 or len(steps) > 4:
        names = dict.fromkeys(key for step in steps for key in step if key != "time")
        own = {name: dict.fromkeys(step[name] for step in steps if name in step) for name in names}
        levels = (f"{name} {listed(values, 6)}" for name, values in own.items())
        count = "" if len(profiles.values) > 1 else f"{len(steps):,} "
        return f"{count}steps at {'; '.join(levels)}"
    parts = (
        " ".join(
            [
                time_phrase(step["time"], unit),
                *(f"at {k} {value_phrase(v)}" for k, v in step.items() if k != "time"),
            ]
        )
        for step in steps
    )
    return f"steps of {', then '.join(parts)}"


def _count(written: Written, noun: str) -> str:
    if written.values == (AS_IN_SERVICE,):
        return f"{noun} as in service"
    if any(isinstance(each, list | tuple) for each in written.values):
        return f"{noun} at listed times"
    text = _values(written)
    if any(character.isalpha() for character in text.replace(" to ", "").replace(" or ", "")):
        return text
    return f"{text} {noun.removesuffix('s') if text == '1' else noun}"


def _values(written: Written, time_unit: str | None = None) -> str:
    """As in "120, 135 or 150 degC", or "168 to 2,000 h"."""
    try:
        parts = [
            split(time_phrase(each, time_unit) if time_unit else each) for each in written.values
        ]
    except ValueError:
        return " or ".join(map(value_phrase, written.values))
    is_one_unit = len({unit.removesuffix("s") for _, unit in parts}) == 1
    texts = [f"{number:,.10g} {unit}".strip().replace(" %", "%") for number, unit in parts]
    *first, last = (
        [f"{number:,.10g}" for number, _ in parts[:-1]] + texts[-1:] if is_one_unit else texts
    )
    return f"{', '.join(first)} {'to' if written.is_range else 'or'} {last}" if first else last


def _seen(test: Test) -> str:
    evidence, extent = test.evidence, test.extent
    if isinstance(evidence, Degradation):
        return (
            f"The readings were {_values(extent.written['value'])}. A unit fails at "
            f"{value_phrase(evidence.threshold)}, which it is taken to reach on the "
            f"{evidence.path} path."
        )
    if evidence.kind == "measurement":
        held = " Some held their load unbroken." * ("survived" in _statuses(extent.written))
        return f"The values were {_values(extent.written['value'])}.{held}"
    if evidence.kind == "estimate":
        return ""
    if not (total := sum(extent.failures.values())):
        return "There was no failure."
    causes = [f"{count:,} from {cause}" for cause, count in extent.failures.items() if cause]
    said = f"There {'was' if total == 1 else 'were'} {plural(total, 'failure')}"
    if causes and len(extent.failures) == 1:
        return f"{said}, from {next(iter(extent.failures))}."
    return f"{said}: {listed(causes, 6)}." if causes else f"{said}."


def _statuses(written: Mapping[str, Written]) -> set[str]:
    return set(map(str, written["status"].values)) if "status" in written else set()


def _counted(test: Test) -> Iterator[str]:
    evidence, extent, subject = test.evidence, test.extent, test.subject
    if extent.continued:
        yield f"{extent.continued:,} of them went on from an earlier test, and use counts from new."
    if evidence.event in subject.tree.joints:
        is_all = len(subject.covered) == len(subject.tree.below(evidence.event)) > 6
        every = f"all {len(subject.covered)} events below that"
        yield f"It covers {every if is_all else listed(subject.covered, 12)}."
    if evidence.relevance < 1:
        yield f"It counts at {stated_percent(evidence.relevance)} relevance."
    taken = (
        _TAKEN.get(key, "its {key} {were} {value}").format(
            key=key,
            event=evidence.event,
            were="was" if key in subject.needs.stresses else "were",
            value=_default(value),
        )
        for key, value in test.defaults.items()
    )
    if test.defaults:
        yield f"The study does not say so, but it is taken that {listed(taken)}."
    if evidence.data:
        yield f"Its rows are in {Path(evidence.data.source).name}."


def _default(value: object) -> str:
    own = set(value.values()) if isinstance(value, Mapping) else {value}
    return "as in service" if own == {AS_IN_SERVICE} else value_phrase(value)

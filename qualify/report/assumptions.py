"""What the figures assume, and the tree as it was stated."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from gates import Result
from gates.sampling.solution import REPLICATES
from mrm.inputs.errors import listed
from mrm.priors import read_prior
from qualify.report.blocks import Block, Bullets
from qualify.views.dossier.events import model_phrase
from qualify.views.dossier.sources import Sources
from qualify.views.dossier.stays import change_phrase
from qualify.views.wording import Tabulated, plural, value_phrase


def assumptions(result: Result, sources: Sources) -> Iterator[Block]:
    study, duty = result.study, result.study._stages[0].tree.duty
    conditions = listed(
        f"{name} {value_phrase(level)}{sources.cite(_as_prior(level))}"
        for name, level in study.conditions.items()
    )
    methods = [check.method for check in result.gates[-1].checks]
    solved = listed(
        f"{methods.count(method)} by {how}"
        for method, how in (
            ("direct", "direct draws"),
            ("importance", "importance sampling"),
            ("nuts", "NUTS"),
        )
        if method in methods
    )
    yield Bullets(
        [
            "Given their parameters, basic events occur independently but for any common cause "
            "that is stated. Copies share their parameters, as do events joined by like or "
            "same_as. Other priors are independent of each other.",
            *(
                f"{listed(group.of)} have the common cause {group.name}, with a beta factor of "
                f"{value_phrase(group.beta)}{sources.cite(group.beta)}."
                for group in study.common_causes
            ),
            *(
                f"In service, the mode {mode} changes to {other} "
                f"{change_phrase(when, study.time_unit)}."
                for mode, changes in study.modes.items()
                for other, when in changes.items()
            ),
            *[
                "Each stay is counted from the moment when its mode is entered, and the first "
                "change that falls due ends it. All units start at the beginning of a stay in "
                f"{next(iter(study.modes), '')}."
            ]
            * bool(duty and not duty.is_markov),
            *[
                "A proof test takes no time and does no harm. Units with the same interval are "
                "tested together, first after one interval. What is mended is as old as it was, "
                "and each repair has its own crew. Only a requirement on PFDavg takes credit for "
                "tests and repair; one on reliability takes none."
            ]
            * any(e.is_mended for stage in study._stages for e in stage.tree.basic_events.values()),
            "Tested units stand for those in service, to the relevance that is stated. Under a "
            "changing stress, damage adds up.",
            *[f"Service conditions are {'usually' if study.service else 'constant'}: {conditions}."]
            * bool(conditions),
            *(f"A step of service has {value_phrase(step)[1:-1]}." for step in study.service),
            *[
                f"Beliefs, priors and estimates are widened to an error factor of at least "
                f"{study.min_error_factor or 1:g}. The table of parameters has them as widened."
            ]
            * bool(study.min_error_factor),
            *[f"Bare times and rates are by the {study.time_unit}."] * bool(study.time_unit),
            *[
                f"The figures come from {REPLICATES * result._solver.size:,} draws. Of the last "
                f"gate's {plural(len(methods), 'independent block')} of parameters, MRM "
                f"solved {solved}."
            ]
            * bool(methods),
        ]
    )
    first = study._stages[0].tree
    later = study._stages[-1].tree
    # The traceability has the events that stand as they were, under some requirement.
    counted = {name for each in result.gates[-1].requirements for name in each._mission.events}
    rows = [
        [name, event.label or "", model_phrase(study, first, name, sources)]
        for name, event in first.events.items()
        if name not in counted or later.version(name) > 1
    ]
    title = "The tree, and the events that were redesigned or count for no requirement"
    if rows:
        yield Tabulated(title, ["Event", "Label", "As first stated"], rows, text_columns=(0, 1, 2))


def _as_prior(level: object) -> object:
    return read_prior(level) if isinstance(level, Mapping) else level

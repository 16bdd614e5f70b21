"""How far each strength stands from its load: when new, and at the end of the mission."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gates.stages import Stage
from mrm import Strength
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.numerics.summary import Summary
from mrm.parameters import Values
from mrm.tree import FaultTree
from mrm.xp import Floats


@dataclass(frozen=True)
class Margin:
    """The median strength over the median load, or the limit over the median. At 1, half fail.

    `at_end` is after `time`, the longest mission that depends on the event.
    """

    event: str
    time: float
    new: Summary
    at_end: Summary


def margins_at(stage: Stage, values: Values) -> Iterator[Margin]:
    for name, event in stage.tree.basic_events.items():
        if isinstance(event, Strength):
            time = max((m.exposure.time for m in stage.missions if name in m.events), default=0.0)
            new, at_end = (
                Summary.of(margin(stage.tree, name, event, t, values)) for t in (0.0, time)
            )
            yield Margin(name, time, new, at_end)


def margin(tree: FaultTree, name: str, event: Strength, time: float, values: Values) -> Floats:
    """Its draws after a time in service."""
    probe = Probe.of(tree, name, [Exposure.in_service(time)])
    assert probe is not None  # A strength can always fall short.
    log_margin = event.log_margin(event.own_values(values), probe.seen_by(name, probe.exposures)[0])
    return np.exp(np.minimum(np.ravel(log_margin), 600))

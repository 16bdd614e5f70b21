"""What the operating modes put an event through on average, exactly, for evidence from service.

The chance of each mode, the use that is still hidden in each, and the use that has shown obey one
linear differential equation. Its matrix exponential gives them at any time.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mrm.ageing import AgeingEvent
from mrm.basic_events import BasicEvent, Demand
from mrm.dependence.duty_cycle import PERIODS, DutyCycle
from mrm.exposure import DemandRule, Exposures
from mrm.xp import Floats

_LEAST = 1e-200  # Stands for no use at all, whose logarithm NUTS could not take.


def mean_use(duty: DutyCycle, event: BasicEvent, times: Floats) -> tuple[Floats, Floats]:
    """The use that would have shown a failure by each time in service, and its rate of growth.

    Use is a timed event's age, a demand event's demands, or a Bernoulli event's one chance.
    """
    from scipy.linalg import expm

    size, shows = len(duty.names), duty.among(event.shows_in)
    moves = duty.rates - np.diag(duty.rates.sum(axis=1))
    gains, start = np.zeros((size, size)), np.eye(2 * size + 1)[0]
    if isinstance(event, AgeingEvent):
        gains = np.diag(duty.among(event.ages_in).astype(float))
    elif isinstance(event, Demand):
        gains = duty.rates * duty.among(event.demanded_by)
    else:
        start[-1 if shows[0] else size] = 1
    arriving = np.vstack([gains, moves])  # From the chances and the hidden use, into each mode.
    generator = np.zeros((2 * size + 1,) * 2)
    generator[:size, :size] = moves
    generator[:-1, size:-1], generator[:-1, -1] = arriving * ~shows, arriving @ shows
    distinct, index = np.unique(times, return_inverse=True)
    states = (start @ expm(generator * distinct[:, None, None]))[index.reshape(np.shape(times))]
    return np.maximum(states[..., -1], _LEAST), np.maximum(states @ generator[:, -1], _LEAST)


def under_modes(
    duty: DutyCycle, event: BasicEvent, exposures: Exposures
) -> tuple[Exposures, Floats | None]:
    """The exposures as an event with modes sees them; for a Bernoulli event, its chance to show."""
    served = np.cumsum([step.duration * step.in_service for step in exposures.steps], axis=0)
    use, pace = mean_use(duty, event, served)
    if isinstance(event, Demand):
        middles = ((np.arange(PERIODS) + 0.5) / PERIODS)[:, None, None]
        earlier = np.maximum(middles * use[-1] - 0.5, 0)
        weights = np.broadcast_to(use[-1] / PERIODS, earlier.shape)
        return replace(exposures, demands=DemandRule(earlier, middles * served[-1], weights)), None
    if not isinstance(event, AgeingEvent):
        return exposures, np.minimum(use[-1], 1.0)
    gained = np.maximum(np.diff(use, axis=0, prepend=0), _LEAST)
    steps = (
        replace(step, share=own / step.duration, final_share=final)
        if step.in_service and step.share is not None
        else step
        for step, own, final in zip(exposures.steps, gained, pace, strict=True)
    )
    return replace(exposures, steps=tuple(steps)), None


def time_to_age(duty: DutyCycle, event: AgeingEvent, ages: Floats) -> Floats:
    """The time in service by which an event has each mean age, up to a million times that."""
    if not (aged := ages > 0).any():
        return ages
    times = np.geomspace(ages[aged].min(), min(ages.max(), 1e12) * 1e6, 600)
    reached = np.maximum.accumulate(np.log(mean_use(duty, event, times)[0]))
    return np.exp(np.interp(np.log(np.where(aged, ages, 1)), reached, np.log(times))) * aged

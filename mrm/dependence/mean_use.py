"""What the operating modes put an event through on average, for evidence from service.

At constant rates, the chance of each mode, the use that is still hidden in each, and the use that
has shown obey one linear differential equation. Its matrix exponential gives them exactly at any
time. Other stays need the renewal equations.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mrm.ageing import AgeingEvent
from mrm.basic_events import BasicEvent, Demand
from mrm.dependence.duty_cycle import PERIODS, DutyCycle
from mrm.dependence.renewal import Gains, renewal_use
from mrm.exposure import DemandRule, Exposures
from mrm.inputs.errors import InputError
from mrm.xp import Floats

MOST_TRANSITIONS = 20_000  # Expected in one mission.
_LEAST = 1e-200  # Stands for no use at all, whose logarithm NUTS could not take.
_SAME_USE, _HALVINGS = 1e-9, 14


def mean_use(duty: DutyCycle, event: BasicEvent, times: Floats) -> tuple[Floats, Floats]:
    """The use that would have shown a failure by each time in service, and its rate of growth.

    Use is a timed event's age, a demand event's demands, or a Bernoulli event's one chance.
    """
    if not duty.is_markov:
        use, pace = renewal_use(duty, _gains(duty, event), times)
        return np.maximum(use, _LEAST), np.maximum(pace, _LEAST)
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


def _gains(duty: DutyCycle, event: BasicEvent) -> Gains:
    ages = event.ages_in if isinstance(event, AgeingEvent) else ()
    demanded = event.demanded_by if isinstance(event, Demand) else ()
    ageing, entered, showing = (
        tuple(duty.among(own).tolist()) for own in (ages, demanded, event.shows_in)
    )
    return Gains(ageing, entered, showing, float(not isinstance(event, AgeingEvent | Demand)))


def transitions(duty: DutyCycle, time: float) -> float:
    """The expected number of changes of mode in a mission. Too many are refused."""
    from scipy.linalg import expm

    leaving, size = duty.rates.sum(axis=1), len(duty.names)
    if duty.is_markov:  # The generator, with a counter added.
        generator = np.zeros((size + 1, size + 1))
        generator[:size, :size], generator[:size, size] = duty.rates - np.diag(leaving), leaving
        count = expm(generator * time)[0, size]
    else:
        every = Gains((False,) * size, (True,) * size, (True,) * size)
        count = renewal_use(duty, every, np.array(time))[0]
    if (count := float(np.nan_to_num(count, nan=np.inf))) > MOST_TRANSITIONS:
        raise InputError(
            f"the modes change about {count:,.0f} times in the mission, and the limit is "
            f"{MOST_TRANSITIONS:,}. At that pace, scale the events' lives by the share of the "
            "time."
        )
    return count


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
    ages = ages if duty.is_markov else np.where(ages > _LEAST**0.5, ages, 0)  # Not yet in the mode.
    if not (aged := ages > 0).any():
        return ages
    times = np.geomspace(ages[aged].min(), min(ages.max(), 1e12) * 1e6, 600)
    reached = np.maximum.accumulate(np.log(mean_use(duty, event, times)[0]))
    wanted = np.log(np.where(aged, ages, 1))
    if duty.is_markov:
        return np.exp(np.interp(wanted, reached, np.log(times))) * aged
    # On a schedule the age rises in steps, and a unit stands for the first time at which it has it.
    wanted -= _SAME_USE
    above = np.minimum(np.searchsorted(reached, wanted), len(times) - 1)
    low, high = times[np.maximum(above - 1, 0)], times[above]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = np.log(mean_use(duty, event, middle)[0]) < wanted
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return high * aged


def at_even_pace(duty: DutyCycle, event: AgeingEvent, edges: Floats, times: Floats) -> Floats:
    """When it would have had its mean age at each time, had it aged evenly between the `edges`."""
    return np.interp(mean_use(duty, event, times)[0], mean_use(duty, event, edges)[0], edges)


def is_unused(
    duty: DutyCycle, event: BasicEvent, starts: Floats | None, ends: Floats
) -> np.ndarray:
    """Whether no use shows in each span of service. Without `starts`, they run from new."""
    before = _LEAST if starts is None else mean_use(duty, event, starts)[0]
    return mean_use(duty, event, ends)[0] <= before * (1 + 1e-12)

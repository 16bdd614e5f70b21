"""The life models side by side."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fielddata.life.linear import LinearForm
from fielddata.life.maximum import Point, Surface, maximum
from fielddata.lives import MODELS


@dataclass(frozen=True)
class ComparedModel:
    """A model at its maximum. `weight` is Akaike's: its share of the support among these."""

    model: str
    log_likelihood: float
    aic: float
    weight: float
    b10: float


def compare(form: LinearForm) -> tuple[ComparedModel, ...]:
    """A model whose likelihood has no maximum is left out."""
    keys = form.data.law.keys
    others = {name: LinearForm(kind(**keys), form.data) for name, kind in MODELS.items()}
    return ranked(
        (name, other, top, len(other.keys))
        for name, other in others.items()
        if (top := maximum(Surface.of(other), other.constraints({})))
    )


def ranked(maxima: Iterable[tuple[str, LinearForm, Point, int]]) -> tuple[ComparedModel, ...]:
    """Each is a name, a form, its maximum and its number of parameters. The best comes first."""
    fits = []
    for name, form, top, size in maxima:
        z = form.model.standard_quantile(0.1)
        log_b10 = form.log_time(z, form.data.units.service).at(top.theta)
        b10 = math.exp(log_b10) if log_b10 < 700 else math.inf
        fits.append((2 * size - 2 * top.value, name, top.value, b10))
    fits.sort()
    support = [math.exp((fits[0][0] - aic) / 2) for aic, *_ in fits]
    return tuple(
        ComparedModel(name, value, aic, own / sum(support), b10)
        for (aic, name, value, b10), own in zip(fits, support, strict=True)
    )

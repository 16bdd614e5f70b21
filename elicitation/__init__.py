"""Beliefs turned into priors."""

from elicitation.beliefs import GenericCounts, Handbook, ThreePoint
from elicitation.ranges import ThreeQuantiles
from elicitation.statements import Elicitation, Expert, Point

__all__ = [
    "Elicitation",
    "Expert",
    "GenericCounts",
    "Handbook",
    "Point",
    "ThreePoint",
    "ThreeQuantiles",
]

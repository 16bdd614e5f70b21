"""Development gates: updating, verdicts and drivers."""

from gates.requirement import Requirement
from gates.results import Result
from gates.study import Gate, Study
from gates.updating import run

__all__ = ["Gate", "Requirement", "Result", "Study", "run"]

"""The outcome of a check on field data."""

from __future__ import annotations

from dataclasses import dataclass

LEVEL = 0.05


@dataclass(frozen=True)
class HypothesisTest:
    """A p-value below 5% speaks against the assumption. Without one, `finding` says why.

    A failed test of homogeneity proposes `groups` of populations, the shortest-lived first.
    """

    name: str
    method: str
    statistic: float | None
    p_value: float | None
    finding: str
    groups: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def made(
        cls, name: str, method: str, statistic: float, p_value: float, against: str
    ) -> HypothesisTest:
        finding = against if p_value < LEVEL else "nothing found"
        return cls(name, method, float(statistic), float(p_value), finding)

    @classmethod
    def not_made(cls, name: str, reason: str) -> HypothesisTest:
        return cls(name, "", None, None, f"not tested: {reason}")

    @property
    def warning(self) -> str | None:
        if self.p_value is None or self.p_value >= LEVEL:
            return None
        shown = f"= {self.p_value:.2g}" if self.p_value >= 1e-4 else "< 0.0001"
        return f"{self.name} ({self.method}, p {shown}): {self.finding}."

"""A policy's cost, and the rules that compare it with the bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.program import Floats

_Z_95 = 1.96


@dataclass(frozen=True)
class Estimate:
    mean: float
    standard_error: float
    risk_adjusted: float | None
    """What the bound bounds. Under CVaR it is known only when every path is simulated."""

    @classmethod
    def from_sample(cls, costs: Floats, luck: Floats, *, neutral: bool) -> "Estimate":
        """Each path's cost is first cleared of the part that its `luck` explains, which has mean 0.

        The multiple of luck taken off one half of the paths is fitted on the other half, so the mean stays unbiased.
        """
        costs = costs.copy()
        if len(costs) >= 20:
            halves = slice(0, None, 2), slice(1, None, 2)
            multiples = [_multiple(costs[half], luck[half]) for half in halves]
            for half, multiple in zip(halves, reversed(multiples), strict=True):
                costs[half] -= multiple * luck[half]
        mean = float(costs.mean())
        error = float(costs.std(ddof=1)) / math.sqrt(len(costs)) if len(costs) > 1 else math.inf
        return cls(mean, error, mean if neutral else None)

    def gap(self, bound: float, errors: float = 0.0) -> float | None:
        """(cost - bound) / cost, with the cost moved up by some standard `errors`."""
        if self.risk_adjusted is None:
            return None
        cost = self.risk_adjusted + (errors * self.standard_error if errors else 0.0)
        return (cost - bound) / max(abs(cost), abs(bound), 1.0)


def _multiple(costs: Floats, luck: Floats) -> float:
    spread = luck - luck.mean()
    return float(np.clip(spread @ costs / (spread @ spread), 0, 2)) if spread.any() else 0.0


StopRule = Callable[[Estimate, float, float], bool]
"""(estimate, lower bound, the gap asked for) -> whether training is done."""


def gap_is_small(estimate: Estimate, bound: float, target: float) -> bool:
    """The gap's upper 95% limit is within the target."""
    gap = estimate.gap(bound, _Z_95)
    return gap is not None and gap <= target


def bound_is_inside(estimate: Estimate, bound: float, _target: float) -> bool:
    """The bound has reached the cost's 95% interval. The noisier the estimate, the sooner this passes."""
    gap = estimate.gap(bound, -_Z_95)
    return gap is not None and gap <= 1e-7


STOP_RULES: dict[str, StopRule] = {"gap": gap_is_small, "confidence": bound_is_inside}

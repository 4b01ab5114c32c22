"""A multistage stochastic linear program: stages, the process that drives them, and the attitude to risk."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from hydrogas_pipeline.sddp.lp.program import Floats, Indices, Program


@dataclass(frozen=True)
class Noise:
    """A stage's random inputs: opening x (intercept + from_lags @ lags) + shift, and what they leave in the lags.

    The lags are states that no decision moves. They stay out of the LP and enter through the cuts' constants.
    """

    openings: Floats
    probabilities: Floats
    intercept: Floats
    from_lags: Floats
    lags_from_lags: Floats
    lags_from_inputs: Floats
    shifts: Floats | None = None
    """[opening, input], or None for 0."""

    @classmethod
    def independent(cls, openings: Floats, probabilities: Floats) -> "Noise":
        inputs = openings.shape[1]
        nothing = np.empty((inputs, 0))
        return cls(openings, probabilities, np.ones(inputs), nothing, np.empty((0, 0)), nothing.T)

    def beside(self, other: "Noise", pairs: tuple[Indices, Indices] | None = None) -> "Noise":
        """Each of these openings with each of another's, whose inputs and lags come after these. Or in `pairs`."""
        own, its = pairs or np.divmod(np.arange(len(self.openings) * len(other.openings)), len(other.openings))
        shifts = [np.zeros_like(n.openings) if n.shifts is None else n.shifts for n in (self, other)]
        return Noise(
            np.hstack((self.openings[own], other.openings[its])),
            self.probabilities[own] * other.probabilities[its],
            np.append(self.intercept, other.intercept),
            block_diag(self.from_lags, other.from_lags),
            block_diag(self.lags_from_lags, other.lags_from_lags),
            block_diag(self.lags_from_inputs, other.lags_from_inputs),
            None if self.shifts is None and other.shifts is None else np.hstack((shifts[0][own], shifts[1][its])),
        )

    def mean(self) -> "Noise":
        """With one opening, which gives the mean of the inputs after any lags."""
        odds = self.probabilities[None]
        shifts = None if self.shifts is None else odds @ self.shifts
        return replace(self, openings=odds @ self.openings, probabilities=np.ones(1), shifts=shifts)

    def inputs(self, opening: Indices, lags: Floats) -> Floats:
        """A row for each of the openings named, after one row of `lags` or a row for each."""
        scaled = self.openings[opening] * self.scale(lags)
        return scaled if self.shifts is None else scaled + self.shifts[opening]

    def by_opening(self, lags: Floats) -> Floats:
        """[..., lag] -> [..., opening, input]"""
        return self.inputs(np.arange(len(self.openings)), lags[..., None, :])

    def scale(self, lags: Floats) -> Floats:
        """What multiplies an opening. Like `next_lags`, it takes one path or a row for each."""
        return self.intercept + lags @ self.from_lags.T

    def draw(self, shares: Floats) -> Indices:
        """The openings that numbers between 0 and 1 stand for."""
        return np.searchsorted(np.cumsum(self.probabilities)[:-1], shares, "right")

    def next_lags(self, lags: Floats, inputs: Floats) -> Floats:
        return lags @ self.lags_from_lags.T + inputs @ self.lags_from_inputs.T


@dataclass(frozen=True)
class Risk:
    """(1 - weight) x mean + weight x mean of the costliest `alpha` share."""

    weight: float = 0.0
    alpha: float = 1.0

    @property
    def neutral(self) -> bool:
        return self.weight == 0 or self.alpha == 1

    def weights(self, costs: Floats, probabilities: Floats) -> Floats:
        """The probabilities under which the mean of `costs` is their risk-adjusted value, along the last axis."""
        if self.neutral:
            return probabilities
        order = np.argsort(-costs, axis=-1, kind="stable")
        tail = np.empty_like(costs)
        reached = np.minimum(np.cumsum(probabilities[order], axis=-1), self.alpha)
        np.put_along_axis(tail, order, np.diff(reached, axis=-1, prepend=0.0) / self.alpha, axis=-1)
        return (1 - self.weight) * probabilities + self.weight * tail


@dataclass(frozen=True)
class Problem:
    """Stage t costs `discount`^t times its program's objective. Its inputs are known before it decides."""

    programs: list[Program]
    noises: list[Noise]
    labels: list[str]
    start_state: Floats
    start_lags: Floats
    discount: float
    risk: Risk = field(default_factory=Risk)
    relaxed: list[Program] | None = None
    """Smaller programs with the same states and constants that never cost more, so that their cuts are true cuts."""
    unavoidable: float = 0.0
    """The cost, besides the constants, that no policy can avoid."""
    found_least: Floats | None = None
    """In place of what the columns' bounds give for `least_values`."""
    observe: Callable[[int, Floats, Floats], Floats] | None = None
    """(stage, start states, the noise's inputs) -> the program's inputs. Such a problem is followed, never trained."""

    @property
    def stages(self) -> int:
        return len(self.programs)

    def cut_width(self, t: int) -> int:
        """A cut after stage t is a row: its intercept, then its slopes in the end states, then those in the lags.

        Stages may differ in their states. For t = -1 this is the width of the first stage's point.
        """
        return 1 + len(self.programs[t].state_low if t >= 0 else self.start_state) + len(self.start_lags)

    def dry_first(self, t: int) -> tuple[Indices, Floats]:
        """Stage t's openings from the least input to the most, and their weights if cost falls in that order."""
        noise = self.noises[t]
        total = noise.by_opening(np.ones(len(self.start_lags))).sum(axis=1)
        order = np.argsort(total, kind="stable")
        return order, self.risk.weights(-total, noise.probabilities)[order]

    @cached_property
    def later_constants(self) -> Floats:
        """For each stage, the constants of all later stages in its money. Cuts leave them out."""
        return self._later([program.constant for program in self.programs])

    @property
    def constant(self) -> float:
        """The programs' constants, over all stages."""
        return self.programs[0].constant + float(self.later_constants[0])

    @property
    def tolerance(self) -> float:
        """Costs this close are the same to the solver."""
        return 1e-4 * self.programs[0].money_unit

    @cached_property
    def floors(self) -> Floats:
        """For each stage, a value that its future cost cannot fall below."""
        return self._later([program.least_cost for program in self.programs])

    @cached_property
    def least_values(self) -> Floats:
        """For each stage, about the least that it and the later ones cost."""
        by_bounds = self.floors + [program.least_cost for program in self.programs]
        return by_bounds if self.found_least is None else self.found_least

    def _later(self, costs: list[float]) -> Floats:
        total = np.zeros(self.stages)
        for t in reversed(range(self.stages - 1)):
            total[t] = self.discount * (costs[t + 1] + total[t + 1])
        return total

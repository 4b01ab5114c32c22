"""The forward pass of one lane: the points at which the next cuts will be made."""

import math
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.program import Floats
from hydrogas_pipeline.sddp.simulate import Policy, Solvers, Walk

_FAIR_SHARE = 0.3
_EVEN_ODDS = 0.1


@dataclass(frozen=True)
class Sweep:
    """What the lanes of one iteration have in common."""

    seed: int
    iteration: int
    paths: int
    """In each lane."""
    relaxed: bool

    def random(self, lane: int, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, 2, self.iteration, lane, stream])

    def name(self, lane: int) -> str:
        return f"training iteration {self.iteration}, lane {lane + 1}"


@dataclass(frozen=True)
class Visit:
    points: list[Floats]
    """For each stage, rows (1, start state, start lags)."""
    costs: Floats
    luck: Floats
    """Like `costs`, of the paths that were a fair sample."""
    solves: int


def forward(solvers: Solvers, pools: Pools, sweep: Sweep, lane: int) -> Visit:
    """The first paths are a fair sample. The others draw an opening more often the dearer it looks.

    Most of the expected cost lies in rare droughts, and the bound rises only where there are cuts.
    """
    problem, rng, count = solvers.problem, sweep.random(lane, 0), sweep.paths
    if sweep.iteration == 1:
        return Visit(_evenly_filled(problem, count, rng), np.empty(0), np.empty(0), 0)
    walk = Walk(solvers, pools, Policy(sweep.relaxed), count, lambda i: f"{sweep.name(lane)}, path {i + 1}")
    points, fair = [], math.ceil(count * _FAIR_SHARE)
    for t, noise in enumerate(problem.noises):
        points.append(walk.points)
        outlook = walk.outlook()
        excess = np.maximum(outlook - problem.programs[t].least_cost - problem.floors[t], 0)
        odds = noise.probabilities * (excess + _EVEN_ODDS * excess.mean(axis=1, keepdims=True) + 1e-9)
        odds[:fair] = noise.probabilities
        edges = np.cumsum(odds, axis=1)
        openings = (edges[:, :-1] <= rng.random((count, 1)) * edges[:, -1:]).sum(axis=1)
        walk.count_luck(outlook, openings)
        walk.step(noise.openings[openings] * noise.scale(walk.lags))
    return Visit(points, walk.costs[:fair], walk.luck[:fair], walk.solves)


def _evenly_filled(problem: Problem, count: int, rng: np.random.Generator) -> list[Floats]:
    """Points from all stores empty to all full. With no cuts yet, a policy would only ever visit empty ones."""
    state, lags, points = np.tile(problem.start_state, (count, 1)), np.tile(problem.start_lags, (count, 1)), []
    for program, noise in zip(problem.programs, problem.noises, strict=True):
        points.append(np.column_stack((np.ones(count), state, lags)))
        low, high = program.lower[program.state_columns], program.upper[program.state_columns]
        shares = (np.arange(count) + rng.random(count)) / count
        state = low + np.outer(shares, np.where(np.isfinite(high), high - low, 0))
        lags = noise.next_lags(lags, noise.openings[noise.draw(rng.random(count))] * noise.scale(lags))
    return points

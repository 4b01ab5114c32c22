"""The forward pass of one lane: the points at which the next cuts will be made."""

import math
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.lp.program import Floats, Program
from hydrogas_pipeline.sddp.paths import is_small_tree
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.simulate import Solvers, Walk

_FAIR_SHARE = 0.3
_TILTS = (0.25, 1.25)
"""The range, over the other paths, of the power of an opening's cost that its odds are multiplied by."""
_PLAIN = (0.0, 0.7)
"""Under CVaR, the range over the other paths of the probabilities' share in their odds."""
_SPREAD, _ITERATIONS_AT_FULL_SPREAD = 0.07, 10


@dataclass(frozen=True)
class Sweep:
    """What the lanes of one iteration have in common."""

    seed: int
    iteration: int
    paths: int
    """In each lane."""
    openings: int
    """Solved at each point on the way back, where not all are."""
    relaxed: bool
    seeks_droughts: bool = True
    """Otherwise cuts are made along paths whose openings are drawn at their probabilities."""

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
    """The first paths are a fair sample, under the risk measure's weights, which is where cuts count most.

    With no risk aversion the others draw an opening more often the dearer it looks: most of the expected cost lies in
    rare droughts, and the bound rises only where there are cuts. With it they lie between those weights and the
    probabilities, since the policy must serve ordinary years too.

    A sweep that seeks no droughts draws the others at the probabilities. Under CVaR their cost says nothing of what
    the bound bounds, so the fair sample is still walked, but only to be costed.
    """
    problem, rng = solvers.problem, sweep.random(lane, 0)
    if sweep.iteration == 1:
        return Visit(_evenly_filled(problem, sweep, rng), np.empty(0), np.empty(0), 0)
    fair = math.ceil(sweep.paths * _FAIR_SHARE) if sweep.seeks_droughts or not problem.risk.neutral else sweep.paths
    only_costed = 0 if sweep.seeks_droughts or problem.risk.neutral else fair
    count = sweep.paths + only_costed
    walk = Walk(solvers, pools, sweep.relaxed, count, lambda i: f"{sweep.name(lane)}, path {i + 1}")
    points, costs, luck = [], np.full(count, problem.constant), np.zeros(count)
    tilt = np.append(np.zeros(fair), np.linspace(*_TILTS, count - fair))[:, None]
    least, most = _PLAIN if sweep.seeks_droughts else (1.0, 1.0)
    plain = np.append(np.zeros(fair), np.linspace(least, most, count - fair))[:, None]
    spread = _SPREAD * min(_ITERATIONS_AT_FULL_SPREAD / sweep.iteration, 1) * (not is_small_tree(problem.noises))
    for t, noise in enumerate(problem.noises):
        points.append(_moved(problem.programs[t - 1], walk.points, rng.normal(0, spread, count)) if t else walk.points)
        outlook = walk.outlook()
        weights = walk.odds(outlook, risk_adjusted=True)
        if problem.risk.neutral:
            odds = walk.tilted(weights, outlook, tilt)
        else:
            odds = weights + plain * (noise.probabilities - weights)
        opening = walk.draw(odds, rng.random(count))
        luck += problem.discount**t * (outlook[np.arange(count), opening] - (weights * outlook).sum(axis=1))
        costs += problem.discount**t * walk.step(noise.inputs(opening, walk.lags)).costs
    return Visit([rows[only_costed:] for rows in points], costs[:fair], luck[:fair], walk.solves)


def _moved(program: Program, points: Floats, shares: Floats) -> Floats:
    """Points with all stores fuller or emptier by a share of their room. The next policy will stray from this one."""
    low, room = program.state_low, program.state_room
    state = points[:, 1 : 1 + len(low)]
    state[:] = np.clip(state + np.outer(shares, room), np.minimum(low, state), np.maximum(low + room, state))
    return points


def _evenly_filled(problem: Problem, sweep: Sweep, rng: np.random.Generator) -> list[Floats]:
    """Points from all stores empty to all full. With no cuts yet, a policy would only ever visit empty ones."""
    count = sweep.paths
    state, lags, points = np.tile(problem.start_state, (count, 1)), np.tile(problem.start_lags, (count, 1)), []
    plain = rng.permutation(np.linspace(0 if sweep.seeks_droughts else 1, 1, count))[:, None]
    for t, (program, noise) in enumerate(zip(problem.programs, problem.noises, strict=True)):
        points.append(np.column_stack((np.ones(count), state, lags)))
        state = program.state_low + np.outer((np.arange(count) + rng.random(count)) / count, program.state_room)
        order, weights = problem.dry_first(t)
        opening = order[Walk.draw(weights + plain * (noise.probabilities[order] - weights), rng.random(count))]
        lags = noise.next_lags(lags, noise.inputs(opening, lags))
    return points

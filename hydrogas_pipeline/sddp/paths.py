"""Paths of a problem's random inputs: sampled, or every one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.problem import Noise, Risk

BATCH = 50
"""Sampled paths are solved in batches of this many, whatever the number of workers."""
TREE_BATCH = 4096
_SMALL_TREE = 10**6


@dataclass(frozen=True)
class Paths:
    """A batch of paths, numbered from `first`."""

    first: int
    inputs: list[Floats]
    """For each stage, [path, input]."""
    probabilities: Floats

    def __len__(self) -> int:
        return len(self.probabilities)


def sample(noises: list[Noise], start_lags: Floats, count: int, seed: list[int]) -> Iterator[Paths]:
    """Path i is the same whatever the `count`."""
    for first in range(0, count, BATCH):
        numbers = range(first, min(first + BATCH, count))
        yield Paths(first, drawn(noises, start_lags, numbers, seed), np.full(len(numbers), 1 / count))


def drawn(noises: list[Noise], start_lags: Floats, numbers: range, seed: list[int]) -> list[Floats]:
    """The inputs of the sampled paths with these numbers."""
    draws = np.array([np.random.default_rng([*seed, i]).random(len(noises)) for i in numbers])
    openings = np.column_stack([noise.draw(shares) for noise, shares in zip(noises, draws.T, strict=True)])
    return _inputs(noises, start_lags, openings)


def tree_size(noises: list[Noise]) -> int:
    return math.prod(len(noise.openings) for noise in noises)


def is_small_tree(noises: list[Noise]) -> bool:
    """Small enough to be solved exactly, which takes exact cuts at exactly the states visited."""
    return tree_size(noises) <= _SMALL_TREE


def every_path(noises: list[Noise], start_lags: Floats) -> Iterator[Paths]:
    """In the order of an odometer, the last stage turning fastest."""
    total = tree_size(noises)
    for first in range(0, total, TREE_BATCH):
        yield Paths(first, *branches(noises, start_lags, np.arange(first, min(first + TREE_BATCH, total))))


def branches(noises: list[Noise], start_lags: Floats, numbers: Indices) -> tuple[list[Floats], Floats]:
    """The inputs and probabilities of the tree's paths with these numbers."""
    openings, probabilities, rest = np.empty((len(numbers), len(noises)), np.intp), np.ones(len(numbers)), numbers
    for t in reversed(range(len(noises))):
        rest, openings[:, t] = np.divmod(rest, len(noises[t].openings))
        probabilities *= noises[t].probabilities[openings[:, t]]
    return _inputs(noises, start_lags, openings), probabilities


def nested_value(noises: list[Noise], costs: Floats, risk: Risk) -> float:
    """The risk-adjusted value of the `costs` of `every_path`, folded from the last stage to the first."""
    for noise in reversed(noises):
        costs = costs.reshape(-1, len(noise.probabilities))
        costs = (costs * risk.weights(costs, noise.probabilities)).sum(axis=1)
    return float(costs[0])


def _inputs(noises: list[Noise], start_lags: Floats, openings: Indices) -> list[Floats]:
    lags, inputs = np.tile(start_lags, (len(openings), 1)), []
    for noise, opening in zip(noises, openings.T, strict=True):
        inputs.append(noise.inputs(opening, lags))
        lags = noise.next_lags(lags, inputs[-1])
    return inputs

"""NEWAVE's model as scenarios follow it, and the linear form of it that training sees."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from hydrogas_pipeline.inflows.lags import Memory
from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.newave.openings import normal_openings
from hydrogas_pipeline.inflows.newave.states import condensed
from hydrogas_pipeline.inflows.record import Rivers, over
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import BATCH, Paths
from hydrogas_pipeline.sddp.problem import Noise

_LEAST_ROOM = 0.05
"""A prediction is held this many of its residual's deviations above the floor."""
_DRY_DEVIATIONS = 3.0
_LEAST_EXPECTED_SHARE = 0.1


def _empty() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class GroupModel(InflowModel):
    """Each group's energy inflow, as a share of its mean, is its prediction and a lognormal residual above a floor.

    A plant's flow is its lateral inflow and whatever reaches it directly from another area. It is its group's share
    times `split_m3s`. Arrays are by [calendar month, group] unless they say otherwise.
    """

    group: Indices
    """[plant]"""
    to_energy: Floats
    """[group, plant], in MW for each m³/s."""
    usual_m3s: Floats
    """[calendar month, plant]"""
    weights: Floats
    """[calendar month, group, lag]: prediction = 1 + weights @ (the past year's shares - 1), the latest first."""
    deviation: Floats
    spread: Floats
    """The residual's deviation."""
    floor: Floats
    mixing: Floats
    """[calendar month, group, group]: correlated normals = this @ independent ones."""
    past: Floats
    """[group, lag]: the shares before the plan, less 1."""
    slow_weights: Floats
    plant_weights: Floats
    """As `weights`, of each plant's own model, in m³/s. It only says how a group's inflow is split."""
    plant_past_m3s: Floats
    least_m3s: Floats
    """[calendar month, plant]: 0, or the least flow recorded if that is less."""
    to_natural: Floats
    least_natural_m3s: Floats
    normals: Floats = field(default_factory=_empty)
    """[t, opening, group]: the openings, correlated."""
    probabilities: Floats = field(default_factory=_empty)
    expected: Floats = field(default_factory=_empty)
    """[t, group]: the mean share, given the past and any forecast."""
    split_m3s: Floats = field(default_factory=_empty)
    """[t, plant]"""

    @property
    def mean_m3s(self) -> Floats:
        return self.usual_m3s

    @cached_property
    def memory(self) -> Memory:
        return Memory(int(self.start_lags.size > 0), self._mean_mw <= 0, self.slow_weights)

    @cached_property
    def _mean_mw(self) -> Floats:
        return self.usual_m3s @ self.to_energy.T

    def lag_names(self, areas: list[str], groups: list[str]) -> list[tuple[str, str]]:
        return [(kind, group) for kind in self.memory.kinds for group in groups]

    def opened(self, count: int, rivers: Rivers, seed: int) -> Self:
        mixing, months = self.mixing[self.calendar_month], self.calendar_month
        spread_mw = self.spread * self._mean_mw * (np.bincount(self.group, rivers.productivity_mw_per_m3s) > 0)
        normals, probabilities = normal_openings(count, np.einsum("tij,tj->ti", mixing, spread_mw[months]), seed)
        return replace(self, normals=normals @ mixing, probabilities=probabilities).knowing(self.forecast)

    def reopened(self, rivers: Rivers, seed: int) -> Self:
        return self.opened(self.normals.shape[1], rivers, seed)

    def knowing(self, flows: Floats) -> Self:
        past, plant_past_m3s, expected, split_m3s = self.past, self.plant_past_m3s, [], []
        from_natural = np.rint(np.linalg.inv(self.to_natural))
        for t, month in enumerate(self.calendar_month):
            usual_m3s = self.usual_m3s[month]
            if flows.size and not t:
                m3s, shares = flows, over(self.to_energy @ flows, self._mean_mw[month], 1.0)
            else:
                m3s = usual_m3s + (self.plant_weights[month] * plant_past_m3s).sum(axis=1)
                natural_m3s = self.to_natural @ np.maximum(m3s, self.least_m3s[month])
                m3s = from_natural @ np.maximum(natural_m3s, self.least_natural_m3s[month])
                shares = self._predicted(month, past)
            by_plants = over(self.to_energy @ m3s, self._mean_mw[month])[self.group]
            split_m3s.append(np.where(by_plants > _LEAST_EXPECTED_SHARE, over(m3s, by_plants), usual_m3s))
            expected.append(shares)
            past, plant_past_m3s = _after(past, shares - 1), _after(plant_past_m3s, m3s - usual_m3s)
        return replace(self, forecast=flows, expected=np.array(expected), split_m3s=np.array(split_m3s))

    def sample(self, count: int, seed: list[int]) -> Iterator[Paths]:
        known = int(self.forecast.size > 0)
        past, size = _after(self.past, self.expected[0] - 1) if known else self.past, self.expected.shape
        for first in range(0, count, BATCH):
            numbers = range(first, min(first + BATCH, count))
            normals = np.stack([np.random.default_rng([*seed, i]).standard_normal(size) for i in numbers], axis=1)
            shares = self._drawn(past, self.calendar_month[known:], normals[known:])
            flows = [np.tile(self.forecast, (len(numbers), 1))] * known
            flows += [each[:, self.group] * split for each, split in zip(shares, self.split_m3s[known:], strict=True)]
            yield Paths(first, flows, np.full(len(numbers), 1 / count))

    def next_year_mw(self, weights: Floats, first_month: int, count: int, rng: np.random.Generator) -> Floats:
        months = np.roll(np.arange(len(self.usual_m3s)), -first_month)
        return np.asarray(self._drawn_mw(self.past, months, weights, count, rng).mean(axis=1))

    def long_run_mw(self, weights: Floats, years: int, count: int, rng: np.random.Generator) -> Floats:
        return self._drawn_mw(0 * self.past, np.tile(np.arange(len(self.usual_m3s)), years), weights, count, rng)

    def _drawn_mw(self, past: Floats, months: Indices, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
        to_mw = (self.usual_m3s[:, None] * weights) @ np.eye(len(past))[self.group]
        shares = self._drawn(past, months, (rng.standard_normal((count, len(past))) for _ in months))
        return np.stack([each @ to_mw[month].T for month, each in zip(months, shares, strict=True)], axis=1)

    def _drawn(self, past: Floats, months: Indices, normals: Iterable[Floats]) -> Iterator[Floats]:
        """Each month's shares [path, group], from its independent `normals`."""
        for month, its_normals in zip(months, normals, strict=True):
            room = self._predicted(month, past) - self.floor[month]
            shares = self.floor[month] + room * _lognormal(room, self.spread[month], its_normals @ self.mixing[month])
            past = _after(past, shares - 1)
            yield shares

    def _predicted(self, month: int, past: Floats) -> Floats:
        least = self.floor[month] + _LEAST_ROOM * self.spread[month]
        return np.asarray(np.maximum(1 + np.einsum("...sl,sl->...s", past, self.weights[month]), least))

    def noises(self) -> list[Noise]:
        return self._with_forecast(list(self._noises))

    @cached_property
    def _noises(self) -> list[Noise]:
        """A cut needs inflows that are linear in a few states, and neither the prediction nor the lognormal is.

        So the prediction is the expected one, moved by the states' departures from their own expected path. An
        opening is a straight line in it, exact there and after a dry past. Every month keeps its mean.
        """
        coefficients, unexplained = condensed(self.weights, self.spread, self.memory)
        own = np.eye(len(self.past))[self.group]
        lags, noises = self.start_lags, []
        for t, month in enumerate(self.calendar_month):
            expected, split_m3s = self.expected[t], self.split_m3s[t]
            slopes, shares = self._lines(t, np.sqrt(self.spread[month] ** 2 + unexplained[month] * (t > 1)))
            from_lags = (split_m3s[:, None] * coefficients[month, self.group])[..., None] * own[:, None]
            from_lags = from_lags.reshape(len(own), len(lags))
            older, from_shares = self.memory.step(month)
            noise = Noise(
                openings=slopes[:, self.group],
                probabilities=self.probabilities[t],
                intercept=split_m3s * expected[self.group] - from_lags @ lags,
                from_lags=from_lags,
                lags_from_lags=older,
                lags_from_inputs=from_shares @ over(self.to_energy, self._mean_mw[month][:, None]),
                shifts=split_m3s * (shares - slopes * expected)[:, self.group],
            )
            noises.append(noise)
            lags = older @ lags + from_shares @ (expected * (self._mean_mw[month] > 0))
        return noises

    def _lines(self, t: int, spread: Floats) -> tuple[Floats, Floats]:
        """[opening, group]: each one's slope in the prediction, and its share at the expected prediction."""
        month, probabilities = self.calendar_month[t], self.probabilities[t]

        def above_floor(room: Floats) -> Floats:
            ratios = _lognormal(room, spread, self.normals[t])
            return np.asarray(room * ratios / (probabilities @ ratios))

        room = np.maximum(self.expected[t] - self.floor[month], 1e-9)
        swing = np.sqrt(np.maximum(self.deviation[month] ** 2 - spread**2, 0))
        dry = room * np.exp(-np.clip(_DRY_DEVIATIONS * swing / room, 0.01, 3))
        return (above_floor(room) - above_floor(dry)) / (room - dry), self.floor[month] + above_floor(room)


def _lognormal(room: Floats, spread: Floats, normals: Floats) -> Floats:
    """With mean 1, and such that `room` times it has the deviation `spread`."""
    variance = np.log1p(over(spread, room) ** 2)
    return np.asarray(np.exp(normals * np.sqrt(variance) - variance / 2))


def _after(past: Floats, latest: Floats) -> Floats:
    """[..., series, lag], a month on."""
    older = np.broadcast_to(past[..., :-1], (*latest.shape, past.shape[-1] - 1))
    return np.concatenate((latest[..., None], older), axis=-1)

"""The default model, and the explicit openings of a case, which are a simple form of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from hydrogas_pipeline.inflows.lags import Memory
from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.own.openings import choose_openings
from hydrogas_pipeline.inflows.record import Rivers
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import Paths, sample
from hydrogas_pipeline.sddp.problem import Noise
from hydrogas_pipeline.time_steps import TimeStep


@dataclass(frozen=True)
class RatioModel(InflowModel):
    """flows = ratios x (intercept + from_lags @ lags), and they are the natural flows.

    The lags are those of `Memory`. With explicit openings there are none, the intercept is 1 and the ratios are
    the flows.
    """

    intercept: Floats
    """[calendar month, plant]"""
    from_lags: Floats
    """[calendar month, plant, lag]"""
    to_lag: Floats
    """[calendar month, area, plant]: the month's own lag is this @ flows."""
    lag_areas: Indices
    openings: Floats
    """[t, opening, plant]: the ratios that training knows."""
    probabilities: Floats
    """[t, opening]; 0 where a month has fewer openings than another."""
    recorded_ratios: Floats
    """[calendar month, year, plant]: the ratios that synthetic scenarios draw from; NaN for a year not recorded."""
    slow_weights: Floats
    """[calendar month, area]: the month's weight in the slow mean. No columns without a yearly term."""

    @cached_property
    def memory(self) -> Memory:
        order = (len(self.start_lags) - self.slow_weights.shape[1]) // max(len(self.lag_areas), 1)
        return Memory(order, self.to_lag.sum(axis=2) == 0, self.slow_weights)

    @property
    def mean_m3s(self) -> Floats:
        return np.asarray(self.intercept + self.from_lags.sum(axis=2))

    @property
    def is_fitted(self) -> bool:
        return bool(self.recorded_ratios.size)

    def lag_names(self, areas: list[str], groups: list[str]) -> list[tuple[str, str]]:
        return [(kind, areas[area]) for kind in self.memory.kinds for area in self.lag_areas]

    def opened(self, count: int, rivers: Rivers, seed: int) -> Self:
        mean_mw = self.mean_m3s[:, None] * rivers.energy_weights
        openings, probabilities = choose_openings(self.recorded_ratios, mean_mw, self.calendar_month, count, seed)
        return replace(self, openings=openings, probabilities=probabilities)

    def reopened(self, rivers: Rivers, seed: int) -> Self:
        return self.opened(self.openings.shape[1], rivers, seed) if self.is_fitted else self

    def sample(self, count: int, seed: list[int]) -> Iterator[Paths]:
        return sample(self.fresh_noises(), self.start_lags, count, seed)

    def next_year_mw(self, weights: Floats, first_month: int, count: int, rng: np.random.Generator) -> Floats:
        """Each recorded year's ratios are summed over the plants first, so that paths cost little."""
        lags, total_mw = np.tile(self.start_lags, (count, 1)), np.zeros((count, len(weights)))
        year = len(self.intercept)
        for month in range(first_month, first_month + year):
            noise = self.recorded_noise(month % year)
            wanted = np.vstack((weights, self.to_lag[month % year]))
            from_state = (noise.openings[:, None] * wanted) @ np.column_stack((noise.intercept, noise.from_lags))
            years = rng.permutation(count) % len(from_state)
            drawn = np.einsum("psl,pl->ps", from_state[years], np.column_stack((np.ones(count), lags)))
            total_mw += drawn[:, : len(weights)]
            from_lags, from_shares = self.memory.step(month % year)
            lags = lags @ from_lags.T + drawn[:, len(weights) :] @ from_shares.T
        return total_mw / year

    def long_run_mw(self, weights: Floats, years: int, count: int, rng: np.random.Generator) -> Floats:
        lags, energy = np.ones((count, len(self.start_lags))), []
        for noise in [self.recorded_noise(month) for month in range(len(self.intercept))] * years:
            flows = noise.inputs(rng.integers(len(noise.openings), size=count), lags)
            lags = noise.next_lags(lags, flows)
            energy.append(flows @ weights.T)
        return np.stack(energy, axis=1)

    def noises(self) -> list[Noise]:
        months = zip(self.calendar_month, self.openings, self.probabilities, strict=True)
        return self._with_forecast([self.noise(m, ratios[odds > 0], odds[odds > 0]) for m, ratios, odds in months])

    def fresh_noises(self) -> list[Noise]:
        """Each month with every recorded year's ratios, or with its explicit openings."""
        if not self.is_fitted:
            return self.noises()
        year = [self.recorded_noise(month) for month in range(len(self.intercept))]
        return self._with_forecast([year[month] for month in self.calendar_month])

    def recorded_noise(self, month: int) -> Noise:
        ratios = self.recorded_ratios[month]
        ratios = ratios[~np.isnan(ratios).any(axis=1)]
        return self.noise(month, ratios, np.full(len(ratios), 1 / len(ratios)))

    def noise(self, month: int, ratios: Floats, probabilities: Floats) -> Noise:
        older, from_shares = self.memory.step(month)
        from_inputs = from_shares @ self.to_lag[month]
        return Noise(ratios, probabilities, self.intercept[month], self.from_lags[month], older, from_inputs)


def explicit_model(table: pl.DataFrame, plants: list[str], months: list[date], step: TimeStep) -> RatioModel:
    """The model of a case that gives its openings: independent months, and lateral flows as written."""
    by_month = table.partition_by("month", as_dict=True)
    parts = [by_month[month,] for month in months]
    count = max(part["opening"].n_unique() for part in parts)
    openings, probabilities = np.zeros((len(months), count, len(plants))), np.zeros((len(months), count))
    for t, part in enumerate(parts):
        names = part["opening"].cast(pl.String)
        opening = names.cast(pl.Enum(names.unique(maintain_order=True))).to_physical().to_numpy()
        plant = part["plant"].cast(pl.Enum(plants)).to_physical().to_numpy()
        openings[t, opening, plant] = part["inflow_m3s"].to_numpy()
        probabilities[t, opening] = part["probability"].to_numpy()
    return RatioModel(
        calendar_month=np.array(list(map(step.season, months))),
        to_lateral=np.eye(len(plants)),
        intercept=np.ones((step.per_year, len(plants))),
        from_lags=np.empty((step.per_year, len(plants), 0)),
        to_lag=np.empty((step.per_year, 0, len(plants))),
        lag_areas=np.empty(0, np.intp),
        start_lags=np.empty(0),
        openings=openings,
        probabilities=probabilities / probabilities.sum(axis=1, keepdims=True),
        recorded_ratios=np.empty((step.per_year, 0, len(plants))),
        slow_weights=np.empty((step.per_year, 0)),
        rescaling=np.ones(len(plants)),
    )

"""The recorded inflows as arrays, and the river system that they run through."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.time_steps import TimeStep


def over(top: np.ndarray, bottom: np.ndarray, otherwise: float = 0.0) -> Floats:
    """top / bottom, where that is above 0."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def weighted(flows: Floats, weights: Floats) -> Floats:
    """[month, sum], from [month, plant] and [sum, plant]. A gap at any of a sum's plants is a gap in it."""
    return np.where(np.isnan(flows) @ weights.T > 0, np.nan, np.nan_to_num(flows) @ weights.T)


@dataclass(frozen=True)
class Rivers:
    """The plants as the inflow model sees them: those of the horizon's last month."""

    plants: list[str]
    reaches: Floats
    """[i, j] is 1 where plant j's lateral inflow reaches plant i. Natural flows are reaches @ lateral flows."""
    productivity_mw_per_m3s: Floats
    area: Indices
    areas: list[str]
    group: Indices
    groups: list[str]

    @cached_property
    def to_lateral(self) -> Floats:
        return np.rint(np.linalg.inv(self.reaches))

    def to_natural(self, to_lateral: Floats) -> Floats:
        """Natural flows are this @ a model's flows."""
        return self.reaches @ to_lateral

    @cached_property
    def energy_weights(self) -> Floats:
        """[area, plant]: an area's energy inflow in MW is this @ natural flows."""
        return (self.area == np.arange(len(self.areas))[:, None]) * self.productivity_mw_per_m3s

    @cached_property
    def series(self) -> tuple[list[str | None], Floats]:
        """The areas that have hydro energy, then None for the whole system, and their weights [series, plant]."""
        names, weights = [*self.areas, None], np.vstack((self.energy_weights, self.productivity_mw_per_m3s))
        kept = np.flatnonzero(weights.any(axis=1))
        return [names[i] for i in kept], weights[kept]


@dataclass(frozen=True)
class Record:
    """Whole calendar years of lateral inflow in m³/s, [month, plant], with NaN for a gap."""

    first_year: int
    lateral_m3s: Floats
    step: TimeStep

    @classmethod
    def read(cls, history: pl.DataFrame, plants: list[str], step: TimeStep) -> "Record":
        years, numbers = history["month"].dt.year().to_numpy(), step.numbers(history["month"]).to_numpy()
        plant = history["plant"].cast(pl.Enum(plants)).to_physical().to_numpy()
        flows = np.full((step.per_year * int(np.ptp(years) + 1), len(plants)), np.nan)
        flows[numbers - step.per_year * int(years.min()), plant] = history["inflow_m3s"].to_numpy()
        return cls(int(years.min()), flows, step)

    @property
    def has_every_month(self) -> bool:
        """Whether each plant has each calendar month in some year."""
        return not self.by_year(np.isnan(self.lateral_m3s)).all(axis=0).any()

    def by_year(self, monthly: np.ndarray) -> np.ndarray:
        """[month, plant] as [year, calendar month, plant]."""
        return monthly.reshape(-1, self.step.per_year, monthly.shape[1])

    def row(self, month: date) -> int:
        return self.step.number(month) - self.step.per_year * self.first_year

    def until(self, last_year: int | None) -> "Record":
        if last_year is None:
            return self
        months = max(last_year + 1 - self.first_year, 0) * self.step.per_year
        return replace(self, lateral_m3s=self.lateral_m3s[:months])

    def before(self, row: int, monthly: Floats) -> Floats:
        """The months of [month, plant] before `row`, and gaps from there to the end of its year."""
        row, year = max(row, 0), self.step.per_year
        past = np.full((year * (row // year + 1), monthly.shape[1]), np.nan)
        past[: min(row, len(monthly))] = monthly[:row]
        return past

    def natural_m3s(self, rivers: Rivers) -> Floats:
        """A gap at a plant is a gap at every plant below it."""
        return weighted(self.lateral_m3s, rivers.reaches)

    def energy_mw(self, rivers: Rivers) -> Floats:
        """[month, series] of `rivers.series`."""
        return weighted(self.natural_m3s(rivers), rivers.series[1])

"""An inflow model as a policy and a simulation use it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from hydrogas_pipeline.inflows.record import Rivers
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.problem import Noise


@dataclass(frozen=True)
class InflowModel(ABC):
    """It gives a flow in m³/s for each plant, and lateral inflows = to_lateral @ flows. Every field is an array."""

    calendar_month: Indices
    """[t], from 0 for January."""
    to_lateral: Floats
    start_lags: Floats
    rescaling: Floats
    """[plant]: the model's mean lateral inflow over the record's."""
    forecast: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)
    """[plant]: the plan month's flows, where they are taken as known."""

    @property
    def is_fitted(self) -> bool:
        return True

    @property
    @abstractmethod
    def mean_m3s(self) -> Floats:
        """[calendar month, plant]: the flows expected after average months."""

    @abstractmethod
    def lag_names(self, areas: list[str], groups: list[str]) -> list[tuple[str, str]]:
        """Each lag's kind, and whose inflow it is. Lag 1 of a month's cut is that month's own inflow."""

    @abstractmethod
    def noises(self) -> list[Noise]:
        """Each month as training sees it."""

    def fresh_noises(self) -> list[Noise]:
        """Each month with openings as far apart as the inflows of its scenarios."""
        return self.noises()

    @abstractmethod
    def opened(self, count: int, rivers: Rivers, seed: int) -> Self:
        """With so many openings in each month, drawn anew."""

    @abstractmethod
    def reopened(self, rivers: Rivers, seed: int) -> Self:
        """With as many as it has."""

    @abstractmethod
    def sample(self, count: int, seed: list[int]) -> Iterator[Paths]:
        """Synthetic scenarios. Scenario i is the same whatever the `count`."""

    @abstractmethod
    def next_year_mw(self, weights: Floats, first_month: int, count: int, rng: np.random.Generator) -> Floats:
        """[path, series]: the mean of weights @ flows over the year from the start, in that calendar month."""

    @abstractmethod
    def long_run_mw(self, weights: Floats, years: int, count: int, rng: np.random.Generator) -> Floats:
        """[path, month, series]: weights @ flows, from a January after average months."""

    def knowing(self, flows: Floats) -> Self:
        """With these as the plan month's flows. Empty is no forecast."""
        return replace(self, forecast=flows)

    def _with_forecast(self, noises: list[Noise]) -> list[Noise]:
        if self.forecast.size:
            known = Noise.independent(self.forecast[None], np.ones(1))
            to_lags = {"lags_from_lags": noises[0].lags_from_lags, "lags_from_inputs": noises[0].lags_from_inputs}
            noises[0] = replace(known, from_lags=0 * noises[0].from_lags, **to_lags)
        return noises

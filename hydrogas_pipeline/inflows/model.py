"""The inflow model as a policy and a simulation use it."""

from dataclasses import dataclass

import numpy as np

from hydrogas_pipeline.sddp.problem import Noise
from hydrogas_pipeline.sddp.program import Floats, Indices


@dataclass(frozen=True)
class InflowModel:
    """flows = ratios x (intercept + from_lags @ lags), in m³/s, and lateral inflows = to_lateral @ flows.

    A lag is an area's energy inflow in a past month over its mean for that calendar month; lag k of area a stands at
    (k - 1) x areas + a. With explicit openings there are no lags, the intercept is 1 and the ratios are the flows.
    """

    calendar_month: Indices
    """[t], from 0 for January."""
    to_lateral: Floats
    intercept: Floats
    """[calendar month, plant]"""
    from_lags: Floats
    """[calendar month, plant, lag]"""
    to_lag: Floats
    """[calendar month, area, plant]: the month's own lag is this @ flows."""
    lag_areas: Indices
    start_lags: Floats
    openings: Floats
    """[t, opening, plant]: the ratios that training knows."""
    probabilities: Floats
    """[t, opening]; 0 where a month has fewer openings than another."""
    recorded_ratios: Floats
    """[calendar month, year, plant]: the ratios that synthetic scenarios draw from; NaN for a year not recorded."""

    def noises(self) -> list[Noise]:
        """Each month as training sees it."""
        kept = self.probabilities > 0
        return [
            self.noise(month, self.openings[t, kept[t]], self.probabilities[t, kept[t]])
            for t, month in enumerate(self.calendar_month)
        ]

    def fresh_noises(self) -> list[Noise]:
        """Each month with every recorded year's ratios, or with its explicit openings."""
        if not self.recorded_ratios.size:
            return self.noises()
        year = [self.recorded_noise(month) for month in range(12)]
        return [year[month] for month in self.calendar_month]

    def recorded_noise(self, month: int) -> Noise:
        ratios = self.recorded_ratios[month]
        ratios = ratios[~np.isnan(ratios).any(axis=1)]
        return self.noise(month, ratios, np.full(len(ratios), 1 / len(ratios)))

    def noise(self, month: int, ratios: Floats, probabilities: Floats) -> Noise:
        lags, areas = len(self.start_lags), len(self.lag_areas)
        from_inputs = np.zeros((lags, ratios.shape[1]))
        from_inputs[:areas] = self.to_lag[month]
        older = np.eye(lags, k=-areas)
        return Noise(ratios, probabilities, self.intercept[month], self.from_lags[month], older, from_inputs)

"""The inflow model's flows as each month's inputs."""

from dataclasses import replace
from functools import cache

import numpy as np

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.model.water.cascades import WaterInputs, lack_m3s
from hydrogas_pipeline.model.water.equivalents import Layouts, overflow_m3s
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.problem import Noise

_LAG_STEP, _DRY_LAGS = 0.2, 0.5


class MixedInflows:
    """A month by plant takes the flows themselves. One of equivalent reservoirs takes its rows' natural flows, and what
    the flows add to each lag. After those comes what rows can lack, where made-up water has two prices."""

    def __init__(self, system: System, model: InflowModel) -> None:
        self._noises, self._to_lateral, self._lags = model.noises(), model.to_lateral, len(model.start_lags)
        self.layouts, self._to_natural = Layouts(system), cache(self._find_to_natural)
        self.months = [self._month(t) for t in range(system.horizon)]
        if system.priorities.from_nothing_per_hm3 > system.priorities.made_up_per_hm3:
            for t, noises in enumerate(zip(self._noises, model.fresh_noises(), strict=True)):
                lack = self._lack(t, np.vstack([self._flows(t, self._dry(noise)) for noise in noises]))
                self.months[t] = self.months[t]._replace(lacking=np.flatnonzero(lack.max(axis=0) > 1e-9))

    def paths(self, flows: Paths) -> Paths:
        """Paths of the model's flows, as the months take them. Run of river is capped at each path's own flows."""
        inputs = [self._flows(t, each) for t, each in enumerate(flows.inputs)]
        return replace(flows, inputs=[np.hstack((each, self._own_lack(t, each))) for t, each in enumerate(inputs)])

    def noises(self, model: InflowModel | None = None) -> list[Noise]:
        """Of a model that may have other openings. What is lacking is not linear in the lags: it is a drought's."""
        noises = []
        for t, noise in enumerate(model.noises() if model else self._noises):
            lack = self._own_lack(t, self._flows(t, self._dry(noise)))
            noises.append(_with(self._joined(t, noise) if self.layouts.joins(t) else noise, lack))
        return noises

    def _month(self, t: int) -> WaterInputs:
        to_lateral, layout = self._to_lateral, self.layouts[t]
        if self.layouts.joins(t):
            feeds = self._noises[t].lags_from_inputs.any(axis=1).sum()
            to_lateral = np.eye(len(layout.reaches)) - layout.passing.toarray() * (layout.plants["plant"] != "")
            to_lateral = np.pad(to_lateral, ((0, 0), (0, feeds)))
        return WaterInputs(to_lateral, np.empty(0, np.intp))

    def _flows(self, t: int, flows: Floats) -> Floats:
        if not self.layouts.joins(t):
            return flows
        lateral, to_lags = flows @ self._to_lateral.T, self._noises[t].lags_from_inputs
        natural = lateral @ self._to_natural(t).T - overflow_m3s(self.layouts, t, lateral)
        return np.concatenate((natural, flows @ to_lags[to_lags.any(axis=1)].T), axis=-1)

    def _find_to_natural(self, t: int) -> Floats:
        arriving = self.layouts[t].arriving
        return np.linalg.solve(self.months[t].to_lateral[:, : arriving.shape[0]], arriving.toarray())

    def _dry(self, noise: Noise) -> Floats:
        return noise.by_opening(np.full(self._lags, _DRY_LAGS))

    def _lack(self, t: int, inputs: Floats) -> Floats:
        return lack_m3s(self.layouts, t, inputs @ self.months[t].to_lateral.T)

    def _own_lack(self, t: int, inputs: Floats) -> Floats:
        lacking = self.months[t].lacking
        return self._lack(t, inputs)[:, lacking] if len(lacking) else inputs[:, :0]

    def _joined(self, t: int, noise: Noise) -> Noise:
        """The same openings, exact after average months. The lags move each by a multiple of the mean's move.

        A cap is not linear in the lags, and a cut needs that. With no lags nothing is lost.
        """
        steps = _LAG_STEP * np.eye(self._lags)
        usual, *moved = (self._flows(t, noise.by_opening(1 + lags)) for lags in (np.zeros(self._lags), steps, -steps))
        slopes = (moved[0] - moved[1]) / (2 * _LAG_STEP)
        mean = noise.probabilities @ slopes
        multiples = (slopes * mean[:, None]).sum(axis=0) / np.maximum((mean**2).sum(axis=0), 1e-30)
        fed = np.flatnonzero(noise.lags_from_inputs.any(axis=1))
        to_lags = np.zeros(mean.shape)
        to_lags[fed, mean.shape[1] - len(fed) + np.arange(len(fed))] = 1
        return Noise(multiples, noise.probabilities, -mean.sum(axis=0), mean.T, noise.lags_from_lags, to_lags, usual)


def _with(noise: Noise, more: Floats) -> Noise:
    """With more inputs, by [opening, input], that do not move with the lags."""
    wider = noise.beside(Noise.independent(more[:1], np.ones(1)))
    return replace(wider, openings=np.hstack((noise.openings, more)))

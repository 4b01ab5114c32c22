"""Inflows for a mixed horizon: plants' flows in the first months, and the groups' energy inflows after them."""

from dataclasses import replace

import numpy as np

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.model.water.groups import Groups
from hydrogas_pipeline.sddp.lp.program import Floats
from hydrogas_pipeline.sddp.paths import Paths
from hydrogas_pipeline.sddp.problem import Noise

_LAG_STEP = 0.2


class MixedInflows:
    """A later month's inputs are `Groups.inflows_mw`, and then what the flows add to each lag."""

    def __init__(self, system: System, model: InflowModel) -> None:
        self._model, self._noises = model, model.noises()
        self._groups = {t: Groups(system, t) for t in range(system.plant_months, system.horizon)}
        self.to_lateral, self.start_lags = model.to_lateral, model.start_lags

    def count(self, t: int) -> int:
        """Of month t's inputs."""
        return self._inputs(t, np.zeros(len(self.to_lateral))).size

    def paths(self, flows: Paths) -> Paths:
        """Paths of the model's flows, as the months take them. Run of river is capped at each path's own flows."""
        return replace(flows, inputs=[self._inputs(t, each) for t, each in enumerate(flows.inputs)])

    def noises(self) -> list[Noise]:
        return [self._grouped(t, noise) if t in self._groups else noise for t, noise in enumerate(self._noises)]

    def _inputs(self, t: int, flows: Floats) -> Floats:
        if t not in self._groups:
            return flows
        to_lags = self._noises[t].lags_from_inputs
        inflows_mw = self._groups[t].inflows_mw(flows @ self.to_lateral.T)
        return np.concatenate((inflows_mw, flows @ to_lags[to_lags.any(axis=1)].T), axis=-1)

    def _grouped(self, t: int, noise: Noise) -> Noise:
        """The same openings, exact after average months, and scaled by the lags as their mean is.

        A cap is not linear in the lags, and a cut needs that. With no lags nothing is lost.
        """

        def by_opening(lags: Floats) -> Floats:
            return self._inputs(t, noise.openings * noise.scale(lags)[..., None, :])

        lags = len(self.start_lags)
        usual, steps = by_opening(np.ones(lags)), _LAG_STEP * np.eye(lags)
        mean = noise.probabilities @ usual
        scales = np.abs(mean) > 0.5 * (
            noise.probabilities @ np.abs(usual)
        )  # one that is now above 0, now below, does not
        from_lags = (noise.probabilities @ (by_opening(1 + steps) - by_opening(1 - steps))).T / (2 * _LAG_STEP)
        from_lags, mean = from_lags.reshape(len(mean), lags) * scales[:, None], np.where(scales, mean, 1.0)
        fed = np.flatnonzero(noise.lags_from_inputs.any(axis=1))
        to_lags = np.zeros((lags, len(mean)))
        to_lags[fed, len(mean) - len(fed) + np.arange(len(fed))] = 1
        intercept = mean - from_lags.sum(axis=1)
        return Noise(usual / mean, noise.probabilities, intercept, from_lags, noise.lags_from_lags, to_lags)

"""What a gas operator watches, and how the plants' calls follow it.

It sees two signs in each month: the energy stored at the start, and the energy that flows in. From them it forecasts
the coming months' calls, and ranks that forecast as one of a few outlooks. Its plan takes the outlooks as a Markov
chain, along which each month's calls are drawn.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from hydrogas_pipeline.model.gas.plants import gas_plants, mcmd_per_mw
from hydrogas_pipeline.model.months import OUTLOOKS, Month
from hydrogas_pipeline.model.system import System, positions
from hydrogas_pipeline.model.water.equivalents import mw_per_m3s
from hydrogas_pipeline.sddp.lp.program import Floats, Indices
from hydrogas_pipeline.sddp.problem import Noise
from hydrogas_pipeline.sddp.simulate import Trace
from hydrogas_pipeline.study.mixed_inflows import MixedInflows
from hydrogas_pipeline.study.results import RESULTS

_YEARS_IN_VIEW = 0.25
"""The mean distance of the calls that are forecast."""
_LEAST_PATHS = 10
"""Of a sample, in each outlook."""
_OUTCOMES = 20
"""That follow each outlook."""
_ALL_OUT = 1e-3
"""The chance given to every plant running in full, which a sample may lack. It settles orders that cost nothing."""


class Forecast(NamedTuple):
    """Paths of the gas-blind dispatch."""

    calls: Floats
    """[month, path, gas plant], in mcmd."""
    signs: Floats
    """[month, path, sign]"""
    probabilities: Floats
    is_sample: bool


@dataclass(frozen=True)
class Signs:
    """For each month, weights on (1, the first states) that give stored MWh, and on the first inputs that give MW."""

    from_start: list[Floats]
    from_inputs: list[Floats]

    @classmethod
    def of(cls, system: System, inflows: MixedInflows, months: list[Month]) -> "Signs":
        first = system.hydro[0]
        from_start = [np.array([(first["initial_storage_hm3"] - first["min_storage_hm3"]) @ system.mwh_per_hm3[0]])]
        from_inputs = []
        for t, (month, water) in enumerate(zip(months, inflows.months, strict=True)):
            layout = inflows.layouts[t]
            rows = layout.plants
            mwh = np.where(rows["plant"] == "", 1, rows["mwh_per_hm3"])[rows["is_reservoir"]]  # joined lakes are in MWh
            from_start.append(np.append(-mwh @ month.program.state_low[: len(mwh)], mwh))
            from_inputs.append(mw_per_m3s(rows) @ layout.reaches @ water.to_lateral)
        return cls(from_start, from_inputs)

    def at(self, t: int, start: Floats, inputs: Floats) -> Floats:
        """[path, sign]"""
        stored, flowing = self.from_start[t], self.from_inputs[t]
        return np.column_stack(
            (stored[0] + start[:, : len(stored) - 1] @ stored[1:], inputs[:, : len(flowing)] @ flowing)
        )

    def along(self, trace: Trace) -> Floats:
        """[month, path, sign]"""
        return np.array([self.at(t, stage.start, stage.inputs) for t, stage in enumerate(trace.stages)])


@dataclass(frozen=True)
class Outlooks:
    """For each month, rows (intercept, slopes in the signs). The outlook is the number of them that are above 0."""

    edges: list[Floats]

    @classmethod
    def fitted(cls, system: System, forecast: Forecast) -> "Outlooks":
        """The forecast is the least-squares one of the later months' total call, the nearer weighing more."""
        odds, least = forecast.probabilities, _LEAST_PATHS if forecast.is_sample else 1
        kept, later, edges = 1 - 1 / (_YEARS_IN_VIEW * system.case.step.per_year), np.zeros(len(odds)), []
        for calls, signs in zip(forecast.calls[::-1], forecast.signs[::-1], strict=True):
            mean, size = odds @ signs, np.abs(signs).max(axis=0) + 1e-9
            scaled = ((signs - mean) / size).round(9) * np.sqrt(odds)[:, None]
            slopes = np.linalg.lstsq(scaled, (later - odds @ later) * np.sqrt(odds), 1e-6)[0] / size
            edges.append(np.array([[-edge, *slopes] for edge in _edges(signs @ slopes, later, odds, least)]))
            later = calls.sum(axis=1) + kept * later
        return cls([rows.reshape(-1, 3) for rows in edges[::-1]])

    @classmethod
    def stored(cls, system: System, table: pl.DataFrame) -> "Outlooks":
        months = (table.filter(month=month) for month in system.case.months)
        return cls(
            [np.array([[row["intercept"], *row["slopes"]] for row in its.to_dicts()]).reshape(-1, 3) for its in months]
        )

    def table(self, system: System) -> pl.DataFrame:
        months = zip(system.case.months, self.edges, strict=True)
        rows = [(month, k, row[0], row[1:].tolist()) for month, edges in months for k, row in enumerate(edges, 1)]
        return pl.DataFrame(rows, RESULTS["gas_outlooks"].schema, orient="row")

    def at(self, t: int, signs: Floats) -> Indices:
        return np.asarray((self.edges[t][:, 0] + signs @ self.edges[t][:, 1:].T > 0).sum(axis=1))

    def inputs(self, t: int, signs: Floats) -> Floats:
        """As a month with a plan's cuts takes them."""
        return _lags(self.at(t, signs))


@dataclass(frozen=True)
class Watch:
    """Puts the outlook among a dispatch's inputs, before the `outages`' inputs."""

    signs: Signs
    outlooks: Outlooks
    outages: int

    def __call__(self, t: int, start: Floats, inputs: Floats) -> Floats:
        water, outages = np.hsplit(inputs, [inputs.shape[1] - self.outages])
        return np.hstack((water, self.outlooks.inputs(t, self.signs.at(t, start, inputs)), outages))


def _lags(outlook: Indices) -> Floats:
    return (outlook[:, None] == np.arange(1, OUTLOOKS)) * 1.0


def _edges(forecast: Floats, outcome: Floats, odds: Floats, least: int) -> list[float]:
    """Values of the forecast that part the paths, each the one that then explains most of the outcome's variance."""
    order = np.argsort(forecast, kind="stable")
    forecast, (mass, total) = (
        forecast[order],
        np.pad(np.cumsum([odds[order], (odds * outcome)[order]], 1), ((0, 0), (1, 0))),
    )
    places, cuts = 1 + np.flatnonzero(np.diff(forecast) > 1e-7 * (1 + np.abs(forecast).max())), np.array([0, len(odds)])
    while len(cuts) <= OUTLOOKS and len(places := places[np.abs(places[:, None] - cuts).min(axis=1) >= least]):
        after = np.searchsorted(cuts, places)
        sides = ((cuts[after - 1], places), (places, cuts[after]))
        (left, low), (right, high) = ((mass[b] - mass[a] + 1e-30, total[b] - total[a]) for a, b in sides)
        gain = left * right / (left + right) * (high / right - low / left) ** 2
        if gain.max() <= 1e-12:
            break
        cuts = np.sort(np.append(cuts, places[gain.argmax()]))
    return list((forecast[cuts[1:-1] - 1] + forecast[cuts[1:-1]]) / 2)


def chain(system: System, forecast: Forecast, outlooks: Outlooks) -> tuple[list[Noise], list[Floats]]:
    """Each month's noise, and its outcomes' calls by [outcome, gas plant].

    An outcome is a month of the forecast: its calls, and the outlook that it left. Each is an input, which is 1 if it
    is drawn. An opening names one outcome for each outlook that can come before, so inputs are linear in the lags.
    """
    noises, libraries, before = [], [], np.zeros(len(forecast.probabilities), np.intp)
    for t, (calls, signs) in enumerate(zip(forecast.calls, forecast.signs, strict=True)):
        after, sources = outlooks.at(t, signs), np.unique(before)
        seen = np.column_stack((calls.sum(axis=1), after, calls)).round(9)
        all_out = np.append([0, after.max()], _in_full(system, t, calls)) if forecast.is_sample else None
        each = [_outcomes(seen[before == k], forecast.probabilities[before == k], all_out) for k in sources]
        reached = np.unique(np.concatenate([[0], *(ends for _, ends in each)]))
        middles = (reached[1:] + reached[:-1]) / 2
        openings = np.hstack([np.eye(len(ends))[np.searchsorted(ends, middles)] for _, ends in each])
        outcomes, source = np.vstack([rows for rows, _ in each]), np.repeat(sources, [len(ends) for _, ends in each])
        from_lags, to_lags = _lags(source) - (source == 0)[:, None], _lags(outcomes[:, 1].astype(np.intp)).T
        nothing = np.zeros((OUTLOOKS - 1, OUTLOOKS - 1))
        noises.append(Noise(openings, np.diff(reached), (source == 0) * 1.0, from_lags, nothing, to_lags))
        libraries.append(outcomes[:, 2:])
        before = after
    return noises, libraries


def _outcomes(seen: Floats, odds: Floats, all_out: Floats | None) -> tuple[Floats, Floats]:
    """Some of the rows, from the least call to the most, and the probability reached with each."""
    rows, row = np.unique(seen, axis=0, return_inverse=True)
    reached: Floats = np.cumsum(np.bincount(row, odds + 1e-30)) / (odds + 1e-30).sum()
    if all_out is not None or len(rows) > _OUTCOMES:
        drawn, count = np.unique(np.searchsorted(reached, (np.arange(_OUTCOMES) + 0.5) / _OUTCOMES), return_counts=True)
        rows, reached = rows[drawn], np.cumsum(count) / _OUTCOMES
    if all_out is not None:
        rows, reached = np.vstack((rows, all_out)), np.append(reached * (1 - _ALL_OUT), 1)
    return rows, reached.round(12)


def _in_full(system: System, t: int, calls: Floats) -> Floats:
    """Each gas plant's call at full output, or its largest where it has no limit."""
    plants, most = gas_plants(system, t), calls.max(axis=0)
    at, mcmd = positions(plants["plant"], system.names("gas_plants", "plant")), plants["max_mw"] * mcmd_per_mw(plants)
    most[at] = np.where(np.isfinite(mcmd), mcmd, most[at])
    return most

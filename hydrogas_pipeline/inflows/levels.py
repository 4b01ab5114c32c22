"""The record's mean, how wet its last years were, and the rescaling of the model to them."""

import numpy as np
import polars as pl
from scipy.optimize import nnls

from hydrogas_pipeline.case.names import listed
from hydrogas_pipeline.inflows.record import Record, Rivers, over
from hydrogas_pipeline.sddp.lp.program import Floats

_TIE_BREAK = 1e-6


def mean_m3s(record: Record, rivers: Rivers) -> Floats:
    """[calendar month, plant]: the record's mean natural flow."""
    natural = record.by_year(np.maximum(record.natural_m3s(rivers), 0))
    if np.isnan(natural).all(axis=0).any():
        return np.maximum(_mean(record.lateral_m3s.reshape(natural.shape)) @ rivers.reaches.T, 0)
    return _mean(natural)


def _mean(flows: Floats) -> Floats:
    """Over the years recorded."""
    return over(np.nansum(flows, axis=0), np.sum(~np.isnan(flows), axis=0))


def recent_factors(record: Record, mean_m3s: Floats, rivers: Rivers, years: int) -> tuple[Floats, list[str]]:
    """The `rescaling` to the record's last `years`, if any, and what had to be assumed."""
    if not years:
        return np.ones(len(rivers.plants)), []
    level = recent_level(np.maximum(record.natural_m3s(rivers), 0), mean_m3s, rivers.energy_weights, years)
    has_energy = (mean_m3s @ rivers.energy_weights.T).any(axis=0)
    unknown = [rivers.areas[i] for i in np.flatnonzero(np.isnan(level) & has_energy)]
    note = (
        f"The record's last years (inflows.recent_years = {years}) hold no inflow of "
        f"{listed(unknown, 5)}: the whole record's level is kept there."
    )
    return rescaling(level, mean_m3s, rivers), [note] * bool(unknown)


def recent_level(natural_m3s: Floats, mean_m3s: Floats, weights: Floats, years: int) -> Floats:
    """Each row of `weights`' energy inflow in the last `years` years, as a share of the mean for those months.

    `natural_m3s` is [month, plant] from a January. Gaps count on neither side; NaN where nothing is left.
    """
    known = ~np.isnan(natural_m3s)
    end = int(np.flatnonzero(known.any(axis=1)).max(initial=-1)) + 1
    rows = np.arange(max(end - len(mean_m3s) * years, 0), end)
    recorded_mw = weights @ np.nansum(natural_m3s[rows], axis=0)
    usual_mw = weights @ (known[rows] * mean_m3s[rows % len(mean_m3s)]).sum(axis=0)
    return over(recorded_mw, usual_mw, np.nan)


def rescaling(level: Floats, mean_m3s: Floats, rivers: Rivers) -> Floats:
    """[plant]: factors on lateral inflows, one for each area, that bring each area's energy inflow to its `level`.

    An area's factor is its level, unless water reaches it from another area. Scaling natural flows would then make
    or lose water at the border, so the area's own lateral inflows make up the difference, as far as they can.
    """
    members = rivers.area[:, None] == np.arange(len(rivers.areas))
    lateral_m3s = rivers.to_lateral @ mean_m3s.mean(axis=0)
    from_area_mw = rivers.energy_weights @ rivers.reaches @ (members * lateral_m3s[:, None])
    total_mw = from_area_mw.sum(axis=1)
    level = np.nan_to_num(level, nan=1.0)
    shares = from_area_mw[total_mw > 0] / total_mw[total_mw > 0, None]
    wanted = np.append(level[total_mw > 0], _TIE_BREAK * level)
    return np.asarray(nnls(np.vstack((shares, _TIE_BREAK * np.eye(len(level)))), wanted)[0][rivers.area])


def levels(natural_m3s: Floats, mean_m3s: Floats, model_mean_m3s: Floats, rivers: Rivers) -> pl.DataFrame:
    """Mean energy inflow by area and for the system: the record's, its last ten years', and the model's."""
    names, weights = rivers.series
    record_mw = weights @ mean_m3s.mean(axis=0)
    columns = {
        "area": pl.Series(names, dtype=pl.String),
        "record_mw": record_mw,
        "last_ten_years_mw": record_mw * recent_level(natural_m3s, mean_m3s, weights, 10),
        "model_mw": weights @ model_mean_m3s.mean(axis=0),
    }
    return pl.DataFrame(columns).fill_nan(None)

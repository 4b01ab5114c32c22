"""The plan month's inflow: its long-term mean, and a planner's forecast of it."""

import numpy as np
import polars as pl

from hydrogas_pipeline.inflows.model import InflowModel
from hydrogas_pipeline.inflows.record import Rivers
from hydrogas_pipeline.sddp.lp.program import Floats


def _expected_lateral_m3s(model: InflowModel, t: int = 0) -> Floats:
    """Of the plan month, or of any month of a model with no lags."""
    noise = model.knowing(np.empty(0)).noises()[t]
    return np.asarray(model.to_lateral @ (noise.probabilities @ noise.by_opening(model.start_lags)))


def long_term_natural_m3s(model: InflowModel, rivers: Rivers, t: int = 0) -> Floats:
    """By plant: the record's mean for that month's time of year, or the mean of explicit openings."""
    if not model.is_fitted:
        return rivers.reaches @ _expected_lateral_m3s(model, t)
    lateral_m3s = model.to_lateral @ model.mean_m3s[model.calendar_month[t]]
    return rivers.reaches @ (lateral_m3s / np.where(model.rescaling != 0, model.rescaling, 1))


def with_forecast(model: InflowModel, rivers: Rivers, forecast: pl.DataFrame) -> InflowModel:
    """An area's share sets the natural flow at all its plants, and then a plant's own row its lateral inflow.

    What no row covers takes the flow that the model expects.
    """
    natural_m3s, mean_m3s = rivers.reaches @ _expected_lateral_m3s(model), long_term_natural_m3s(model, rivers)
    for area, share in forecast.drop_nulls("area").select("area", "share_of_mean").iter_rows():
        natural_m3s = np.where(rivers.area == rivers.areas.index(area), share * mean_m3s, natural_m3s)
    lateral_m3s = rivers.to_lateral @ natural_m3s
    for plant, m3s in forecast.drop_nulls("plant").select("plant", "inflow_m3s").iter_rows():
        lateral_m3s[rivers.plants.index(plant)] = m3s
    return model.knowing(np.rint(np.linalg.inv(model.to_lateral)) @ lateral_m3s)

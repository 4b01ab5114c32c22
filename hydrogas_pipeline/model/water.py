"""Reservoirs and turbines in cascades."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrogas_pipeline.model.stage import Solved, Stage, State, Table, only, picked
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows, System, or_default, positions, subset
from hydrogas_pipeline.sddp.program import Floats, Indices

MADE_UP_PENALTY = 10
STORAGE = "storage"


@dataclass(frozen=True)
class Turbines:
    """Hydro output in MW: a column for each (plant, block) that can generate."""

    columns: Indices
    area: Indices
    block: Indices


def reservoirs(system: System) -> np.ndarray:
    """Which plants ever have a choice of storage. The others are no states."""
    return np.any([month["max_storage_hm3"] > month["min_storage_hm3"] for month in system.hydro], axis=0)


def water_states(system: System) -> list[State]:
    return [State(STORAGE, plant, "hm3") for plant in np.array(system.plants, dtype=object)[reservoirs(system)]]


def add_water(stage: Stage, to_lateral: Floats) -> Turbines:
    """For each plant, in hm³:

        end + turbined + spilled + withdrawn - made up - (turbined + spilled upstream)
            = start + lateral inflow - evaporated(start)
        end + storage shortfall >= minimum storage
        turbined + spilled + outflow shortfall >= minimum outflow

    Lateral inflows are `to_lateral` @ the stage's inputs, in m³/s.
    """
    system, unit = stage.system, stage.units.hm3
    plants, penalty = system.hydro[stage.t], system.violation_cost_per_hm3
    hm3_per_m3s = stage.hours * HM3_PER_M3S_HOUR
    is_state, low, high = reservoirs(system), plants["min_storage_hm3"], plants["max_storage_hm3"]
    states = np.array([stage.state[STORAGE, name] for name in plants["plant"][is_state]], np.intp)
    given, carried = _start_storage(system, stage.t, is_state)
    evaporated, evaporated_per_hm3 = _evaporation(system, stage.t)
    kept, withdrawal = 1 - evaporated_per_hm3, plants["withdrawal_m3s"] * hm3_per_m3s

    water = kept * given - evaporated - withdrawal - np.where(is_state, 0, high)
    balance = stage.rows(water, water, unit)
    stage.add_start_state(balance[is_state], states, (kept * carried)[is_state])
    plant, source = np.nonzero(to_lateral)
    stage.add_input(balance[plant], source, to_lateral[plant, source] * hm3_per_m3s)

    nudge = stage.units.nudge(unit)
    end = only(is_state, stage.columns(np.where(low < high, 0, high)[is_state], high[is_state], unit, 0, -10 * nudge))
    stage.end_state(states, end[is_state])
    stage.add(balance[is_state], end[is_state])

    # A turbine's column counts MW, or m³/s where it makes no power.
    block_hours, productivity = system.block_hours(stage.t), plants["productivity_mw_per_m3s"]
    turbine, block = np.nonzero((plants["max_turbined_m3s"] > 0)[:, None] & (block_hours > 0))
    per_m3s = np.where(productivity > 0, productivity, 1)[turbine]
    turbine_unit = per_m3s * unit / hm3_per_m3s
    limit = plants["max_turbined_m3s"][turbine] * per_m3s
    output = stage.columns(0, limit, turbine_unit, 0, nudge * block_hours[block] * HM3_PER_M3S_HOUR / per_m3s)
    hm3_per_output = block_hours[block] * HM3_PER_M3S_HOUR / per_m3s
    spill = stage.paid("spill", 0, np.inf, unit, plants["spill_cost_per_hm3"])

    floor = plants["min_outflow_m3s"] * hm3_per_m3s
    outflow_row = only(floor > 0, stage.rows(floor[floor > 0], np.inf, unit))
    below = np.where(plants["downstream"] >= 0, balance[plants["downstream"]], -1)
    for rows, sign in ((balance, 1), (below, -1), (outflow_row, 1)):
        has, turbine_has = rows >= 0, rows[turbine] >= 0
        stage.add(rows[has], spill[has], sign)
        stage.add(rows[turbine][turbine_has], output[turbine_has], sign * hm3_per_output[turbine_has])

    def shortfall(which: np.ndarray, rows: Indices, most: Floats, sign: int, cost: ArrayLike = penalty) -> Indices:
        columns = stage.paid("violation", 0, most[which], unit, np.broadcast_to(cost, which.shape)[which], 100)
        stage.add(rows[which], columns, sign)
        return only(which, columns)

    soft = (low > 0) & (low < high)
    storage_row = only(soft, stage.rows(low[soft], np.inf, unit))
    stage.add(storage_row[soft], end[soft])
    made_up = shortfall(np.ones(len(low), bool), balance, np.full(len(low), np.inf), -1, MADE_UP_PENALTY * penalty)
    withdrawal_cost = or_default(plants["withdrawal_cost_per_hm3"], penalty)
    not_withdrawn = shortfall(withdrawal > 0, balance, withdrawal, -1, withdrawal_cost)
    shortfalls = (
        made_up,
        not_withdrawn,
        shortfall(soft, storage_row, low, 1),
        shortfall(floor > 0, outflow_row, floor, 1),
    )

    def read(solved: Solved) -> Iterator[Table]:
        values, start = solved.values, np.tile(given, (len(solved.values), 1))
        start[:, is_state] += solved.start[:, states] * carried[is_state]
        to_m3s = np.zeros((len(output), len(low)))
        to_m3s[np.arange(len(output)), turbine] = hm3_per_output / hm3_per_m3s
        turbined_m3s = values[:, output] @ to_m3s
        columns = {
            "plant": plants["plant"],
            "storage_hm3": np.where(is_state, picked(values, end), high),
            "turbined_m3s": turbined_m3s,
            "spilled_m3s": values[:, spill] / hm3_per_m3s,
            "evaporated_hm3": evaporated + evaporated_per_hm3 * start,
            "withdrawn_m3s": (withdrawal - picked(values, not_withdrawn)) / hm3_per_m3s,
            "violation_hm3": sum(picked(values, columns) for columns in shortfalls),
            "generation_mw": turbined_m3s * productivity,
            "water_value_per_hm3": -solved.duals[:, balance],
            "made_up_hm3": values[:, made_up],
        }
        yield "hydro_dispatch", columns

    stage.readers.append(read)
    gives = productivity[turbine] > 0
    return Turbines(output[gives], plants["area"][turbine][gives], block[gives])


def _start_storage(system: System, t: int, is_state: np.ndarray) -> tuple[Floats, Floats]:
    """Start storage as given + carried x state. A plant enters with its initial storage."""
    now = system.hydro[t]
    if t == 0:
        return now["initial_storage_hm3"], np.zeros(len(is_state))
    before = system.hydro[t - 1]
    held = np.where(is_state, 0, before["max_storage_hm3"])
    return np.where(before["exists"], held, now["initial_storage_hm3"]), (before["exists"] & is_state) * 1.0


def _evaporation(system: System, t: int) -> tuple[Floats, Floats]:
    """Evaporated hm³ as a constant plus a share of start storage: mm x km² x 0.001, the area linear in storage."""
    plants: Rows = system.hydro[t]
    hm3_per_km2 = np.zeros(len(system.plants))
    lakes = system.rows("evaporation", t)
    lakes = subset(lakes, lakes["calendar_month"] == system.case.months[t].month)
    hm3_per_km2[positions(lakes["plant"], system.plants)] = lakes["mm"] * 0.001
    span = plants["max_storage_hm3"] - plants["min_storage_hm3"]
    km2_per_hm3 = (plants["max_area_km2"] - plants["min_area_km2"]) / np.where(span > 0, span, np.inf)
    km2_when_empty = plants["max_area_km2"] - km2_per_hm3 * plants["max_storage_hm3"]
    return hm3_per_km2 * km2_when_empty, hm3_per_km2 * km2_per_hm3

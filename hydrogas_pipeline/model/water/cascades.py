"""Reservoirs in cascades: each plant's water balance."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Solved, Stage, State, Table, picked
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, System, or_default, positions
from hydrogas_pipeline.model.water.releases import Releases
from hydrogas_pipeline.model.water.turbines import Outputs
from hydrogas_pipeline.model.water.waterways import Waterways
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

MADE_UP_PENALTY = 10
STORAGE = "storage"
_MONTHS_TO_BALANCE, _PARTS_TO_BALANCE, _BALANCING_NUDGES = 3, 4, 50


def storage_states(system: System) -> list[State]:
    return [State(STORAGE, plant, "hm3") for plant in np.array(system.plants, dtype=object)[system.reservoirs]]


def add_cascades(stage: Stage, to_lateral: Floats, *, pooled: bool) -> Outputs:
    """For each plant, in hm³:

        end + released + withdrawn - made up - released upstream = start + lateral inflow - evaporated(start)

    Lateral inflows are `to_lateral` @ the stage's inputs, in m³/s.
    """
    system, penalty = stage.system, stage.system.violation_cost_per_hm3
    plants, hm3_per_m3s = system.hydro[stage.t], stage.hours * HM3_PER_M3S_HOUR
    start, withdrawal = start_storage(stage), plants["withdrawal_m3s"] * hm3_per_m3s
    when_empty_hm3, evaporated_share = system.evaporation(stage.t)
    evaporated = start * evaporated_share + when_empty_hm3
    end, not_held = _end_storage(stage)
    waterways = Waterways(stage)
    releases = Releases(stage, plants, start * plants["head_mw_per_hm3"], waterways, pooled=pooled)

    kept = start - evaporated
    water = kept.constant - withdrawal - end.constant
    rows = stage.rows(water, water, stage.units.hm3)
    stage.add_start_state(*kept.entries(rows))
    plant, source = np.nonzero(to_lateral)
    stage.add_input(rows[plant], source, to_lateral[plant, source] * hm3_per_m3s)
    stage.add(*(end + releases.outflow_hm3 - waterways.in_hm3).entries(rows))
    flows_on = np.flatnonzero(plants["downstream"] >= 0)
    stage.add(*(waterways.out_hm3 - releases.outflow_hm3).at(flows_on).entries(rows[plants["downstream"][flows_on]]))

    def lack(most_hm3: Floats, cost_per_hm3: ArrayLike) -> Indices:
        columns = stage.shortfalls(most_hm3, cost_per_hm3)
        stage.add(rows[most_hm3 > 0], columns[most_hm3 > 0], -1)
        return columns

    made_up = lack(np.full(len(rows), np.inf), MADE_UP_PENALTY * penalty)
    not_withdrawn = lack(withdrawal, or_default(plants["withdrawal_cost_per_hm3"], penalty))
    stage.offer("storage_hm3", plants["plant"], end)
    _gauge_water_values(stage, rows)

    def read(solved: Solved) -> Iterator[Table]:
        values = solved.values
        columns = {"plant": plants["plant"]} | releases.read(values)
        columns["violation_hm3"] += sum(picked(values, each) for each in (made_up, not_withdrawn, not_held))
        columns["violation_hm3"] += waterways.breach_hm3.of(values)
        yield (
            "hydro_dispatch",
            columns
            | {
                "storage_hm3": end.of(values),
                "evaporated_hm3": evaporated.of(solved.start),
                "withdrawn_m3s": (withdrawal - picked(values, not_withdrawn)) / hm3_per_m3s,
                "water_value_per_hm3": -solved.duals[:, rows],
                "made_up_hm3": picked(values, made_up),
                "is_share": np.array(False),
            },
        )

    stage.report(read, "hydro_dispatch")
    return releases.outputs


def _gauge_water_values(stage: Stage, balances: Indices) -> None:
    """For each area with a reservoir: what one more MWh in store would save, spread over them by their room."""
    system, plants = stage.system, stage.system.hydro[stage.t]
    room_hm3 = plants["max_storage_hm3"] - plants["min_storage_hm3"]
    for area, name in enumerate(system.case.areas):
        its_hm3 = room_hm3 * (plants["area"] == area)
        if room_mwh := its_hm3 @ system.mwh_per_hm3[stage.t]:
            stage.gauge("water_value", name, balances, -its_hm3 / room_mwh)


def start_storage(stage: Stage) -> Linear:
    """By plant, in hm³, linear in the start states. A plant enters with its initial storage."""
    system, now = stage.system, stage.system.hydro[stage.t]
    if stage.t == 0:
        return Linear.none(len(system.plants)) + now["initial_storage_hm3"]
    before = system.hydro[stage.t - 1]
    fixed_hm3 = np.where(system.reservoirs, 0, before["max_storage_hm3"])
    given = Linear.none(len(system.plants)) + np.where(before["exists"], fixed_hm3, now["initial_storage_hm3"])
    carried = np.flatnonzero(before["exists"] & system.reservoirs)
    return given.plus(carried, stage.starts(STORAGE, now["plant"][carried]))


def _end_storage(stage: Stage) -> tuple[Linear, Indices]:
    """By plant, in hm³, and the columns of its shortfall:

        end = held - tranches drawn on - storage shortfall,  with minimum <= held <= maximum

    The cuts of equivalent reservoirs leave open which plant of a group is drawn down. So just before the seam `held`
    is in parts, and among equal costs a fuller reservoir gives up its energy first.
    """
    system, plants, unit = stage.system, stage.system.hydro[stage.t], stage.units.hm3
    low, high, plant = plants["min_storage_hm3"], plants["max_storage_hm3"], np.flatnonzero(system.reservoirs)
    parts = _PARTS_TO_BALANCE if 0 < system.plant_months - stage.t <= _MONTHS_TO_BALANCE and system.is_mixed else 1
    first = np.arange(parts)[:, None] == 0
    room, energy = (high - low)[plant] / parts, system.stored_mwh_per_hm3[plant] * unit / (stage.units.mw * stage.hours)
    firmness = 10 + _BALANCING_NUDGES * np.arange(parts)[::-1, None] * energy
    held = stage.columns(first * low[plant], first * low[plant] + room, unit, 0, -firmness * stage.units.nudge(unit))
    tranches = system.rows("storage_tranches", stage.t)
    owner = positions(tranches["plant"], system.plants)
    depth_hm3 = tranches["depth_hm3"] * (low < high)[owner]
    below_hm3 = low * (low < high) - np.bincount(owner, depth_hm3, len(low))
    not_held = stage.shortfalls(below_hm3, system.violation_cost_per_hm3)
    end = (Linear.none(len(low)) + np.where(system.reservoirs, 0, high)).plus(np.tile(plant, parts), held.ravel())
    end = end.plus(np.flatnonzero(not_held >= 0), not_held[not_held >= 0], -1.0)
    if len(owner):
        end = end.plus(owner, stage.paid("storage_tranches", 0, depth_hm3, unit, tranches["cost_per_hm3"], 1), -1.0)
    states = stage.ends(STORAGE, plants["plant"][plant])
    stage.end_state(*end.at(plant).entries(states))
    stage.state_range(states, low[plant], high[plant])
    return end, not_held

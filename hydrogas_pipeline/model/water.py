"""Reservoirs in cascades, and what each releases."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hydrogas_pipeline.model.stage import Solved, Stage, State, Table, only, picked, summed
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows, System, or_default, positions, subset
from hydrogas_pipeline.model.turbines import Turbines, add_turbines, needed_m3s
from hydrogas_pipeline.sddp.program import Floats, Indices

MADE_UP_PENALTY = 10
STORAGE = "storage"


def reservoirs(system: System) -> np.ndarray:
    """Which plants ever have a choice of storage. The others are no states."""
    return np.any([month["max_storage_hm3"] > month["min_storage_hm3"] for month in system.hydro], axis=0)


def water_states(system: System) -> list[State]:
    return [State(STORAGE, plant, "hm3") for plant in np.array(system.plants, dtype=object)[reservoirs(system)]]


class Balances:
    """For each plant, in hm³, with its storage and what it may lack, but not yet what it releases:

        end + released + withdrawn - made up - released upstream = start + lateral inflow - evaporated(start)
        end = held - storage shortfall,  with minimum <= held <= maximum

    Lateral inflows are `to_lateral` @ the stage's inputs, in m³/s. `released_hm3` is released whatever is decided.
    """

    def __init__(self, stage: Stage, to_lateral: Floats, released_hm3: Floats) -> None:
        system, unit = stage.system, stage.units.hm3
        self._stage, plants, penalty = stage, system.hydro[stage.t], system.violation_cost_per_hm3
        hm3_per_m3s, self._downstream = stage.hours * HM3_PER_M3S_HOUR, plants["downstream"]
        is_state, low, self._high = reservoirs(system), plants["min_storage_hm3"], plants["max_storage_hm3"]
        self._is_state = is_state
        self._states = np.array([stage.state[STORAGE, name] for name in plants["plant"][is_state]], np.intp)
        self._given, self._carried = _start_storage(system, stage.t, is_state)
        self._evaporated, self._evaporated_per_hm3 = _evaporation(system, stage.t)
        kept, self._withdrawal = 1 - self._evaporated_per_hm3, plants["withdrawal_m3s"] * hm3_per_m3s

        arriving = summed(released_hm3[None], self._downstream, len(low))[0] - released_hm3
        water = kept * self._given - self._evaporated - self._withdrawal - np.where(is_state, 0, self._high) + arriving
        self._rows = stage.rows(water, water, unit)
        stage.add_start_state(self._rows[is_state], self._states, (kept * self._carried)[is_state])
        plant, source = np.nonzero(to_lateral)
        stage.add_input(self._rows[plant], source, to_lateral[plant, source] * hm3_per_m3s)

        held = stage.columns(low[is_state], self._high[is_state], unit, 0, -10 * stage.units.nudge(unit))
        stage.add(self._rows[is_state], held)
        self._held = only(is_state, held)
        self._made_up = self._lack(np.full(len(low), np.inf), MADE_UP_PENALTY * penalty)
        self._not_withdrawn = self._lack(self._withdrawal, or_default(plants["withdrawal_cost_per_hm3"], penalty))
        self._not_held = self._lack(np.where(low < self._high, low, 0), penalty)
        stage.end_state(self._states, held, less=self._not_held[is_state])

    def _lack(self, most_hm3: Floats, cost_per_hm3: ArrayLike) -> Indices:
        columns = self._stage.shortfalls(most_hm3, cost_per_hm3)
        self._stage.add(self._rows[most_hm3 > 0], columns[most_hm3 > 0], -1)
        return columns

    def release(self, plant: Indices, columns: Indices, hm3_each: ArrayLike = 1.0) -> None:
        """Count hm3_each x columns as leaving each `plant` for the one below it."""
        hm3_each, below = np.broadcast_to(hm3_each, plant.shape), self._downstream[plant]
        self._stage.add(self._rows[plant], columns, hm3_each)
        self._stage.add(self._rows[below[below >= 0]], columns[below >= 0], -hm3_each[below >= 0])

    def read(self, solved: Solved) -> dict[str, Floats]:
        values, start = solved.values, np.tile(self._given, (len(solved.values), 1))
        start[:, self._is_state] += solved.start[:, self._states] * self._carried[self._is_state]
        made_up, not_withdrawn, not_held = (
            picked(values, c) for c in (self._made_up, self._not_withdrawn, self._not_held)
        )
        return {
            "storage_hm3": np.where(self._is_state, picked(values, self._held) - not_held, self._high),
            "evaporated_hm3": self._evaporated + self._evaporated_per_hm3 * start,
            "withdrawn_m3s": (self._withdrawal - not_withdrawn) / (self._stage.hours * HM3_PER_M3S_HOUR),
            "violation_hm3": made_up + not_withdrawn + not_held,
            "water_value_per_hm3": -solved.duals[:, self._rows],
            "made_up_hm3": made_up,
        }


def add_water(stage: Stage, to_lateral: Floats) -> Turbines:
    """Each plant releases what it turbines and what it spills:

    turbined + spilled + outflow shortfall >= minimum outflow
    """
    system, unit = stage.system, stage.units.hm3
    plants, hm3_per_m3s = system.hydro[stage.t], stage.hours * HM3_PER_M3S_HOUR
    every = np.arange(len(system.plants))
    balances = Balances(stage, to_lateral, np.zeros(len(every)))

    sent, turbines = add_turbines(stage)
    spill = stage.paid("spill", 0, np.inf, unit, plants["spill_cost_per_hm3"])
    balances.release(sent.plant, sent.columns, sent.hm3_each)
    balances.release(every, spill)

    floor = np.where(sent.keeps_minimum, 0, plants["min_outflow_m3s"] * hm3_per_m3s)
    bound, short = floor > 0, stage.shortfalls(floor, system.violation_cost_per_hm3)
    outflow, counts = only(bound, stage.rows(floor[bound], np.inf, unit)), bound[sent.plant]
    stage.add(outflow[bound], [spill[bound], short[bound]])
    stage.add(outflow[sent.plant[counts]], sent.columns[counts], sent.hm3_each[counts])

    def read(solved: Solved) -> Iterator[Table]:
        hm3, lacking = solved.values[:, sent.columns] * sent.hm3_each, sent.hm3_each < 0
        sent_m3s = summed(hm3 / hm3_per_m3s, sent.plant, len(every))
        turbined_m3s = needed_m3s(stage, turbines, solved.values, sent_m3s)
        columns = {"plant": plants["plant"]} | balances.read(solved)
        columns["violation_hm3"] += picked(solved.values, short)
        columns["violation_hm3"] -= summed(hm3[:, lacking], sent.plant[lacking], len(every))
        columns["spilled_m3s"] = solved.values[:, spill] / hm3_per_m3s + (sent_m3s - turbined_m3s)
        columns["turbined_m3s"] = turbined_m3s
        yield "hydro_dispatch", columns | {"generation_mw": turbined_m3s * plants["productivity_mw_per_m3s"]}

    stage.readers.append(read)
    return turbines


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

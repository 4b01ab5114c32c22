"""A month of equivalent reservoirs: each group's balance of energy."""

from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Solved, Stage, State, Table, only, picked
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, System, or_default
from hydrogas_pipeline.model.water.cascades import MADE_UP_PENALTY, start_storage
from hydrogas_pipeline.model.water.groups import Groups
from hydrogas_pipeline.model.water.releases import Releases
from hydrogas_pipeline.model.water.turbines import Outputs
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

ENERGY = "stored_energy"


def energy_states(system: System) -> list[State]:
    return [State(ENERGY, name, "MWh") for name in np.array(system.group_names, dtype=object)[_stores(system)]]


def _stores(system: System) -> np.ndarray:
    """Which groups ever hold energy. The others are no states."""
    return np.bincount(system.group_of, system.stored_mwh_per_hm3 * system.reservoirs) > 0


def add_equivalents(stage: Stage) -> Outputs:
    """For each group, in MW over the month, of the water that passes its own turbines and spillways:

        released - made up = storable inflow + run of river + drawn down - lost
        released >= run of river + (1 - share short) x the least that minimum outflows force from its reservoirs
        released >= (1 - share short) x the least that they force past all its plants

    `drawn down` is the fall in storage of every reservoir above those turbines, whichever group it is in, and `lost`
    is their evaporation and withdrawals. The stage's first inputs are `Groups.inflows_mw`.
    """
    system, groups, unit = stage.system, Groups(stage.system, stage.t), stage.units.mw
    plants, every, hm3_per_m3s = groups.plants, np.arange(len(groups.names)), stage.hours * HM3_PER_M3S_HOUR
    storable, running = groups.storable_mw_per_m3s / hm3_per_m3s, groups.running_mw_per_m3s / hm3_per_m3s
    start_hm3, for_head_hm3 = _start_storage(stage)
    end_hm3, stored_mwh = _end_storage(stage, groups)
    when_empty_hm3, evaporated_share = system.evaporation(stage.t)
    evaporated_hm3 = start_hm3 * evaporated_share + when_empty_hm3
    withdrawn_hm3, not_withdrawn = _withdrawals(stage, groups)

    apart = np.isin(plants["plant"], stage.limited("hydro_mw", "turbined_m3s", "outflow_m3s")) & plants["exists"]
    turbines, head_mw_per_hm3 = groups.turbines(apart)
    releases = Releases(stage, turbines, for_head_hm3.mixed(head_mw_per_hm3), None)
    of_group = np.eye(len(every))[turbines["group"]].T
    released_mw = releases.outflow_hm3.mixed(of_group * turbines["productivity_mw_per_m3s"] / hm3_per_m3s)

    def rows_of(weights: Floats, least_mw: Floats, most_mw: Floats | float, group: Indices) -> Indices:
        """released, less what the change in storage and the losses give under `weights`, within these bounds."""
        decided = (released_mw + (end_hm3 + withdrawn_hm3).mixed(weights)).at(group)
        given = (start_hm3 - evaporated_hm3).mixed(weights).at(group)
        rest_mw = given.constant - decided.constant
        rows = stage.rows(rest_mw + least_mw[group], rest_mw + most_mw, unit)
        stage.add(*decided.entries(rows))
        stage.add_start_state(*given.entries(rows))
        return rows

    from_reservoirs_mw, past_all_mw = groups.least_mw
    balance = rows_of(storable + running, np.zeros(len(every)), 0.0, every)
    regulated = np.flatnonzero(storable.any(axis=1))
    by_reservoirs = rows_of(running, from_reservoirs_mw, np.inf, regulated)
    needier = np.flatnonzero(past_all_mw > from_reservoirs_mw * (1 + 1e-9))
    by_all = rows_of(0 * running, past_all_mw, np.inf, needier)
    stage.add_input(balance, [every, len(every) + every])
    stage.add_input(by_reservoirs, len(every) + regulated)

    made_up_cost = MADE_UP_PENALTY * system.violation_cost_per_hm3 / max(system.mwh_per_hm3.max(), 1e-9)
    made_up = stage.paid("violation", np.zeros(len(every)), np.inf, unit, made_up_cost * stage.hours, 100)
    stage.add(balance, made_up, -1.0)
    short = stage.paid("violation", 0, past_all_mw, unit, groups.least_cost_per_mwh * stage.hours, 100)
    stage.add(by_reservoirs, short[regulated], (from_reservoirs_mw / np.maximum(past_all_mw, 1e-12))[regulated])
    stage.add(by_all, short[needier])
    stage.offer("storage_hm3", plants["plant"], end_hm3)

    def read(solved: Solved) -> Iterator[Table]:
        values, (low_mwh, room_mwh) = solved.values, groups.stored_mwh
        by_turbine, per_mwh = releases.read(values), groups.storage_hm3[1]
        start_mwh = start_hm3.of(solved.start) @ (groups.member * system.stored_mwh_per_hm3).T
        lost_hm3 = evaporated_hm3.of(solved.start) + withdrawn_hm3.of(values)
        worth = -solved.duals[:, balance] @ storable * per_mwh
        flows = {
            f"{name}_mw": by_turbine[f"{name}_m3s"] * turbines["productivity_mw_per_m3s"] @ of_group.T
            for name in ("turbined", "spilled")
        }
        columns = {
            "reservoir": groups.names,
            "stored_mwh": stored_mwh.of(values),
            "stored_share": (stored_mwh.of(values) - low_mwh) / np.where(room_mwh > 0, room_mwh, np.inf),
            "start_share": (start_mwh - low_mwh) / np.where(room_mwh > 0, room_mwh, np.inf),
            "start_mwh": start_mwh,
            "drawn_down_mw": (start_hm3.of(solved.start) - end_hm3.of(values)) @ (storable + running).T,
            "storable_mw": solved.inputs[:, every],
            "run_of_river_mw": solved.inputs[:, len(every) + every],
            "lost_mw": lost_hm3 @ (storable + running).T,
            "generation_mw": by_turbine["generation_mw"] @ of_group.T,
            "made_up_mw": values[:, made_up],
            "outflow_short_mw": values[:, short],
            "not_withdrawn_share": picked(values, not_withdrawn),
            "water_value_per_mwh": worth @ groups.member.T,
        }
        yield "reservoir_dispatch", columns | flows

    stage.report(read, "reservoir_dispatch")
    return releases.outputs


def _by_plant(groups: Groups, stored_mwh: Linear) -> Linear:
    """Each plant's storage in hm³, given each group's energy."""
    when_none_hm3, hm3_per_mwh = groups.storage_hm3
    return stored_mwh.mixed(groups.member.T * hm3_per_mwh[:, None]) + when_none_hm3


def _start_storage(stage: Stage) -> tuple[Linear, Linear]:
    """By plant, in hm³, linear in the start states. At the seam those are still the plants' own storages.

    The second, for head, is each plant's share by maximum storage, which stays above 0 below the group's minimum.
    """
    system = stage.system
    if stage.t == system.plant_months:
        return start_storage(stage), start_storage(stage)
    before, group = Groups(system, stage.t - 1), np.flatnonzero(_stores(system))
    stored_mwh = Linear.none(len(before.names)).plus(group, stage.starts(ENERGY, before.names[group]))
    entering_hm3 = np.where(before.plants["exists"], 0, system.hydro[stage.t]["initial_storage_hm3"])
    most_mwh = sum(before.stored_mwh) @ before.member
    by_size = before.member * before.plants["max_storage_hm3"] / np.where(most_mwh > 0, most_mwh, np.inf)
    return _by_plant(before, stored_mwh) + entering_hm3, stored_mwh.mixed(by_size.T) + entering_hm3


def _end_storage(stage: Stage, groups: Groups) -> tuple[Linear, Linear]:
    """Storage by plant in hm³, and stored energy by group:

    stored = held - shortfall,  with the energy at minimum storage <= held <= that at the maximum
    """
    system, (low_mwh, room_mwh), unit = stage.system, groups.stored_mwh, stage.units.mw * stage.hours
    group, can_lack = np.flatnonzero(_stores(system)), (low_mwh > 0) & (room_mwh > 0)
    held = stage.columns(low_mwh[group], (low_mwh + room_mwh)[group], unit, 0, -10 * stage.units.nudge(unit))
    cost = system.violation_cost_per_hm3 * (groups.member @ groups.storage_hm3[1])
    lacking = stage.paid("violation", 0, low_mwh[can_lack], unit, cost[can_lack], 100)
    stored_mwh = Linear.none(len(low_mwh)).plus(group, held).plus(np.flatnonzero(can_lack), lacking, -1.0)
    states = stage.ends(ENERGY, groups.names[group])
    stage.end_state(*stored_mwh.at(group).entries(states))
    stage.state_range(states, low_mwh[group], (low_mwh + room_mwh)[group])
    return _by_plant(groups, stored_mwh), stored_mwh


def _withdrawals(stage: Stage, groups: Groups) -> tuple[Linear, Indices]:
    """By plant, in hm³, and by group the column of the share of them that is not met."""
    plants = groups.plants
    wanted_hm3 = plants["withdrawal_m3s"] * stage.hours * HM3_PER_M3S_HOUR
    taken_hm3 = np.maximum(wanted_hm3, 0)
    cost = groups.member @ (
        taken_hm3 * or_default(plants["withdrawal_cost_per_hm3"], stage.system.violation_cost_per_hm3)
    )
    total_hm3 = groups.member @ taken_hm3
    takes = total_hm3 > 0
    unmet = only(takes, stage.paid("violation", 0, 1, stage.units.hm3 / total_hm3[takes], cost[takes], 100))
    plant = np.flatnonzero(taken_hm3 > 0)
    withdrawn = Linear.none(len(wanted_hm3)) + wanted_hm3
    return withdrawn.plus(plant, unmet[stage.system.group_of[plant]], -taken_hm3[plant]), unmet

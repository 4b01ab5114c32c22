"""Reservoirs in cascades: each plant's water balance. It is stated once, for the plants of the month's `Layout`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Solved, Stage, Table
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, System, among, positions
from hydrogas_pipeline.model.water.equivalents import Layouts
from hydrogas_pipeline.model.water.groups import group_tables
from hydrogas_pipeline.model.water.releases import Releases
from hydrogas_pipeline.model.water.turbines import Outputs
from hydrogas_pipeline.model.water.waterways import Waterways
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

_MONTHS_TO_BALANCE, _PARTS_TO_BALANCE, _BALANCING_NUDGES = 3, 4, 50


class WaterInputs(NamedTuple):
    """How a month reads its first inputs, in m³/s."""

    to_lateral: Floats
    """[row, input]: each row's lateral inflow."""
    lacking: Indices
    """The rows whose `lack_m3s` the last of those inputs are. The others can lack nothing."""


def add_cascades(stage: Stage, layouts: Layouts, inputs: WaterInputs, *, pooled: bool) -> Outputs:
    """For each plant, in hm³:

    end + released + withdrawn - made up - released upstream = start + lateral inflow - evaporated(start)
    """
    system, layout, hm3_per_m3s = stage.system, layouts[stage.t], stage.hours * HM3_PER_M3S_HOUR
    plants, (start_by_plant, evaporated) = layout.plants, _start_and_evaporation(layouts, stage.t)
    start, (end, not_held) = start_by_plant.mixed(layout.stored), _end_storage(stage, layouts)
    waterways = Waterways(stage, plants)
    releases = Releases(stage, plants, start_by_plant.mixed(layout.head), waterways, pooled=pooled)
    withdrawal = layout.arriving @ system.hydro[stage.t]["withdrawal_m3s"] * hm3_per_m3s
    not_withdrawn = stage.shortfalls(
        "not_withdrawn", plants["label"], plants["withdrawal_m3s"] * hm3_per_m3s, plants["withdrawal_cost_per_hm3"]
    )
    made_up = _made_up(stage, plants["label"], plants["hm3_each"], inputs, pooled=pooled)

    given = start.mixed(layout.drawn) - evaporated
    lost = waterways.out_hm3.mixed(layout.passing) - waterways.in_hm3 - not_withdrawn.mixed(layout.drawn) + withdrawal
    released = releases.outflow_hm3
    used = (end - made_up).mixed(layout.drawn) + lost + released - released.mixed(layout.passing)
    water = given.constant - used.constant
    rows = stage.rows(water, water, stage.units.hm3, name=("water_balance", plants["label"]))
    stage.add(*used.entries(rows))
    stage.add_start_state(*given.entries(rows))
    row, source = np.nonzero(inputs.to_lateral)
    stage.add_input(rows[row], source, inputs.to_lateral[row, source] * hm3_per_m3s)

    end_by_plant = end.mixed(layout.spread) + layout.when_none_hm3
    stage.offer("storage_hm3", np.array(system.plants, dtype=object), end_by_plant)
    if stage.t == 0:
        _gauge_water_values(stage, rows)

    def read(solved: Solved) -> Iterator[Table]:
        values, t = solved.values, stage.t
        columns = {"plant": plants["plant"]} | releases.read(values)
        outflow_short = columns.pop("violation_hm3")
        columns |= {
            "storage_hm3": end.of(values),
            "evaporated_hm3": evaporated.of(solved.start),
            "withdrawn_m3s": plants["withdrawal_m3s"] - not_withdrawn.of(values) / hm3_per_m3s,
            "violation_hm3": outflow_short + (made_up + not_withdrawn + not_held + waterways.breach_hm3).of(values),
            "water_value_per_hm3": -solved.duals[:, rows] @ layout.drawn,
            "made_up_hm3": made_up.of(values),
        }
        if t < system.plant_months:
            yield "hydro_dispatch", columns | {"is_share": np.array(False)}
            return
        hm3 = {
            "start": start_by_plant.of(solved.start),
            "end": end_by_plant.of(values),
            "inflow": solved.inputs[:, : inputs.to_lateral.shape[1]] @ inputs.to_lateral.T * hm3_per_m3s,
            "drawn_down": (start.of(solved.start) - columns["storage_hm3"]) @ layout.drawn.T,
            "lost": columns["evaporated_hm3"] + lost.of(values),
            "made_up": columns["made_up_hm3"] @ layout.drawn.T,
            "not_withdrawn": not_withdrawn.of(values),
            "outflow_short": outflow_short,
        }
        yield from group_tables(layouts, t, columns, hm3)

    stage.report(read, "hydro_dispatch", "reservoir_dispatch")
    return releases.outputs


def _gauge_water_values(stage: Stage, balances: Indices) -> None:
    """For each area with a reservoir: what one more MWh in store would save, spread over them by their room."""
    system, plants = stage.system, stage.system.hydro[stage.t]
    room_hm3 = plants["max_storage_hm3"] - plants["min_storage_hm3"]
    for area, name in enumerate(system.case.areas):
        its_hm3 = room_hm3 * (plants["area"] == area)
        if room_mwh := its_hm3 @ system.mwh_per_hm3[stage.t]:
            stage.gauge("water_value", name, balances, -its_hm3 / room_mwh)


def _start_and_evaporation(layouts: Layouts, t: int) -> tuple[Linear, Linear]:
    """Start storage by plant, and evaporation by row, linear in the start states. A plant enters with its initial."""
    system = layouts.system
    start = Linear.none(len(system.plants)) + system.hydro[t]["initial_storage_hm3"]
    if t:
        existed = system.hydro[t - 1]["exists"]
        start = layouts[t - 1].carried_hm3() * existed + start * ~existed
    when_empty_hm3, share = system.evaporation(t)
    return start, (start * share + when_empty_hm3).mixed(layouts[t].arriving)


def _is_fixed(system: System, t: int, plants: dict[str, np.ndarray]) -> np.ndarray:
    """A plant whose minimum storage is its maximum holds exactly that, unless it has tranches below."""
    has_tranches = among(plants["plant"], system.rows("storage_tranches", t)["plant"])
    return (plants["min_storage_hm3"] >= plants["max_storage_hm3"]) & ~has_tranches


def lack_m3s(layouts: Layouts, t: int, lateral_m3s: Floats) -> Floats:
    """[..., row]: what each could lack with these inflows, were all lakes empty and nothing released or withdrawn."""
    system, layout = layouts.system, layouts[t]
    start, evaporated = _start_and_evaporation(layouts, t)
    held_hm3 = layout.plants["max_storage_hm3"] * _is_fixed(system, t, layout.plants) - layout.stored @ start.constant
    own = (layout.drawn @ held_hm3 + evaporated.constant) / (system.hours(t) * HM3_PER_M3S_HOUR) - lateral_m3s
    forks = len(system.rows("waterways", t)["waterway"])  # then water from upstream may not be able to come
    return np.maximum(own if forks else np.minimum(own, own @ layout.reaches.T), 0)


def _made_up(stage: Stage, labels: np.ndarray, hm3_each: Floats, inputs: WaterInputs, *, pooled: bool) -> Linear:
    """made up - from nothing <= what the plant can lack. The two have their prices in `Priorities`.

    The pooled form has only the lower. Training's linear inflows can fall below any real ones, and cuts as steep as
    the higher price would drown out the rest.
    """
    cheap, dear = stage.system.priorities.made_up_per_hm3, stage.system.priorities.from_nothing_per_hm3
    at, dear = (inputs.lacking[:0], cheap) if pooled else (inputs.lacking, dear)
    can_lack = np.isin(np.arange(len(labels)), at)
    cost = np.where(can_lack, cheap, dear) * hm3_each
    made_up = stage.shortfalls("made_up", labels, np.full(len(labels), np.inf), cost)
    beyond = stage.shortfalls("from_nothing", labels, np.where(can_lack, np.inf, 0), (dear - cheap) * hm3_each)
    rows = stage.rows(np.full(len(at), -np.inf), 0, stage.units.hm3, name=("can_lack", labels[at]))
    stage.add(*(made_up - beyond).at(at).entries(rows))
    stage.add_input(rows, inputs.to_lateral.shape[1] + np.arange(len(at)), stage.hours * HM3_PER_M3S_HOUR)
    return made_up


def _end_storage(stage: Stage, layouts: Layouts) -> tuple[Linear, Linear]:
    """By plant, in hm³, and its shortfall:

        end = held - tranches drawn on - storage shortfall,  with minimum <= held <= maximum

    The cuts of equivalent reservoirs leave open which of their lakes is drawn down. So in the last months by plant
    `held` is in parts, and among equal costs a fuller lake gives up its energy first.
    """
    system, plants, unit = stage.system, layouts[stage.t].plants, stage.units.hm3
    low, high, labels = plants["min_storage_hm3"], plants["max_storage_hm3"], plants["label"]
    lake = np.flatnonzero(plants["is_reservoir"])
    parts = _PARTS_TO_BALANCE if 0 < system.plant_months - stage.t <= _MONTHS_TO_BALANCE and layouts.joined else 1
    part = np.arange(parts)[:, None]
    energy = plants["mwh_per_hm3"][lake] * unit / (stage.units.mw * stage.hours)
    least, wish = (part == 0) * low[lake], (10 + _BALANCING_NUDGES * part[::-1] * energy) * stage.units.nudge(unit)
    held = stage.columns(least, least + (high - low)[lake] / parts, unit, 0, -wish, name=("held", labels[lake], part))

    tranches = system.rows("storage_tranches", stage.t)
    owner, name = positions(tranches["plant"], plants["plant"]), ("tranche", tranches["plant"], tranches["tranche"])
    below_hm3 = low * ~_is_fixed(system, stage.t, plants) - np.bincount(owner, tranches["depth_hm3"], len(low))
    not_held = stage.shortfalls("not_held", labels, below_hm3, system.priorities.violation_per_hm3 * plants["hm3_each"])
    end = (Linear.none(len(low)) + high * ~plants["is_reservoir"]).plus(np.tile(lake, parts), held.ravel()) - not_held
    if len(owner):
        drawn = stage.paid("storage_tranches", 0, tranches["depth_hm3"], unit, tranches["cost_per_hm3"], 1, name=name)
        end = end.plus(owner, drawn, -1.0)
    states, per_hm3 = np.arange(len(lake)), plants["state_per_hm3"]
    stage.end_state(*(end * per_hm3).at(lake).entries(states))
    stage.state_range(states, (low * per_hm3)[lake], (high * per_hm3)[lake])
    return end, not_held

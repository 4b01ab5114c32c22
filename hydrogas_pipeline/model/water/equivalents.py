"""Equivalent reservoirs: a transformation from the case's plants to fewer, for which the same equations are stated.

Plants that are joined become two: their lakes, and their turbines just below. Their water is counted as the energy
that it gives at those turbines, so 1 m³/s of it is 1 MW. The rivers stay as they are: water that leaves them gives its
energy where the next turbines are.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.model.system import Rows, System, among, subset
from hydrogas_pipeline.model.water.layout import Layout
from hydrogas_pipeline.sddp.lp.program import Floats

_JOINED_TABLES = ("hydro", "evaporation")
_JOINED_COLUMNS = (
    *("plant", "since", "area", "group", "downstream", "min_storage_hm3", "max_storage_hm3", "initial_storage_hm3"),
    *("max_turbined_m3s", "usual_turbined_m3s", "productivity_mw_per_m3s", "spill_cost_per_hm3"),
    *("empty_productivity_mw_per_m3s", "full_productivity_mw_per_m3s", "min_area_km2", "max_area_km2"),
    *("min_outflow_m3s", "min_outflow_cost_per_hm3", "withdrawal_m3s", "withdrawal_cost_per_hm3"),
    "terminal_mwh_per_hm3",
)
"""What joining knows of. A plant that uses any other column, or is named in any other table, stays as it is."""
_FLOW_OF_UNLIMITED_TURBINES_M3S = 1e6


def mw_per_m3s(plants: Rows) -> Floats:
    return plants["productivity_mw_per_m3s"] * (plants["max_turbined_m3s"] > 0)


def capacity_mw(plants: Rows) -> Floats:
    return np.minimum(plants["max_turbined_m3s"], _FLOW_OF_UNLIMITED_TURBINES_M3S) * mw_per_m3s(plants)


def ratio(amount: Floats, size: np.ndarray, default: float = 0.0) -> Floats:
    return np.where(size > 0, amount / np.where(size > 0, size, 1), default)


class Layouts:
    """Each month's layout."""

    def __init__(self, system: System) -> None:
        self.system, self._made = system, dict[int, Layout]()

    def __getitem__(self, t: int) -> Layout:
        if t not in self._made:
            whole = Layout.plant_by_plant(self.system, t)
            self._made[t] = _joined(self.system, whole, self.joined) if self.joins(t) else whole
        return self._made[t]

    def joins(self, t: int) -> bool:
        return t >= self.system.plant_months and bool(self.joined)

    @cached_property
    def joined(self) -> dict[str, np.ndarray]:
        """Each equivalent reservoir's plants, as a mask: those of one group whose water goes on to the same next one.

        Lakes that fill and empty together must share their river's end, or one would lose the other's inflow. So too
        a lake that feeds none of its group's turbines joins only its like. With one lake there is nothing to join.
        """
        system, kinds = self.system, dict[tuple[int, int, bool], list[int]]()
        if system.plant_months == system.horizon:
            return {}
        plants, names = system.hydro[-1], [*system.group_names, "the sea"]
        for plant in np.flatnonzero(~self._apart()).tolist():
            group, below, gives = system.group_of[plant], plant, False
            while below >= 0 and system.group_of[below] == group:
                gives, below = gives or mw_per_m3s(plants)[below] > 0, plants["downstream"][below]
            kinds.setdefault((group, system.group_of[below] if below >= 0 else -1, bool(gives)), []).append(plant)
        sets = {kind: its for kind, its in kinds.items() if system.reservoirs[its].sum() > 1}
        groups, every = [group for group, _, _ in sets], np.arange(len(system.plants))
        joined = {}
        for (group, end, gives), its in sets.items():
            way = f"{'' if gives else ' straight'} to {names[end]}" if groups.count(group) > 1 else ""
            joined[names[group] + way] = np.isin(every, its)
        return joined

    def _apart(self) -> np.ndarray:
        """The plants that a month's equations need one by one, and the lakes whose water has no energy to count."""
        system = self.system
        known = (*_JOINED_COLUMNS, *TABLES["hydro"].result_columns)
        apart = system.reservoirs & (system.stored_mwh_per_hm3 == 0)
        tables = (table for name, table in TABLES.items() if name not in _JOINED_TABLES and table.since != "none")
        naming = [(table.name, field.name) for table in tables for field in table.fields if field.refers_to == "hydro"]
        for t in range(system.plant_months, system.horizon):
            plants, named = system.hydro[t], [name for table, key in naming for name in system.rows(table, t)[key]]
            apart |= among(system.plants, [*named, *system.limited(t, "hydro_mw", "turbined_m3s", "outflow_m3s")])
            for column in (each for name, each in TABLES["hydro"].columns.items() if name not in known):
                values = plants[column.name]
                apart |= plants["exists"] & (values == values) & (values != column.default)  # a blank number is NaN
            apart |= np.append(plants["balanced_by"] == "block", False)[plants["downstream"]]
        return apart


def _joined(system: System, whole: Layout, joined: dict[str, np.ndarray]) -> Layout:
    """First the plants that stay as they are, then each equivalent reservoir's lakes, then its turbines."""
    plants, member = whole.plants, np.array(list(joined.values()), float)
    apart, same, count = member.sum(axis=0) == 0, np.eye(member.shape[1]), len(joined)
    flows_to = system.reaches_of(tuple(np.where(apart, -1, plants["downstream"]).tolist()))  # as far as a plant apart
    lakes, gives = member * plants["is_reservoir"], member * mw_per_m3s(plants)
    total = gives @ flows_to
    below_lakes = (flows_to[:, at] @ flows_to[at] > 0 for at in lakes * plants["exists"] > 0)
    held = np.array([its @ passes for its, passes in zip(gives, below_lakes, strict=True)])

    low, high = lakes * plants["min_storage_hm3"], lakes * plants["max_storage_hm3"]
    shape = np.where((high > low).any(axis=1, keepdims=True), high - low, high)
    feeds = (held * shape).any(axis=1, keepdims=True)
    kept = np.where(feeds, held, lakes * plants["exists"] @ flows_to > 0)  # with no turbines, as plain water
    spread = ratio(shape, (kept * shape).sum(axis=1, keepdims=True))
    mwh_per_hm3 = (spread @ system.stored_mwh_per_hm3)[:, None] + ~shape.any(axis=1, keepdims=True)
    stored = lakes * system.stored_mwh_per_hm3 / mwh_per_hm3

    def by_row(own: Floats, of_lakes: Floats | float, of_turbines: Floats | float) -> Floats:
        return np.vstack((own[apart], *(np.broadcast_to(each, member.shape) for each in (of_lakes, of_turbines))))

    arriving = by_row(flows_to, kept, total - held * feeds)
    size, (lake, turbine) = len(arriving), apart.sum() + np.arange(2 * count).reshape(2, count)
    passing, drawn = np.zeros((size, size)), np.eye(size)
    passing[:, : apart.sum()], passing[turbine, lake] = (arriving @ whole.passing)[:, apart], feeds[:, 0]
    drawn[:, lake] = arriving @ spread.T
    drawn[lake, lake] = 1

    hm3_each = spread.sum(axis=1), ratio(np.ones(count), total.max(axis=1), 1)
    rows = _joined_rows(plants, member, flows_to, total, arriving[lake], arriving[turbine])
    rows[0] |= {"min_storage_hm3": (stored * low).sum(axis=1), "max_storage_hm3": (stored * high).sum(axis=1)}
    rows[0] |= {"is_reservoir": np.ones(count, bool), "state_per_hm3": mwh_per_hm3[:, 0]}
    own = subset(plants, apart)
    own["downstream"] = np.append(np.where(apart, np.cumsum(apart) - 1, -1), -1)[own["downstream"]]
    for its, each, suffix in zip(rows, hm3_each, ("", " turbines"), strict=True):
        its |= {"label": np.array([name + suffix for name in joined], dtype=object), "hm3_each": each + (each == 0)}
        its |= {name: plants[name][member.argmax(axis=1)] for name in ("area", "group")}
        its |= {"plant": np.full(count, "", object), "exists": np.ones(count, bool), "downstream": np.full(count, -1)}
    blank = {name: np.zeros(count, values.dtype) for name, values in own.items()}
    spread *= high > low
    return Layout(
        plants={name: np.concatenate([its[name] for its in (own, blank | rows[0], blank | rows[1])]) for name in own},
        arriving=sparse.csr_array(arriving),
        passing=sparse.csr_array(passing),
        drawn=sparse.csr_array(drawn),
        stored=sparse.csr_array(by_row(same, stored, 0)),
        head=sparse.csr_array(by_row(same, 0, member) * plants["head_mw_per_hm3"]),
        spread=sparse.csr_array(by_row(same, spread, 0).T),
        when_none_hm3=plants["min_storage_hm3"] * ~apart - rows[0]["min_storage_hm3"] @ spread,
        by_size=sparse.csr_array(by_row(same, ratio(high, rows[0]["max_storage_hm3"][:, None]), 0).T),
        reaches=np.linalg.inv(np.eye(size) - passing).astype(float),
    )


def _joined_rows(plants: Rows, member: Floats, flows_to: Floats, total: Floats, *arriving: Floats) -> list[Rows]:
    """The flows and costs of the lakes, and of the turbines.

    A minimum outflow forces water through all the turbines below its lake. Missing all of a row's minimum, or all
    withdrawals, costs what missing its plants' would.
    """
    gives, is_lake = member * mw_per_m3s(plants), plants["is_reservoir"]
    released, passed, minimum = *np.zeros((2, len(is_lake))), plants["min_outflow_m3s"]
    for plant in np.argsort(flows_to.sum(axis=1), kind="stable"):  # from the sources down
        passed[plant] = max(released[plant], minimum[plant])
        released[plant] = passed[plant] if is_lake[plant] else released[plant]
        if (below := plants["downstream"][plant]) >= 0 and member[:, plant] @ member[:, below]:
            released[below] += released[plant]
    taken = member * np.maximum(plants["withdrawal_m3s"], 0)
    withdrawal_cost = ratio(taken @ plants["withdrawal_cost_per_hm3"], (total * taken).sum(axis=1))
    rows: list[Rows] = []
    for gets, forced, own in zip(arriving, (released, passed), (is_lake, ~is_lake), strict=True):
        cost = member @ (own * minimum * plants["min_outflow_cost_per_hm3"])
        least = gives @ forced * (cost > 0)
        rows.append({"min_outflow_m3s": least, "min_outflow_cost_per_hm3": ratio(cost, least)})
        rows[-1] |= {"withdrawal_m3s": (gets * taken).sum(axis=1), "withdrawal_cost_per_hm3": withdrawal_cost}

    most_m3s = np.where(gives > 0, plants["max_turbined_m3s"], 0)
    usual_m3s = np.fmin(plants["usual_turbined_m3s"], np.minimum(most_m3s, _FLOW_OF_UNLIMITED_TURBINES_M3S))
    for name in ("productivity_mw_per_m3s", "base_mw_per_m3s", "head_mw_per_m3s", "spill_cost_per_hm3"):
        rows[1][name] = ratio(usual_m3s @ plants[name], (usual_m3s * gives).sum(axis=1))
    rows[1]["max_turbined_m3s"] = (most_m3s * gives).sum(axis=1)
    return rows


def overflow_m3s(layouts: Layouts, t: int, lateral_m3s: Floats) -> Floats:
    """[..., plant] -> [..., row]: the water that reaches a joined plant past no lake, and is more than its turbines."""
    system, member = layouts.system, np.array(list(layouts.joined.values()), float)
    plants, rows = system.hydro[t], len(layouts[t].plants["plant"])
    free = member.any(axis=0) & ~(system.reservoirs & plants["exists"])
    flows_to = system.reaches_of(tuple(np.where(free, plants["downstream"], -1).tolist()))
    over_m3s = np.maximum(lateral_m3s @ flows_to.T - plants["max_turbined_m3s"], 0)
    return over_m3s @ np.vstack((np.zeros((rows - len(member), len(free))), member * free * mw_per_m3s(plants))).T

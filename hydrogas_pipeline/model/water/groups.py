"""Groups of plants as equivalent reservoirs: the figures that their months are built from.

All reservoirs of a group are taken to be equally full. The rivers stay as they are, so water that crosses from one
group to another gives its energy where the turbines are.
"""

from functools import cached_property

import numpy as np

from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows, System, positions, subset
from hydrogas_pipeline.sddp.lp.program import Floats

_FLOW_OF_UNLIMITED_TURBINES_M3S = 1e6


class Groups:
    """The groups in month t. Energy is counted at each plant's `productivity_mw_per_m3s`."""

    def __init__(self, system: System, t: int) -> None:
        self._system, self._t, self.plants = system, t, system.hydro[t]
        self.names = np.array(system.group_names, dtype=object)
        self.member: Floats = np.eye(len(self.names))[system.group_of].T
        """[group, plant]: 1 where the plant is in the group."""
        self.mw_per_m3s: Floats = self.plants["productivity_mw_per_m3s"] * (self.plants["max_turbined_m3s"] > 0)
        self.span_hm3: Floats = self.plants["max_storage_hm3"] - self.plants["min_storage_hm3"]

    @cached_property
    def _paths(self) -> tuple[Floats, Floats]:
        """[plant, source]: whether the source's water reaches the plant through a reservoir, and past none."""
        reaches = self._system.reaches(self._t)
        stores = self._system.reservoirs & self.plants["exists"]
        regulated = reaches[:, stores] @ reaches[stores] > 0
        return regulated * 1.0, reaches * ~regulated

    @cached_property
    def storable_mw_per_m3s(self) -> Floats:
        """[group, plant]: what the group's turbines make of water that joins at the plant and passes a reservoir."""
        return self.member * self.mw_per_m3s @ self._paths[0]

    @cached_property
    def running_mw_per_m3s(self) -> Floats:
        """The same of water that reaches them past no reservoir."""
        return self.member * self.mw_per_m3s @ self._paths[1]

    def inflows_mw(self, lateral_m3s: Floats) -> Floats:
        """[..., plant] -> [..., 2 x group]: storable inflow, then run of river, each plant's capped by its turbines."""
        running_m3s = np.minimum(lateral_m3s @ self._paths[1].T, self.plants["max_turbined_m3s"])
        running_mw = running_m3s @ (self.member * self.mw_per_m3s).T
        return np.concatenate((lateral_m3s @ self.storable_mw_per_m3s.T, running_mw), axis=-1)

    @cached_property
    def stored_mwh(self) -> tuple[Floats, Floats]:
        """By group: the energy at minimum storage, and the room above it."""
        mwh_per_hm3 = self.member * self._system.stored_mwh_per_hm3
        return mwh_per_hm3 @ self.plants["min_storage_hm3"], mwh_per_hm3 @ self.span_hm3

    @cached_property
    def storage_hm3(self) -> tuple[Floats, Floats]:
        """By plant: storage = first + second x its group's stored MWh."""
        low_mwh, room_mwh = (each[self._system.group_of] for each in self.stored_mwh)
        per_mwh = self.span_hm3 / np.where(room_mwh > 0, room_mwh, np.inf)
        return self.plants["min_storage_hm3"] - per_mwh * low_mwh, per_mwh

    @cached_property
    def least_mw(self) -> tuple[Floats, Floats]:
        """By group: the energy of the flows that minimum outflows force from the reservoirs, and past all plants."""
        reaches, downstream = self._system.reaches(self._t), self.plants["downstream"]
        stores = self._system.reservoirs & self.plants["exists"]
        released, passing = np.zeros((2, len(downstream)))
        for plant in np.argsort(reaches.sum(axis=1), kind="stable"):  # from the sources down
            passing[plant] = max(passing[plant], self.plants["min_outflow_m3s"][plant])
            if stores[plant]:
                released[plant] = passing[plant]
            if (below := downstream[plant]) >= 0:
                released[below] += released[plant]
                passing[below] += released[plant]
        return self.member @ (self.mw_per_m3s * released), self.member @ (self.mw_per_m3s * passing)

    @cached_property
    def least_cost_per_mwh(self) -> Floats:
        """By group: missing all of that energy costs what missing every minimum outflow would."""
        cost = self.member @ (self.plants["min_outflow_cost_per_hm3"] * self.plants["min_outflow_m3s"])
        return cost * HM3_PER_M3S_HOUR / np.where(self.least_mw[1] > 0, self.least_mw[1], np.inf)

    def turbines(self, apart: np.ndarray) -> tuple[Rows, Floats]:
        """The turbines that draw on the groups' water, as rows of plants, and [those rows, plant] for their head.

        First come the plants in the mask `apart`, as themselves. Then each group's other plants are one, whose
        flow is counted in MW. A row's gain from head is at most the second result @ start storages.
        """
        plants, others = self.plants, self.member * ~apart
        most_m3s = np.where(self.mw_per_m3s > 0, plants["max_turbined_m3s"], 0)
        usual_m3s = np.fmin(plants["usual_turbined_m3s"], np.minimum(most_m3s, _FLOW_OF_UNLIMITED_TURBINES_M3S))
        usual_mw = others @ (usual_m3s * self.mw_per_m3s)

        def for_each_mw(by_m3s: Floats, default: float = 0.0) -> Floats:
            return np.where(usual_mw > 0, others @ (usual_m3s * by_m3s) / np.maximum(usual_mw, 1e-12), default)

        joined = {
            "plant": np.full(len(self.names), "", dtype=object),
            "group": np.arange(len(self.names)),
            "area": plants["area"][self.member.argmax(axis=1)],
            "exists": np.ones(len(self.names), bool),
            "max_turbined_m3s": np.where(others > 0, most_m3s * self.mw_per_m3s, 0).sum(axis=1),
            "productivity_mw_per_m3s": np.ones(len(self.names)),
            "base_mw_per_m3s": for_each_mw(plants["base_mw_per_m3s"], 1.0),
            "head_mw_per_m3s": for_each_mw(plants["head_mw_per_m3s"]),
            "spill_cost_per_hm3": for_each_mw(plants["spill_cost_per_hm3"]),
        }
        own = subset(plants | {"group": self._system.group_of, "productivity_mw_per_m3s": self.mw_per_m3s}, apart)
        rows = {name: np.concatenate((own[name], values)) for name, values in joined.items()}
        rows |= dict.fromkeys(("min_outflow_m3s", "min_outflow_cost_per_hm3"), np.zeros(len(rows["plant"])))
        return rows, np.vstack((np.eye(len(apart))[apart], others)) * plants["head_mw_per_hm3"]

    def output_shares(self) -> Floats:
        """By plant: its share of its group's capacity."""
        capacity_mw = np.minimum(self.plants["max_turbined_m3s"], _FLOW_OF_UNLIMITED_TURBINES_M3S) * self.mw_per_m3s
        total_mw = (self.member @ capacity_mw)[self._system.group_of]
        return capacity_mw / np.where(total_mw > 0, total_mw, np.inf)


def approximated_limits(system: System) -> list[str]:
    """The joint limits that, in a month of equivalent reservoirs, count a flow or an output of part of a group."""
    found: dict[str, None] = {}
    for t in range(system.plant_months, system.horizon):
        terms = system.rows("limit_terms", t)
        on_flow = np.isin(terms["quantity"], ("hydro_mw", "turbined_m3s", "outflow_m3s")) & (terms["coefficient"] != 0)
        terms = subset(terms, on_flow & np.isin(terms["limit"], system.limits(t)["limit"]))
        size = np.bincount(system.group_of)[system.group_of[positions(terms["name"], system.plants)]]
        found |= dict.fromkeys(terms["limit"][size > 1])
    return list(found)

"""The plants that a month's water equations are stated for, and how water moves between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import State
from hydrogas_pipeline.model.system import Rows, System, or_default
from hydrogas_pipeline.sddp.lp.program import Floats

STORAGE, ENERGY = "storage", "stored_energy"


@dataclass(frozen=True)
class Layout:
    """Its `plants` are the case's own or, in the months of equivalent reservoirs, fewer. Each is called a row here.

    Beside the columns of `System.hydro` they have a `label`, `is_reservoir`, the `hm3_each` of real water in one of
    theirs, and the `state_per_hm3` that the next month starts from. A row that stands for several plants has no name.
    """

    plants: Rows
    arriving: sparse.csr_array
    """[row, plant]: what the rows get of water that joins the river at one of the case's plants."""
    passing: sparse.csr_array
    """[row, row]: what they get of a row's outflow."""
    drawn: sparse.csr_array
    """[row, row]: what they get of a fall in a row's storage."""
    stored: sparse.csr_array
    """[row, plant]: their storage, given the plants'."""
    head: sparse.csr_array
    """[row, plant]: the most MW that their head adds, given the plants' storage."""
    spread: sparse.csr_array
    when_none_hm3: Floats
    """The plants' storage is this + `spread` @ the rows': lakes that are joined are equally full."""
    by_size: sparse.csr_array
    """The same in proportion to their maximums, which never gives a lake less than nothing."""
    reaches: Floats
    """[row, row]: what flows out of the first for each unit that joins the second."""

    @classmethod
    def plant_by_plant(cls, system: System, t: int) -> "Layout":
        plants, count, default = system.hydro[t], len(system.plants), system.priorities.violation_per_hm3
        same, flows_on = sparse.eye_array(count, format="csr"), np.flatnonzero(plants["downstream"] >= 0)
        passing = sparse.csr_array((np.ones(len(flows_on)), (plants["downstream"][flows_on], flows_on)), (count, count))
        more: Rows = {
            name: or_default(plants[name], default) for name in ("min_outflow_cost_per_hm3", "withdrawal_cost_per_hm3")
        }
        more |= {"plant": np.array(system.plants, dtype=object), "is_reservoir": system.reservoirs}
        more |= {"label": more["plant"], "group": system.group_of, "mwh_per_hm3": system.mwh_per_hm3[t]}
        more |= dict.fromkeys(("hm3_each", "state_per_hm3"), np.ones(count))
        head = sparse.diags_array(plants["head_mw_per_hm3"], format="csr")
        reaches = system.reaches_of(tuple(plants["downstream"].tolist()))
        return cls(plants | more, same, passing, same, same, head, same, np.zeros(count), same, reaches)

    @cached_property
    def states(self) -> list[State]:
        rows = zip(*(self.plants[name][self.plants["is_reservoir"]] for name in ("plant", "label")), strict=True)
        return [State(STORAGE, name, "hm3") if name else State(ENERGY, label, "MWh") for name, label in rows]

    def carried_hm3(self) -> Linear:
        """By plant: the storage that these rows leave, linear in their states, which come first among a month's."""
        row = np.flatnonzero(self.plants["is_reservoir"])
        fixed_hm3 = (
            Linear.none(len(self.plants["plant"])) + self.plants["max_storage_hm3"] * ~self.plants["is_reservoir"]
        )
        return fixed_hm3.plus(row, np.arange(len(row)), 1 / self.plants["state_per_hm3"][row]).mixed(self.by_size)

"""What hydro plants turbine and spill, and the power that it gives."""

import numpy as np

from hydrogas_pipeline.model.linear import Linear
from hydrogas_pipeline.model.stage import Stage
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows
from hydrogas_pipeline.model.water.head import add_head
from hydrogas_pipeline.model.water.turbines import Turbines
from hydrogas_pipeline.model.water.waterways import Waterways
from hydrogas_pipeline.sddp.lp.program import Floats


class Releases:
    """For each of `plants`, in hm³:

        outflow = turbined + spilled;  outflow + shortfall >= minimum outflow

    Turbines by tranche see to as much of the minimum as they can take. The spillway's lower limit is the rest.
    `most_gain_mw` is what each plant's head may add, linear in the start states.
    """

    def __init__(self, stage: Stage, plants: Rows, most_gain_mw: Linear, waterways: Waterways, *, pooled: bool) -> None:
        self._plants, self._hm3_per_m3s, unit = plants, stage.hours * HM3_PER_M3S_HOUR, stage.units.hm3
        floor, most = (plants[name] * self._hm3_per_m3s for name in ("min_outflow_m3s", "max_turbined_m3s"))
        own_spill, labels = ~waterways.channelled, plants["label"]
        self._turbines = turbines = Turbines(stage, plants, compact=own_spill, pooled=pooled)
        is_free = plants["spill_cost_per_hm3"] == 0
        has_row = (floor > 0) & (~turbines.by_tranche & (most > 0) | ~is_free & (floor > most) | ~own_spill)
        least_spill = np.where(has_row, 0, np.maximum(floor - most, 0))

        spills, name = np.flatnonzero(own_spill), ("spilled", labels[own_spill])
        spill = stage.paid("spill", least_spill[spills], np.inf, unit, plants["spill_cost_per_hm3"][spills], name=name)
        cost = plants["min_outflow_cost_per_hm3"]
        unspilled = stage.shortfalls("not_spilled", labels, least_spill, cost)
        self._spilled_hm3 = waterways.spilled_hm3.plus(spills, spill) - unspilled
        unreleased = stage.shortfalls("not_released", labels, floor * has_row, cost)
        self._short_hm3 = turbines.short_hm3 + unspilled + unreleased
        self.outflow_hm3 = turbines.sent_hm3 + self._spilled_hm3
        rows = stage.rows(floor[has_row], np.inf, unit, name=("min_outflow", labels[has_row]))
        stage.add(*(self.outflow_hm3 + self._short_hm3).at(np.flatnonzero(has_row)).entries(rows))
        waterways.even_out(turbines.block_m3s)

        self._gain_mw, gains = add_head(stage, plants, turbines.sent_hm3, most_gain_mw)
        self.outputs = turbines.outputs + gains
        stage.offer("turbined_m3s", plants["plant"], turbines.sent_hm3 * (1 / self._hm3_per_m3s))
        stage.offer("outflow_m3s", plants["plant"], self.outflow_hm3 * (plants["exists"] / self._hm3_per_m3s))

    def read(self, values: Floats) -> dict[str, Floats]:
        """Columns of `hydro_dispatch`, by [scenario, plant]."""
        sent_m3s = self._turbines.sent_hm3.of(values) / self._hm3_per_m3s
        turbined_m3s = self._turbines.turbined_m3s(values, sent_m3s)
        return {
            "turbined_m3s": turbined_m3s,
            "spilled_m3s": self._spilled_hm3.of(values) / self._hm3_per_m3s + (sent_m3s - turbined_m3s),
            "generation_mw": turbined_m3s * self._plants["base_mw_per_m3s"] + self._gain_mw.of(values),
            "violation_hm3": self._short_hm3.of(values),
        }

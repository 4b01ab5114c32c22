"""What gives way first when not everything can be had. Every penalty that a case leaves unstated comes from here.

1. Power goes unserved, and a limit is broken, at the price that the case gives.
2. Water falls short of a minimum that has no price of its own: dearer than any deficit that it could avoid.
3. A firm consumer loses gas: dearer than the deficit and the joint limits that a plant could avoid with it.
4. Water is made up for what evaporation or a negative inflow takes from an empty lake: ten times 2.
5. Water is made from nothing. That only keeps every month feasible, so it costs more than all that it could avoid.

A thermal minimum is not on the list: no limit is relieved by dropping one (see `add_gas_fired`).
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from hydrogas_pipeline.case.schema.tables import QUANTITIES

if TYPE_CHECKING:
    from hydrogas_pipeline.model.system import System

HM3_PER_M3S_HOUR = 0.0036
_MARGIN, _FIRM_OVER_DEFICIT, _MADE_UP_OVER_VIOLATION = 1.1, 2, 10


class Priorities:
    def __init__(self, system: "System") -> None:
        self._system = system

    @cached_property
    def deficit_per_mwh(self) -> float:
        return self._most("deficit", "cost_per_mwh") or 1.0

    @cached_property
    def violation_per_hm3(self) -> float:
        given = self._system.case.settings.violation_cost_per_hm3
        return given or _MARGIN * self.deficit_per_mwh * self._system.mwh_per_hm3.max(initial=0)

    @cached_property
    def firm_gas_per_m3(self) -> float:
        """A plant's MWh can keep its own limits, and stand in for a deficit or for one other source."""
        limits, gas_plants = self._limits, self._system.names("gas_plants", "plant")
        own = limits.filter(pl.col("name").is_in(gas_plants), table="thermal")["per_mwh"].to_numpy().max(initial=0)
        saved = own + limits["per_mwh"].to_numpy().max(initial=self.deficit_per_mwh)
        by_power = max(_FIRM_OVER_DEFICIT * self.deficit_per_mwh, _MARGIN * saved) / self._system.least_m3_per_mwh
        return float(max(by_power, _MARGIN * self._most("gas_plants", "deficit_cost_per_m3")))

    @cached_property
    def made_up_per_hm3(self) -> float:
        return _MADE_UP_OVER_VIOLATION * self.violation_per_hm3

    @cached_property
    def from_nothing_per_hm3(self) -> float:
        """An hm³ can wait in a lake to the end, pass every plant and waterway, be withdrawn, and spare one made up."""
        system, default = self._system, self.violation_per_hm3
        passed = max(system.reaches(t).sum(axis=0).max() for t in range(system.horizon))
        below_minimum = default * bool(self._most("hydro", "min_storage_hm3"))
        lake = max(below_minimum, self._most("storage_tranches", "cost_per_hm3"))
        flows = passed * self._price("hydro", "min_outflow_m3s", "min_outflow_cost_per_hm3")
        flows += len(system.names("waterways", "waterway")) * self._price("waterways", "min_m3s", "under_cost_per_hm3")
        flows += self._price("hydro", "withdrawal_m3s", "withdrawal_cost_per_hm3")
        per_mwh = max(self.deficit_per_mwh, self._most("terminal_value", "value_per_mwh"))
        per_mwh += self._limits["per_mwh"].to_numpy().max(initial=0)
        mwh = max(system.mwh_per_hm3.max(), self._most("hydro", "terminal_mwh_per_hm3"))
        flows += passed * self._limits["flowing"].to_numpy().max(initial=0)
        saved = system.horizon * lake + self._limits["per_hm3"].to_numpy().max(initial=0) + flows + per_mwh * mwh
        return float(self.made_up_per_hm3 + _MARGIN * saved)

    @cached_property
    def _limits(self) -> pl.DataFrame:
        """For each plant and line in a joint limit: the most that one MWh of it, and one hm³, can save in them all."""
        system, quantity = self._system, pl.col("quantity")
        limits, terms = system.case.monthly("limits"), system.case.monthly("limit_terms")
        limits = limits.group_by("limit").agg(
            pl.col("violation_cost", "min").max(), pl.col("max").min(), settled=pl.col("settled_in_month").min() > 0
        )
        terms = terms.select("limit", "quantity", "name", "coefficient").unique().join(limits, on="limit")
        wants_more = pl.when(pl.col("coefficient") > 0).then("min").otherwise("max").is_finite()
        months = float((system.discount ** np.arange(system.horizon)).sum())
        payments = pl.when(pl.col("settled")).then(1 + np.ceil(months / system.case.step.per_year)).otherwise(months)
        as_flow = quantity.str.ends_with("_m3s") / (system.case.hours.min() * HM3_PER_M3S_HOUR)
        per_hm3 = pl.when(quantity == "storage_hm3").then(payments * wants_more).otherwise(as_flow)
        price = pl.col("violation_cost") * pl.col("coefficient").abs()
        gives = {name: mwh for name, mwh in zip(system.plants, system.mwh_per_hm3[-1], strict=True) if mwh > 0}
        mwh_per_hm3 = pl.col("name").replace_strict(gives, default=np.inf, return_dtype=pl.Float64)
        return (
            terms.filter(pl.col("min").is_finite() | pl.col("max").is_finite())
            .group_by("limit", "quantity", "name")
            .agg(per_mwh=(price * quantity.str.ends_with("_mw")).max(), per_hm3=(price * per_hm3).max())
            .sort(pl.all())
            .group_by("name", table=quantity.replace_strict(QUANTITIES, return_dtype=pl.String))
            .agg(pl.col("per_mwh", "per_hm3").sum(), flowing=pl.col("per_hm3").filter(quantity != "storage_hm3").sum())
            .with_columns(pl.col("per_mwh") + pl.col("per_hm3") / mwh_per_hm3)
        )

    def _price(self, table: str, minimum: str, cost: str) -> float:
        """The highest at which such a minimum is missed."""
        rows = self._system.case.monthly(table).filter(pl.col(minimum) > 0)
        return float(rows[cost].fill_null(self.violation_per_hm3).to_numpy().max(initial=0))

    def _most(self, table: str, column: str) -> float:
        case = self._system.case
        rows = case.tables.get(table) if table == "terminal_value" else case.monthly(table)
        return 0.0 if rows is None else float(rows[column].drop_nulls().to_numpy().max(initial=0))

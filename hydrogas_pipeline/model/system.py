"""A case as arrays, month by month, with the units that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.model.gas.outages import Outages
from hydrogas_pipeline.model.priorities import HM3_PER_M3S_HOUR, Priorities
from hydrogas_pipeline.model.water.routes import best_routes, reaches_of
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

M3_PER_MCM = 1e6

Size = TypeVar("Size", float, Floats)
T = TypeVar("T")
Rows = dict[str, np.ndarray]
"""A table's rows in force in one month, by column. A blank number is NaN."""


def positions(names: ArrayLike, others: ArrayLike) -> Indices:
    """Where each name stands among the `others`; -1 where it does not."""
    index = {name: i for i, name in enumerate(np.asarray(others, dtype=object))}
    return np.array([index.get(name, -1) for name in np.asarray(names, dtype=object)], dtype=np.intp)


def among(names: ArrayLike, others: ArrayLike) -> np.ndarray:
    """As `np.isin`, which compares every pair of names."""
    return positions(names, others) >= 0


def subset(rows: Rows, which: np.ndarray) -> Rows:
    return {column: values[which] for column, values in rows.items()}


def or_default(values: Floats, default: ArrayLike) -> Floats:
    return np.where(np.isnan(values), default, values)


def once_for_a_system(find: Callable[["System"], T]) -> Callable[["System"], T]:
    """For what every month asks, and takes a look at every month to find."""
    found = WeakKeyDictionary["System", T]()

    @wraps(find)
    def kept(system: "System") -> T:
        if system not in found:
            found[system] = find(system)
        return found[system]

    return kept


def _head(plants: Rows) -> Rows:
    """output = base_mw_per_m3s x flow + min(head_mw_per_m3s x flow, head_mw_per_hm3 x start storage)"""
    empty, full = (
        or_default(plants[f"{state}_productivity_mw_per_m3s"], plants["productivity_mw_per_m3s"])
        for state in ("empty", "full")
    )
    usual_m3s = np.fmin(plants["usual_turbined_m3s"], plants["max_turbined_m3s"])
    varies = (plants["max_storage_hm3"] > plants["min_storage_hm3"]) & (full > empty) & (usual_m3s > 0)
    rise, per_hm3 = np.where(varies, full - empty, 0), np.zeros(len(varies))
    per_hm3[varies] = rise[varies] * usual_m3s[varies] / plants["max_storage_hm3"][varies]
    return {"base_mw_per_m3s": full - rise, "head_mw_per_m3s": rise, "head_mw_per_hm3": per_hm3}


@dataclass(frozen=True)
class Units:
    """What the solver counts in, chosen so that its numbers lie near 1 whatever the system's size and currency."""

    mw: float
    hm3: float
    mcmd: float
    mcm: float
    money: float

    def nudge(self, unit: Size) -> Size:
        """A cost for each `unit` that settles ties: well above the solver's tolerance, far below any real price."""
        return 2e-6 * self.money / unit


class System:
    """The case's tables in each month t of the horizon."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.horizon = case.settings.horizon
        self.plant_months = min(case.settings.mixed_horizon.plant_months or self.horizon, self.horizon)
        """The months after these are of equivalent reservoirs."""
        self.priorities = Priorities(self)
        self.discount = case.discount
        self._rows: dict[str, list[Rows]] = {}
        self.limits, self.names, self.reaches_of = cache(self._limits), cache(self._names), cache(reaches_of)

    def rows(self, table: str, t: int) -> Rows:
        if table not in self._rows:
            frame = self.case.monthly(table).sort("t", maintain_order=True)
            whole = {name: frame[name].to_numpy() for name in frame.columns}
            edges = np.searchsorted(whole["t"], np.arange(self.horizon + 1))
            self._rows[table] = [subset(whole, np.arange(*edges[k : k + 2])) for k in range(self.horizon)]
        return self._rows[table][t]

    def _names(self, table: str, key: str) -> list[str]:
        """Every name that the table has at any time, in the order written."""
        frame = self.case.tables.get(table)
        return [] if frame is None else frame[key].unique(maintain_order=True).to_list()

    def hours(self, t: int) -> float:
        return float(self.case.hours[t])

    def days(self, t: int) -> float:
        return self.hours(t) / 24

    def block_hours(self, t: int) -> Floats:
        rows, shares = self.rows("blocks", t), np.zeros(len(self.case.blocks))
        shares[positions(rows["block"], self.case.blocks)] = rows["share"]
        return shares * self.hours(t)

    def by_area_and_block(self, table: str, t: int) -> Floats:
        """A table's `mw`, summed."""
        rows, total = self.rows(table, t), np.zeros((len(self.case.areas), len(self.case.blocks)))
        np.add.at(total, self.balance_of(rows), rows["mw"])
        return total

    def balance_of(self, rows: Rows, area_column: str = "area") -> tuple[Indices, Indices]:
        """Each row's (area, block)."""
        return positions(rows[area_column], self.case.areas), positions(rows["block"], self.case.blocks)

    @cached_property
    def plants(self) -> list[str]:
        return self.names("hydro", "plant")

    @cached_property
    def outages(self) -> Outages:
        return Outages(self.case)

    @cached_property
    def reservoirs(self) -> np.ndarray:
        """Which plants ever have a choice of storage. The others are no states."""
        has_room = np.any([month["max_storage_hm3"] > month["min_storage_hm3"] for month in self.hydro], axis=0)
        return has_room | np.isin(self.plants, self.names("storage_tranches", "plant"))

    @cached_property
    def _groups(self) -> list[str]:
        """By plant."""
        rows = self.case.tables["hydro"].sort("since", nulls_last=False, maintain_order=True).group_by("plant")
        named = rows.agg(pl.coalesce(pl.col("group").drop_nulls().first(), pl.col("area").drop_nulls().first()))
        return list(map(dict(named.iter_rows()).__getitem__, self.plants))

    @cached_property
    def group_names(self) -> list[str]:
        return list(dict.fromkeys(self._groups))

    @cached_property
    def group_of(self) -> Indices:
        """By plant: its place among `group_names`."""
        return positions(self._groups, self.group_names)

    @cached_property
    def stored_mwh_per_hm3(self) -> Floats:
        """By plant: the fixed rate at which an equivalent reservoir counts its water, the most that it ever gives."""
        return self.mwh_per_hm3.max(axis=0) * self.reservoirs

    def evaporation(self, t: int) -> tuple[Floats, Floats]:
        """By plant, evaporated hm³ as a constant and a share of start storage: mm x km² x 0.001, the area linear."""
        plants, hm3_per_km2 = self.hydro[t], np.zeros(len(self.plants))
        lakes = self.rows("evaporation", t)
        for month, share in self.case.step.shares_of_months(self.case.months[t]).items():
            its = subset(lakes, lakes["calendar_month"] == month)
            hm3_per_km2[positions(its["plant"], self.plants)] += its["mm"] * 0.001 * share
        span = plants["max_storage_hm3"] - plants["min_storage_hm3"]
        km2_per_hm3 = (plants["max_area_km2"] - plants["min_area_km2"]) / np.where(span > 0, span, np.inf)
        km2_when_empty = plants["max_area_km2"] - km2_per_hm3 * plants["max_storage_hm3"]
        return hm3_per_km2 * km2_when_empty, hm3_per_km2 * km2_per_hm3

    def _limits(self, t: int) -> Rows:
        """The month's joint limits: a row for each block of one in MW, else one row with the block -1.

        A limit with no bound in any block is left out, unless it carries a violation to settle.
        """
        rows = self.rows("limits", t)
        rows = rows | {"settled_in_month": rows["settled_in_month"].astype(float)}
        by_block = among(rows["limit"], self._limits_in_mw)
        block = np.where(by_block, positions(rows["block"], self.case.blocks), -1)
        bounds = np.isfinite(rows["min"]) | np.isfinite(rows["max"])
        matters = among(rows["limit"], [*rows["limit"][bounds], *self.settled_limits])
        is_first = np.isin(np.arange(len(block)), np.unique(rows["limit"], return_index=True)[1])
        return subset(rows | {"block": block}, matters & (by_block | is_first))

    def limited(self, t: int, *quantities: str) -> np.ndarray:
        """The names whose quantities of these kinds count in one of the month's joint limits."""
        terms = self.rows("limit_terms", t)
        counts = among(terms["limit"], self.limits(t)["limit"]) & (terms["coefficient"] != 0)
        return terms["name"][counts & among(terms["quantity"], quantities)]

    @cached_property
    def settled_limits(self) -> list[str]:
        settled = self.case.monthly("limits").filter(pl.col("settled_in_month").is_not_null())
        return settled["limit"].unique(maintain_order=True).to_list()

    @cached_property
    def _limits_in_mw(self) -> list[str]:
        terms = self.case.tables.get("limit_terms")
        return [] if terms is None else terms.filter(pl.col("quantity").str.ends_with("_mw"))["limit"].to_list()

    @cached_property
    def hydro(self) -> list[Rows]:
        """Each month's hydro plants, with the terms of their head. One that does not exist yet has only its links."""
        first = self.case.monthly("hydro").sort("t").unique("plant", keep="first")
        written = self.case.tables["hydro"].sort("since", nulls_last=False).unique("plant", keep="first")
        never = written.join(first, on="plant", how="anti")
        links = pl.concat([frame.select("plant", "area", "downstream") for frame in (first, never)])
        links = links[positions(self.plants, links["plant"].to_list())]
        months = []
        for t in range(self.horizon):
            rows = self.rows("hydro", t)
            at, month = positions(rows["plant"], self.plants), {}
            for column, values in rows.items():
                blank = (
                    links[column].to_numpy() if column in links.columns else np.zeros(len(self.plants), values.dtype)
                )
                month[column] = blank.copy()
                month[column][at] = values
            month["exists"] = np.isin(np.arange(len(self.plants)), at)
            month["downstream"] = positions(month["downstream"], self.plants)
            month["area"] = positions(month["area"], self.case.areas)
            ends = (positions(self.rows("waterways", t)[end], self.plants) for end in ("from_plant", "to_plant"))
            month["onward"], month["onward_mw_per_m3s"] = best_routes(
                month["downstream"], month["productivity_mw_per_m3s"], *ends
            )
            months.append(month | _head(month))
        return months

    def reaches(self, t: int) -> Floats:
        """[i, j] is 1 where plant j's water reaches plant i, or j is i. At a fork it takes the best route."""
        return self.reaches_of(tuple(self.hydro[t]["onward"].tolist()))

    @cached_property
    def mwh_per_hm3(self) -> Floats:
        """[t, plant]: what one hm³ gives through a plant and all plants below it."""
        productivities = [month["onward_mw_per_m3s"] for month in self.hydro]
        return np.array([p @ self.reaches(t) for t, p in enumerate(productivities)]) / HM3_PER_M3S_HOUR

    @cached_property
    def least_m3_per_mwh(self) -> float:
        return self.case.monthly("gas_plants").select(pl.col("m3_per_mwh").min()).item() or 200.0

    @cached_property
    def units(self) -> Units:
        peak_mw = max(self.by_area_and_block("demand", t).sum(axis=0).max() for t in range(self.horizon))
        mw, hours = max(peak_mw, 1.0) / 50, self.case.step.typical_hours
        mcmd = mw * 24 * self.least_m3_per_mwh / M3_PER_MCM
        giving = self.mwh_per_hm3[self.mwh_per_hm3 > 0]
        mwh_per_hm3 = float(np.median(giving)) if len(giving) else 1 / HM3_PER_M3S_HOUR
        return Units(
            mw=mw,
            hm3=mw * hours / mwh_per_hm3,
            mcmd=mcmd,
            mcm=mcmd * hours / 24,
            money=mw * hours * self.priorities.deficit_per_mwh / 1000,
        )

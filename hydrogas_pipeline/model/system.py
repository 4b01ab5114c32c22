"""A case as arrays, month by month, with the penalties and units that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.sddp.program import Floats, Indices

HM3_PER_M3S_HOUR = 0.0036
M3_PER_MCM = 1e6
_TYPICAL_HOURS = 730

Rows = dict[str, np.ndarray]
"""A table's rows in force in one month, by column. A blank number is NaN."""


def positions(names: ArrayLike, among: ArrayLike) -> Indices:
    """Where each name stands in `among`; -1 where it does not."""
    index = {name: i for i, name in enumerate(np.asarray(among, dtype=object))}
    return np.array([index.get(name, -1) for name in np.asarray(names, dtype=object)], dtype=np.intp)


def subset(rows: Rows, which: np.ndarray) -> Rows:
    return {column: values[which] for column, values in rows.items()}


def or_default(values: Floats, default: ArrayLike) -> Floats:
    return np.where(np.isnan(values), default, values)


@dataclass(frozen=True)
class Units:
    """What the solver counts in, chosen so that its numbers lie near 1 whatever the system's size and currency."""

    mw: float
    hm3: float
    mcmd: float
    money: float

    @property
    def mcm(self) -> float:
        return self.mcmd * _TYPICAL_HOURS / 24

    def nudge(self, unit: float) -> float:
        """A cost for each `unit` that settles ties: well above the solver's tolerance, far below any real price."""
        return 2e-6 * self.money / unit


class System:
    """The case's tables in each month t of the horizon."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.horizon = case.settings.horizon
        self.discount = (1 + case.settings.discount_rate) ** (-1 / 12)
        self._rows: dict[str, list[Rows]] = {}

    def rows(self, table: str, t: int) -> Rows:
        if table not in self._rows:
            frame = self.case.monthly(table).sort("t", maintain_order=True)
            whole = {name: frame[name].to_numpy() for name in frame.columns}
            edges = np.searchsorted(whole["t"], np.arange(self.horizon + 1))
            self._rows[table] = [subset(whole, np.arange(*edges[k : k + 2])) for k in range(self.horizon)]
        return self._rows[table][t]

    def names(self, table: str, key: str) -> list[str]:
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
    def hydro(self) -> list[Rows]:
        """Each month's hydro plants, all of them. One that does not exist yet has its links and nothing else."""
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
            months.append(month)
        return months

    def reaches(self, t: int) -> Floats:
        """[i, j] is 1 where plant j's water reaches plant i, or j is i."""
        downstream = self.hydro[t]["downstream"]
        reach, source = np.zeros((len(downstream),) * 2), np.arange(len(downstream))
        at = source
        while len(at):
            reach[at, source] = 1
            flows_on = downstream[at] >= 0
            at, source = downstream[at][flows_on], source[flows_on]
        return reach

    @cached_property
    def mwh_per_hm3(self) -> Floats:
        """[t, plant]: what one hm³ gives through a plant and all plants below it."""
        productivities = [month["productivity_mw_per_m3s"] for month in self.hydro]
        return np.array([p @ self.reaches(t) for t, p in enumerate(productivities)]) / HM3_PER_M3S_HOUR

    @cached_property
    def top_deficit_cost_per_mwh(self) -> float:
        return self._extreme("deficit", pl.col("cost_per_mwh").max()) or 1.0

    @cached_property
    def violation_cost_per_hm3(self) -> float:
        given = self.case.settings.violation_cost_per_hm3
        return given if given is not None else 1.1 * self.top_deficit_cost_per_mwh * self.mwh_per_hm3.max(initial=0)

    @cached_property
    def firm_cost_per_m3(self) -> float:
        return 2 * self.top_deficit_cost_per_mwh / self._least_m3_per_mwh

    @cached_property
    def _least_m3_per_mwh(self) -> float:
        return self._extreme("gas_plants", pl.col("m3_per_mwh").min()) or 200.0

    @cached_property
    def units(self) -> Units:
        peak_mw = max(self.by_area_and_block("demand", t).sum(axis=0).max() for t in range(self.horizon))
        mw = max(peak_mw, 1.0) / 50
        giving = self.mwh_per_hm3[self.mwh_per_hm3 > 0]
        mwh_per_hm3 = float(np.median(giving)) if len(giving) else 1 / HM3_PER_M3S_HOUR
        return Units(
            mw=mw,
            hm3=mw * _TYPICAL_HOURS / mwh_per_hm3,
            mcmd=mw * 24 * self._least_m3_per_mwh / M3_PER_MCM,
            money=mw * _TYPICAL_HOURS * self.top_deficit_cost_per_mwh / 1000,
        )

    def _extreme(self, table: str, expression: pl.Expr) -> float | None:
        value: float | None = self.case.monthly(table).select(expression).item()
        return value

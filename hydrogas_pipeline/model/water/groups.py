"""The results of a month of equivalent reservoirs, by group: in energy at the group's own plants."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from hydrogas_pipeline.model.stage import Table
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, Rows, System
from hydrogas_pipeline.model.water.equivalents import Layouts, capacity_mw, mw_per_m3s, ratio
from hydrogas_pipeline.sddp.lp.program import Floats


def is_shared(layouts: Layouts) -> np.ndarray:
    """By plant: whether its group has joined plants, so that its own figures are only a share of the group's."""
    group = layouts.system.group_of
    return np.isin(group, [group[its][0] for its in layouts.joined.values()])


def group_tables(layouts: Layouts, t: int, by_row: Rows, hm3: dict[str, Floats]) -> Iterator[Table]:
    """`by_row` has the columns of `hydro_dispatch`. `hm3` has the terms of the rows' balances, and plants' storages."""
    system, layout, plants = layouts.system, layouts[t], layouts.system.hydro[t]
    rows, groups, hm3_per_m3s = layout.plants, np.eye(len(system.group_names)), system.hours(t) * HM3_PER_M3S_HOUR
    exact = ~np.isin(rows["group"], system.group_of[is_shared(layouts)])
    yield "hydro_dispatch", {name: each[..., exact] for name, each in by_row.items()} | {"is_share": np.array(True)}

    of_group, gives = groups[rows["group"]], groups[rows["group"]] * mw_per_m3s(rows)[:, None]
    mw_per_hm3 = layout.reaches.T @ gives / hm3_per_m3s
    lakes = groups[system.group_of] * system.stored_mwh_per_hm3[:, None]
    is_lake = rows["is_reservoir"] & rows["exists"]
    free = np.where(rows["plant"] == "", ~is_lake, layout.reaches @ is_lake == 0)
    arriving_hm3 = np.where(rows["plant"] == "", hm3["inflow"], hm3["inflow"] @ layout.reaches.T)
    running_mw = arriving_hm3 * free @ gives / hm3_per_m3s
    low_mwh = plants["min_storage_hm3"] @ lakes
    room_mwh = (plants["max_storage_hm3"] - plants["min_storage_hm3"]) @ lakes
    withdrawal_hm3 = np.maximum(rows["withdrawal_m3s"], 0) * hm3_per_m3s
    room_hm3, real = rows["max_storage_hm3"] - rows["min_storage_hm3"], of_group * rows["hm3_each"][:, None]
    columns = {
        "reservoir": np.array(system.group_names, dtype=object),
        "stored_mwh": hm3["end"] @ lakes,
        "stored_share": ratio(hm3["end"] @ lakes - low_mwh, room_mwh),
        "start_mwh": hm3["start"] @ lakes,
        "start_share": ratio(hm3["start"] @ lakes - low_mwh, room_mwh),
        "storable_mw": hm3["inflow"] @ mw_per_hm3 - running_mw,
        "run_of_river_mw": running_mw,
        "generation_mw": by_row["generation_mw"] @ of_group,
        "outflow_short_mw": hm3["outflow_short"] @ (mw_per_hm3 * of_group),
        "not_withdrawn_share": ratio(hm3["not_withdrawn"] @ real, withdrawal_hm3 @ real),
        "water_value_per_mwh": ratio(by_row["water_value_per_hm3"] * room_hm3 @ of_group, room_mwh),
    }
    columns |= {f"{name}_mw": by_row[f"{name}_m3s"] @ gives for name in ("turbined", "spilled")}
    columns |= {f"{name}_mw": hm3[name] @ mw_per_hm3 for name in ("drawn_down", "lost", "made_up")}
    yield "reservoir_dispatch", columns


def plant_shares(layouts: Layouts, t: int) -> Rows:
    """The month's rows of `reservoir_shares`."""
    system, plants = layouts.system, layouts.system.hydro[t]
    evaporated_hm3, share = system.evaporation(t)
    output_share = ratio(capacity_mw(plants), np.bincount(system.group_of, capacity_mw(plants))[system.group_of])
    return {
        "plant": np.array(system.plants),
        "reservoir": np.array(system.group_names)[system.group_of],
        "when_empty_hm3": plants["min_storage_hm3"],
        "room_hm3": plants["max_storage_hm3"] - plants["min_storage_hm3"],
        "output_share": output_share,
        "mwh_per_hm3": system.mwh_per_hm3[t],
        "evaporated_when_empty_hm3": evaporated_hm3 + share * plants["min_storage_hm3"],
        "evaporated_when_full_hm3": evaporated_hm3 + share * plants["max_storage_hm3"],
        "withdrawal_m3s": plants["withdrawal_m3s"],
        "violation_hm3_per_mwh": ratio(output_share, mw_per_m3s(plants) / HM3_PER_M3S_HOUR),
        "productivity_mw_per_m3s": mw_per_m3s(plants),
        "entering_mwh": ~system.hydro[t - 1]["exists"] * plants["initial_storage_hm3"] * system.stored_mwh_per_hm3,
        "is_shared": is_shared(layouts),
    }


def approximated_limits(system: System) -> list[str]:
    """The joint limits that count the storage of some of an equivalent reservoir's lakes, and not of all."""
    terms = system.case.monthly("limit_terms").filter(pl.col("t") >= system.plant_months, quantity="storage_hm3")
    lakes = [set(np.array(system.plants)[its & system.reservoirs]) for its in Layouts(system).joined.values()]
    named = terms.filter(pl.col("coefficient") != 0).group_by("limit", maintain_order=True).agg(pl.col("name").unique())
    return [limit for limit, names in named.iter_rows() if any(set() < its & set(names) < its for its in lakes)]

"""Equivalent reservoirs: exact where they join nothing, and by hand where they do."""

import polars as pl
import pytest

from tests.support.random_cases import random_case
from tests.support.studies import HOURS, Study, hand_study
from tests.support.whole_tree import optimum

HM3 = HOURS * 0.0036  # of 1 m³/s for a month
COAL = "plant,area,max_mw,cost_per_mwh | Coal,A,200,100"
LAKES = "plant,area,group,downstream,max_turbined_m3s,productivity_mw_per_m3s,max_storage_hm3,initial_storage_hm3"
AFTER_ONE = "horizon = { plant_months = 1 }"
MIXES = {
    "plain": ([], ["gas", "cvar"]),
    "gas": (["gas", "blocks", "storage"], []),
    "cvar": (["cvar", "changes"], []),
    "limits": (["limits", "blocks", "head"], ["gas"]),
    "lakes": (["lakes", "negative_inflows", "changes"], ["gas"]),
    "forks": (["forks", "blocks", "low_storage", "terminal"], ["gas"]),
}


def openings(*months):
    """One opening a month, as (m³/s to Dam, m³/s to Other)."""
    rows = [f"2030-{t + 1:02},only,{dam},{other}" for t, (dam, other) in enumerate(months)]
    return " | ".join(["month,opening,Dam,Other", *rows])


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("mix", MIXES)
def test_groups_of_one_lake_keep_the_optimum_of_the_whole_tree(tmp_path, mix, seed):
    having, lacking = MIXES[mix]
    study = Study(random_case(1300 + 10 * len(mix) + seed, [*having, "mixed_horizon"], lacking).load(tmp_path))
    for operation in study.trained:
        study.assert_reaches(operation, optimum(study.case, operation))


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("mix", MIXES)
def test_twin_rivers_lose_nothing_by_being_joined(tmp_path, mix, seed):
    """Two like rivers are best run alike, so their lakes are equally full. Each plant joins only its twin."""
    having, lacking = MIXES[mix]
    draft = random_case(1400 + 10 * len(mix) + seed, having, lacking)
    for row in draft.tables["hydro"]:
        row["group"] = row["plant"] if row.get("area") else None
    names = {row["plant"]: f"{row['plant']} II" for row in draft.tables["hydro"]}
    names |= {row["waterway"]: f"{row['waterway']} II" for row in draft.tables.get("waterways", [])}
    for table in ("hydro", "evaporation", "waterways", "storage_tranches", "limit_terms"):
        rows = draft.tables.get(table, [])
        twins = [
            {key: value if key == "group" else names.get(value, value) for key, value in row.items()} for row in rows
        ]
        rows += [twin for row, twin in zip(rows, twins, strict=True) if twin != row]
    for row in draft.tables["inflow_openings"]:
        row |= {names[plant]: m3s for plant, m3s in row.items() if plant in names}
    for row in draft.tables["demand"]:
        row["mw"] *= 2
    draft.tables["limits"] = [row for row in draft.tables.get("limits", []) if row["limit"] in ("Curve", "Lake")]
    draft.tables["limit_terms"] = [
        row for row in draft.tables.get("limit_terms", []) if row["limit"] in ("Curve", "Lake")
    ]
    draft.settings["horizon"] = {"plant_months": 1}
    study = Study(draft.load(tmp_path))
    assert mix == "forks" or "stored_energy" in study.tables["cut_states"]["kind"]
    for operation in study.trained:
        study.assert_reaches(operation, optimum(study.case, operation))


@pytest.mark.parametrize(
    ("ends", "stored_hm3", "inflow_m3s"), [("Weir,", 1200, 0), ("Weir,", 0, 300), ("Weir,Weir", 0, 300)]
)
def test_a_lake_that_feeds_another_group_loses_no_water(tmp_path, ends, stored_hm3, inflow_m3s):
    """Dam has no turbines, and gets enough for all above coal's minimum. Other, in its group, stays empty."""
    dam, other = ends.split(",")
    study = hand_study(
        tmp_path,
        [[0]] * 4,
        AFTER_ONE,
        thermal="plant,area,min_mw,max_mw,cost_per_mwh | Coal,A,10,200,100",
        demand="area,since,mw | A,,10 | A,2030-02,110",
        hydro=f"{LAKES} | Dam,A,Hills,{dam},0,0,1200,{stored_hm3} | Other,A,Hills,{other},300,1,1200,0"
        " | Weir,A,Valley,,300,1,0,0",
        inflow_openings=f"month,opening,Dam,Other,Weir | 2030-01,only,0,0,0 | 2030-02,only,{inflow_m3s},0,0"
        " | 2030-03,only,0,0,0 | 2030-04,only,0,0,0",
    )
    study.assert_optimum("unconstrained", 4 * 10 * 100)


def test_joined_lakes_keep_their_energy_however_unequally_full(tmp_path):
    """Dam's 50 m³/s for a month give 1 + 1 MW each, and Other's would give 3 + 1. Coal makes the other 200 MW."""
    study = hand_study(
        tmp_path,
        [[0]] * 4,
        AFTER_ONE,
        thermal=COAL,
        demand="area,since,mw | A,,0 | A,2030-02,100",
        hydro=f"{LAKES} | Dam,A,Hills,Weir,300,1,1200,{50 * HM3} | Other,A,Hills,Weir,300,3,1200,0"
        " | Weir,A,Valley,,300,1,0,0",
        inflow_openings=" | ".join(["month,opening,Dam,Other,Weir", *(f"2030-0{t},only,0,0,0" for t in range(1, 5))]),
    )
    study.assert_optimum("unconstrained", 200 * 100)


def test_joining_lakes_lets_one_use_the_others_turbines(tmp_path):
    """Dam holds 100 MW for a month behind 20 MW of turbines, and Other is empty behind 80 MW."""
    tables = {
        "thermal": COAL,
        "hydro": f"{LAKES} | Dam,A,,,20,1,{100 * HM3},{100 * HM3} | Other,A,,,80,1,{100 * HM3},0",
        "inflow_openings": openings((0, 0), (0, 0)),
    }
    hand_study(tmp_path / "apart", [[0], [0]], **tables).assert_optimum("unconstrained", (80 + 80) * 100)
    joined = hand_study(tmp_path / "joined", [[0], [0]], AFTER_ONE, **tables)
    joined.assert_reaches("unconstrained", (80 + 20) * 100 * HOURS)
    assert joined.tables["area_dispatch"]["hydro_mw"].sum() == pytest.approx(100)


def test_water_that_crosses_groups_generates_where_its_turbines_are(tmp_path):
    """No line joins A and B. Dam's 30 m³/s give 30 MW in A, and then 60 MW at Other in B."""
    study = hand_study(
        tmp_path,
        [[0], [0]],
        AFTER_ONE,
        areas="area | A | B",
        demand="area,since,mw | A,,0 | B,,0 | A,2030-02,100 | B,2030-02,100",
        thermal=f"{COAL} | Oil,B,200,300",
        hydro=f"{LAKES} | Dam,A,,Other,200,1,{50 * HM3},{30 * HM3} | Other,B,,,200,2,0,0",
        inflow_openings=openings((0, 0), (0, 0)),
    )
    study.assert_optimum("unconstrained", 70 * 100 + 40 * 300)
    assert study.values("area_dispatch.hydro_mw") == [0, 0, 30, 60]


def test_run_of_river_water_cannot_be_stored_in_its_groups_lakes(tmp_path):
    """February's 150 m³/s reach only Other, which has no lake and turbines for 120. So March burns coal."""
    study = hand_study(
        tmp_path,
        [[0], [0], [0]],
        AFTER_ONE,
        thermal=COAL,
        hydro=f"{LAKES} | Dam,A,,,200,1,{500 * HM3},0 | Other,A,,,120,1,0,0 | Tarn,A,,,200,1,100,0",
        inflow_openings="month,opening,Dam,Other,Tarn | 2030-01,only,0,100,0 | 2030-02,only,0,150,0"
        " | 2030-03,only,0,0,0",
    )
    study.assert_optimum("unconstrained", 100 * 100)
    assert study.values("reservoir_dispatch.run_of_river_mw") == [120, 0]


def test_lakes_that_the_cuts_do_not_tell_apart_reach_the_seam_equally_full(tmp_path):
    """Both start full, and January takes half of their water."""
    study = hand_study(
        tmp_path,
        [[0], [0]],
        AFTER_ONE,
        demand="area,since,mw | A,,100 | A,2030-02,150",
        thermal="plant,area,since,max_mw,cost_per_mwh | Coal,A,,200,200 | Coal,A,2030-02,200,100",
        hydro=f"{LAKES} | Dam,A,,,200,1,{100 * HM3},{100 * HM3} | Other,A,,,200,1,{100 * HM3},{100 * HM3}",
        inflow_openings=openings((0, 0), (0, 0)),
    )
    study.assert_optimum("unconstrained", 50 * 100)
    left = study.tables["hydro_dispatch"].filter(~pl.col("is_share"))["storage_hm3"] / (100 * HM3)
    assert left.to_list() == pytest.approx([0.5, 0.5], abs=0.13)


def test_a_limit_on_one_plants_output_keeps_it_apart_and_one_on_its_storage_is_named(tmp_path):
    """Dam may give 60 MW, and cannot lend its water to the empty lakes' turbines."""
    study = hand_study(
        tmp_path,
        [[0], [0]],
        AFTER_ONE,
        thermal=COAL,
        hydro=f"{LAKES} | Dam,A,,,200,1,{500 * HM3},{500 * HM3} | Other,A,,,90,1,10,0 | Tarn,A,,,90,1,10,0",
        inflow_openings="month,opening,Dam,Other,Tarn | 2030-01,only,0,0,0 | 2030-02,only,0,0,0",
        limits="limit,max,violation_cost | Weak line,60,500 | Flood,5,1",
        limit_terms="limit,quantity,name | Weak line,hydro_mw,Dam | Flood,storage_hm3,Tarn",
    )
    study.assert_optimum("unconstrained", 2 * 40 * 100)
    assert study.values("limit_results.value", limit_name="Weak line") == [60, 60]
    assert any(message.endswith("approximately: Flood.") for message in study.tables["warnings"]["message"])

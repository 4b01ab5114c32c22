"""Turbines by tranche, the form of cases with many plants, forced onto cases small enough to check."""

import polars as pl
import pytest

from hydrogas_pipeline.model.water import turbines
from tests.support.random_cases import random_case
from tests.support.studies import HOURS, Study, hand_study
from tests.support.whole_tree import optimum

BLOCKS = "block,share | peak,0.1 | day,0.4 | night,0.5"


@pytest.fixture(params=["by tranche", "by block"])
def _either_form(request, monkeypatch):
    monkeypatch.setattr(turbines, "_PLANTS_WORTH_TRANCHES", 0 if request.param == "by tranche" else 100)


@pytest.mark.usefixtures("_either_form")
def test_a_plant_at_full_load_lends_no_water_to_the_peak(tmp_path):
    """Dam runs flat at 50 MW. Peaker's 10 MW-months give its 60 MW at the peak, and the other 4 give 10 MW by day."""
    study = hand_study(
        tmp_path,
        blocks=BLOCKS,
        demand="area,block,mw | A,peak,400 | A,day,200 | A,night,100",
        hydro="plant,area,max_turbined_m3s,productivity_mw_per_m3s | Dam,A,50,1 | Peaker,A,60,1",
        inflow_openings="month,opening,Dam,Peaker | 2030-01,only,50,10",
        thermal="plant,area,max_mw,cost_per_mwh | Coal,A,100,50 | Gas,A,100,200 | Oil,A,100,500",
    )
    study.assert_optimum("unconstrained", 0.1 * (5000 + 20000 + 45000) + 0.4 * (5000 + 8000) + 0.5 * 2500)
    for block, hydro_mw, srmc in (("peak", 110, 500), ("day", 60, 200), ("night", 50, 50)):
        assert study.values("area_dispatch.hydro_mw", block=block) == [hydro_mw]
        assert study.values("area_dispatch.srmc", block=block) == [srmc]


@pytest.mark.usefixtures("_either_form")
@pytest.mark.parametrize(
    ("inflow", "spill_cost", "turbined", "spilled", "curtailed"),
    [(150, 0, 100, 50, 0), (150, 10, 150, 0, 50), (120, 0, 100, 20, 0)],
)
def test_a_minimum_outflow_beyond_demand_is_spilled_if_that_is_free(
    tmp_path, inflow, spill_cost, turbined, spilled, curtailed
):
    columns = "plant,area,max_turbined_m3s,productivity_mw_per_m3s,min_outflow_m3s,spill_cost_per_hm3"
    study = hand_study(tmp_path, [[inflow]], blocks=BLOCKS, hydro=f"{columns} | Dam,A,200,1,150,{spill_cost}")
    assert study.values("hydro_dispatch.turbined_m3s") == [turbined]
    assert study.values("hydro_dispatch.spilled_m3s") == [spilled]
    assert study.values("hydro_dispatch.violation_hm3") == [(150 - inflow) * HOURS * 0.0036]
    assert sum(row["curtailed_mw"] * row["hours"] for row in study.rows("area_dispatch")) == pytest.approx(
        curtailed * HOURS, abs=1e-3
    )


@pytest.mark.parametrize("seed", range(950, 958))
def test_tranches_reach_the_optimum_of_the_whole_tree(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(turbines, "_PLANTS_WORTH_TRANCHES", 0)
    draft = random_case(seed, having=["blocks"], lacking=["gas"])
    shares = (0.25, 0.25, 0.5) if seed % 4 == 0 else (0.15, 0.25, 0.6)
    draft.tables["blocks"] = [{"block": b, "share": s} for b, s in zip(("peak", "day", "night"), shares, strict=True)]
    study = Study(draft.load(tmp_path))
    study.assert_reaches("unconstrained", optimum(study.case, "unconstrained"))

    keys, plants = ["scenario", "month", "area"], study.case.monthly("hydro").select("month", "plant", "area")
    by_plant = study.tables["hydro_dispatch"].join(plants, on=["month", "plant"])
    mean_mw = (pl.col("hydro_mw") * pl.col("hours")).sum() / pl.col("hours").sum()
    by_area = study.tables["area_dispatch"].group_by(keys).agg(mean_mw)
    both = by_plant.group_by(keys).agg(pl.col("generation_mw").sum()).join(by_area, on=keys)
    assert both.height
    assert both["generation_mw"].to_list() == pytest.approx(both["hydro_mw"].to_list(), abs=1e-3)

"""Rivers and reservoirs, one feature a case. Costs in the derivations are per hour unless they are per hm³."""

from tests.support.studies import hand_study

OIL = "plant,area,max_mw,cost_per_mwh | Oil,A,100,100"
HM3 = 2.592  # one m³/s for 720 hours
PLANT = "plant,area,max_turbined_m3s,productivity_mw_per_m3s"


def test_water_is_kept_against_a_deficit_but_not_against_fuel(tmp_path):
    """Oil gives 80 MW, so 20 of the 50 MW-months stored are needed now and 20 if next month is dry.

    The other 10 save 100 now or 0.5 x 100 later, so go now. Cost: 70 x 100 + 0.5 x 80 x 100.
    """
    study = hand_study(
        tmp_path,
        [[0], [0, 100]],
        hydro=f"{PLANT},max_storage_hm3,initial_storage_hm3 | Dam,A,200,1,500,{50 * HM3}",
        thermal="plant,area,max_mw,cost_per_mwh | Oil,A,80,100",
    )
    study.assert_optimum("unconstrained", 11_000)
    january = study.case.months[0]
    assert study.values("hydro_dispatch.storage_hm3", month=january) == [20 * HM3] * 2
    assert study.values("hydro_dispatch.water_value_per_hm3", month=january) == [100 / 0.0036] * 2


def test_turbined_and_spilled_water_both_reach_the_plant_below(tmp_path):
    """Upper turbines 30 of its 50 m³/s and spills 20 at 10 per hm³. Dam gets 50 + 10, for 30 MW. Oil gives 40."""
    study = hand_study(
        tmp_path,
        hydro=f"{PLANT},downstream,spill_cost_per_hm3 | Dam,A,100,0.5,, | Upper,A,30,1,Dam,10",
        inflow_openings="month,opening,Dam,Upper | 2030-01,only,10,50",
        thermal=OIL,
    )
    study.assert_optimum("unconstrained", 4000, plus=20 * HM3 * 10)
    assert study.values("hydro_dispatch.spilled_m3s", plant="Upper") == [20]
    assert study.values("hydro_dispatch.turbined_m3s", plant="Dam") == [60]
    assert study.values("hydro_dispatch.water_value_per_hm3", plant="Upper") == [0.5 * 100 / 0.0036 - 10]


def test_a_plant_passes_its_water_on_until_it_enters_with_its_initial_storage(tmp_path):
    """January: New's 10 m³/s give 10 MW at Dam. February: they and 20 stored pass both plants, 60 MW."""
    study = hand_study(
        tmp_path,
        [[0], [0]],
        hydro=f"{PLANT},since,downstream,max_storage_hm3,initial_storage_hm3 | Dam,A,200,1,,,, | "
        f"New,A,200,1,2030-02,Dam,100,{20 * HM3}",
        inflow_openings="month,opening,Dam,New | 2030-01,only,0,10 | 2030-02,only,0,10",
        thermal=OIL,
    )
    study.assert_optimum("unconstrained", 9000 + 4000)
    assert study.values("hydro_dispatch.generation_mw", plant="New") == [0, 30]
    assert study.values("hydro_dispatch.spilled_m3s", plant="New") == [10, 0]


def test_evaporation_follows_the_lakes_area_at_the_start_of_the_month(tmp_path):
    """Half full, the lake covers 20 km², so 100 mm take 2 hm³. The other 98 above the minimum replace oil."""
    study = hand_study(
        tmp_path,
        hydro=f"{PLANT},min_storage_hm3,max_storage_hm3,initial_storage_hm3,min_area_km2,max_area_km2 | "
        "Dam,A,200,1,50,250,150,10,30",
        evaporation=" | ".join(["plant,calendar_month,mm", *(f"Dam,{m},{110 - 10 * m}" for m in range(1, 13))]),
        thermal=OIL,
    )
    study.assert_optimum("unconstrained", 100 * (100 - 98 / HM3))
    assert study.values("hydro_dispatch.evaporated_hm3") == [2]
    assert study.values("hydro_dispatch.storage_hm3") == [50]


def test_outflow_and_withdrawal_fall_short_at_the_default_violation_cost(tmp_path):
    """10 m³/s against 20 + 5 wanted. They go to the outflow, which also generates, and 15 are short.

    A hm³ gives 1 / 0.0036 MWh, so it is charged 1.1 x 1000 / 0.0036: 1100 an hour for each m³/s.
    """
    study = hand_study(
        tmp_path, [[10]], hydro=f"{PLANT},min_outflow_m3s,withdrawal_m3s | Dam,A,200,1,20,5", thermal=OIL
    )
    study.assert_optimum("unconstrained", 9000 + 15 * 1100)
    assert study.values("hydro_dispatch.violation_hm3") == [15 * HM3]
    assert study.values("hydro_dispatch.withdrawn_m3s") == [0]


def test_storage_below_its_minimum_is_charged_in_every_month(tmp_path):
    """A negative inflow of 10 m³/s takes the lake below its minimum, and nothing refills it the month after."""
    study = hand_study(
        tmp_path,
        [[-10], [0]],
        "violation_cost_per_hm3 = 1e6",
        hydro=f"{PLANT},min_storage_hm3,max_storage_hm3 | Dam,A,200,1,100,200",
        thermal=OIL,
    )
    study.assert_optimum("unconstrained", 20_000, plus=2 * 10 * HM3 * 1e6)
    assert study.values("hydro_dispatch.storage_hm3") == [100 - 10 * HM3] * 2
    assert study.values("hydro_dispatch.made_up_hm3") == [0, 0]


def test_a_lake_of_fixed_size_makes_up_missing_water_at_ten_times_the_cost(tmp_path):
    """The lake must hold exactly 100 hm³, so the 10 m³/s that leave it are made up."""
    study = hand_study(
        tmp_path,
        [[-10]],
        "violation_cost_per_hm3 = 1e6",
        hydro=f"{PLANT},min_storage_hm3,max_storage_hm3 | Dam,A,200,1,100,100",
        thermal=OIL,
    )
    study.assert_optimum("unconstrained", 10_000, plus=10 * HM3 * 1e7)
    assert study.values("hydro_dispatch.storage_hm3") == [100]
    assert study.values("hydro_dispatch.made_up_hm3") == [10 * HM3]
    assert study.values("hydro_dispatch.violation_hm3") == [10 * HM3]

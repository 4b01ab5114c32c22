"""The tiny deck's figures, worked out by hand. Its months are November 2024 (0) to December 2025 (13)."""

from datetime import date

import pytest
from pytest import approx

from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.study import check_case, run_study
from tests.newave.tiny_deck import dger, edited, months, text, tiny_deck


def test_settings(tiny):
    settings = tiny.case.settings
    assert (settings.start, settings.months, settings.buffer_months) == ("2024-11", 14, 12)
    assert (settings.discount_rate, settings.currency, settings.inflows.max_order) == (0.1, "BRL", 1)
    assert (settings.risk.cvar_alpha, settings.risk.cvar_weight) == (0.25, 0.35)


def test_inflows_and_forward_paths_follow_the_deck(imported):
    result = imported(tiny_deck() | {"dger.dat": dger(openings=7)})
    inflows, training = result.case.settings.inflows, result.case.settings.training
    assert (inflows.model, inflows.openings, inflows.last_year, inflows.yearly_term) == ("newave", 7, 2022, False)
    assert training.forward_paths == "plain"
    assert "one spatial correlation for the whole year" in result.noted("dger.dat")


@pytest.mark.parametrize(("switch", "weight"), [(0, 0), (2, (2 * 0.7 + 12 * 0.14) / 14)])
def test_cvar_switched_off_or_varying_by_month(imported, switch, weight):
    case = imported(tiny_deck() | {"dger.dat": dger(cvar=switch)}).case
    assert case.settings.risk.cvar_weight == approx(weight)


def test_demand_is_shaped_by_block_and_includes_additional_loads(tiny):
    assert tiny.series("blocks", "share", block="block-1") == [0.25] * 14
    assert tiny.series("demand", "mw", area="SUDESTE", block="block-1") == [260] * 2 + [273] * 12
    assert tiny.series("demand", "mw", area="SUDESTE", block="block-2") == [180] * 2 + [189] * 12
    assert tiny.series("demand", "mw", area="SUL", block="block-2") == [105, 105, 1099] + [105] * 11


def test_load_factors_that_do_not_average_one_keep_the_energy(imported):
    result = imported(edited("patamar.dat", "1.3000", "2.3000"))
    assert result.series("demand", "mw", area="SUDESTE", block="block-1")[0] == approx(200 * 2.3 / 1.25)
    assert "rescaled" in result.noted("patamar.dat")


def test_small_plants_follow_their_block_factors(tiny):
    assert tiny.series("fixed_generation", "mw", source="PCH") == [10] * 28
    assert tiny.series("fixed_generation", "mw", source="UFV", block="block-1") == [80] * 14
    assert tiny.series("fixed_generation", "mw", source="UFV", block="block-2") == [0] * 14


def test_lines_and_a_minimum_that_is_no_direction(tiny):
    rows = tiny.case.monthly("lines").filter(t=0).sort("block").select("from_area", "to_area", "max_mw")
    assert {ends: list(limits["max_mw"]) for ends, limits in rows.group_by("from_area", "to_area")} == {
        ("SUDESTE", "SUL"): [70, 110],
        ("SUL", "SUDESTE"): [50, 50],
        ("SUL", "NOFICT1"): [30, 30],
        ("NOFICT1", "SUL"): [20, 20],
    }


def test_interchange_losses(imported):
    years = [months(label, share, 6, 7, 3) for y in (2024, 2025) for label, share in ((f"   {y}", 0.02), ("", 0.01))]
    loss = text("h", "h", "9999", "h", "9999", "h", "9999", "h", "   1   2", *years, "9999")
    result = imported(tiny_deck() | {"dger.dat": dger(losses=1), "loss.dat": loss})
    assert result.series("lines", "loss", line="SUDESTE-SUL", block="block-1") == [0.02] * 14
    assert result.series("lines", "loss", line="SUDESTE-SUL", block="block-2") == [0.01] * 14
    assert set(result.series("lines", "loss", line="SUL-SUDESTE")) == {0}


def test_deficit_costs(tiny):
    rows = tiny.case.monthly("deficit").filter(t=0).select("area", "depth", "cost_per_mwh").rows()
    assert sorted(rows) == [("SUDESTE", 0.1, 1000), ("SUDESTE", 0.9, 5000), ("SUL", 0.1, 1000), ("SUL", 0.9, 6000)]


def test_maintenance_replaces_the_scheduled_outage_rate_in_the_first_year(tiny):
    # 100 MW x 90% x (1 - 10%), less 50 MW for half of November and all December, then less 20%.
    assert tiny.series("thermal", "max_mw", plant="CARVAO", block="block-1") == [60.75, 40.5] + [64.8] * 12
    assert tiny.series("thermal", "min_mw", plant="CARVAO", block="block-1") == [30, 30] + [64.8] * 12


def test_thermal_expansions_and_costs(tiny):
    def of(plant, column):
        return tiny.series("thermal", column, plant=plant, block="block-1")

    assert set(tiny.case.tables["thermal"]["plant"]) == {"CARVAO", "GAS RIO", "GNL MAR"}
    assert of("GAS RIO", "max_mw") == [80, 80, 80, 80, 40, 60, 72, 80] + [0] * 6
    assert of("GAS RIO", "min_mw") == [0, 0, 10, 10] + [0] * 10
    assert of("GAS RIO", "cost_per_mwh") == [1200] * 2 + [1210] * 12
    assert of("GNL MAR", "cost_per_mwh") == [300, 400, 400] + [310] * 11


def test_the_river_runs_through_fictitious_and_excluded_plants(tiny):
    last = tiny.case.monthly("hydro").filter(t=13).select("plant", "area", "downstream").rows()
    assert sorted(last) == [("ALTO", "SUDESTE", "BAIXO"), ("BAIXO", "SUL", "NOVA"), ("NOVA", "SUL", None)]


@pytest.mark.parametrize(
    ("plant", "column", "expected"),
    [
        ("ALTO", "productivity_mw_per_m3s", [0.01 * (202 - 100 - 2)] * 14),
        ("ALTO", "max_turbined_m3s", [180] * 14),
        ("ALTO", "max_storage_hm3", [1000, 800, 800] + [1000] * 11),
        ("ALTO", "min_storage_hm3", [0] * 7 + [200] * 7),
        ("ALTO", "initial_storage_hm3", [400] * 14),
        ("ALTO", "min_outflow_m3s", [5, 5] + [20] * 12),
        ("ALTO", "withdrawal_m3s", [3] * 14),
        ("ALTO", "min_area_km2", [10] * 7 + [12] * 7),
        ("ALTO", "max_area_km2", [20, 18, 18] + [20] * 11),
        ("BAIXO", "max_storage_hm3", [0] * 14),
        ("BAIXO", "productivity_mw_per_m3s", [0.5] * 8 + [0.4] * 6),
        ("BAIXO", "max_turbined_m3s", [120] * 5 + [240] * 3 + [120 * 0.8**1.5 / 0.4] * 6),
        ("BAIXO", "withdrawal_m3s", [-1] * 14),
        ("NOVA", "withdrawal_m3s", [26.28 / 2 / 2.628] * 2 + [0] * 8),  # from March: half its dead storage in 2 months
        ("NOVA", "max_turbined_m3s", [0] * 3 + [75] * 3 + [150] * 4),
    ],
)
def test_hydro(tiny, plant, column, expected):
    assert tiny.series("hydro", column, plant=plant) == approx(expected, abs=0.005)


def test_a_reservoir_above_its_flood_control_limit_keeps_its_water(imported):
    result = imported(edited("modif.dat", "VMAXT    12 2024  80.000", "VMAXT    11 2024  30.000"))
    first = result.case.monthly("hydro").filter(t=0, plant="ALTO")
    assert first.select("initial_storage_hm3", "max_storage_hm3").row(0) == (400, 300)


def test_a_reservoir_above_every_limit_of_the_study_is_lowered(imported):
    files = edited(
        "modif.dat", "2 2025 100.000", "2 2025  35.000", edited("modif.dat", "12 2024  80.000", "11 2024  30.000")
    )
    result = imported(files)
    assert result.series("hydro", "initial_storage_hm3", plant="ALTO")[0] == 350
    assert "initial storage of ALTO is lowered" in result.noted("confhd.dat")


def test_evaporation(tiny):
    assert list(tiny.case.tables["evaporation"].filter(plant="ALTO").sort("calendar_month")["mm"]) == [100] * 11 + [-10]


def inflows(result, year, month):
    rows = result.case.tables["inflow_history"].filter(month=date(year, month, 1))
    return dict(rows.select("plant", "inflow_m3s").rows())


def test_lateral_inflows_and_the_recent_months(tiny):
    assert inflows(tiny, 2015, 1) == {"ALTO": 51, "BAIXO": 30, "NOVA": 10}
    assert inflows(tiny, 2022, 12) == {"ALTO": 69, "BAIXO": 30, "NOVA": 10}
    assert inflows(tiny, 2023, 10) == {}  # the zeros that pad the file are no drought
    assert inflows(tiny, 2023, 11) == {"ALTO": 81, "BAIXO": 20, "NOVA": 5}
    assert inflows(tiny, 2024, 10) == {"ALTO": 80, "BAIXO": 20, "NOVA": 5}
    assert inflows(tiny, 2024, 11) == {}


def test_penalties(tiny):
    """Four months are by plant. After them ALTO's outflow is worth its own 1 MW and BAIXO's 0.5, up to NOVA's lake."""
    by_plant, joined = 3600 * 1.7 / 4 / 0.0036, 3600 * 1.5 / 0.0036
    assert tiny.series("hydro", "min_outflow_cost_per_hm3", plant="ALTO") == approx([by_plant] * 4 + [joined] * 10)
    assert tiny.series("hydro", "withdrawal_cost_per_hm3", plant="ALTO") == approx([7200 * 1.7 / 0.0036] * 14)
    assert 10 * tiny.case.settings.violation_cost_per_hm3 == approx(7200 * 1.7 / 0.0036, rel=0.01)


def test_an_equivalent_reservoir_prices_a_withdrawal_by_its_own_river_and_knows_only_lakes_outflows(imported):
    files = edited("modif.dat", " USINA    1 ", " USINA    2\n VAZMIN 7\n USINA    1 ")
    files["dsvagua.dat"] = files["dsvagua.dat"].replace("    1 ", "    2 ")
    result = imported(files)
    assert result.series("hydro", "min_outflow_m3s", plant="BAIXO") == [7] * 4 + [0] * 10
    per_hm3 = [7200 * mw_per_m3s / 0.0036 for mw_per_m3s in [1.7] * 4 + [0.7] * 10]
    assert result.series("hydro", "withdrawal_cost_per_hm3", plant="BAIXO") == approx(per_hm3)


def test_a_deck_with_no_plant_months_has_only_its_first_by_plant(imported):
    files = tiny_deck()
    result = imported(files | {"ree.dat": files["ree.dat"].replace("   3 2025", "")})
    assert result.case.settings.mixed_horizon.plant_months == 1
    assert result.series("hydro", "min_outflow_cost_per_hm3", plant="ALTO")[0] == approx(3600 * 1.5 / 0.0036)


PIECE = "HIDRELETRICA-CURVAJUSANTE-POLINOMIOPORPARTES-SEGMENTO"
CURVES = {
    "indices.csv": "HIDRELETRICA-CADASTRO-RESERVATORIO-CURVAJUSANTE ; ; polinjus.csv\n",
    "polinjus.csv": "".join(
        f"HIDRELETRICA-CURVAJUSANTE;0002;{k};{below_m}\n"
        f"{PIECE};0002;{k};1;0;50;0;0;0;0;0\n"
        f"{PIECE};0002;{k};2;50;1000000000000.000;{below_m + 10};.01;0;0;0\n"
        for k, below_m in enumerate((30, 34), 1)
    ),
}


def test_the_tailrace_follows_the_outflow_in_the_months_by_plant(imported):
    """ALTO's lake evens BAIXO's flow to 91 m³/s, and NOVA's stands at 32 m. So the tailrace is at 42.91 m, not 40."""
    result = imported(tiny_deck() | CURVES)
    by_plant = 0.01 * (92 - 42.91 - 2)
    rates = result.series("hydro", "full_productivity_mw_per_m3s", plant="BAIXO")
    assert rates[:8] == approx([by_plant] * 4 + [0.5] * 4, abs=1e-4)
    assert result.series("hydro", "productivity_mw_per_m3s", plant="BAIXO")[:8] == approx([0.5] * 8)


def test_an_unreadable_tailrace_curve_is_named(imported):
    with pytest.raises(InputError, match=r"polinjus.csv, line 3: a coefficient"):
        imported(tiny_deck() | CURVES | {"polinjus.csv": CURVES["polinjus.csv"].replace(".01", "x", 1)})


def test_low_penalties_do_not_make_water_from_nowhere_cheaper_than_a_deficit(imported):
    case = imported(edited("penalid.dat", "3600.00", "  36.00", edited("penalid.dat", "7200.00", "  72.00"))).case
    assert 1 <= 10 * case.settings.violation_cost_per_hm3 / (1.1 * 6000 * 1.7 / 0.0036) <= 1.01


def test_a_minimum_outflow_that_the_record_cannot_meet_is_kept_and_noted(imported):
    result = imported(edited("modif.dat", "2025   20.00", "2025  500.00"))
    assert result.series("hydro", "min_outflow_m3s", plant="ALTO")[-1] == 500
    assert "expect water violations" in result.noted("vazoes.dat")
    assert "ALTO (" in result.noted("vazoes.dat")


def without_reservoir(files):
    return files | {"hidr.dat": files["hidr.dat"][:791] + b"D" + files["hidr.dat"][792:]}


def test_a_minimum_outflow_that_no_decision_can_change_is_left_out(imported):
    result = imported(without_reservoir(tiny_deck()))
    assert result.series("hydro", "min_outflow_m3s", plant="ALTO") == [0] * 14
    assert result.series("hydro", "withdrawal_m3s", plant="ALTO") == [3] * 14
    assert "whether they are met: ALTO" in result.noted("hidr.dat")


def test_a_river_with_no_reservoir_gives_a_withdrawal_what_it_has(imported):
    result = imported(without_reservoir(edited("dsvagua.dat", "  -2.00", " -54.00")))
    assert result.series("hydro", "withdrawal_m3s", plant="ALTO") == [0] * 14
    assert result.case.tables["evaporation"].filter(plant="ALTO").is_empty()
    assert inflows(result, 2015, 1) == {"ALTO": 0, "BAIXO": 30, "NOVA": 10}
    assert inflows(result, 2022, 1)["ALTO"] == approx(58 - 55 - 2 / 2.628, abs=0.005)  # 100 mm on 20 km² is 2 hm³
    assert "no requirement, at: ALTO" in result.noted("dsvagua.dat")


def test_names_stay_text(imported):
    result = imported(edited("conft.dat", "CARVAO", '=1+"é,', edited("confhd.dat", " ALTO ", " @ALT ")))
    assert '=1+"é,' in result.case.tables["thermal"]["plant"]
    assert "@ALT" in inflows(result, 2015, 1)
    for table in ("thermal", "hydro", "inflow_history"):
        written = (result.folder / f"{table}.csv").read_text(encoding="utf-8")
        assert not any(cell.lstrip('"').startswith(("=", "@")) for cell in written.replace("\n", ",").split(","))


def test_nothing_is_dropped_in_silence(imported):
    result = imported(edited("modif.dat", "TURBMINT", "NOVIDADE") | {"extra.csv": "x"})
    written = " ".join((result.folder / "import-notes.md").read_text(encoding="utf-8").split())
    for file, words in {
        "modif.dat": "NOVIDADE (an unknown keyword) is left out: ALTO",
        "extra.csv": "not read",
        "conft.dat": "VELHA",
        "confhd.dat": "FORA",
        "expt.dat": "CARVAO",
        "adterm.dat": "GNL MAR",
    }.items():
        assert words in result.noted(file)
    assert all(note.file in written and note.message in written for note in result.notes)


def test_it_runs_all_three_operations_with_no_water_violation(tiny_with_gas):
    short = ["months=4", "buffer_months=0", "inflows.openings=2", "simulation.scenarios=2"]
    case = tiny_with_gas.case.changed([*short, "training.max_iterations=2", "training.evaluation_paths=2"])
    check_case(case)
    results = run_study(case)
    assert set(results["scenario_costs"]["operation"]) == {"unconstrained", "uncoordinated", "integrated"}
    assert results["hydro_dispatch"]["violation_hm3"].max() == approx(0, abs=1e-6)
    burnt = results["gas_consumption"].filter(operation="integrated", plant="GNL MAR", month=date(2024, 11, 1))
    assert burnt["mcmd"].to_list() == approx([0.12] * 2)  # what was ordered

"""The tiny deck's joint limits, head and post-study year, worked out by hand. That year starts in month 14."""

from math import inf

import polars as pl
import pytest
from pytest import approx

from hydrogas_pipeline.errors import InputError
from tests.newave.tiny_deck import LIMIT_FILES, dger, edited, months, text, tiny_deck

DECK = tiny_deck() | LIMIT_FILES
MWH_PER_M3S = 1.7 / 4 * 730  # in a month, at the mean productivity of three plants and a fictitious one


@pytest.fixture(scope="module")
def limited(imported):
    return imported(DECK)


def every_month(result, table, column, **keys):
    rows = result.case.monthly(table).filter(**keys)
    return (rows.filter(block="block-1") if "block" in rows.columns and "block" not in keys else rows)[column].to_list()


def terms(result, limit, t=0):
    rows = result.case.monthly("limit_terms").filter(limit=limit, t=t)
    return {(quantity, name): value for quantity, name, value in rows.select("quantity", "name", "coefficient").rows()}


def test_a_group_of_lines_is_hard_and_a_blank_end_is_the_horizons(limited):
    name = "Interchange 7 TO THE SOUTH"
    assert terms(limited, name) == {("line_mw", "SUDESTE-SUL"): 1, ("line_mw", "NOFICT1-SUL"): 0.5}
    assert every_month(limited, "limits", "max", limit=name) == [60, 60] + [inf] * 4 + [80] * 20
    assert every_month(limited, "limits", "max", limit=name, block="block-2") == [inf] * 6 + [90] * 20
    assert set(every_month(limited, "limits", "violation_cost", limit=name)) == {6600}


def test_minimum_interchange(tiny):
    assert terms(tiny, "Least interchange SUL-SUDESTE") == {("line_mw", "SUL-SUDESTE"): 1}
    assert every_month(tiny, "limits", "min", limit="Least interchange SUL-SUDESTE") == [7] * 26


def test_a_group_of_plants_and_a_formula(limited):
    assert terms(limited, "Generation 1 BOTH") == {("hydro_mw", "ALTO"): 1, ("hydro_mw", "BAIXO"): 1}
    assert every_month(limited, "limits", "max", limit="Generation 1 BOTH") == [inf, 150, 150] + [inf] * 23
    expected = {("line_mw", "SUL-SUDESTE"): 1, ("hydro_mw", "ALTO"): 0.5, ("thermal_mw", "CARVAO"): -2}
    assert terms(limited, "Electrical 20") == expected
    assert every_month(limited, "limits", "max", limit="Electrical 20") == [120] * 3 + [inf] * 23
    assert every_month(limited, "limits", "min", limit="Electrical 20", block="block-2") == [-200] + [-inf] * 25
    assert set(every_month(limited, "limits", "violation_cost", limit="Electrical 20")) == {2000}
    assert "limit 21 is left out: it counts ger_pee(1)" in limited.noted("limites.csv")
    assert limited.notes[0].file == "limites.csv"


def test_least_output_holds_until_the_next_line_and_has_its_own_post_study_year(limited):
    assert every_month(limited, "limits", "min", limit="Least output ALTO") == [-inf] + [30] * 5 + [40] * 10 + [25] * 10
    assert every_month(limited, "limits", "min", limit="Least output ALTO", block="block-2")[6] == 30
    assert set(every_month(limited, "limits", "violation_cost", limit="Least output ALTO")) == {1500}


def test_turbine_limits_are_soft_and_end_with_the_months_by_plant(limited):
    assert every_month(limited, "limits", "min", limit="Least turbined ALTO") == [10] * 4 + [-inf] * 22
    assert every_month(limited, "limits", "max", limit="Most turbined ALTO") == [inf, inf, 150, 150] + [inf] * 22
    assert every_month(limited, "limits", "violation_cost", limit="Most turbined ALTO")[0] == approx(900 * MWH_PER_M3S)


def test_the_security_curve_counts_energy_as_far_as_the_rivers_cut(limited):
    """ALTO's water counts at its own 1 MW per m³/s in the Southeast, and through its copy at BAIXO's 0.5 in the South.

    The copy's VMINP of 50% is above the South's curve of 10%.
    """
    assert terms(limited, "Security curve SUDESTE") == approx({("storage_hm3", "ALTO"): 1 / 2.628}, abs=1e-5)
    assert terms(limited, "Security curve SUL")["storage_hm3", "ALTO"] == approx(0.5 / 2.628, abs=1e-5)
    assert [terms(limited, "Security curve SUL", t)["storage_hm3", "NOVA"] for t in (0, 13)] == [0, 0.0761]
    shares = [0.2, 0.2] + ([0.3] * 6 + [0.1] * 6) * 2
    assert every_month(limited, "limits", "min", limit="Security curve SUDESTE") == approx(
        [share * 1000 / 2.628 for share in shares], abs=0.005
    )
    first = limited.case.monthly("limits").filter(t=0, limit="Security curve SUL").row(0, named=True)
    assert (first["min"], first["violation_cost"]) == approx((500 * 0.5 / 2.628, 1100 * 730), abs=0.005)
    assert first["settled_in_month"] == 11


def test_head_is_the_line_through_the_decks_polynomial(tiny):
    """The level is 196 m + 0.01 x (100 + useful hm³), over a tailrace at 100 m with losses of 2 m."""
    assert tiny.series("hydro", "empty_productivity_mw_per_m3s", plant="ALTO") == approx([0.95] * 14)
    assert tiny.series("hydro", "full_productivity_mw_per_m3s", plant="ALTO")[:3] == approx([1.05, 1.03, 1.03])
    assert set(tiny.series("hydro", "empty_productivity_mw_per_m3s", plant="BAIXO")) == {None}


@pytest.mark.parametrize(("seasonal", "january"), [(0, 1000), (1, 800)])
def test_the_post_study_years_follow_the_decks_switches_and_have_their_own_load(imported, seasonal, january):
    files = edited("sistema.dat", months("POS", 210), months("pos", range(300, 420, 10)))
    result = imported(files | {"dger.dat": dger(post_years=2, seasonal_vmaxt=seasonal)})
    assert every_month(result, "hydro", "max_storage_hm3", plant="ALTO")[14::12] == [january] * 2
    assert every_month(result, "hydro", "min_outflow_m3s", plant="ALTO")[13:] == [20] + [30] * 24
    assert every_month(result, "demand", "mw", area="SUDESTE")[14:] == [1.3 * mw for mw in range(300, 420, 10)] * 2
    assert every_month(result, "hydro", "max_turbined_m3s", plant="NOVA")[10:] == [150] * 24


def test_dispatch_already_ordered_is_fixed_with_no_gas_network(tiny):
    for column, later in (("min_mw", 0), ("max_mw", 50)):
        assert tiny.series("thermal", column, plant="GNL MAR", block="block-1")[:3] == [40, 50, later]
        assert tiny.series("thermal", column, plant="GNL MAR", block="block-2")[:3] == [20, 50, later]


def test_keywords_in_lower_case_change_nothing(imported, limited):
    names = ("penalid.dat", "modif.dat", "ghmin.dat", "expt.dat", "vazpast.dat", "limites.csv", "indices.csv")
    files = DECK | {name: DECK[name].lower() for name in names}
    for name in ("confhd.dat", "conft.dat"):
        for status in ("EX", "EE", "NE", "NC"):
            files[name] = files[name].replace(f" {status} ", f" {status.lower()} ")
    assert_same_tables(imported(files), limited)


def test_a_fictitious_plant_is_known_by_what_it_is(imported, limited):
    assert_same_tables(imported(edited("confhd.dat", "FICT.ALTO", "FIC ALTO ", DECK)), limited)


@pytest.mark.parametrize("records", [5, 104, 319, 321, 640])
def test_the_register_may_have_any_number_of_records(imported, tiny, records):
    content = (tiny_deck()["hidr.dat"] + (b" " * 12 + bytes(780)) * 320)[: 792 * records]
    assert_same_tables(imported(tiny_deck() | {"hidr.dat": content}), tiny)


def assert_same_tables(result, expected):
    assert list(result.case.tables) == list(expected.case.tables)
    assert [name for name, table in expected.case.tables.items() if not table.equals(result.case.tables[name])] == []


def test_recent_flows_may_lack_an_unbuilt_plant_only(imported):
    """NOVA's station is 40 m³/s above ALTO's in the record, whose Octobers average 63.5. The last had 80."""
    lines = tiny_deck()["vazpast.dat"].splitlines(keepends=True)
    history = imported(tiny_deck() | {"vazpast.dat": "".join(lines[:-1])}).case.tables["inflow_history"]
    last = history.filter(pl.col("month") == pl.col("month").max())
    assert 103.5 * 100 / 93.5 - 0.01 <= last["inflow_m3s"].sum() <= 103.5 * 80 / 63.5 + 0.01
    with pytest.raises(InputError, match="no line for flow stations 2;"):
        imported(tiny_deck() | {"vazpast.dat": "".join(lines[:-2] + lines[-1:])})


def test_negative_figures_stay_numbers(limited):
    assert ",-1," in (limited.folder / "hydro.csv").read_text(encoding="utf-8")
    assert not any("'" in file.read_text(encoding="utf-8") for file in limited.folder.glob("*.csv"))


def test_a_whole_file_with_no_last_line_end_is_not_questioned(imported):
    names = ("patamar.dat", "expt.dat", "dsvagua.dat", "vazpast.dat", "ghmin.dat", "limites.csv")
    result = imported(DECK | {name: DECK[name].rstrip() for name in names if name != "expt.dat"})
    assert not [note for note in result.notes if "complete" in note.message]


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "words"),
    [
        ("agrint.dat", "  11   2", "  12   2", 3, "area 12"),
        ("agrint.dat", "80.", "8O.", 7, "block 1"),
        ("agrint.dat", "   7   5", "   8   5", 7, "group 8"),
        ("re.dat", "2025 0", "2025 4", 5, "the block is 4"),
        ("ghmin.dat", "12 2024", "13 2024", 2, "the month is 13"),
        ("ghmin.dat", "  1   5", "  l   5", 3, "not a number"),
        ("curva.dat", "  30.0", " 130.0", 10, "outside 0 to 100"),
        ("limites.csv", "0.5ger", "0.5*+ger", 2, "formula"),
        ("limites.csv", "2024/11;2025/01", "11/2024;2025/01", 4, "2025/08"),
        ("penalid.dat", "1500.00", "15OO.00", 5, "penalty"),
    ],
)
def test_a_wrong_figure_is_placed(imported, name, old, new, line, words):
    with pytest.raises(InputError) as caught:
        imported(edited(name, old, new, DECK))
    (problem,) = caught.value.problems
    assert (problem.file, problem.line) == (name, line)
    assert words in problem.message


@pytest.mark.parametrize("name", ["agrint.dat", "re.dat", "ghmin.dat", "curva.dat"])
def test_a_file_cut_before_its_closing_line_is_refused(imported, name):
    with pytest.raises(InputError, match=f"{name}.*cut short"):
        imported(DECK | {name: text(*DECK[name].splitlines()[:-1])})


@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("agrint.dat", "             80.     90.     TO THE SOUTH", "", 7),
        ("agrint.dat", "80.     90.", "        90.", 7),
        ("re.dat", "150.00", "      ", 5),
        ("ghmin.dat", "0  30.", "0", 2),
        ("curva.dat", " 001       1000.00", " 001", 4),
    ],
)
def test_a_line_with_a_blank_figure_is_named_and_left_out(imported, name, old, new, line):
    result = imported(edited(name, old, new, DECK))
    assert [(note.file, note.line) for note in result.notes if "has a blank" in note.message] == [(name, line)]
    if name == "agrint.dat":
        assert every_month(result, "limits", "max", limit="Interchange 7") == [60, 60] + [inf] * 24

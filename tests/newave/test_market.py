"""What an import writes for the reported figures alone."""

from types import SimpleNamespace

import pytest
from inewave.newave import Pmo

from hydrogas_pipeline.newave.files.horizon import Horizon, month_number
from hydrogas_pipeline.newave.market import price_limits_table
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.sql.database import empty_database, insert
from tests.support import shared


def test_the_published_limits_the_fuels_and_full_storage(tiny):
    assert tiny.series("price_limits", "floor", area="SUL") == [61.07] * 2 + [58.6] * 12
    assert tiny.series("price_limits", "cap", area="SUDESTE") == [716.8] * 2 + [751.73] * 12
    assert "PLD" not in tiny.noted("dger.dat")
    assert {"Carvao", "Gas", "GNL"} <= set(tiny.case.monthly("thermal")["fuel"])
    lakes = tiny.case.monthly("hydro").drop_nulls("full_storage_hm3")
    held = lakes.filter(lakes["max_storage_hm3"] < lakes["full_storage_hm3"], t=1)
    assert (held["max_storage_hm3"] / held["full_storage_hm3"]).to_list() == [pytest.approx(0.8)]  # VMAXT
    assert set(lakes["empty_storage_hm3"]) == {0}


@pytest.mark.parametrize(
    ("year", "rows", "assumed"),
    [
        (2025, [("", "58.6"), ("2026-01", "57.31")], ("2026", ["2027", "2028"])),
        (2018, [("", "39.68"), ("2021-01", "49.77")], ("2020", ["2018", "2019"])),
    ],
)
def test_years_with_no_known_limits_take_the_nearest_and_are_named(year, rows, assumed):
    notes = []
    deck = SimpleNamespace(
        horizon=Horizon(month_number(year, 8), 41),
        note_list=lambda _file, message, years, _effect: notes.append((message.split()[-2], list(years))),
    )
    assert [(row["since"], row["floor"]) for row in price_limits_table(deck).rows] == rows
    assert notes == [assumed]


def test_each_areas_stored_energy_is_newaves_own(official):
    """The sums of the equivalent reservoirs that pmo.dat prints for October 2023: MW-months now, and when full."""
    printed = Pmo.read(str(shared("decks", "pmo-2023-10", "newave-results", "pmo.dat"))).energia_armazenada_inicial
    areas = {"SUL": ("SUL", "IGUACU"), "NORDESTE": ("NORDESTE",), "NORTE": ("NORTE", "BMONTE", "MAN-AP")}
    areas["SUDESTE"] = "SUDESTE", "MADEIRA", "TPIRES", "PARANA", "PRNPANEMA"
    case = official("pmo-2023-10").case.changed(["months=1"])
    with empty_database() as con:
        for table in ("hydro_energy_by_area", "monthly_hydro"):
            insert(con, table, InMemory(case, Runtime()).rows("monthly_inputs", table).collect(), "a", case.months[0])
        insert(con, "input_hydro", case.tables["hydro"], "a", case.months[0])
        sums = con.sql(
            "SELECT u.area, sum(least(initial_storage_hm3, full_hm3) * mwh_per_hm3), sum(full_hm3 * mwh_per_hm3) "
            "FROM useful_storage AS u JOIN monthly_hydro USING (month, plant) GROUP BY ALL"
        ).fetchall()
    assert len(sums) == 4
    for area, now_mwh, full_mwh in sums:
        its = printed[printed["nome_ree"].isin(areas[area])]
        full_mw_month = (100 * its["valor_MWmes"] / its["valor_percentual"]).sum()
        assert full_mwh / 730.5 == pytest.approx(full_mw_month, rel=0.01), area
        # NEWAVE counts a drawn-down lake at its lower head, which matters most at Tucuruí. Ours is fixed.
        higher_by = now_mwh / full_mwh - its["valor_MWmes"].sum() / full_mw_month
        assert -0.005 < higher_by < (0.035 if area == "NORTE" else 0.015), area

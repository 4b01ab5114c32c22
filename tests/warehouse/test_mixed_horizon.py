"""Queries by plant keep their rows in the months of equivalent reservoirs."""

import pytest

import hydrogas_pipeline
from tests.sql.every_feature import GAS, MARKET, POWER, write_case
from tests.warehouse.tiny import run_quickly

EVERY_DAM = "owner,plant | Dams,Up | Dams,New | Dams,Low"


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    """Of the plant-by-plant study `apart` and the mixed one `joined`, in one warehouse."""
    case = write_case(tmp_path_factory.mktemp("case"), POWER | GAS | MARKET | {"portfolio": EVERY_DAM})
    warehouse = tmp_path_factory.mktemp("warehouse")
    for study, months in (("apart", 0), ("joined", 1)):
        settings = {"horizon.plant_months": months, "training.replicas": 0, "training.max_iterations": 3}
        run_quickly(case, warehouse=warehouse, study=study, settings=settings)
    return lambda sql: hydrogas_pipeline.query(sql, warehouse=warehouse).rows()


@pytest.mark.parametrize(
    "view", ["hydro_dispatch", "stored_energy", "stored_energy_fan", "stored_share_fan", "water_violations"]
)
def test_both_studies_have_the_same_number_of_rows(rows, view):
    (apart,), (joined,) = rows(f"SELECT count(*) FROM history.{view} GROUP BY study")
    assert apart == joined > 0


def test_the_shares_are_flagged_and_add_up_to_their_areas_output(rows):
    assert rows("SELECT study, min(month)::TEXT FROM history.hydro_dispatch WHERE is_share GROUP BY ALL") == [
        ("joined", "2030-12-01")
    ]
    ((by_plant, by_area),) = rows(
        "SELECT (SELECT sum(generation_mw * hours) FROM hydro_dispatch JOIN calendar USING (run_id, month)"
        " WHERE hydro_dispatch.study = 'joined'),"
        " (SELECT sum(hydro_mw * hours) FROM area_dispatch WHERE study = 'joined')"
    )
    assert by_plant == pytest.approx(by_area)


def test_the_owner_of_every_dam_earns_the_areas_hydro_output_at_their_prices(rows):
    ((margin, earned),) = rows(
        "SELECT (SELECT sum(margin) FROM portfolio_margin WHERE study = 'joined' AND owner = 'Dams'),"
        " (SELECT sum(hydro_mw * hours * price) FROM area_dispatch AS a"
        " JOIN spot_prices USING (run_id, operation, scenario, month, area) WHERE a.study = 'joined')"
    )
    assert margin == pytest.approx(earned) and margin > 0


def test_every_check_passes_and_the_run_says_which_model_it_is(rows):
    assert rows("SELECT DISTINCT passed FROM history.checks") == [(True,)]
    assert rows("SELECT study FROM runs WHERE training LIKE '%equivalent reservoirs after month 1'") == [("joined",)]

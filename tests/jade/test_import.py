"""The import of a made-up input, against figures worked out by hand."""

import random

import numpy as np
import polars as pl
import pytest

from hydrogas_pipeline.assets.sources import read_request
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.cli.app import execute
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.jade import import_jade
from hydrogas_pipeline.jade.inflows import adjusted
from tests.jade.tiny_input import RUN, TABLES, write_input
from tests.support import write_files
from tests.support.studies import Study
from tests.warehouse.tiny import publish, rows


def imported(folder, run=RUN, gas=None, **tables):
    notes = import_jade(write_input(folder / "input", run, **tables), folder / "case", gas=gas)
    return load_case(folder / "case"), "\n".join(map(str, notes))


def by_hand(first_m3s):
    """All the water but the fish's is turbined, and gas at 4 + 8 x (10 + 0.05 x 40) = 100 makes the rest of 100 MW.

    The line's first 10 MW take 10.1 and deliver 9.9, and each further one takes 1.05 and delivers 0.95. The lake ends
    at its minimum, 1 GWh under the last step.
    """
    delivered_mw = [9.9 + (2 * (m3s + 5 - 4) - 10.1) * 0.95 / 1.05 for m3s in (first_m3s, 20)]
    return 100 * np.dot([192, 169], 100 - np.array(delivered_mw)) + 1000 * 20


def test_the_command_writes_a_case_that_costs_what_it_should(tmp_path):
    source, out = write_input(tmp_path / "input"), tmp_path / "case"
    assert execute(["import-jade", str(source), str(out), "--first-week", "drawn"]) == 0
    case = load_case(out)
    assert (case.settings.name, case.settings.start, case.hours.tolist()) == ("Tiny", "2031-12-24", [192, 169])
    Study(case).assert_reaches("unconstrained", by_hand(20))


def test_run_takes_the_folder_as_it_is_with_its_first_week_known(tmp_path):
    run = publish(tmp_path / "warehouse", write_input(tmp_path / "input"))
    assert not run.failed_checks
    assert rows(tmp_path / "warehouse", "SELECT lower_bound FROM policies") == [(pytest.approx(by_hand(30)),)]
    assert ("deck/inflows.csv",) in rows(tmp_path / "warehouse", "SELECT file FROM input_files")


def test_the_adjustment_widens_a_week_by_what_follows_it():
    """Two years of two weeks. Sums of two are 3, 5, 7 and 5, about means of 5, so the first weeks move by 2 / √2."""
    flows = adjusted(np.array([[1.0], [2], [3], [4]]), np.array([0, 1, 0, 1]), 2)
    assert flows.ravel() == pytest.approx([2 - 2**0.5, 3, 2 + 2**0.5, 3])


def test_a_scenarios_files_replace_their_namesakes_and_what_is_left_out_is_said(tmp_path):
    source = tmp_path / "input"
    (write_input(source / "data_files") / "run.csv").unlink()
    files = {
        "Winter.csv": RUN + "Scenario,full\nSteady state,0.9\nSimulation start year,2030\nSimulation end year,2031\n",
        "data_files/full/reservoirs.csv": "RESERVOIR,INI_STATE\nLake,42\n",
        "data_files/fuel_storages.csv": "FUELSTORAGE\n",
    }
    (source / "data_files" / "full").mkdir()
    request = read_request(write_files(source, files) / "Winter.csv")
    assert request.case.tables["hydro"]["initial_storage_hm3"][0] == 52
    assert request.case.tables["inflow_traces"].filter(plant="Lake").select("trace", "inflow_m3s").rows() == [
        *(("2030", 20), ("2030", 30))
    ]
    assert [("endless horizon" in note, "fuel budgets" in note) for note in request.notes[:2]] == [(0, 1), (1, 0)]
    assert len(request.notes) == 3 and "get no trace: 2031" in request.notes[2]
    with pytest.raises(InputError, match="has no run file 'run'"):
        read_request(source)


def test_the_newer_forms_win(tmp_path):
    case, notes = imported(
        tmp_path,
        generator_outages="YEAR,WEEK,BLOCK,STATION,MW | 2030-2032,all;!52,night,Cycle,50",
        fixed_generation="STATION,NODE,YEAR,WEEK,BLOCK,MW | Wind,North,2031,all,all,7",
        demand_response="SECTOR,NAME,NODE,YEAR,WEEK,BLOCK,MODE,TYPE,BOUND,PRICE"
        " | homes,all,all,all,all,all,power,proportional,1,5000 | smelter,line,North,all,1,day,power,absolute,30,400"
        " | mill,week,North,all,all,all,energy,absolute,3,200",
    )
    capacity = dict(case.monthly("thermal").group_by("plant", maintain_order=True).agg("max_mw").iter_rows())
    assert (capacity["Cycle"], capacity["smelter line North, line 3"]) == ([200, 200, 200, 150], [0, 0, 30, 0])
    assert case.monthly("fixed_generation")["mw"].to_list() == [7, 7, 0, 0]
    assert set(case.monthly("deficit")["cost_per_mwh"]) == {5000}
    assert "sectors that shed by energy are left out: MILL" in notes


def test_parallel_stations_and_an_overfull_lake_keep_jades_meaning(tmp_path):
    case, _ = imported(
        tmp_path,
        hydro_stations=TABLES["hydro_stations"].replace("FLOW", "FLOW,OM_COST") + " | Side,Canal,SEA,South,5,1,na,3",
        reservoirs=f"RESERVOIR,INI_STATE | Lake,{50 + 192 * 0.0036}",
    )
    assert case.tables["hydro"].filter(plant="Lake")["terminal_mwh_per_hm3"][0] == pytest.approx(3 / 0.0036)
    assert case.tables["inflow_openings"]["inflow_m3s"][0] == pytest.approx(31)
    assert case.tables["limit_terms"]["name"].to_list() == ["Side intake"]


def test_the_bundled_network_feeds_stations_by_name_at_its_contract_price(tmp_path):
    stations = TABLES["thermal_stations"].replace("Cycle", "HUNTLY_E3P") + " | Other,North,gas,9,9,0,0,0,0,0"
    case, notes = imported(tmp_path, gas="new-zealand-gas-2024", thermal_stations=stations)
    assert case.tables["gas_plants"].select("plant", pl.col("m3_per_mwh") * 0.03964).rows() == [
        ("HUNTLY_E3P", pytest.approx(8))
    ]
    assert case.tables["thermal"]["cost_per_mwh"][0] == pytest.approx(4 + 8 * (9.03 + 2))
    assert "unlimited fuel: Other" in notes
    assert "nowhere else in the input, and are ignored: CYCLE" in notes


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("demand", "North,2032,1,110", "North,2032,1,lots", "demand.csv, line 4, column Day: 'lots' is not a number"),
        ("demand", "North,2032,1", "North,2032,2", "demand.csv: has no row of North for week 1 of 2032"),
        ("thermal_stations", "North,gas", "Nort,gas", "line 2, column NODE: 'Nort' is not a node.*'North'"),
        ("thermal_stations", "gas,8", "oil,8", "line 2, column FUEL: 'oil' is not a fuel"),
        ("hydro_arcs", ",", ";", "hydro_arcs.csv, line 1: has semicolons or tabs"),
        ("hydro_arcs", "Lake,Canal", "Lake,Canel", "hydro_arcs.csv, line 2: no arc or station leaves 'Canel'"),
        ("hydro_stations", "Canal,SEA", "Canal,Lake", "water flows in a loop"),
        ("terminal_water_value", "1,20", "1,20 | 2,30", "terminal_water_value.csv, line 3: stored energy must rise"),
        ("reservoir_limits", "52,50,-10", "52,50,10", "line 2, column Lake MIN_1_LEVEL: must be at most 0"),
        ("inflows", "2031,52,30,5", "2031,51,30,5", "repeats the week of line"),
        ("inflows", " | 2031,52,30,5", "", "has no week 52 of 2031.*--first-week drawn"),
        ("fixed_stations", "all,all", "all,51-2", "line 2, column WEEK: the range '51-2' runs backwards.*51-52;1-2"),
        ("fixed_stations", "all,all", "2032-2031,all", "column YEAR: the range '2032-2031' runs backwards"),
        ("fixed_stations", "all,all", "all,!3", "'!3' names nothing"),
        ("thermal_stations", "OMCOST", "OM_COST", "line 1, column OM_COST: is not a column.*'OMCOST'"),
        ("thermal_stations", "END_YEAR", "ENDYEAR", "did you mean 'END_YEAR'"),
        ("thermal_stations", "2040,1,0,0", "2040,1,2030,1", "line 3, column END_YEAR: the station ends before"),
        ("hydro_arcs", "MIN_FLOW", "MINFLOW", "did you mean 'MIN_FLOW'"),
        ("hydro_stations", "SPILLWAY_MAX_FLOW", "SPILLWAY_MAX", "did you mean 'SPILLWAY_MAX_FLOW'"),
        ("reservoir_limits", "MIN_1_LEVEL", "MIN1_LEVEL", "did you mean 'LAKE MIN_1_LEVEL'"),
        ("station_outages", "Cycle,Falls", "Cycle,CYCLE", "line 1: 'CYCLE' is given twice"),
        ("lost_load", "N,all,high", "N,all,low", "line 3: overlaps line 2"),
        ("lost_load", "NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST | ", "", "header should start with NODE"),
        ("reservoirs", TABLES["reservoirs"], "", "reservoirs.csv: is missing"),
    ],
)
def test_a_fault_is_named_with_its_place_and_nothing_is_written(tmp_path, table, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, **{table: TABLES[table].replace(old, new)})
    assert not (tmp_path / "case").exists()


RESPONSE = "SECTOR,NAME,NODE,YEAR,WEEK,BLOCK,MODE,TYPE,BOUND,PRICE | homes,a,all,all,all,all,power,proportional,1,5000"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"generator_outages": "YEAR,WEEK,BLOCK,STATION,MW | 2031,50-52,all,Cycle,9 | all,52,day,CYCLE,9"},
            "generator_outages.csv, line 3: overlaps line 2: an outage of CYCLE",
        ),
        ({"demand_response": RESPONSE + " | homes,A,North,all,1,day,power,absolute,3,200"}, "overlaps line 2"),
        ({"demand_response": RESPONSE.replace("power", "enrgy")}, "'enrgy' is not a mode; did you mean 'energy'"),
        ({"run": RUN.replace("penalty, 500", "penalty, 1,500")}, "line 9: 'LB flow penalty' has more than one value"),
        ({"run": RUN + "Loss model, non"}, "'non' is not a loss model"),
    ],
)
def test_what_jade_refuses_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, **changes)


def test_what_is_not_read_or_is_added_up_is_named(tmp_path):
    case, notes = imported(
        tmp_path,
        RUN + "Stedy state, 0.9\n",
        generator_outage="YEAR,WEEK,BLOCK,STATION,MW",
        thermal_stations=TABLES["thermal_stations"].replace("OMCOST", "O&M"),
        fixed_stations=TABLES["fixed_stations"] + " | Wind,North,2032,1,5,5",
        inflows=TABLES["inflows"].replace("2030,7,20", "2030,7,-999"),
    )
    assert case.monthly("fixed_generation")["mw"].to_list() == [10, 10, 15, 15]
    for words in (
        "mean 'steady state'",
        "mean 'generator_outages.csv'",
        "ignored: O&M",
        "rows of Wind",
        "in lines: 10",
    ):
        assert words in notes


def test_a_historical_run_with_no_years_of_its_own_replays_the_sample(tmp_path):
    run = RUN.replace("end year, 2030", "end year, 2031") + 'Simulation type, "Historical"\n'
    case, notes = imported(tmp_path, run)
    assert case.tables["inflow_traces"].filter(plant="Lake")["inflow_m3s"].to_list() == [20, 30]
    assert "get no trace: 2031" in notes


def test_a_damaged_input_is_imported_or_refused_and_never_crashes(tmp_path):
    rng, refused = random.Random(0), 0
    for trial in range(40):
        table = rng.choice(list(TABLES))
        lines = [line.split(",") for line in TABLES[table].split(" | ")]
        cells = rng.choice(lines[:5])
        cells[rng.randrange(len(cells))] = rng.choice(["", "0", "-1", "na", "nan", "1e400", "x", '"', "1,2", "SEA"])
        text = " | ".join(map(",".join, lines[: rng.choice([1, 200, 200, 200])]))
        try:
            imported(tmp_path / str(trial), **{table: text})
        except InputError:
            refused += 1
    assert 15 < refused < 40

"""Joining a gas network to a deck, and the bundled network."""

import csv
import shutil
from collections import defaultdict
from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.optimize import linprog

from hydrogas_pipeline.bundled import DATA_DIR
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.importing.networks import read_network
from hydrogas_pipeline.newave import import_deck
from hydrogas_pipeline.newave.blocks import read_blocks
from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.files.source import open_source
from hydrogas_pipeline.newave.gas.network import GAS_PLANTS, match_plants
from hydrogas_pipeline.newave.system import System
from hydrogas_pipeline.newave.thermal import read_thermal
from hydrogas_pipeline.time_steps import MONTH
from tests.newave.tiny_deck import TINY_NETWORK, edited, text, tiny_deck, write
from tests.support import shared

BRAZIL = DATA_DIR / "brazil-gas"


def test_plants_are_matched_by_code_and_not_by_name(tiny_with_gas):
    rows = tiny_with_gas.case.tables["gas_plants"].select("plant", "node", "m3_per_mwh").rows()
    assert rows == [("GAS RIO", "Port", 250), ("GNL MAR", "Port", 200)]
    assert "77 GONE" in tiny_with_gas.noted("conft.dat")


def test_a_plant_dispatched_ahead_has_its_lead_and_draws_through_its_terminal(tiny_with_gas, tiny):
    for result in (tiny_with_gas, tiny):
        assert result.series("thermal", "lead_months", plant="GNL MAR", block=result.case.blocks[0]) == [2] * 14
    assert tiny_with_gas.case.tables["gas_plants"]["lng_terminal"].to_list() == [None, "Terminal"]
    assert tiny_with_gas.series("gas_supply", "max_mcmd", supply="Terminal") == [1] * 14


def test_gas_fired_plants_that_the_network_lacks_are_listed(imported):
    result = imported(tiny_deck(), edited("gas_plants.csv", "3,GNL MAR,Port,200,Terminal\n", "", TINY_NETWORK))
    assert "lacks have unlimited fuel: 3 GNL MAR" in result.noted("conft.dat")


@pytest.mark.parametrize(("label", "is_reused"), [("NEW GAS", True), ("Carvão 1", False), ("", False)])
def test_a_code_is_another_plant_when_name_and_fuel_both_differ(imported, label, is_reused):
    """The deck's code 1 is CARVAO, which burns coal."""
    result = imported(tiny_deck(), edited("gas_plants.csv", "77,GONE", f"1,{label}", TINY_NETWORK))
    assert ("CARVAO" not in result.case.tables["gas_plants"]["plant"]) == is_reused
    assert ("left off it: 1 CARVAO (Carvao) is not NEW GAS" in result.noted("conft.dat")) == is_reused


def test_a_network_saved_by_a_brazilian_excel_with_dated_rows(imported):
    network = {name: content for name, content in TINY_NETWORK.items() if name != "gas_plants.csv"}
    network["Gas_Plants.CSV"] = text(
        "NEWAVE_CODE;since;node;m3_per_mwh;alt_fuel_cost_per_mwh", "2;;port;250,5;", "2;jan/25;;;1.500,00"
    )
    result = imported(tiny_deck(), network)
    assert result.series("gas_plants", "m3_per_mwh") == [250.5] * 14
    assert result.series("gas_plants", "alt_fuel_cost_per_mwh") == [None] * 2 + [1500] * 12


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("gas_plants.csv", "newave_code", "number", "newave_code"),
        ("gas_plants.csv", "77,", "2,", "line 4, column newave_code: duplicate of line 2"),
        ("gas_plants.csv", "250", "lots", "gas_plants.csv, line 2, column m3_per_mwh"),
        ("gas_plants.csv", "250", "", "line 2: a plant's first row needs its m3_per_mwh"),
        ("gas_plants.csv", "NAME,Port", "NAME,Porto", "line 2, column node: 'Porto'"),
        ("gas_plants.csv", "Terminal", "Pier", "'Pier'"),
        ("gas_plants.csv", "2,OLD NAME,Port,250,\n3,", "9,", "has no plant of the deck"),
        ("gas_supply.csv", "lng,1", "lng,-1", "gas_supply.csv, line 2"),
    ],
)
def test_a_faulty_network_is_refused(imported, file, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(tiny_deck(), edited(file, old, new, TINY_NETWORK))


def test_a_missing_network_or_table_is_named(tmp_path):
    deck = write(tmp_path / "deck", tiny_deck())
    with pytest.raises(InputError, match=r"bundled gas network \(brazil-gas, brazil-gas-2024, new-zealand-gas-2024\)"):
        import_deck(deck, tmp_path / "out", "brazil-gas-1999")
    with pytest.raises(InputError, match=r"gas_nodes\.csv: is missing"):
        import_deck(deck, tmp_path / "out", str(deck))
    assert not (tmp_path / "out").exists()


@pytest.fixture(scope="module")
def brazil(tiny, tmp_path_factory):
    """The bundled network from 2018 to 2030."""
    folder = shutil.copytree(tiny.folder, tmp_path_factory.mktemp("brazil") / "case")
    for table in BRAZIL.glob("*.csv"):
        shutil.copy(table, folder)
    write(folder, {"gas_plants.csv": text("plant,node,m3_per_mwh", "GAS RIO,Catu,200")})
    return load_case(folder, ["start=2018-01", "months=156", "buffer_months=0"])


def most_fuelled_mw(case, month, available_mw, without=""):
    """A flow problem of the test's own: plants by code, after all non-power demand. None if that cannot be met."""
    t, nodes = case.months.index(month), case.tables["gas_nodes"]["node"].to_numpy()[:, None]
    supply, pipes, demand = (case.monthly(name).filter(t=t) for name in ("gas_supply", "pipelines", "gas_demand"))
    supply = supply.filter(pl.col("supply") != without)
    plants = pl.read_csv(BRAZIL / "gas_plants.csv").drop_nulls("node")

    def at(column):
        return (nodes == column.to_numpy()) * 1.0

    burn = at(plants["node"]) * plants["m3_per_mwh"].to_numpy() * 24 / 1e6
    balance = np.hstack([at(supply["node"]), at(pipes["to_node"]) - at(pipes["from_node"]), -burn])
    limits = [*supply["max_mcmd"], *pipes["max_mcmd"], *(available_mw.get(code, 0) for code in plants["newave_code"])]
    needed = at(demand["node"]) @ demand["mcmd"].to_numpy()
    assert needed.sum() > 45
    gain = np.arange(len(limits)) >= len(supply) + len(pipes)
    result = linprog(-1.0 * gain, A_eq=balance, b_eq=needed, bounds=[(0, most) for most in limits])
    return -result.fun if result.success else None


def test_brazil_meets_non_power_demand_when_no_plant_runs(brazil):
    for month in brazil.months[::3]:
        assert most_fuelled_mw(brazil, month, {}) == 0, month


@pytest.mark.parametrize(
    ("deck_name", "recorded_mw"),
    [
        ("pmo-2021-01", {date(2021, 10, 1): 10_175}),
        ("pmo-2024-08", {date(2024, 8, 1): 4_341, date(2024, 10, 1): 6_960}),
        ("pmo-2025-08", {date(2025, 11, 1): 7_374}),
    ],
)
def test_brazil_can_fuel_the_recorded_output_and_knows_every_gas_plant(brazil, deck_name, recorded_mw):
    with open_source(shared("decks", deck_name)) as source:
        deck = Deck(source)
        blocks = read_blocks(deck)
        thermal = read_thermal(deck, System(deck, blocks).areas, blocks)
        match_plants(deck, read_network("brazil-gas-2024", GAS_PLANTS, MONTH), thermal)
    assert not [note for note in deck.notes if "unlimited fuel" in note.message or "other plants" in note.message]
    labels = [deck.horizon.label(t) for t in range(deck.horizon.months)]
    for month, mw in recorded_mw.items():
        available_mw = {code: plant.max_mw[labels.index(f"{month:%Y-%m}")] for code, plant in thermal.items()}
        assert most_fuelled_mw(brazil, month, available_mw) >= mw


def test_cearas_plants_have_no_gas_without_the_pecem_vessel(brazil):
    available_mw = {42: 327, 58: 223}
    assert most_fuelled_mw(brazil, date(2021, 2, 1), available_mw) == approx(550)
    assert most_fuelled_mw(brazil, date(2021, 2, 1), available_mw, without="Pecém LNG") == approx(0, abs=1e-6)
    assert most_fuelled_mw(brazil, date(2021, 9, 1), available_mw) == approx(0, abs=1e-6)


def test_no_consumer_is_stranded_when_bolivia_stops(brazil):
    assert most_fuelled_mw(brazil, date(2026, 1, 1), {68: 350}, without="Bolivia") == approx(350)
    for month in brazil.months[brazil.months.index(date(2024, 7, 1)) :: 3]:  # once the South has its terminal
        assert most_fuelled_mw(brazil, month, {}, without="Bolivia") == 0, month


def test_the_released_name_is_the_same_network():
    assert (
        read_network("brazil-gas-2024", GAS_PLANTS, MONTH).files == read_network("brazil-gas", GAS_PLANTS, MONTH).files
    )


def test_the_plants_of_other_years_decks_get_their_gas(brazil):
    available_mw = {436: 1, 437: 331, 421: 1, 422: 331, 446: 27, 447: 148, 228: 5, 415: 240, 451: 75}
    assert most_fuelled_mw(brazil, date(2026, 1, 1), available_mw) == approx(sum(available_mw.values()))


@pytest.mark.parametrize("table", ["gas_supply", "pipelines"])
def test_the_readme_gives_each_capacity_with_its_basis(table):
    rows = [line.split("|")[1:-1] for line in (BRAZIL / "README.md").read_text(encoding="utf-8").splitlines()]
    rows = [[cell.strip() for cell in row] for row in rows if len(row) == 4]
    written = defaultdict(list)
    for name, *cells in list(csv.reader((BRAZIL / f"{table}.csv").read_text(encoding="utf-8").splitlines()))[1:]:
        written[name].append(cells[-2])
    for name, capacities in written.items():
        its = [row for row in rows if name in row[0].split("; ")]
        assert ", ".join(row[1] for row in its) == ", ".join(capacities), name
        assert all(row[3].startswith(("sourced", "estimated")) for row in its), name


def test_a_terminal_has_only_the_networks_rows_so_that_a_planners_own_row_holds(imported):
    deck = edited("expt.dat", "   2 FCMAX", "   3 FCMAX")
    supply = "supply,since,node,min_mcmd,max_mcmd\nTerminal,2025-06,,,0.5\nTerminal,,Port,0.4,1\n"
    rows = imported(deck, TINY_NETWORK | {"gas_supply.csv": supply}).case.tables["gas_supply"].filter(supply="Terminal")
    assert rows.select("min_mcmd", "max_mcmd").rows() == [(None, 0.5), (0.4, 1)]

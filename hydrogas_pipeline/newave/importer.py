"""From a deck to a case folder, which appears whole and valid or not at all."""

from collections.abc import Mapping
from pathlib import Path

from hydrogas_pipeline.case.writing.files import checked, staged
from hydrogas_pipeline.errors import Problem
from hydrogas_pipeline.importing.networks import read_network
from hydrogas_pipeline.importing.notes import NOTES_FILE, Effect, in_order, notes_text
from hydrogas_pipeline.newave.blocks import Blocks, blocks_table, read_blocks
from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.files.hidr import read_records
from hydrogas_pipeline.newave.files.source import open_source
from hydrogas_pipeline.newave.gas.network import GAS_PLANTS, match_plants
from hydrogas_pipeline.newave.joint.electrical import special_limits
from hydrogas_pipeline.newave.joint.grid_limits import least_outputs, line_groups, plant_groups
from hydrogas_pipeline.newave.joint.limits import limit_tables
from hydrogas_pipeline.newave.joint.penalties import Penalties, at_mean_productivity, with_water_costs
from hydrogas_pipeline.newave.joint.water_limits import security_curves, turbine_limits
from hydrogas_pipeline.newave.leftovers import note_leftovers
from hydrogas_pipeline.newave.market import add_useful_storage, price_limits_table
from hydrogas_pipeline.newave.results.codes import write_codes
from hydrogas_pipeline.newave.settings import case_toml
from hydrogas_pipeline.newave.system import System
from hydrogas_pipeline.newave.tables import Table
from hydrogas_pipeline.newave.thermal import ThermalPlant, read_thermal, thermal_table
from hydrogas_pipeline.newave.water.cascade import read_sites
from hydrogas_pipeline.newave.water.flows import history_table, read_record
from hydrogas_pipeline.newave.water.head import with_head
from hydrogas_pipeline.newave.water.hydro import hydro_tables, read_hydro
from hydrogas_pipeline.newave.water.register import read_dams
from hydrogas_pipeline.newave.water.requirements import note_shortfalls
from hydrogas_pipeline.newave.water.unregulated import settle_unregulated
from hydrogas_pipeline.time_steps import MONTH

_NOT_VALID = Problem("import-newave", "the deck and gas network give a case that is not valid, so none is written")


def write_deck_as_case(path: Path, out: Path, gas: str | None) -> list[Problem]:
    network = None if gas is None else read_network(gas, GAS_PLANTS, MONTH)
    with open_source(path) as source, staged(out) as folder:
        folder.mkdir()
        deck = Deck(source)
        blocks = read_blocks(deck)
        thermal = _write_power_system(deck, blocks, folder, with_gas=network is not None)
        message = "dispatch ahead is ordered at one level for all blocks, where NEWAVE orders each block, for"
        ahead = (plant.name for plant in thermal.values() if plant.ordered_mw)
        deck.note_list("adterm", message, ahead, Effect.APPROXIMATE)
        if network is not None:
            for name, content in network.files.items():
                (folder / name).write_bytes(content)
            _write(folder, {"gas_plants": match_plants(deck, network, thermal)})
        checked(folder, _NOT_VALID)
        note_leftovers(deck)
        notes = in_order(deck.notes)
        _write_text(folder / NOTES_FILE, notes_text(f"Deck: {deck.option('nome_caso') or 'untitled'}", notes))
    return notes


def _write_power_system(deck: Deck, blocks: Blocks, folder: Path, *, with_gas: bool) -> dict[int, ThermalPlant]:
    system = System(deck, blocks)
    tables = {"blocks": blocks_table(deck, blocks), **system.tables()}
    thermal = read_thermal(deck, system.areas, blocks)
    records = read_records(deck)
    sites = read_sites(deck, records, system.areas)
    dams = read_dams(deck, records, sites)
    hydro = read_hydro(deck, sites, dams)
    hydro, record = settle_unregulated(deck, hydro, read_record(deck, hydro))
    penalties = Penalties(deck, system.highest_deficit_cost, at_mean_productivity(hydro, sites))
    hydro, violation_cost = with_water_costs(deck, with_head(deck, dams, hydro, record), penalties)
    note_shortfalls(deck, hydro, record)
    limits = [
        *security_curves(deck, sites, dams, hydro, penalties),
        *line_groups(deck, system, penalties),
        *system.least_interchanges(penalties.of_limit("INTMIN")),
        *plant_groups(deck, system, hydro, penalties),
        *special_limits(deck, system, hydro, thermal, penalties),
        *least_outputs(deck, system, hydro, penalties),
        *turbine_limits(deck, dams, hydro, penalties),
    ]
    tables |= hydro_tables(deck.horizon, hydro) | limit_tables(deck.horizon, blocks.names, limits)
    tables |= {"thermal": thermal_table(deck, thermal, blocks), "inflow_history": history_table(record, hydro)}
    tables["price_limits"] = price_limits_table(deck)
    add_useful_storage(tables["hydro"], hydro, sites, dams)
    _write(folder, tables)
    write_codes(folder, system.areas, {plant.name: plant.cost_class for plant in thermal.values()})
    _write_text(folder / "case.toml", case_toml(deck, sites, violation_cost, with_gas=with_gas))
    return thermal


def _write(folder: Path, tables: Mapping[str, Table]) -> None:
    for name, table in tables.items():
        if table.rows:
            table.write(folder / f"{name}.csv")


def _write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")

"""From a deck to a case folder, which appears whole and valid or not at all."""

import textwrap
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.case.writing import staged
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.newave.blocks import blocks_table, read_blocks
from hydrogas_pipeline.newave.cascade import read_sites
from hydrogas_pipeline.newave.deck import Deck
from hydrogas_pipeline.newave.flows import history_table, read_record
from hydrogas_pipeline.newave.gas import Network, match_plants, read_network
from hydrogas_pipeline.newave.hydro import hydro_tables, read_hydro
from hydrogas_pipeline.newave.leftovers import note_leftovers
from hydrogas_pipeline.newave.lng import order_ahead
from hydrogas_pipeline.newave.penalties import water_penalties
from hydrogas_pipeline.newave.requirements import note_shortfalls
from hydrogas_pipeline.newave.settings import case_toml
from hydrogas_pipeline.newave.source import open_source
from hydrogas_pipeline.newave.system import System
from hydrogas_pipeline.newave.tables import Table
from hydrogas_pipeline.newave.thermal import ThermalPlant, read_thermal, thermal_table
from hydrogas_pipeline.newave.unregulated import settle_unregulated

NOTES_FILE = "import-notes.md"


def write_deck_as_case(path: Path, out: Path, gas: str | None) -> list[Problem]:
    network = None if gas is None else read_network(gas)
    with open_source(path) as source, staged(out) as folder:
        folder.mkdir()
        deck = Deck(source)
        thermal = _write_power_system(deck, folder)
        if network is None:
            ahead = (plant.name for plant in thermal.values() if plant.ordered_mw)
            deck.note_list(
                "adterm", "with no gas network there is no lead time, and no dispatch is ordered ahead, for", ahead
            )
        else:
            _write_gas_network(deck, network, thermal, folder)
        _checked(folder)
        note_leftovers(deck)
        notes = sorted(dict.fromkeys(deck.notes), key=lambda note: note.file.lower())
        _write_text(folder / NOTES_FILE, _notes_text(deck, notes))
    return notes


def _write_power_system(deck: Deck, folder: Path) -> dict[int, ThermalPlant]:
    blocks = read_blocks(deck)
    system = System(deck, blocks)
    tables = {"blocks": blocks_table(deck, blocks), **system.tables()}
    thermal = read_thermal(deck, system.areas, blocks)
    hydro = read_hydro(deck, read_sites(deck, system.areas))
    hydro, record = settle_unregulated(deck, hydro, read_record(deck, hydro))
    note_shortfalls(deck, hydro, record)
    violation_cost, withdrawal_costs = water_penalties(deck, hydro, record, system.highest_deficit_cost)
    tables |= hydro_tables(deck.horizon, hydro, withdrawal_costs)
    _write(folder, tables | {"thermal": thermal_table(deck, thermal), "inflow_history": history_table(record, hydro)})
    _write_text(folder / "case.toml", case_toml(deck, NOTES_FILE, violation_cost))
    return thermal


def _write_gas_network(deck: Deck, network: Network, thermal: dict[int, ThermalPlant], folder: Path) -> None:
    for name, content in network.files.items():
        (folder / name).write_bytes(content)
    table, burners = match_plants(deck, network, thermal)
    _write(folder, {"gas_plants": table})
    if ahead := [burner for burner in burners if burner.plant.ordered_mw]:
        _write(folder, order_ahead(deck, _checked(folder), ahead))


def _write(folder: Path, tables: Mapping[str, Table]) -> None:
    for name, table in tables.items():
        if table.rows:
            table.write(folder / f"{name}.csv")


def _write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")


def _checked(folder: Path) -> Case:
    try:
        return load_case(folder)
    except InputError as error:
        heading = Problem("import-newave", "the deck and gas network give a case that is not valid, so none is written")
        raise InputError([heading, *error.problems]) from error


def _notes_text(deck: Deck, notes: list[Problem]) -> str:
    lines = ["# What the import left out or approximated", "", f"Deck: {deck.option('nome_caso') or 'untitled'}"]
    for file, its_notes in groupby(notes, key=lambda note: note.file):
        lines += ["", f"## {file}", ""]
        for note in its_notes:
            lines += textwrap.wrap(
                note.message, 118, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )
    return "\n".join(lines) + "\n"

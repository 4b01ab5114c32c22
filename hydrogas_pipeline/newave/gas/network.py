"""A gas network for a deck: a case's gas tables, with `gas_plants.csv` naming plants by their NEWAVE code."""

import re
import unicodedata
from dataclasses import replace

import polars as pl

from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.reading.drafts import LINE
from hydrogas_pipeline.case.schema.registry import Column
from hydrogas_pipeline.importing.networks import Network
from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.tables import Table, table_of
from hydrogas_pipeline.newave.thermal import ThermalPlant

GAS_PLANTS = replace(
    TABLES["gas_plants"],
    fields=(
        Column("newave_code", "The plant's code in conft.dat", "whole", key=True),
        Column("plant", "A label, which tells a reused code; the case takes the deck's name", "name", optional=True),
        *TABLES["gas_plants"].fields[1:],
    ),
)
_GAS_FUELS = ("gas", "gnl")


def match_plants(deck: Deck, network: Network, thermal: dict[int, ThermalPlant]) -> Table:
    """The case's `gas_plants` table. A code with no node is known to take no gas from the network.

    A plant keeps its `lng_terminal` only where the deck dispatches it ahead.
    """
    code = pl.col("newave_code")
    reused = _reused_codes(network, thermal)
    same_plants = network.plants.filter(~code.is_in(list(reused)))
    known = set(same_plants["newave_code"])
    rows = same_plants.filter(pl.col("node").is_not_null().any().over(code))
    absent = rows.filter(~code.is_in(list(thermal))).unique(code, keep="first", maintain_order=True)
    rows = rows.filter(code.is_in(list(thermal)))
    if rows.is_empty():
        raise refusal("gas_plants.csv", f"has no plant of the deck: newave_code is the code in {deck.name('conft')}")
    firsts = rows.sort("since", maintain_order=True).unique(code, keep="first", maintain_order=True)
    for row in firsts.iter_rows(named=True):
        for column in ("node", "m3_per_mwh"):
            if row[column] is None:
                raise refusal("gas_plants.csv", f"a plant's first row needs its {column}", row[LINE])

    def names(wanted: set[int]) -> list[str]:
        return [f"{code} {plant.name}" for code, plant in thermal.items() if code in wanted and plant.max_mw.any()]

    on_gas = {code for code, plant in thermal.items() if _burns_gas(plant)}
    matched = set(rows["newave_code"])
    ahead = {code for code, plant in thermal.items() if plant.ordered_mw}
    deck.notes += network.notes
    others = (f"{code} {thermal[code].name} ({thermal[code].fuel}) is not {label}" for code, label in reused.items())
    message = "these codes are other plants in the gas network, by both name and fuel, so they are left off it"
    deck.note_list("conft", message, others)
    lacking = "gas-fired plants that the gas network lacks have unlimited fuel"
    deck.note_list("conft", lacking, names(on_gas - known), Effect.LEFT_OUT)
    deck.note_list("conft", "by the gas network's own list, these take no gas from it", names(known - matched))
    labels = (f"{code} {label or ''}".strip() for code, label in absent.select("newave_code", "plant").iter_rows())
    deck.note_list("conft", "the gas network's plants that are not in this study are left out", labels)
    deck_names = code.replace_strict({code: plant.name for code, plant in thermal.items()}, return_dtype=pl.String)
    rows = rows.with_columns(plant=deck_names, lng_terminal=pl.when(code.is_in(list(ahead))).then("lng_terminal"))
    return table_of(rows.select(*TABLES["gas_plants"].columns))


def _reused_codes(network: Network, thermal: dict[int, ThermalPlant]) -> dict[int, str]:
    """The network's labels for codes that are other plants in this deck.

    Neither sign will do alone: plants are renamed, and a bi-fuel plant may be listed under its other fuel.
    """
    entries = network.plants.group_by("newave_code", maintain_order=True).agg(
        pl.col("plant").drop_nulls(), pl.col("node").is_not_null().any()
    )
    return {
        code: labels[0]
        for code, labels, takes_gas in entries.iter_rows()
        if labels
        and (plant := thermal.get(code))
        and _burns_gas(plant) != takes_gas
        and not any(_same_name(label, plant.name) for label in labels)
    }


def _burns_gas(plant: ThermalPlant) -> bool:
    return _letters(plant.fuel).startswith(_GAS_FUELS)


def _same_name(one: str, other: str) -> bool:
    """A deck cuts names to 12 characters, and is free with spaces and dots."""
    one, other = _letters(one), _letters(other)
    return one in other or other in one


def _letters(text: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())

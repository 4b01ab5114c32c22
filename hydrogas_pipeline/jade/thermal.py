"""Thermal stations and their fuels, and which of them a gas network feeds."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.schema.registry import Column
from hydrogas_pipeline.importing.networks import Network
from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.jade.files import Files, Row, names_of, under
from hydrogas_pipeline.jade.loads import Loads
from hydrogas_pipeline.jade.outages import Outages
from hydrogas_pipeline.jade.weeks import Rows, Weeks

M3_PER_GJ = 1000 / 39.64
"""At the gross heating value that New Zealand's energy ministry, MBIE, uses."""
_OWN = TABLES["gas_plants"].columns
GAS_PLANTS = replace(
    TABLES["gas_plants"],
    fields=(
        replace(_OWN["plant"], meaning="A station of thermal_stations.csv", refers_to=None),
        _OWN["node"],
        replace(_OWN["m3_per_mwh"], meaning="Blank: from the station's heat rate", optional=True),
        *TABLES["gas_plants"].fields[3:],
        Column("price_per_gj", "The contract price; blank: the input's own weekly price", optional=True),
    ),
)


def thermal_tables(
    files: Files, weeks: Weeks, loads: Loads, outages: Outages, network: Network | None
) -> dict[str, Rows]:
    """cost = O&M + heat rate x (the fuel's price + its CO2 content x the price of CO2)"""
    others = "OMCOST", "START_YEAR", "START_WEEK", "END_YEAR", "END_WEEK"
    stations = files.table("thermal_stations", "GENERATOR", "NODE", "FUEL", "HEAT_RATE", "CAPACITY", others=others)[1]
    names, (prices, contents) = names_of(stations), _fuels(files, weeks)
    fuels = {fuel.upper(): fuel for fuel in prices[0].headings[2:]}
    fed = network.plants.with_columns(key=pl.col("plant").str.to_uppercase()) if network else None
    thermal, gas_plants = Rows(), Rows()
    for row in stations:
        name, heat_rate, fuel = row.text(0), row.number(3), row.name(2, fuels, "a fuel with a price").upper()
        per_gj, co2 = (np.array([week.number(column, low=-math.inf) for week in prices]) for column in (fuel, "CO2"))
        for its in fed.filter(key=name.upper()).sort("since").to_dicts() if fed is not None else ():
            is_first = not any(plant["plant"] == name for plant in gas_plants)
            m3_per_mwh = its["m3_per_mwh"] or (round(heat_rate * M3_PER_GJ, 6) if is_first else None)
            gas_plants.append(its | {"plant": name, "m3_per_mwh": m3_per_mwh})
            if its["price_per_gj"] is not None:
                per_gj[[not its["since"] or day >= its["since"] for day in weeks.days]] = its["price_per_gj"]
        first, last = ((row.number(f"{end}_YEAR", 0), row.number(f"{end}_WEEK", 0)) for end in ("START", "END"))
        if (0, 0) < last < first:
            raise row.fault("the station ends before it starts", "END_YEAR")
        is_open = [first <= number and (last == (0, 0) or number <= last) for number in weeks.numbers]
        thermal += weeks.changes(
            {"plant": name, "area": loads.area(row, 1), "fuel": fuels[fuel]},
            max_mw=outages.available_mw(name, row.number(4)) * np.c_[is_open],
            cost_per_mwh=row.number("OMCOST", 0) + heat_rate * (per_gj + contents.number(fuel) * co2),
        )
    if fed is not None:
        _note_network(files, fed, names, stations)
    return {"thermal": thermal, "gas_plants": gas_plants}


def _fuels(files: Files, weeks: Weeks) -> tuple[list[Row], Row]:
    """Each week's prices and the CO2 contents, both under the fuels' names."""
    if files.has("fuel_and_CO2_costs"):
        header, prices = files.table("fuel_and_CO2_costs", "YEAR", "WEEK")
        names, contents = files.table("fuel_CO2_contents")
    else:
        names, *rest = files.rows("thermal_fuel_costs")
        header, rows = names, under(names, ["YEAR", "WEEK", *names.cells[2:]], rest)
        contents, prices = rows[:1], [row for row in rows[1:] if row.cells[0].upper() != "YEAR"]
    if not contents:
        raise names.fault("has no row of CO2 contents under it")
    return weeks.pick(prices, header.file), contents[0]


def _note_network(files: Files, fed: pl.DataFrame, names: dict[str, str], stations: list[Row]) -> None:
    table, here = "thermal_stations", pl.col("key").is_in(list(names))
    if fed.filter(here).is_empty():
        raise refusal("gas_plants.csv", f"has no station of {files.name(table)}")
    on_gas = (row.text(0) for row in stations if row.text(2).lower() == "gas")
    lacking = (name for name in on_gas if name.upper() not in fed["key"])
    files.note(table, "gas-fired stations that the gas network lacks have unlimited fuel", Effect.LEFT_OUT, lacking)
    absent = fed.filter(~here)["plant"]
    files.note(table, "the gas network's plants that are not here are left out", Effect.SLIGHT, absent)
    repriced = fed.filter(here).drop_nulls("price_per_gj")["plant"]
    message = "the weekly gas price holds scarcity already, so the gas network's contract price replaces it for"
    files.note(table, message, Effect.APPROXIMATE, repriced)

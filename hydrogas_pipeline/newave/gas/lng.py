"""Anticipated dispatch as LNG ordered ahead.

Each such plant moves to a node of its own, fed by an LNG supply with the deck's lead. The plant's cost already pays
for the gas that it burns, and turning a cargo away costs the same, so what is ordered is paid for in either case.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.names import guard
from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.blocks import Blocks
from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.tables import GAS_DECIMALS, Table, table_of
from hydrogas_pipeline.newave.thermal import ThermalPlant


@dataclass(frozen=True)
class Burner:
    """A plant of the deck, where the gas network has it."""

    plant: ThermalPlant
    node: str
    m3_per_mwh: float
    terminal: str | None  # the network's supply that lands its cargoes

    @property
    def own_node(self) -> str:
        return f"{self.plant.name} cargoes"

    def mcmd(self, mw: np.ndarray) -> np.ndarray:
        return mw * self.m3_per_mwh * 24 / 1e6


def order_ahead(deck: Deck, case: Case, blocks: Blocks, burners: list[Burner]) -> dict[str, Table]:
    """The gas tables of `case` that change once these plants have their own cargoes."""
    horizon, own_nodes = deck.horizon, {burner.plant.name: burner.own_node for burner in burners}
    moved = pl.col("plant").replace_strict(own_nodes, default=pl.col("node"))
    plants = table_of(case.tables["gas_plants"].with_columns(node=moved))
    nodes, supplies = table_of(case.tables["gas_nodes"]), _supplies_less_cargoes(deck, case, burners)
    cargoes = (
        table_of(case.tables["lng_cargoes"])
        if "lng_cargoes" in case.tables
        else Table("supply", "month", "mcmd", decimals=GAS_DECIMALS)
    )
    places = {row["node"]: row for row in nodes.rows}
    for burner in burners:
        plant, name = burner.plant, burner.own_node
        nodes.rows.append(places[guard(burner.node)] | {"node": guard(name)})
        most_mcmd = _rounded_up(burner.mcmd(plant.max_mw.round(2)))
        supplies.add_changes(
            horizon,
            {"supply": name},
            {"node": name, "kind": "lng", "cost_per_m3": 0, "lead_months": len(plant.ordered_mw)},
            {"max_mcmd": most_mcmd, "flare_cost_per_m3": plant.cost_per_mwh / burner.m3_per_mwh},
        )
        for t, mw in enumerate(plant.ordered_mw[: horizon.months]):
            mcmd = min(_rounded_up(burner.mcmd(mw @ blocks.shares[:, t])), most_mcmd[t])
            cargoes.add({"supply": name, "month": horizon.label(t), "mcmd": float(mcmd)})
    deck.note_list(
        "adterm",
        "dispatch ahead becomes LNG ordered ahead, paid for whether burnt or not. The gas-blind policy orders none, "
        "so a shortfall at one of these plants is a cargo not ordered in time, and no limit of the network",
        own_nodes,
        Effect.APPROXIMATE,
    )
    return {"gas_plants": plants, "gas_nodes": nodes, "gas_supply": supplies, "lng_cargoes": cargoes}


def _rounded_up(mcmd: np.ndarray) -> np.ndarray:
    return np.ceil(np.round(mcmd * 10**GAS_DECIMALS, 3)) / 10**GAS_DECIMALS


def _supplies_less_cargoes(deck: Deck, case: Case, burners: list[Burner]) -> Table:
    """A terminal keeps room for its plants' cargoes, so that its capacity is not counted twice.

    The room is the same in every month, so the terminal has only the network's rows, and a planner's own row holds.
    """
    room_mcmd = {}
    for terminal in dict.fromkeys(burner.terminal for burner in burners if burner.terminal):
        room_mcmd[terminal] = np.max(sum(each.mcmd(each.plant.max_mw) for each in burners if each.terminal == terminal))
        deck.note(
            "adterm", f"{terminal} is lowered by {room_mcmd[terminal]:.2f} mcmd, the most that its plants' cargoes take"
        )
    room = pl.col("supply").replace_strict(room_mcmd, default=None, return_dtype=pl.Float64)
    least, most = (pl.col(limit).forward_fill().over("supply", order_by="since") for limit in ("min_mcmd", "max_mcmd"))
    left = (most - room).clip(0).round(2)
    lowered = {"max_mcmd": left, "min_mcmd": least.clip(upper_bound=left)}
    changed = (pl.when(room.is_null()).then(limit).otherwise(value).alias(limit) for limit, value in lowered.items())
    return table_of(case.tables["gas_supply"].with_columns(changed))

"""A small commented case to start from."""

import math
import random
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from hydrogas_pipeline.case.contents import Contents
from hydrogas_pipeline.case.schema.settings import Settings
from hydrogas_pipeline.case.schema.tables import TABLES
from hydrogas_pipeline.case.what_ifs.reading import WHAT_IFS
from hydrogas_pipeline.case.writing.files import staged, write_files

_SETTINGS = {
    "name": "example",
    "start": "2025-01",
    "months": 12,
    "buffer_months": 3,
    "discount_rate": 0.1,
    "inflows": {"openings": 8, "max_order": 1},
    "training": {"gap": 0.1, "max_iterations": 30, "evaluation_paths": 100},
    "simulation": {"scenarios": 50},
}
_JULY = date(2025, 7, 1)
_ROWS: dict[str, tuple[str, list[tuple[Any, ...]]]] = {
    "areas": ("area", [("Inland",), ("Coast",)]),
    "blocks": ("block share", [("peak", 0.2), ("off-peak", 0.8)]),
    "demand": (
        "area block mw",
        [("Inland", "peak", 450), ("Inland", "off-peak", 350), ("Coast", "peak", 1050), ("Coast", "off-peak", 800)],
    ),
    "deficit": ("segment depth cost_per_mwh", [("1", 0.1, 800), ("2", 0.9, 2000)]),
    "lines": (
        "line from_area to_area max_mw loss",
        [("Inland-Coast", "Inland", "Coast", 700, 0.02), ("Coast-Inland", "Coast", "Inland", 700, 0.02)],
    ),
    "thermal": (
        "plant since area min_mw max_mw cost_per_mwh",
        [
            ("Combined cycle", None, "Coast", 50, 400, 60),
            ("Open cycle", None, "Coast", 0, 200, 110),
            ("Diesel", None, "Coast", 0, 200, 300),
            ("Diesel", _JULY, None, None, 250, None),
        ],
    ),
    "hydro": (
        "plant area downstream min_storage_hm3 max_storage_hm3 initial_storage_hm3 max_turbined_m3s "
        "productivity_mw_per_m3s",
        [
            ("Upper dam", "Inland", "Lower weir", 500, 4500, 2000, 800, 0.9),
            ("Lower weir", "Inland", None, 0, 0, 0, 900, 0.5),
        ],
    ),
    "gas_nodes": ("node", [("Field",), ("City gate",)]),
    "gas_supply": (
        "supply node kind max_mcmd cost_per_m3",
        [("Offshore", "Field", "field", 4, 0), ("Spot LNG", "City gate", "lng", 0.4, 0.3)],
    ),
    "pipelines": ("pipeline from_node to_node max_mcmd loss", [("Trunk", "Field", "City gate", 3.5, 0.01)]),
    "gas_demand": ("consumer node sector mcmd", [("Factories", "City gate", "industry", 1.9)]),
    "gas_plants": ("plant node m3_per_mwh", [("Combined cycle", "City gate", 180), ("Open cycle", "City gate", 270)]),
}
_CHANGES: list[tuple[Any, ...]] = [
    ("Field at half for a quarter", "gas_supply", "Offshore", "max_mcmd", 2, None, _JULY, date(2025, 9, 1)),
    ("Trunk at 80%", "pipelines", "Trunk", "max_mcmd", None, 0.8),
    ("Load +3%", "settings", None, "scale.demand", 1.03),
    ("Past years again", "settings", None, "simulation.years", "2001 2014"),
    ("A biomass plant", "thermal", "Biomass", "area", "Coast"),
    ("A biomass plant", "thermal", "Biomass", "max_mw", 100, None, _JULY),
    ("A biomass plant", "thermal", "Biomass", "cost_per_mwh", 80),
]


def write_template(target: str | PathLike[str]) -> None:
    """Write the example as a new folder, or as a workbook if the name ends in .xlsx. Its figures are made up."""
    tables = {
        name: pl.DataFrame([dict(zip(columns.split(), row, strict=True)) for row in rows], TABLES[name].schema)
        for name, (columns, rows) in (_ROWS | {"inflow_history": ("month plant inflow_m3s", _record())}).items()
    }
    with staged(Path(target)) as scratch:
        write_files(Contents(Settings.model_validate(_SETTINGS), tables), scratch, True, {"what-ifs": _what_ifs()})


def _what_ifs() -> list[list[Any]]:
    title = [[f"# {WHAT_IFS.meaning}"], *([f"# {column.name}: {column.meaning}"] for column in WHAT_IFS.fields)]
    return [*title, list(WHAT_IFS.headings), *([*row, *[None] * (len(WHAT_IFS.fields) - len(row))] for row in _CHANGES)]


def _record() -> list[tuple[Any, ...]]:
    """Thirty years of a river that is high in February, with wet and dry spells."""
    rng, spell = random.Random(0), 0.0
    rows: list[tuple[Any, ...]] = []
    for year in range(1995, 2025):
        for month in range(1, 13):
            spell = 0.75 * spell + 0.7 * (rng.random() - 0.5)
            flow = math.exp(spell) * (1 + 0.6 * math.cos((month - 2) * math.pi / 6))
            rows += [
                (date(year, month, 1), plant, round(mean * flow))
                for plant, mean in (("Upper dam", 520), ("Lower weir", 90))
            ]
    return rows

"""Writes the tables that are worked out from other figures. README.md says where each figure comes from.

python make_tables.py [FOLDER]
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

Rows = Iterator[tuple[object, ...]]

YEARS = (2006, 2007, 2008, 2009)
HM3_PER_M3S_MONTH = 730 * 0.0036

LOAD_SPLIT_MW = {"SE": 29400, "S": 7800, "NE": 6900, "N": 3400}
LOAD_2006_MW, LOAD_2007_MW = 47473, 49706
BLOCKS = ("heavy", "medium", "light")
BLOCK_FACTORS = {
    "SE": (1.150, 1.085, 0.842),
    "S": (1.115, 1.119, 0.805),
    "NE": (1.097, 1.063, 0.887),
    "N": (1.066, 1.024, 0.949),
}

# Each pair is (2006, 2012): capacity in MW, storage in MW-months, mean inflow in average MW. Then the share stored.
HYDRO = {
    "SE": ((42000, 45414), (185000, 200718), (32500, 34590), 0.60),
    "S": ((11500, 13082), (18000, 19617), (8200, 9095), 0.85),
    "NE": ((9900, 9901), (51700, 51806), (8100, 8084), 0.55),
    "N": ((7200, 7630), (12400, 12745), (6500, 7752), 0.35),
}
LINES_MW = {
    ("SE", "S"): (5000, 7379),
    ("S", "SE"): (4000, 5625),
    ("SE", "NE"): (900, 1000),
    ("NE", "SE"): (400, 600),
    ("SE", "Imperatriz"): (1700, 4000),
    ("Imperatriz", "SE"): (1700, 3154),
    ("Imperatriz", "NE"): (2000, 3951),
    ("NE", "Imperatriz"): (1300, 2236),
    ("N", "Imperatriz"): (3500, 3500),
    ("Imperatriz", "N"): (1700, 3053),
}

AVAILABILITY = 0.9
PRICES_2006_OVER_2012 = 0.75
GAS_PRICE_PER_M3 = {"SE": 0.45, "S": 0.45, "NE": 0.33}
UPKEEP_PER_MWH = 8
# Area, minimum MW, installed MW, cost per MWh in 2012.
OTHER_PLANTS = {
    "Angra 1": ("SE", 520, 657, 21),
    "Angra 2": ("SE", 1080, 1350, 19),
    "Southeast oil 1": ("SE", 0, 440, 310),
    "Southeast oil 2": ("SE", 0, 131, 645),
    "Southeast diesel": ("SE", 0, 46, 960),
    "South coal": ("S", 676, 1415, 134),
    "South oil": ("S", 0, 90, 670),
    "Northeast diesel": ("NE", 0, 281, 460),
}
# Area, gas node, installed MW, m³ per MWh.
GAS_PLANTS = {
    "Norte Fluminense": ("SE", "Cabiúnas", 827, 180),
    "Termomacaé": ("SE", "Cabiúnas", 929, 250),
    "Termorio": ("SE", "Rio de Janeiro", 989, 200),
    "Santa Cruz": ("SE", "Rio de Janeiro", 500, 190),
    "Seropédica": ("SE", "Rio de Janeiro", 360, 250),
    "Ibirité": ("SE", "Minas Gerais", 235, 190),
    "Juiz de Fora": ("SE", "Minas Gerais", 87, 250),
    "Nova Piratininga": ("SE", "São Paulo", 572, 220),
    "Piratininga": ("SE", "São Paulo", 200, 220),
    "Três Lagoas": ("SE", "Mato Grosso do Sul", 350, 204),
    "William Arjona": ("SE", "Mato Grosso do Sul", 177, 263),
    "Cuiabá": ("SE", None, 529, 191),
    "Araucária": ("S", "Paraná", 484, 190),
    "Canoas": ("S", "Rio Grande do Sul", 249, 200),
    "Termobahia": ("NE", "Bahia", 186, 260),
    "Fafen": ("NE", "Bahia", 138, 260),
    "Camaçari": ("NE", "Bahia", 347, 260),
    "Termopernambuco": ("NE", "Pernambuco", 550, 182),
    "Vale do Açu": ("NE", "Guamaré", 368, 249),
    "Fortaleza": ("NE", "Ceará", 327, 190),
    "Termoceará": ("NE", "Ceará", 223, 260),
}
MUST_RUN_MW = {"Norte Fluminense": 400}
ENTERS = {"Vale do Açu": "2008-01"}

DISTRIBUTORS_2006_MCMD = {
    "Mato Grosso do Sul": 0.1,
    "Campinas": 5.0,
    "São Paulo": 9.5,
    "Volta Redonda": 1.1,
    "Rio de Janeiro": 6.4,
    "Minas Gerais": 1.6,
    "Espírito Santo": 1.2,
    "Paraná": 0.8,
    "Santa Catarina": 1.5,
    "Rio Grande do Sul": 1.3,
    "Bahia": 3.3,
    "Sergipe-Alagoas": 0.8,
    "Pernambuco": 1.4,
    "Guamaré": 0.4,
    "Ceará": 0.5,
}
DISTRIBUTORS_GROWTH = 0.08
PIPELINE_LIMIT_MCMD = {"Rio Grande do Sul": 1.2}
SECTOR_SHARES = {"industry": 0.72, "vehicles": 0.20, "homes and commerce": 0.08}
STEADY_MCMD = {
    "refineries": {
        "Campinas": 1.2,
        "São Paulo": 1.2,
        "Rio de Janeiro": 1.5,
        "Minas Gerais": 0.2,
        "Paraná": 0.5,
        "Bahia": 0.4,
    },
    "fertiliser": {"Bahia": 1.3, "Sergipe-Alagoas": 1.3},
}


def since(year: int, first: int = YEARS[0]) -> str:
    return "" if year == first else f"{year}-01"


def in_year(year: int, ends: tuple[int, int]) -> float:
    """The straight line from a 2006 figure to a 2012 one."""
    return ends[0] + (ends[1] - ends[0]) * (year - 2006) / 6


def demand() -> Rows:
    yield "area", "block", "since", "mw"
    for area, split_mw in LOAD_SPLIT_MW.items():
        for year in (2005, *YEARS):
            total_mw = LOAD_2006_MW * (LOAD_2007_MW / LOAD_2006_MW) ** (year - 2006)
            mw = total_mw * split_mw / sum(LOAD_SPLIT_MW.values())
            for block, factor in zip(BLOCKS, BLOCK_FACTORS[area], strict=True):
                yield area, block, since(year, first=2005), round(mw * factor)
    yield "Imperatriz", "", "", 0


def hydro() -> Rows:
    """One m³/s of the record is one MW through the plants of 2012; productivity scales it to each year's plants."""
    yield (
        *("plant", "since", "area", "max_storage_hm3", "initial_storage_hm3"),
        *("max_turbined_m3s", "productivity_mw_per_m3s"),
    )
    for area, (capacity_mw, storage_mw_months, inflow_mw, stored_share) in HYDRO.items():
        for year in YEARS:
            productivity = round(in_year(year, inflow_mw) / inflow_mw[1], 4)
            storage_hm3 = round(in_year(year, storage_mw_months) * HM3_PER_M3S_MONTH / productivity)
            initial_hm3 = round(storage_hm3 * stored_share) if year == YEARS[0] else ""
            turbined_m3s = round(in_year(year, capacity_mw) / productivity)
            yield area, since(year), area, storage_hm3, initial_hm3, turbined_m3s, productivity


def lines() -> Rows:
    yield "line", "since", "from_area", "to_area", "max_mw", "cost_per_mwh"
    for (start, end), ends_mw in LINES_MW.items():
        for year in YEARS:
            yield f"{start}-{end}", since(year), start, end, round(in_year(year, ends_mw)), 0.01


def thermal() -> Rows:
    yield "plant", "since", "area", "min_mw", "max_mw", "cost_per_mwh"
    for plant, (area, min_mw, mw, cost) in OTHER_PLANTS.items():
        yield plant, "", area, min_mw, round(mw * AVAILABILITY), round(cost * PRICES_2006_OVER_2012)
    for plant, (area, _, mw, m3_per_mwh) in GAS_PLANTS.items():
        cost = round(m3_per_mwh * GAS_PRICE_PER_M3[area] + UPKEEP_PER_MWH)
        yield plant, ENTERS.get(plant, ""), area, MUST_RUN_MW.get(plant, 0), round(mw * AVAILABILITY), cost


def gas_plants() -> Rows:
    yield "plant", "since", "node", "m3_per_mwh"
    for plant, (_, node, _, m3_per_mwh) in GAS_PLANTS.items():
        if node:
            yield plant, ENTERS.get(plant, ""), node, m3_per_mwh


def gas_demand() -> Rows:
    yield "consumer", "since", "node", "sector", "mcmd"
    for node, first_mcmd in DISTRIBUTORS_2006_MCMD.items():
        for sector, share in SECTOR_SHARES.items():
            for year in YEARS:
                mcmd = first_mcmd * (1 + DISTRIBUTORS_GROWTH) ** (year - 2006)
                mcmd = min(mcmd, PIPELINE_LIMIT_MCMD.get(node, mcmd))
                yield f"{node} {sector}", since(year), node, sector, round(mcmd * share, 3)
    for sector, by_node in STEADY_MCMD.items():
        for node, mcmd in by_node.items():
            yield f"{node} {sector}", "", node, sector, mcmd


def main(folder: Path) -> None:
    for table in (demand, hydro, lines, thermal, gas_plants, gas_demand):
        with (folder / f"{table.__name__}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(table())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)

"""Small seeded cases that mix every feature of the model, for comparison with the whole-tree LP."""

import csv
import math
import random
from dataclasses import dataclass

import tomlkit

from hydrogas_pipeline.case import load_case
from tests.support.random_additions import ADDITIONS

POWER_FEATURES = ("blocks", "lakes", "negative_inflows", "changes", "reactances", "cvar", "odd_currency", "scale")
GAS_FEATURES = ("bi_fuel", "tranches", "storage", "take_or_pay", "lead_time")
GAS_STATES = ("storage", "take_or_pay", "lead_time")
FEATURES = (*POWER_FEATURES, "gas", *GAS_FEATURES)
ON_REQUEST = ("many_plants", "head", "limits", "weeks", *ADDITIONS)


@dataclass
class Draft:
    """A case as plain data, free to edit before it is loaded. A cell that a row lacks is blank."""

    settings: dict
    tables: dict[str, list[dict]]

    def load(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "case.toml").write_text(tomlkit.dumps(self.settings), encoding="utf-8")
        for name, rows in self.tables.items():
            if rows:
                with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                    writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                    writer.writeheader()
                    writer.writerows(rows)
        return load_case(folder)


def random_case(seed, having=(), lacking=()):
    """A case with the features in `having`, none in `lacking`, and the other `FEATURES` by the toss of a coin."""
    assert {*having, *lacking} <= {*FEATURES, *ON_REQUEST}
    rng = random.Random(seed)
    features = {name for name in FEATURES if rng.random() < (0.8 if name == "gas" else 0.45)}
    features |= {*having, *(["gas"] if set(having) & set(GAS_FEATURES) else [])}
    return _Maker(rng, features - set(lacking)).make(f"random-{seed}")


class _Maker:
    def __init__(self, rng, features):
        self.rng, self.features, self.tables = rng, features, {}
        self.money = rng.choice([1e-3, 1e4]) if "odd_currency" in features else 1
        first = 2023 * 12 + rng.randrange(24)
        self.months = [f"{m // 12}-{m % 12 + 1:02}" for m in range(first, first + rng.randint(3, 4))]
        if "weeks" in features:  # over a year's end, with its week of 8 days
            self.months = ["2023-12-17", "2023-12-24", "2024-01-01", "2024-01-08"][: len(self.months)]
        self.buffer_months = rng.choice([0, 0, 1])
        self.areas = ["North", "South", "West"][: 3 if "reactances" in features else rng.randint(1, 3)]
        self.blocks = {"peak": 0.25, "night": 0.75} if "blocks" in features else {}
        self.nodes = ["Field", "Hub", "Coast"]

    def make(self, name):
        self.loads()
        self.lines()
        self.rivers()
        self.thermal()
        if "gas" in self.features:
            self.gas_network()
            self.gas_users()
            self.gas_states()
        self.chosen = self.settings(name)
        if "head" in self.features:
            self.head()
        if "limits" in self.features:
            self.limits()
        for feature, add in ADDITIONS.items():
            if feature in self.features:
                add(self)
        return Draft(self.chosen, self.tables)

    def number(self, low, high):
        return float(f"{self.rng.uniform(low, high):.4g}")

    def price(self, low, high):
        return float(f"{self.rng.uniform(low, high) * self.money:.4g}")

    def maybe(self, value, chance=0.5):
        return value if self.rng.random() < chance else None

    def later(self):
        """A reported month after the first."""
        return self.rng.choice(self.months[1 : len(self.months) - self.buffer_months])

    def entry(self):
        """The `since` of a thing that may not exist at the start."""
        return self.maybe(self.later(), 0.4) if "changes" in self.features else None

    def add(self, table, **row):
        self.tables.setdefault(table, []).append(row)

    def change(self, table, **row):
        """Perhaps a later row for a thing that exists from the start."""
        if "changes" in self.features and self.rng.random() < 0.5:
            self.add(table, since=self.later(), **row)

    def settings(self, name):
        settings = {
            "name": name,
            "step": "week" if "weeks" in self.features else "month",
            "start": self.months[0],
            "months": len(self.months) - self.buffer_months,
            "buffer_months": self.buffer_months,
            "discount_rate": self.rng.choice([0, 0.12, 0.5]),
            "training": {"gap": 1e-7, "max_iterations": 500, "seed": self.rng.randrange(100)},
            "simulation": {"source": "all"},
        }
        if self.maybe(True, 0.3):
            settings["hours_per_month"] = 730
        if self.maybe(True, 0.3):
            settings["violation_cost_per_hm3"] = self.price(1e5, 5e6)
        if "cvar" in self.features:
            settings["risk"] = {"cvar_weight": self.rng.choice([0.2, 0.6, 1.0]), "cvar_alpha": self.number(0.1, 0.9)}
        if "scale" in self.features:
            settings["scale"] = {key: self.number(0.9, 1.1) for key in ("demand", "gas_demand", "gas_supply")}
        return settings

    def loads(self):
        size = 1 / len(self.areas)
        for block, share in self.blocks.items():
            self.add("blocks", block=block, share=share)
        for area in self.areas:
            self.add("areas", area=area)
            self.add("demand", area=area, mw=self.number(700 * size, 1100 * size))
            if self.blocks:
                self.add("demand", area=area, block="peak", mw=self.number(1000 * size, 1400 * size))
            self.change("demand", area=area, mw=self.number(600 * size, 1300 * size))
        if self.maybe(True):
            area, mw = self.rng.choice(self.areas), self.rng.choice([50, 150, 600])
            self.add("fixed_generation", source="Wind", area=area, since=self.entry(), mw=mw)
        self.add("deficit", segment=1, depth=0.1, cost_per_mwh=self.price(700, 1200))
        self.add("deficit", segment=2, depth=0.9, cost_per_mwh=self.price(2000, 4000))
        if self.maybe(True, 0.3):
            self.add("deficit", area=self.areas[-1], segment=2, depth=0.9, cost_per_mwh=self.price(1500, 5000))

    def lines(self):
        for a, b in [(a, b) for a in self.areas for b in self.areas if a != b]:
            line = {"line": f"{a}-{b}", "from_area": a, "to_area": b}
            line["max_mw"] = self.maybe(math.inf, 0.1) or self.number(30, 300)
            if "reactances" in self.features and a < b:
                self.add("lines", **line, since=self.entry(), reactance=self.number(0.02, 0.3))
            elif self.maybe(True, 0.2 if "reactances" in self.features else 0.8):
                loss, cost = self.maybe(self.number(0.01, 0.08)), self.maybe(self.price(1, 8))
                self.add("lines", **line, loss=loss, cost_per_mwh=cost)
                self.change("lines", line=line["line"], max_mw=self.number(0, 300))

    def rivers(self):
        plants = ["Upper", "Middle", "Side", "Lower"][-self.rng.randint(1, 4) :]
        if "many_plants" in self.features:
            plants = [f"Creek {k}" for k in range(21)] + plants
        for i, plant in enumerate(plants):
            is_last = plant == "Lower"
            downstream = None if is_last else self.maybe(self.rng.choice(plants[i + 1 :]), 0.85)
            self.hydro_plant(plant, downstream, None if is_last else self.entry(), share=1 / len(plants))
        for month in self.months:
            probabilities = self.rng.choice([[1], [0.5, 0.5], [0.3, 0.7], [0.85, 0.15], [0.2, 0.45, 0.35]])
            for opening, probability in enumerate(probabilities):
                wetness = self.rng.uniform(0.1, 1.8)
                inflows = {plant: self.number(150 * wetness, 450 * wetness) / len(plants) for plant in plants}
                if "negative_inflows" in self.features and self.maybe(True, 0.4):
                    inflows[self.rng.choice(plants)] = -self.number(1, 60)
                inflows = {plant: round(m3s, 2) for plant, m3s in inflows.items()}
                self.add("inflow_openings", month=month, opening=f"o{opening}", probability=probability, **inflows)

    def hydro_plant(self, plant, downstream, since, share):
        low = self.maybe(self.number(20, 300)) or 0
        high = low if plant != "Lower" and self.maybe(True, 0.35) else round(low + self.number(200, 1500), 2)
        row = {
            "plant": plant,
            "since": since,
            "area": self.rng.choice(self.areas),
            "downstream": downstream,
            "min_storage_hm3": low,
            "max_storage_hm3": high,
            "initial_storage_hm3": self.maybe(round(self.rng.uniform(low, high), 2), 0.85),
            "max_turbined_m3s": self.number(250, 800),
            "productivity_mw_per_m3s": round(self.number(0.8, 1.8) * share**0.5, 3),
            "spill_cost_per_hm3": self.maybe(self.price(10, 2000), 0.3),
        }
        if plant.startswith("Creek"):
            row["max_turbined_m3s"] = round(row["max_turbined_m3s"] / 5, 1)
            row["spill_cost_per_hm3"] = self.maybe(row["spill_cost_per_hm3"], 0.1)
            row["min_outflow_cost_per_hm3"] = self.maybe(self.price(1e4, 1e5), 0.8)
        if "lakes" in self.features:
            row["min_outflow_m3s"] = self.maybe(self.number(20, 200))
            row["withdrawal_m3s"] = self.maybe(self.number(2, 40))
            row["min_area_km2"], row["max_area_km2"] = self.number(10, 60), self.number(80, 300)
            for month in range(1, 13):
                self.add("evaporation", plant=plant, calendar_month=month, mm=round(self.number(-50, 180)))
        self.add("hydro", **row)
        if since is None:
            changes = [
                {"max_turbined_m3s": self.number(0, 900), "productivity_mw_per_m3s": self.number(0.3, 1.5)},
                {"max_storage_hm3": round(low + self.number(150, 2000), 2)},
                {"min_storage_hm3": self.rng.choice([high, round((low + high) / 2, 2)])},
            ]
            self.change("hydro", plant=plant, **self.rng.choice(changes))

    def head(self):
        for row in self.tables["hydro"]:
            if row.get("area") and (row["plant"] == "Lower" or self.maybe(True)):
                row["empty_productivity_mw_per_m3s"] = round(row["productivity_mw_per_m3s"] * self.number(0.7, 0.95), 4)
                row["full_productivity_mw_per_m3s"] = round(row["productivity_mw_per_m3s"] * self.number(1, 1.2), 4)
                row["usual_turbined_m3s"] = self.maybe(round(row["max_turbined_m3s"] * self.number(0.3, 0.8), 1))

    def limits(self):
        """One of each kind of quantity, one that mixes the kinds in MW, and a settled one, all likely to bind."""
        plants = list(dict.fromkeys(row["plant"] for row in self.tables["hydro"]))
        lines = list(dict.fromkeys(row["line"] for row in self.tables.get("lines", [])))
        most_hm3 = max(row.get("max_storage_hm3", 0) for row in self.tables["hydro"] if row["plant"] == "Lower")

        def limit(name, terms, cost, **bounds):
            self.add("limits", limit=name, violation_cost=self.price(*cost), **bounds)
            for quantity, thing in dict.fromkeys(terms):
                coefficient = self.maybe(self.number(0.6, 1.4))
                self.add("limit_terms", limit=name, quantity=quantity, name=thing, coefficient=coefficient)

        def some(quantity):
            return [(quantity, "Lower"), (quantity, self.rng.choice(plants))]

        limit("Hydro", some("hydro_mw"), (50, 900), min=self.number(20, 100), max=self.number(120, 300))
        limit("Thermal", [("thermal_mw", "Cycle"), ("thermal_mw", "Diesel")], (50, 900), min=self.number(100, 200))
        corridor = [("line_mw", line) for line in lines[:2]] + [("thermal_mw", "Coal"), ("hydro_mw", plants[0])]
        limit("Corridor", corridor, (50, 900), max=self.number(80, 200), since=self.entry())
        limit("Flood", some("outflow_m3s"), (1e4, 3e5), min=self.number(20, 90), max=self.number(100, 400))
        limit("Fish", some("turbined_m3s")[1:], (1e4, 3e5), min=self.number(10, 30), max=self.number(30, 200))
        limit("Lake", some("storage_hm3")[1:], (1e3, 1e5), max=self.number(100, 900))
        curve = {"min": self.number(0.7 * most_hm3, 1.6 * most_hm3), "settled_in_month": int(self.months[1][5:7])}
        limit("Curve", some("storage_hm3"), (2e4, 3e5), **curve)
        self.change("limits", limit="Curve", violation_cost=self.price(2e4, 3e5), min=self.maybe(-math.inf, 0.3))
        self.change("limit_terms", limit="Thermal", quantity="thermal_mw", name="Cycle", coefficient=0)
        if self.blocks:
            self.add("limits", limit="Hydro", block="peak", min=-math.inf, max=self.number(200, 400))

    def thermal(self):
        for plant, low, high in [("Coal", 30, 70), ("Cycle", 80, 130), ("Peaker", 170, 260), ("Diesel", 400, 650)]:
            self.add(
                "thermal",
                plant=plant,
                since=self.entry() if plant == "Diesel" else None,
                area=self.rng.choice(self.areas),
                min_mw=None if plant == "Diesel" else self.maybe(self.number(10, 90)),
                max_mw=self.number(100, 330),
                cost_per_mwh=self.price(low, high),
            )
        self.change("thermal", plant="Cycle", max_mw=self.number(100, 400), cost_per_mwh=self.price(60, 200))

    def gas_network(self):
        for node in self.nodes:
            self.add("gas_nodes", node=node)
        self.add(
            "gas_supply",
            supply="Offshore",
            node="Field",
            min_mcmd=self.maybe(self.number(1, 2.5)),
            max_mcmd=self.number(2.5, 4.5),
            cost_per_m3=self.maybe(self.price(0.01, 0.1), 0.3),
            flare_cost_per_m3=self.maybe(self.price(0.02, 0.5)),
        )
        self.change("gas_supply", supply="Offshore", max_mcmd=self.number(2.5, 5))
        for name, start, stop, low, high in [("Trunk", "Field", "Hub", 2, 4.5), ("Spur", "Hub", "Coast", 0.6, 2.2)]:
            self.add(
                "pipelines",
                pipeline=name,
                from_node=start,
                to_node=stop,
                min_mcmd=self.maybe(self.number(0.05, 0.2), 0.3),
                max_mcmd=self.maybe(math.inf, 0.1) or self.number(low, high),
                loss=self.maybe(self.number(0.005, 0.05)),
                cost_per_m3=self.maybe(self.price(0.01, 0.06), 0.3),
            )
            self.change("pipelines", pipeline=name, max_mcmd=self.number(low, high))
        if self.maybe(True):
            start, stop = self.rng.choice([("Field", "Coast"), ("Coast", "Hub")])
            route = {"from_node": start, "to_node": stop, "max_mcmd": self.number(0.2, 1), "kind": "lng"}
            self.add(
                "pipelines", pipeline="Ship", since=self.entry(), loss=0.1, cost_per_m3=self.price(0.1, 1), **route
            )

    def gas_users(self):
        for plant, low, high in [("Cycle", 160, 200), ("Peaker", 230, 300)]:
            bi_fuel = "bi_fuel" in self.features and (plant == "Cycle" or self.maybe(True))
            self.add(
                "gas_plants",
                plant=plant,
                node=self.rng.choice(self.nodes[1:]),
                m3_per_mwh=self.number(low, high),
                deficit_cost_per_m3=self.maybe(self.price(2, 12), 0.2),
                alt_fuel_cost_per_mwh=self.price(*self.rng.choice([(50, 200), (270, 700)])) if bi_fuel else None,
            )
        self.change("gas_plants", plant="Peaker", m3_per_mwh=self.number(140, 300))
        for consumer, node, low, high in [("City", "Hub", 1, 2.2), ("Works", "Coast", 0.4, 0.9)]:
            cost = self.rng.choice([None, None, self.price(0.5, 3), self.price(20, 50)])
            self.add("gas_demand", consumer=consumer, node=node, mcmd=self.number(low, high), deficit_cost_per_m3=cost)
            self.change("gas_demand", consumer=consumer, mcmd=self.number(low, high))
            if "tranches" in self.features:
                for tranche, share in enumerate(self.rng.choice([[0.3], [0.2, 0.3], [0.25, 0.75]])):
                    row = {"consumer": consumer, "tranche": f"t{tranche}", "share": share}
                    self.add("gas_tranches", **row, since=self.entry(), cost_per_m3=self.price(0.2, 5))

    def gas_states(self):
        supplies = ["Offshore"]
        if "lead_time" in self.features or self.maybe(True, 0.3):
            supplies.append("Terminal")
            self.terminal(self.rng.choice([1, 1, 2, 2, 3, 5]) if "lead_time" in self.features else 0)
        if "storage" in self.features:
            self.storage()
        if "take_or_pay" in self.features:
            self.contract(self.rng.choice(supplies))

    def terminal(self, lead_months):
        since, low, high = self.entry(), self.maybe(self.number(0.05, 0.3), 0.3), self.number(0.4, 1.5)
        self.add(
            "gas_supply",
            supply="Terminal",
            since=since,
            node="Coast",
            kind="lng",
            min_mcmd=low,
            max_mcmd=high,
            cost_per_m3=self.price(0.2, 1.5),
            flare_cost_per_m3=self.maybe(self.price(0.02, 0.3)),
            lead_months=lead_months,
        )
        for month in self.months[:lead_months]:
            if since is None and self.maybe(True, 0.6):
                self.add("lng_cargoes", supply="Terminal", month=month, mcmd=self.number(low or 0, high))

    def storage(self):
        since, size = self.entry(), self.number(5, 60)
        self.add(
            "gas_storage",
            storage="Cavern",
            since=since,
            node=self.rng.choice(self.nodes),
            max_mcm=size,
            initial_mcm=self.maybe(self.number(0, size), 0.7),
            max_injection_mcmd=self.maybe(self.number(0.1, 1)),
            max_withdrawal_mcmd=self.maybe(self.number(0.1, 1)),
            boil_off=self.maybe(self.number(0.01, 0.1)),
            cost_per_m3=self.maybe(self.price(0.01, 0.2)),
        )
        if since is None:
            self.change("gas_storage", storage="Cavern", max_mcm=self.number(0, 60))

    def contract(self, supply):
        row = next(row for row in self.tables["gas_supply"] if row["supply"] == supply)
        most = min(other["max_mcmd"] for other in self.tables["gas_supply"] if other["supply"] == supply)
        since = row.get("since") or self.entry()
        self.add(
            "take_or_pay",
            supply=supply,
            since=since,
            price_per_m3=self.price(0.2, 0.6),
            monthly_min_mcmd=self.maybe(self.number(0.5 * most, 0.9 * most), 0.7),
            yearly_min_mcmd=self.maybe(self.number(0.7 * most, 0.99 * most), 0.7),
            year_start_month=self.maybe(int(self.rng.choice(self.months)[5:7]), 0.7),
            max_makeup_mcm=self.maybe(self.number(10, 30), 0.4),
            initial_makeup_mcm=self.maybe(self.number(0, 10), 0.4),
            initial_owed_mcm=self.maybe(self.number(0, 90 * most), 0.3),
        )
        if since is None:
            self.change("take_or_pay", supply=supply, yearly_min_mcmd=self.number(0, 0.99 * most))

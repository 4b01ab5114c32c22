"""Features that are added to a random case once the rest of it is drawn."""


def _plants(maker):
    """Each one's first row, from the sources down."""
    return [row for row in maker.tables["hydro"] if row.get("area")]


def forks(maker):
    """A junction that the first plant feeds, two ways on from it, a limited spillway, and plants with no pond."""
    plants = _plants(maker)
    junction = {"plant": "Junction", "area": maker.areas[0], "max_turbined_m3s": 0, "productivity_mw_per_m3s": 0}
    weir = junction | {"plant": "Weir", "max_turbined_m3s": maker.number(60, 200), "productivity_mw_per_m3s": 0.7}
    for row in (junction, weir):
        maker.add("hydro", **row, balanced_by="block")
    for row in maker.tables["inflow_openings"]:
        row.update(Junction=maker.number(0, 40), Weir=0)
    for row in plants:
        if row["min_storage_hm3"] == row["max_storage_hm3"] and "changes" not in maker.features:
            row["balanced_by"] = "block"
    plants[-1]["downstream"] = "Junction"

    def waterway(name, start, end, **limits):
        costs = {f"{side}_cost_per_hm3": maker.maybe(maker.price(2e3, 2e5), 0.8) for side in ("under", "over")}
        maker.add("waterways", waterway=name, from_plant=start, to_plant=end, **limits, **costs)

    waterway("Canal", "Junction", "Weir", max_m3s=maker.number(40, 150))
    waterway("River", "Junction", None, min_m3s=maker.number(50, 250), max_m3s=maker.number(300, 500))
    waterway("Spillway", plants[-1]["plant"], "Junction", max_m3s=maker.number(5, 50))
    waterway("Bypass", plants[0]["plant"], "Weir", min_m3s=maker.maybe(maker.number(5, 30)), since=maker.entry())
    maker.change("waterways", waterway="River", min_m3s=maker.number(0, 280))


def low_storage(maker):
    lake = _plants(maker)[-1 - 2 * ("forks" in maker.features)]
    for row in maker.tables["hydro"]:
        for column in ("min_storage_hm3", "max_storage_hm3", "initial_storage_hm3"):
            if row["plant"] == lake["plant"] and row.get(column) is not None:
                row[column] += 400
    for tranche, prices in enumerate([(500, 5e3), (1e4, 1e5)]):
        row = {"plant": lake["plant"], "tranche": tranche}
        maker.add("storage_tranches", **row, depth_hm3=maker.number(50, 190), cost_per_hm3=maker.price(*prices))
        maker.change("storage_tranches", **row, depth_hm3=maker.number(0, 100))


def terminal(maker):
    for gwh, prices in [(60, (500, 900)), (200, (150, 400)), (500, (20, 100))]:
        maker.add("terminal_value", stored_gwh=gwh, value_per_mwh=maker.price(*prices))
    _plants(maker)[0]["terminal_mwh_per_hm3"] = maker.maybe(maker.number(200, 600))


def loss_steps(maker):
    for line in [row["line"] for row in maker.tables.get("lines", []) if "from_area" in row and "reactance" not in row]:
        for above_mw, losses in [(20, (0.1, 0.15)), (70, (0.2, 0.3))]:
            maker.add("line_losses", line=line, above_mw=above_mw, loss=maker.number(*losses))


def _with_fewer_inflows(maker):
    """So that the tree stays small."""
    first = {row["month"]: row for row in reversed(maker.tables["inflow_openings"])}
    rows = [row for row in maker.tables["inflow_openings"] if row["month"] == maker.months[1]]
    maker.tables["inflow_openings"] = rows + [row | {"probability": 1} for row in first.values() if row not in rows]


def failures(maker):
    _with_fewer_inflows(maker)
    maker.add("gas_outcomes", supply="Offshore", outcome="up", probability=0.7, share=1)
    maker.add("gas_outcomes", supply="Offshore", outcome="down", probability=0.3, share=maker.number(0.4, 0.7))
    maker.change("gas_outcomes", supply="Offshore", outcome="down", share=maker.number(0.4, 0.9))


def dear_limits(maker):
    """Limits that cost more than a deficit, one of them on a gas plant's minimum, which a dear supply can feed."""
    for row in maker.tables["limits"]:
        if row.get("violation_cost") and maker.maybe(True):
            row["violation_cost"] *= maker.rng.choice([10, 100])
    peaker = next(row for row in maker.tables["thermal"] if row["plant"] == "Peaker")
    peaker["min_mw"] = maker.number(50, 90)
    sign = maker.rng.choice([1, -1])
    bound = {"max" if sign > 0 else "min": sign * maker.number(20, 70)}
    maker.add("limits", limit="Smoke", violation_cost=maker.price(500, 8000), **bound)
    maker.add("limit_terms", limit="Smoke", quantity="thermal_mw", name="Peaker", coefficient=sign)
    for row in maker.tables.get("gas_plants", []):
        if row["plant"] == "Peaker" and "node" in row:
            maker.add("gas_supply", supply="Spot", node=row["node"], max_mcmd=5, cost_per_m3=maker.price(0.5, 1.5))
            row["deficit_cost_per_m3"] = None


def mixed_horizon(maker):
    """Each lake in a group of its own, which some plants with no lake join: nothing is lost by that."""
    rows, lakes = _plants(maker), {}
    for row in maker.tables["hydro"]:
        changes = not row.get("area") and {"min_storage_hm3", "max_storage_hm3"} & set(row)
        if changes or row.get("max_storage_hm3", 0) > row.get("min_storage_hm3", 0):
            lakes[row["plant"]] = next(first["area"] for first in rows if first["plant"] == row["plant"])
    for row in rows:
        near = [lake for lake, area in lakes.items() if area == row["area"]]
        row["group"] = row["plant"] if row["plant"] in lakes else maker.rng.choice([*near, row["plant"]])
    maker.chosen["horizon"] = {"plant_months": maker.rng.randint(1, 2)}


def ordered_ahead(maker):
    """Two plants with a lead, one of them with its first month fixed by block, and one that has its own cargoes."""
    firsts = [row for row in maker.tables["thermal"] if row.get("area")]
    for row in maker.rng.sample(firsts, 2):
        row["lead_months"] = maker.rng.randint(1, 2)
    if not row.get("since") and not any(
        other.get("since") for other in maker.tables["thermal"] if other["plant"] == row["plant"]
    ):
        maker.add("thermal", plant=row["plant"], since=maker.months[1], min_mw=row["min_mw"] or 0, max_mw=row["max_mw"])
        for block in maker.blocks:
            maker.add("thermal", plant=row["plant"], block=block, min_mw=(mw := maker.number(20, 90)), max_mw=mw)
    if "gas" in maker.features:
        cycle = next(row for row in maker.tables["gas_plants"] if row["plant"] == "Cycle")
        cycle["lng_terminal"] = maker.rng.choice(maker.tables["gas_supply"])["supply"]


def lasting_failures(maker):
    """Of the supply, of a pipeline beside the network's own or of a terminal; and a worth for the last gas in store."""
    if "gas" not in maker.features:
        return
    for row in maker.tables.get("gas_storage", [])[:1]:
        row["terminal_value_per_m3"] = maker.price(0.1, 1)
    if "failures" in maker.features:
        maker.tables["gas_outcomes"][1]["mean_months"] = maker.number(1.5, 4)
        return
    _with_fewer_inflows(maker)
    maker.add("pipelines", pipeline="Link", from_node="Field", to_node="Coast", max_mcmd=maker.number(0.5, 2))
    thing = {"supply": "Terminal"} if "lead_time" in maker.features and maker.maybe(True) else {"pipeline": "Link"}
    maker.add("gas_outcomes", **thing, outcome="out", probability=0.3, share=0, mean_months=maker.number(1.5, 4))
    maker.add("gas_outcomes", **thing, outcome="up", probability=0.7, share=1)


def price_steps(maker):
    """One market for every supply."""
    for row in maker.tables.get("gas_supply", []):
        row["market"] = "Spot"
    for step, (low, high) in enumerate([(1, 2.5), (2, 4)] * ("gas" in maker.features)):
        row = {"market": "Spot", "step": step}
        maker.add("gas_markets", **row, above_mcmd=maker.number(low, high), cost_per_m3=maker.price(0.1, 1))
        maker.change("gas_markets", **row, above_mcmd=maker.number(low, high))


def scaled_inflows(maker):
    maker.chosen.setdefault("scale", {})["inflows"] = maker.number(0.6, 1.3)


ADDITIONS = {
    feature.__name__: feature
    for feature in (
        failures,
        forks,
        loss_steps,
        low_storage,
        terminal,
        dear_limits,
        mixed_horizon,
        ordered_ahead,
        lasting_failures,
        price_steps,
        scaled_inflows,
    )
}

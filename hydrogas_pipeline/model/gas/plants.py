"""How power plants draw on the gas network: as the dispatch decides, or as a demand already fixed."""

from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.model.gas.network import Network, rationing
from hydrogas_pipeline.model.power import Burners
from hydrogas_pipeline.model.stage import Solved, Table, summed
from hydrogas_pipeline.model.system import M3_PER_MCM, Rows, System, among, or_default, positions, subset
from hydrogas_pipeline.sddp.lp.program import Floats, Indices


def gas_plants(system: System, t: int) -> Rows:
    """The month's gas plants that exist as thermal plants, with their `cost_per_mwh` and `max_mw` over its hours."""
    plants, thermal = system.rows("gas_plants", t), system.rows("thermal", t)
    plants = subset(plants, among(plants["plant"], thermal["plant"]))
    plant, count = positions(thermal["plant"], plants["plant"]), len(plants["plant"])
    hours = system.block_hours(t)[system.balance_of(thermal)[1]]
    max_mwh = np.where(hours > 0, thermal["max_mw"], 0) * hours
    weighted = summed(np.array([hours, hours * thermal["cost_per_mwh"], max_mwh]), plant, count)
    cost = weighted[1] / np.where(weighted[0] > 0, weighted[0], 1)
    return plants | {"cost_per_mwh": cost, "max_mw": weighted[2] / system.hours(t)}


def mcmd_per_mw(plants: Rows) -> Floats:
    return plants["m3_per_mwh"] * 24 / M3_PER_MCM


def add_burn(network: Network, burners: Burners) -> None:
    """burnt = m3_per_mwh x output on gas x its block's hours, spread over the month."""
    stage = network.stage
    plants = gas_plants(stage.system, stage.t)
    plant = positions(burners.plant, plants["plant"])
    rate = mcmd_per_mw(plants)[plant] * burners.hours / stage.hours
    network.burn(subset(plants, plant), burners.columns, rate)

    def read(solved: Solved) -> Iterator[Table]:
        mcmd = summed(solved.values[:, burners.columns] * rate, plant, len(plants["plant"]))
        yield "gas_consumption", {"plant": plants["plant"], "node": plants["node"], "mcmd": mcmd}
        yield rationing(plants["node"], plants["plant"], "power", demand_mcmd=mcmd)

    stage.report(read, "gas_consumption", "gas_rationing")


def check_cost_per_m3(system: System, t: int) -> Floats:
    """Of rationing each plant in the gas check: by default the highest deficit cost, or its other fuel's extra cost."""
    plants = gas_plants(system, t)
    extra = np.maximum(plants["alt_fuel_cost_per_mwh"] - plants["cost_per_mwh"], 0)
    lost_per_mwh = or_default(extra, system.priorities.deficit_per_mwh)
    return or_default(plants["deficit_cost_per_m3"], lost_per_mwh / plants["m3_per_mwh"])


def replacement_cost_per_m3(system: System, t: int) -> Floats:
    """Of making up for each plant: by its other fuel, the dearest other plant or the cheapest deficit, if cheaper.

    No deficit costs less, so an operator who values stored gas at this never withholds it while power is cut.
    """
    plants, thermal = gas_plants(system, t), system.rows("thermal", t)
    others = thermal["cost_per_mwh"][~np.isin(thermal["plant"], plants["plant"]) & (thermal["max_mw"] > 0)]
    deficit = system.rows("deficit", t)["cost_per_mwh"].min(initial=system.priorities.deficit_per_mwh)
    dearer = others.max(initial=-np.inf) > plants["cost_per_mwh"]
    instead = np.fmin(np.where(dearer, others.max(initial=0), np.inf), plants["alt_fuel_cost_per_mwh"])
    return np.maximum(np.minimum(instead, deficit) - plants["cost_per_mwh"], 0) / plants["m3_per_mwh"]


def add_calls(network: Network, cost_per_m3: Floats) -> Indices:
    """burnt + rationed = called for, rationing at `cost_per_m3`. The inputs are the calls. Returns `burnt`."""
    stage, system = network.stage, network.stage.system
    plants = gas_plants(system, stage.t)
    call = positions(plants["plant"], system.names("gas_plants", "plant"))
    burnt = network.gas(("burnt", plants["plant"]), 0, np.inf)
    rationed = network.gas(("short", plants["plant"]), 0, np.inf, cost_per_m3, 25, "gas_rationing")
    network.burn(plants, burnt)
    called = network.rows(("called", plants["plant"]), 0, 0)
    stage.add(called, [burnt, rationed])
    stage.add_input(called, call)

    def read(solved: Solved) -> Iterator[Table]:
        mcmd, switches = solved.values[:, rationed], ~np.isnan(plants["alt_fuel_cost_per_mwh"])
        mw = mcmd / mcmd_per_mw(plants)
        yield rationing(
            plants["node"],
            plants["plant"],
            "power",
            demand_mcmd=solved.inputs[:, call],
            rationed_mcmd=mcmd,
            rationed_mw=mw,
            switched_mcmd=mcmd * switches,
            alt_fuel_mw=mw * switches,
        )

    stage.report(read, "gas_rationing")
    return burnt

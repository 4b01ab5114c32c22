"""Gas that links one month to the next: storage, take-or-pay accounts and cargoes ordered ahead."""

from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.model.gas.contracts import Stores, add_contracts, contract_states
from hydrogas_pipeline.model.gas.network import Network, order_limits, supplies_in
from hydrogas_pipeline.model.stage import Solved, State, Table
from hydrogas_pipeline.model.system import M3_PER_MCM, System, once_for_a_system

STOCK = "gas_stock"


def gas_states(system: System) -> list[State]:
    stocks, supplies = [State(STOCK, name, "mcm") for name in system.names("gas_storage", "storage")], _leads(system)
    cargoes = [State(kind, name, "mcmd") for name, lead in supplies.items() for kind in _queue(lead)]
    return stocks + contract_states(system) + cargoes


def add_gas_states(network: Network) -> None:
    add_contracts(network, _add_storage(network))
    for supply, lead in _leads(network.stage.system).items():
        _add_cargoes(network, supply, lead)


def _add_storage(network: Network) -> Stores:
    """end stock = (1 - boil_off) x start stock + (injected - withdrawn) x days - vented.

    Venting costs what firm rationing does, and never less than flaring. The horizon's last month pays the terminal
    value for what is missing from a full store.
    """
    stage, system, days, mcm = network.stage, network.stage.system, network.stage.days, network.stage.units.mcm
    stores = system.rows("gas_storage", stage.t)
    names = stores["storage"]
    old = np.isin(names, system.rows("gas_storage", stage.t - 1)["storage"] if stage.t else [])
    states, stock = network.carry(STOCK, names, stores["max_mcm"], 0)
    injected = network.gas(("injected", names), 0, stores["max_injection_mcmd"], stores["cost_per_m3"], 1)
    withdrawn = network.gas(("withdrawn", names), 0, stores["max_withdrawal_mcmd"], 0, 1)
    vent_cost = network.supplies["flare_cost_per_m3"].max(initial=system.priorities.firm_gas_per_m3) * M3_PER_MCM
    vented = stage.paid("gas", np.zeros(len(old)), np.inf, mcm, vent_cost, 5, name=("vented", names))
    network.feed("storage_mcmd", stores["node"], withdrawn)
    network.feed("storage_mcmd", stores["node"], injected, -1.0)
    kept, given = 1 - stores["boil_off"], np.where(old, 0, stores["initial_mcm"])
    balance = stage.rows(kept * given, kept * given, mcm, name=("stock_balance", names))
    stage.add(balance, [stock, vented, withdrawn, injected], [[1.0], [1.0], [days], [-days]])
    stage.add_start_state(balance, states, kept * old)
    if stage.t == system.horizon - 1 and (worth := stores["terminal_value_per_m3"] * M3_PER_MCM).any():
        missing = stage.paid("terminal_value", 0, np.inf, mcm, worth, name=("gas_missing", names))
        stage.add(stage.rows(stores["max_mcm"], np.inf, mcm, name=("gas_left", names)), [stock, missing])
    feeding = network.at(network.feeders, stores["node"])
    for columns, mcmd in ((withdrawn, 1), (injected, -1), (stock, 1 / days), (vented, 1 / days)):  # the start stock
        stage.add(network.no_return[:, None], columns, feeding * mcmd)

    def read(solved: Solved) -> Iterator[Table]:
        columns = {"stock_mcm": stock, "injected_mcmd": injected, "withdrawn_mcmd": withdrawn, "vented_mcm": vented}
        amounts = {name: solved.values[:, at] for name, at in columns.items()}
        amounts["boiled_off_mcm"] = stores["boil_off"] * (given + old * solved.start[:, states])
        amounts["value_per_m3"] = -solved.duals[:, balance] / M3_PER_MCM
        yield "gas_stocks", {"storage": names, "node": stores["node"]} | amounts

    stage.report(read, "gas_stocks")
    return Stores(stores["node"], injected, withdrawn, stock)


def _queue(lead: int) -> list[str]:
    return [f"cargo_due_in_{months}" for months in range(1, lead + 1)]


@once_for_a_system
def _leads(system: System) -> dict[str, int]:
    supplies = supplies_in(system, 0)
    return {name: int(lead) for name, lead in zip(supplies["supply"], supplies["lead_months"], strict=True) if lead}


def _cargo_mcmd(system: System, supply: str, t: int) -> float:
    """What was ordered before the plan for month t: its cargo, else the supply's minimum."""
    least, most = order_limits(system, supply, t)
    cargoes = system.case.tables.get("lng_cargoes")
    if cargoes is None or t >= system.horizon:
        return least
    listed = cargoes.filter(supply=supply, month=system.case.months[t])["mcmd"]
    return min(listed.item() * system.case.settings.scale.gas_supply, most) if len(listed) else least


def _add_cargoes(network: Network, supply: str, lead: int) -> None:
    """produced = the order placed `lead` months ago. Orders move one place up the queue each month.

    The new order joins it through a row too, whose dual is what the future would give for more.
    """
    stage, system, t, kinds = network.stage, network.stage.system, network.stage.t, _queue(lead)
    starts, ends = (np.concatenate([find(kind, [supply]) for kind in kinds]) for find in (stage.starts, stage.ends))
    queue, here = network.gas(("cargo", kinds, supply), 0, np.inf), network.supplies["supply"] == supply
    stage.end_state(ends, queue)
    stage.state_range(ends[-1:], *order_limits(system, supply, t + lead))
    given = [_cargo_mcmd(system, supply, k) if t == 0 else 0.0 for k in range(lead)] + [0.0]
    moved = network.rows(("cargo_moves", np.arange(lead + 1), supply), given, given)
    stage.add(moved, np.append(network.produced[here], queue))
    stage.add(moved[-1], network.orders[here], -1.0)
    stage.add(moved[0], network.own[here & (network.own >= 0)], -1.0)
    stage.add_start_state(moved[:-1], starts, float(t > 0))

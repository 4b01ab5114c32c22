"""Take-or-pay contracts."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from hydrogas_pipeline.model.gas.network import Network
from hydrogas_pipeline.model.gas.rings import reach
from hydrogas_pipeline.model.stage import Solved, State, Table
from hydrogas_pipeline.model.system import Rows, System, positions, subset
from hydrogas_pipeline.sddp.lp.program import Indices

_BEYOND_ANY_GAS = 1e5
"""In the solver's units. The simplex needs a finite upper bound on what it prefers more of."""
MAKEUP, OWED, UNPAID = "makeup_gas", "gas_owed", "gas_stored_unpaid"


class Stores(NamedTuple):
    """The month's gas stores: their nodes and their columns."""

    node: np.ndarray
    injected: Indices
    withdrawn: Indices
    stock: Indices


def contract_states(system: System) -> list[State]:
    kinds = (MAKEUP, OWED, UNPAID) if system.names("gas_storage", "storage") else (MAKEUP, OWED)
    return [State(kind, name, "mcm") for name in system.names("take_or_pay", "supply") for kind in kinds]


def _contracts(system: System, t: int) -> Rows:
    rows = system.rows("take_or_pay", t)
    return subset(rows, np.isin(rows["supply"], system.rows("gas_supply", t)["supply"]))


def _due_mcm(system: System, t: int, supply: str, year_start_month: int, given_mcm: float) -> float:
    """What a contract must buy from month t until its year or the horizon ends: its yearly minimum over those months.

    A volume given for the rest of the year (else NaN) is spread over its months as the minimum is, or else evenly.
    """
    step, case, days, mcmd = system.case.step, system.case, [], []
    for later in count(t):
        month = step.add(case.months[0], later)
        if later > t and step.opens(month, year_start_month):
            break
        rows = _contracts(system, min(later, system.horizon - 1))
        days.append(case.hours_in(month) / 24)
        mcmd.append(rows["yearly_min_mcmd"][rows["supply"] == supply].sum())
    mcm = np.multiply(days, mcmd if any(mcmd) or np.isnan(given_mcm) else 1)
    return float(mcm[: system.horizon - t].sum() * (1 if np.isnan(given_mcm) else given_mcm / mcm.sum()))


def add_contracts(network: Network, stores: Stores) -> None:
    """With taken = produced - flared, and bought = taken - recovered + paid but not taken:

    bought >= monthly minimum;  recovered <= taken;  recovered x days <= start make-up
    end owed >= start owed - bought x days, and 0 when the contract year or the horizon ends
    end make-up <= start make-up + (paid but not taken - recovered) x days
    """
    stage, system, t = network.stage, network.stage.system, network.stage.t
    terms, days, mcm, step = _contracts(system, t), stage.days, stage.units.mcm, system.case.step
    names, month, price = terms["supply"], system.case.months[t], terms["price_per_m3"]
    old = np.isin(names, _contracts(system, t - 1)["supply"] if t else [])
    opens = ~old | step.opens(month, terms["year_start_month"])
    settles = step.opens(step.add(month, 1), terms["year_start_month"]) | (t == system.horizon - 1)
    years = zip(names, terms["year_start_month"], np.where(old, np.nan, terms["initial_owed_mcm"]), strict=True)
    due_mcm, given_mcm = opens * [_due_mcm(system, t, *year) for year in years], ~old * terms["initial_makeup_mcm"]

    makeup_states, makeup = network.carry(MAKEUP, names, np.minimum(terms["max_makeup_mcm"], _BEYOND_ANY_GAS * mcm), -1)
    owed_states, owed = network.carry(OWED, names, np.where(settles, 0, np.inf), 1)
    supply = positions(names, network.supplies["supply"])
    produced, flared = network.produced[supply], network.flared[supply]
    paid = network.gas(("paid_not_taken", names), 0, np.inf, price, 5)
    loose = 2 * network.supplies["max_mcmd"][supply] + stage.units.mcmd  # so that it takes none of the supply's dual
    recovered = network.gas(("recovered", names), 0, loose, -price)

    bought, signs = [produced, flared, recovered, paid], np.array([[1], [-1], [-1], [1]])
    stage.add(network.rows(("monthly_minimum", names), terms["monthly_min_mcmd"]), bought, signs)
    stage.add(network.rows(("recovered_is_taken", names)), bought[:3], signs[:3])
    still_owed = stage.rows(due_mcm, np.inf, mcm, name=("still_owed", names))
    stage.add(still_owed, bought, signs * days)
    stage.add(still_owed, owed)
    stage.add_start_state(still_owed, owed_states, ~opens * 1.0)
    recoverable, banked = (stage.rows(-np.inf, given_mcm, mcm, name=(w, names)) for w in ("recoverable", "banked"))
    stage.add([recoverable, banked], recovered, days)
    stage.add(banked, [makeup, paid], [[1.0], [-days]])
    stage.add_start_state([recoverable, banked], makeup_states, old * 1.0)
    if len(names) and system.names("gas_storage", "storage"):
        _add_stored_gas(network, terms, stores)

    def read(solved: Solved) -> Iterator[Table]:
        columns = {"paid_not_taken_mcmd": paid, "recovered_mcmd": recovered, "makeup_mcm": makeup, "owed_mcm": owed}
        amounts = {name: solved.values[:, at] for name, at in columns.items()}
        taken_mcmd = solved.values[:, produced] - solved.values[:, flared]
        yield "take_or_pay_accounts", {"supply": names, "taken_mcmd": taken_mcmd} | amounts

    stage.report(read, "take_or_pay_accounts")


def _add_stored_gas(network: Network, terms: Rows, stores: Stores) -> None:
    """Gas that is taken is paid for by whoever uses it. What is lost in store, or left there, pays its price here:

        end unpaid >= start unpaid + (taken - used - written off) x days, and 0 when the horizon ends

    Over the nodes that a contract's gas can reach, and the contracts that supply them, used is at most the gas that
    enters those nodes and is not stored, and unpaid is at most their stocks.
    """
    stage, system, names = network.stage, network.stage.system, terms["supply"]
    supply = positions(names, network.supplies["supply"])
    states, unpaid = network.carry(UNPAID, names, np.inf if stage.t < system.horizon - 1 else 0, 1)
    used = network.gas(("used", names), 0, np.inf)
    written_off = network.gas(("written_off", names), 0, np.inf, terms["price_per_m3"], 5)
    account = network.rows(("unpaid", names))
    stage.add(account, [network.produced[supply], network.flared[supply], used, written_off], [[-1], [1], [1], [1]])
    stage.add(account, unpaid, 1 / stage.days)
    stage.add_start_state(account, states, 1 / stage.days)

    nodes = network.supplies["node"][supply]
    inside = reach(system, stage.t)[positions(nodes, network.nodes)]
    sharing, stored = network.at(inside, nodes), network.at(inside, stores.node)
    in_use, in_store = network.rows(("in_use", names)), network.rows(("in_store", names))
    network.add_entering(in_use, inside, ~inside)
    for columns, shares in ((used, -sharing), (stores.withdrawn, stored), (stores.injected, -stored)):
        stage.add(in_use[:, None], columns, shares)
    for columns, shares in ((unpaid, -sharing), (stores.stock, stored)):
        stage.add(in_store[:, None], columns, shares / stage.days)

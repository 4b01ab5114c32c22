"""Gas that links one month to the next: storage, take-or-pay accounts and cargoes ordered ahead."""

from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.model.gas.network import Network
from hydrogas_pipeline.model.stage import Solved, Stage, State, Table
from hydrogas_pipeline.model.system import M3_PER_MCM, Rows, System, or_default, positions, subset
from hydrogas_pipeline.sddp.lp.program import Floats, Indices

_BEYOND_ANY_STOCK = 1e5
"""In the solver's unit. The simplex needs a finite upper bound on what it prefers more of."""
STOCK, MAKEUP, OWED = "gas_stock", "makeup_gas", "gas_owed"


def gas_states(system: System) -> list[State]:
    states = [State(STOCK, name, "mcm") for name in system.names("gas_storage", "storage")]
    states += [State(kind, name, "mcm") for name in system.names("take_or_pay", "supply") for kind in (MAKEUP, OWED)]
    return states + [State(_due(k), name, "mcmd") for name, lead in _leads(system).items() for k in range(1, lead + 1)]


def add_gas_states(network: Network) -> None:
    _add_storage(network)
    _add_take_or_pay(network)
    for supply, lead in _leads(network.stage.system).items():
        _add_orders(network, supply, lead)


def _carry(stage: Stage, kind: str, names: np.ndarray, most: Floats, nudges: float) -> tuple[Indices, Indices]:
    """The start states of the named things and their end columns, in mcm. Things that do not exist hold nothing."""
    columns = stage.columns(0, most, stage.units.mcm, 0, nudges * stage.units.nudge(stage.units.mcm))
    stage.end_state(stage.ends(kind, names), columns)
    stage.state_range(stage.ends(kind, names), 0, most)
    return stage.starts(kind, names), columns


def _add_storage(network: Network) -> None:
    """end stock = (1 - boil_off) x start stock + (injected - withdrawn) x days - vented."""
    stage, system, days = network.stage, network.stage.system, network.stage.days
    stores = system.rows("gas_storage", stage.t)
    old = np.isin(stores["storage"], system.rows("gas_storage", stage.t - 1)["storage"] if stage.t else [])
    states, stock = _carry(stage, STOCK, stores["storage"], stores["max_mcm"], 0)
    injected = network.gas("gas", 0, stores["max_injection_mcmd"], stores["cost_per_m3"], 1)
    withdrawn = network.gas("gas", 0, stores["max_withdrawal_mcmd"], np.zeros(len(old)), 1)
    vented = stage.paid("gas", np.zeros(len(old)), np.inf, stage.units.mcm, system.firm_cost_per_m3 * M3_PER_MCM)
    network.feed("storage_mcmd", stores["node"], withdrawn)
    network.feed("storage_mcmd", stores["node"], injected, -1.0)
    kept, given = 1 - stores["boil_off"], np.where(old, 0, stores["initial_mcm"])
    balance = stage.rows(kept * given, kept * given, stage.units.mcm)
    stage.add(balance, [stock, vented, withdrawn, injected], [[1.0], [1.0], [days], [-days]])
    stage.add_start_state(balance, states, kept * old)

    def read(solved: Solved) -> Iterator[Table]:
        columns = {"stock_mcm": stock, "injected_mcmd": injected, "withdrawn_mcmd": withdrawn, "vented_mcm": vented}
        yield (
            "gas_stocks",
            {name: solved.values[:, at] for name, at in columns.items()}
            | {
                "storage": stores["storage"],
                "node": stores["node"],
                "boiled_off_mcm": stores["boil_off"] * (given + old * solved.start[:, states]),
                "value_per_m3": -solved.duals[:, balance] / M3_PER_MCM,
            },
        )

    stage.report(read, "gas_stocks")


def _contracts(system: System, t: int) -> Rows:
    """The take-or-pay contracts in force in month t, which may lie outside the horizon."""
    inside = min(max(t, 0), system.horizon - 1)
    rows = system.rows("take_or_pay", inside)
    return subset(rows, np.isin(rows["supply"], system.rows("gas_supply", inside)["supply"]) & (inside == t))


def _year_ahead_mcm(system: System, t: int, supply: str, year_start_month: int) -> float:
    """A contract's yearly minimum over the months from t to the end of its contract year."""
    total = 0.0
    for later in range(t, system.horizon):
        if later > t and system.case.step.opens(system.case.months[later], year_start_month):
            break
        rows = _contracts(system, later)
        if supply in rows["supply"]:
            total += rows["yearly_min_mcmd"][rows["supply"] == supply].item() * system.days(later)
    return total


def _add_take_or_pay(network: Network) -> None:
    """With bought = taken - recovered + paid but not taken:

    bought >= monthly minimum;  recovered <= taken;  recovered x days <= start make-up
    end owed >= start owed - bought x days, and 0 when the contract year ends
    end make-up <= start make-up + (paid but not taken - recovered) x days
    """
    stage, system, t = network.stage, network.stage.system, network.stage.t
    terms, days, units = _contracts(system, t), stage.days, stage.units
    names, month, price = terms["supply"], system.case.months[t], terms["price_per_m3"]
    old = np.isin(names, _contracts(system, t - 1)["supply"])
    step = system.case.step
    opens = ~old | step.opens(month, terms["year_start_month"])
    settles = step.opens(step.add(month, 1), terms["year_start_month"]) | (t == system.horizon - 1)
    year = [_year_ahead_mcm(system, t, *contract) for contract in zip(names, terms["year_start_month"], strict=True)]
    due_mcm = opens * np.where(old, year, or_default(terms["initial_owed_mcm"], year))
    given_mcm = ~old * terms["initial_makeup_mcm"]

    makeup_states, makeup = _carry(
        stage, MAKEUP, names, np.minimum(terms["max_makeup_mcm"], _BEYOND_ANY_STOCK * units.mcm), -1
    )
    owed_states, owed = _carry(stage, OWED, names, np.where(settles, 0, np.inf), 1)
    supply = positions(names, network.supplies["supply"])
    taken = network.produced[supply]
    paid = network.gas("gas", 0, np.inf, price, 5)
    recovered = network.gas("gas", 0, network.supplies["max_mcmd"][supply], -price)

    bought, signs = [taken, recovered, paid], np.array([[1], [-1], [1]])
    stage.add(stage.rows(terms["monthly_min_mcmd"], np.inf, units.mcmd), bought, signs)
    stage.add(stage.rows(np.zeros(len(names)), np.inf, units.mcmd), bought[:2], signs[:2])
    still_owed = stage.rows(due_mcm, np.inf, units.mcm)
    stage.add(still_owed, bought, signs * days)
    stage.add(still_owed, owed)
    stage.add_start_state(still_owed, owed_states, ~opens * 1.0)
    recoverable, banked = (stage.rows(-np.inf, given_mcm, units.mcm) for _ in range(2))
    stage.add([recoverable, banked], recovered, days)
    stage.add(banked, [makeup, paid], [[1.0], [-days]])
    stage.add_start_state([recoverable, banked], makeup_states, old * 1.0)

    def read(solved: Solved) -> Iterator[Table]:
        columns = {"taken_mcmd": taken, "paid_not_taken_mcmd": paid, "recovered_mcmd": recovered}
        columns |= {"makeup_mcm": makeup, "owed_mcm": owed}
        yield "take_or_pay_accounts", {"supply": names} | {name: solved.values[:, at] for name, at in columns.items()}

    stage.report(read, "take_or_pay_accounts")


def _due(months: int) -> str:
    return f"cargo_due_in_{months}"


def _leads(system: System) -> dict[str, int]:
    supplies = system.case.monthly("gas_supply").select("supply", "lead_months").unique(maintain_order=True)
    return {supply: int(lead) for supply, lead in supplies.iter_rows() if lead > 0}


def _order_limits(system: System, supply: str, t: int) -> tuple[float, float]:
    """The least and the most that may arrive in month t. Nothing arrives after the horizon."""
    if t >= system.horizon:
        return 0.0, 0.0
    rows = system.rows("gas_supply", t)
    its = rows["supply"] == supply
    return rows["min_mcmd"][its].sum(), rows["max_mcmd"][its].sum()


def _cargo_mcmd(system: System, supply: str, t: int) -> float:
    """What was ordered before the plan for month t: its cargo, else the supply's minimum."""
    least, most = _order_limits(system, supply, t)
    cargoes = system.case.tables.get("lng_cargoes")
    if cargoes is None or t >= system.horizon:
        return least
    listed = cargoes.filter(supply=supply, month=system.case.months[t])["mcmd"]
    return min(listed.item() * system.case.settings.scale.gas_supply, most) if len(listed) else least


def _add_orders(network: Network, supply: str, lead: int) -> None:
    """produced = the order placed `lead` months ago. Orders move one place up the queue each month."""
    stage, system, t = network.stage, network.stage.system, network.stage.t
    starts, ends = (
        np.concatenate([find(_due(k), [supply]) for k in range(1, lead + 1)]) for find in (stage.starts, stage.ends)
    )
    least, most = _order_limits(system, supply, t + lead)
    queue = stage.columns(np.zeros(lead - 1), np.inf, stage.units.mcmd)
    order = stage.columns([least], most, stage.units.mcmd, 0, stage.units.nudge(stage.units.mcmd))
    stage.end_state(ends, np.append(queue, order))
    stage.state_range(ends[-1:], least, most)

    given = np.array([_cargo_mcmd(system, supply, k) if t == 0 else 0.0 for k in range(lead)])
    here = network.supplies["supply"] == supply
    network.orders[here] = order
    heirs = np.append(network.produced[here], queue)
    first = lead - len(heirs)  # a supply that does not exist yet has nothing arriving
    moved = stage.rows(given[first:], given[first:], stage.units.mcmd)
    stage.add(moved, heirs)
    stage.add_start_state(moved, starts[first:], float(t > 0))

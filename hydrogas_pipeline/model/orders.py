"""Thermal plants whose output is ordered some months ahead."""

from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.model.stage import Solved, Stage, State, Table
from hydrogas_pipeline.model.system import Rows, System, once_for_a_system, subset

_WITHOUT_A_LIMIT = 100
"""In the solver's unit of power, twice the peak demand: the most that is ordered of a plant with no maximum."""


@once_for_a_system
def _leads(system: System) -> dict[str, int]:
    plants = system.case.monthly("thermal").select("plant", "lead_months").unique(maintain_order=True)
    return {plant: int(lead) for plant, lead in plants.iter_rows() if lead > 0}


def _queue(lead: int) -> list[str]:
    return [f"output_due_in_{months}" for months in range(1, lead + 1)]


def order_states(system: System) -> list[State]:
    return [State(kind, plant, "MW") for plant, lead in _leads(system).items() for kind in _queue(lead)]


def _limits_mw(system: System, plant: str, t: int) -> tuple[float, float]:
    """The least level that keeps every block's minimum in month t, and the room above it under every maximum."""
    rows = system.rows("thermal", min(t, system.horizon - 1))
    its = subset(rows, (rows["plant"] == plant) & (t < system.horizon))
    least, most = its["min_mw"].max(initial=0), its["max_mw"].min() if len(its["plant"]) else 0
    return least, max(most - least, 0) if np.isfinite(most) else _WITHOUT_A_LIMIT * system.units.mw


def add_orders(stage: Stage, thermal: Rows) -> Rows:
    """output = least level + the order placed `lead_months` ago, in every block, and that is paid for in any case.

    Orders move one place up their queue each month. The plan month places all those that its rows leave open.
    Where no one level keeps every block's limits, as when rows fix the blocks apart, each is as near the least as it
    can be. Returns the `thermal` rows with both limits at that, each with the column of its `order` (else -1) and the
    most that the order can be, `order_mw`.
    """
    system, t, unit = stage.system, stage.t, stage.units.mw
    low, high = thermal["min_mw"].copy(), thermal["max_mw"].copy()
    order, order_mw, hours = np.full(len(low), -1), np.zeros(len(low)), system.block_hours(t)
    placed: list[tuple[str, int, float, int]] = []
    for plant, lead in _leads(system).items():
        least, room = np.array([_limits_mw(system, plant, t + k) for k in range(lead + 1)]).T
        its, due, kinds = thermal["plant"] == plant, np.arange(lead + 1), _queue(lead)
        is_new, cost = (due == lead) | (t == 0), np.zeros(lead + 1)
        cost[0] = thermal["cost_per_mwh"][its] @ hours[system.balance_of(subset(thermal, its))[1]]
        slack = ~is_new * unit  # at a bound of its own, an old order would leave its state's slope open
        queue = stage.paid("thermal", -slack, room + slack, unit, cost, is_new, name=("ordered_mw", plant, due))
        starts, ends = ([find(kind, [plant])[0] for kind in kinds] for find in (stage.starts, stage.ends))
        stage.end_state(ends, queue[1:])
        stage.state_range(np.array(ends), 0, room[1:])
        if t:
            moved = stage.rows(np.zeros(lead), 0, unit, name=("order_moves", plant, due[:-1]))
            stage.add(moved, queue[:-1])
            stage.add_start_state(moved, starts)
        low[its] = high[its] = np.minimum(least[0], high[its])
        order[its], order_mw[its] = queue[0] if room[0] else -1, room[0]
        placed += [(plant, t + int(k), least[k], queue[k]) for k in np.flatnonzero(is_new & (room > 0))]

    def read(solved: Solved) -> Iterator[Table]:
        plants, months, least_mw, columns = map(np.array, zip(*placed, strict=True))
        due_month = np.array(system.case.months, "datetime64[D]")[months]
        ordered_mw = least_mw + solved.values[:, columns]
        yield "thermal_orders", {"plant": plants.astype(object), "due_month": due_month, "ordered_mw": ordered_mw}

    if placed:
        stage.report(read, "thermal_orders")
    return thermal | {"min_mw": low, "max_mw": high, "order": order, "order_mw": order_mw}

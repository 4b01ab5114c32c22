"""Whole months: the dispatch, with or without the gas network, and the gas network alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from hydrogas_pipeline.model.gas.minimums import fed_share
from hydrogas_pipeline.model.gas.network import Network
from hydrogas_pipeline.model.gas.plants import add_burn, add_calls, check_cost_per_m3, gas_plants
from hydrogas_pipeline.model.gas.states import add_gas_states, gas_states
from hydrogas_pipeline.model.limits import add_limits, limit_states
from hydrogas_pipeline.model.orders import add_orders, order_states
from hydrogas_pipeline.model.power import Grid, add_gas_fired, add_lines, add_thermal
from hydrogas_pipeline.model.stage import Readers, Stage, State
from hydrogas_pipeline.model.system import System, positions, subset
from hydrogas_pipeline.model.water.cascades import WaterInputs, add_cascades
from hydrogas_pipeline.model.water.equivalents import Layouts
from hydrogas_pipeline.model.water.layout import ENERGY, STORAGE
from hydrogas_pipeline.model.water.terminal import add_terminal_value
from hydrogas_pipeline.sddp.lp.program import Floats, Program

COMPONENTS = (
    *("thermal", "deficit", "transmission", "spill", "violation", "limits"),
    *("gas", "gas_rationing", "gas_interruption"),
    *("storage_tranches", "terminal_value"),
)
"""The parts of a month's cost, in the order of its program's `cost_parts`."""
OUTLOOKS = 5
"""The most that a gas operator tells apart. A month with its plan's cuts has an input for each but the first, which is
1 while that one holds. They come just before the outages' inputs."""
RationingCost = Callable[[System, int], Floats]


@dataclass(frozen=True)
class Month:
    """A month's program, and how to read its solutions."""

    program: Program
    readers: Readers
    components: set[str]
    """Those of `COMPONENTS` that it has."""
    constants: dict[str, float]
    states: list[State]
    """Those that it leaves behind."""
    gauges: list[tuple[str, str]]
    """The kind and the area of each of the program's gauges."""
    lags: list[State]
    """What its cuts have slopes in, after the states and the inflows' lags."""

    @property
    def lakes(self) -> int:
        """How many of its states, the first, are water."""
        return sum(state.kind in (STORAGE, ENERGY) for state in self.states)


def dispatch_month(
    layouts: Layouts,
    t: int,
    water: WaterInputs,
    with_gas: bool,
    gas_cuts: Floats | None = None,
    *,
    pooled: bool = False,
) -> Month:
    """Water and power, and with `with_gas` the gas network. Water comes first among its states and inputs.

    Without the network gas is unlimited, so a bi-fuel plant simply runs on its cheaper fuel.
    `gas_cuts` value the gas states apart from the policy's own cuts. A `pooled` month serves only to make cuts.
    """
    system = layouts.system
    inputs = water.to_lateral.shape[1] + len(water.lacking) + _last_inputs(system, gas_cuts) * with_gas
    carried = limit_states(system) + order_states(system) + (gas_states(system) if with_gas else [])
    stage = Stage(system, t, layouts[max(t - 1, 0)].states + carried, layouts[t].states + carried, inputs)
    hydro = add_cascades(stage, layouts, water, pooled=pooled)
    thermal, on_gas = system.rows("thermal", t), gas_plants(system, t)
    gas_plant = positions(thermal["plant"], on_gas["plant"])
    alt_cost = np.append(on_gas["alt_fuel_cost_per_mwh"], np.nan)[gas_plant]
    fed = (gas_plant >= 0) & with_gas
    switches = ~fed & (alt_cost < thermal["cost_per_mwh"])
    thermal = add_orders(stage, thermal | {"cost_per_mwh": np.where(switches, alt_cost, thermal["cost_per_mwh"])})
    others = subset(thermal, ~fed)
    grid = Grid(stage, hydro, others)
    add_thermal(grid, others, switches[~fed])
    add_lines(grid)
    if with_gas:
        network, burners = Network(stage), subset(thermal, fed)
        add_burn(network, add_gas_fired(grid, burners, alt_cost[fed], fed_share(system, t, burners)))
        add_gas_states(network)
    add_limits(stage)
    add_terminal_value(stage)
    return _finish(stage, gas_cuts, _outage_lags(system) * with_gas)


def gas_month(
    system: System, t: int, gas_cuts: Floats | None = None, rationing: RationingCost = check_cost_per_m3
) -> Month:
    """The gas network alone. Its first inputs are what each plant of `gas_plants` calls for, in mcmd."""
    inputs = len(system.names("gas_plants", "plant")) + _last_inputs(system, gas_cuts)
    stage = Stage(system, t, gas_states(system), gas_states(system), inputs)
    network = Network(stage)
    add_calls(network, rationing(system, t))
    add_gas_states(network)
    return _finish(stage, gas_cuts, _outage_lags(system))


def plan_states(system: System) -> list[State]:
    """What the cuts of a gas operator's plan have slopes in."""
    outlooks = [State("gas_outlook", str(k), "1 if it holds") for k in range(1, OUTLOOKS)]
    return gas_states(system) + outlooks + _outage_lags(system)


def _last_inputs(system: System, gas_cuts: Floats | None) -> int:
    return (OUTLOOKS - 1) * (gas_cuts is not None) + system.outages.inputs


def _outage_lags(system: System) -> list[State]:
    return [State(kind, name, "1 if under way") for kind, name in system.outages.lags]


def _finish(stage: Stage, gas_cuts: Floats | None, lags: list[State]) -> Month:
    if gas_cuts is not None:
        _add_future(stage, gas_states(stage.system), gas_cuts)
    parts = [np.concatenate([np.empty(0, np.intp), *stage.components.get(name, ())]) for name in COMPONENTS]
    program, components = stage.build(parts), set(stage.components)
    return Month(program, stage.readers, components, stage.constants, stage.end_states, stage.gauges, lags)


def _add_future(stage: Stage, states: Sequence[State], cuts: Floats) -> None:
    """future >= intercept + slopes · (end states, lags). It steers decisions and is no part of the month's cost."""
    money = stage.units.money
    future = stage.columns(cuts[0, 0], np.inf, money, 0, 1.0, name=("gas_future",))  # the first cut is the floor
    rows = stage.rows(cuts[:, 0], np.inf, money, name=("gas_cut", np.arange(len(cuts))))
    stage.add(rows, future)
    ends = stage.end_matrix()[np.concatenate([stage.ends(kind, [name]) for kind, name, _ in states])].tocoo()
    stage.add(rows[:, None], ends.col, -cuts[:, 1 + ends.row] * ends.data)
    to_lags = block_diag(np.eye(OUTLOOKS - 1), stage.system.outages.to_lags)
    stage.add_input(
        rows[:, None], np.arange(-to_lags.shape[1], 0) + stage.input_count, cuts[:, 1 + len(states) :] @ to_lags
    )

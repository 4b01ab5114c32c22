"""The tables that the steps of a study write: their grain, columns and units.

Money is in the case's currency. Prices and values are what one more unit would save in their own month,
not discounted. Tables with a scenario and a month cover the reported months. Scenarios count from 1.
"""

from dataclasses import dataclass

import polars as pl

Frames = dict[str, pl.DataFrame]

_TEXT = {
    *("what_if", "changes", "what_if_run", "base_stop_reason"),
    *("operation", "block", "area", "plant", "line", "node", "consumer", "sector", "pipeline", "supply", "storage"),
    *("tranche", "component", "period", "stop_reason", "kind", "name", "unit", "statistic", "message", "parameter"),
    *("limit_name", "reservoir", "against", "measure", "cause", "waterway", "trace", "figure"),
}
_COUNTS = {
    *("scenario", "iteration", "iterations", "cut", "position", "calendar_month", "paths", "year", "forecasts"),
    *("replica", "replicas", "scenario_count"),
}
_OTHERS: dict[str, pl.DataType] = {
    **dict.fromkeys(("month", "due_month"), pl.Date()),
    "lp_solves": pl.Int64(),
    **dict.fromkeys(
        ("reported", "is_share", "is_shared", "is_short", "is_trained", "is_dry", "resolved"), pl.Boolean()
    ),
    "slopes": pl.List(pl.Float64),
    "shape": pl.List(pl.Int64),
    "values": pl.List(pl.Float64),
}


@dataclass(frozen=True)
class Result:
    """A result table. `columns` are separated by spaces; a column's name decides its type."""

    columns: str
    meaning: str

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({name: _type_of(name) for name in self.columns.split()})


def _type_of(column: str) -> pl.DataType:
    if column in _TEXT:
        return pl.String()
    return pl.Int32() if column in _COUNTS else _OTHERS.get(column, pl.Float64())


_PATH = "operation scenario month"

RESULTS: dict[str, Result] = {
    "warnings": Result("message", "What a step assumed or could not do, in words for the planner."),
    "calendar": Result(
        "month reported hours days discount",
        "Every month solved, buffer too, with the weight of its costs. days = hours / 24.",
    ),
    "hydro_energy": Result(
        "month plant area mwh_per_hm3",
        "What one hm³ stored in a plant gives through it and every plant downstream, for each reported month.",
    ),
    "hydro_energy_by_area": Result(
        "month plant area mwh_per_hm3", "`hydro_energy` of each reservoir, split by the area that would generate it."
    ),
    "inflow_model": Result("parameter shape values", "The inflow model's arrays, flattened."),
    "inflow_statistics": Result(
        "area statistic calendar_month recorded synthetic",
        "Energy inflow of the record beside the model's. `area` is NULL for the whole system. `statistic` is mean_mw, "
        "sd_mw or lag1_correlation: of a calendar month, or of yearly means where `calendar_month` is NULL. "
        "Empty with explicit openings.",
    ),
    "inflow_levels": Result(
        "area record_mw last_ten_years_mw model_mw",
        "Mean energy inflow: the record's, that of its last ten years, and the level that the model is set to. "
        "`area` is NULL for the whole system. Empty with explicit openings.",
    ),
    "inflow_hindcast": Result(
        "area month forecast_mw p10_mw p90_mw outcome_mw percentile crps_mw",
        "Mean energy inflow of the 12 months from `month`, as the model forecasts it from the record before that, and "
        "as recorded. `percentile` is the share of the forecast below the outcome. `area` is NULL for the whole "
        "system. Empty with explicit openings, or under 11 years of record.",
    ),
    "inflow_skill": Result(
        "area forecasts bias below_p10 above_p90 crps",
        "The scores of `inflow_hindcast`. `bias` (above 0: too wet) and `crps` are shares of the mean outcome; "
        "`below_p10` and `above_p90` are shares of the forecasts, and ideally 0.1.",
    ),
    "scenarios": Result("scenario probability trace", "The simulated scenarios. `trace` names one that was given."),
    "inflows": Result("scenario month plant inflow_m3s", "Lateral inflows."),
    "energy_inflows": Result(
        "scenario month area energy_mw mean_mw",
        "Energy inflow, and its long-term mean for that time of year. `area` is NULL for the whole system.",
    ),
    "plan_month_inflows": Result(
        "scenario area energy_mw mean_mw",
        "The plan month's energy inflow, and its long-term mean. `area` is NULL for the whole system.",
    ),
    "explanations": Result(
        "against measure position cause change change_se resolved other_order value_before margin",
        "From `hydrogas explain`: each cause's share of the change from the run `against` to this one.",
    ),
    "what_if_effects": Result(
        "what_if measure period base value change margin resolved",
        "From `hydrogas what-if` on this run. `margin` is half the change's 95% interval, of sampling and training.",
    ),
    "what_ifs": Result(
        "what_if name changes what_if_run is_trained net_gap stop_reason base_net_gap base_stop_reason",
        "What each changed, the run that it is stored as, and how its policy and that of its `base` ended. "
        "`name` is the file's, which `what_if` follows with a year or a trace where there are several.",
    ),
    "policies": Result(
        "operation lower_bound expected_cost expected_cost_se risk_adjusted_cost gap iterations lp_solves seconds "
        "stop_reason hedge fixed_cost net_gap risk_adjusted_cost_se unavoidable_cost",
        "How each policy's training ended. `net_gap` leaves out `unavoidable_cost`, of which `fixed_cost` is part. "
        "Under CVaR, unless every path is simulated, `risk_adjusted_cost` is an estimate that tends to be too low, and "
        "so are the gaps. `hedge` is 1, and is there for programs that read it.",
    ),
    "convergence": Result(
        "operation iteration seconds lp_solves lower_bound expected_cost expected_cost_se risk_adjusted_cost "
        "risk_adjusted_cost_se gap net_gap",
        "One row an iteration. Costs and gaps are NULL in iterations that did not estimate them.",
    ),
    "first_month_convergence": Result(
        "operation iteration kind area value_per_mwh",
        "The plan month's prices after each iteration, averaged over its openings. `kind` is srmc or water_value.",
    ),
    "replication": Result(
        "replicas scenario_count multiple",
        "How `training_se` was estimated: by so many replicas, each simulated on the first so many scenarios. "
        "`multiple` is Student's t for a 95% interval. No replicas: training was exact. No row: it was not estimated.",
    ),
    "replica_cuts": Result("replica operation month cut intercept slopes", "As `cuts`, for each replica."),
    "replica_cut_states": Result("replica operation position kind name unit", "As `cut_states`, for each replica."),
    "replica_gas_outlooks": Result("replica month position intercept slopes", "As `gas_outlooks`, for each replica."),
    "replica_costs": Result("replica operation scenario cost", "As `scenario_costs`, for each replica."),
    "replica_areas": Result(
        "replica operation area year scenario srmc is_short", "A replica's SRMC, and whether any power went unserved."
    ),
    "replica_shortfalls": Result(
        "replica year scenario shortfall_mcmd demand_mcmd", "As `gas_deficit_duration`, for each replica."
    ),
    "replica_figures": Result(
        "replica operation scenario month figure area value",
        "A replica's srmc (by area), cost, terminal_cost, stored_gwh, unserved_mwh and rationed_mcmd "
        "(of other users than plants), and the gas check's shortfall_mcmd and called_mcmd.",
    ),
    "full_supply_shortfalls": Result(
        "year scenario shortfall_mcmd demand_mcmd",
        "As `gas_deficit_duration`, had no supply failed. Empty where none can.",
    ),
    "reservoir_shares": Result(
        "month plant reservoir when_empty_hm3 room_hm3 output_share mwh_per_hm3 evaporated_when_empty_hm3 "
        "evaporated_when_full_hm3 withdrawal_m3s violation_hm3_per_mwh hours productivity_mw_per_m3s entering_mwh "
        "is_shared",
        "How `hydro_dispatch` gives each plant its share of its equivalent reservoir, in the months that have them. "
        "Where `is_shared` is false no plant of the group is joined, and each has its own figures.",
    ),
    "cut_states": Result(
        "operation position kind name unit",
        "What each position (from 1) of a cut's `slopes` stands for: a reservoir, a past inflow or a gas stock.",
    ),
    "cuts": Result(
        "operation month cut intercept slopes",
        "The cost of all months after `month`, in that month's money, is at least intercept + slopes · end state.",
    ),
    "gas_outlooks": Result(
        "month position intercept slopes",
        "A gas operator's outlook is the number of a month's rows for which intercept + slopes · signs is above 0. "
        "The signs are those of `water_in_hand`; of another model's results, last month's and this month's total call.",
    ),
    "water_in_hand": Result(
        "scenario month stored_mwh inflow_mw",
        "The energy above minimum storage at the month's start under the unconstrained policy, and the month's inflow.",
    ),
    "visited_states": Result(
        "operation month kind name unit values",
        "The end states at which a policy's latest cuts were made, to four digits. Another run can start from them.",
    ),
    "water_value_curves": Result(
        "operation month stored_share stored_gwh water_value_per_mwh",
        "A policy's value of stored energy at a month's end, all reservoirs equally full, after average inflows.",
    ),
    "scenario_costs": Result("operation scenario probability cost", "Discounted cost, buffer months too."),
    "monthly_costs": Result(f"{_PATH} cost", "Each reported month's cost, not discounted."),
    "cost_components": Result(
        "operation scenario period component cost",
        "`scenario_costs` split by period (reported, buffer) and component: thermal, deficit, transmission, spill, "
        "violation (of water), limits, gas (premiums, tolls, flaring, storage, take-or-pay), gas_rationing, "
        "gas_interruption, storage_tranches, terminal_value.",
    ),
    "area_dispatch": Result(
        f"{_PATH} block area hours demand_mw hydro_mw thermal_mw fixed_mw net_import_mw deficit_mw curtailed_mw srmc",
        "Each area's power balance. `srmc` is per MWh.",
    ),
    "line_flows": Result(
        f"{_PATH} block line sent_mw lost_mw",
        "Power sent, and the part lost. On a line with a reactance, negative means toward `from_area`.",
    ),
    "thermal_dispatch": Result(
        f"{_PATH} block plant generation_mw alt_fuel_mw", "Thermal output, and the part of it on the other fuel."
    ),
    "thermal_orders": Result(
        f"{_PATH} plant due_month ordered_mw",
        "The output that a plant with a lead is ordered to make in `due_month`. None where the case's rows fix it.",
    ),
    "hydro_dispatch": Result(
        f"{_PATH} plant storage_hm3 turbined_m3s spilled_m3s evaporated_hm3 withdrawn_m3s violation_hm3 "
        "generation_mw water_value_per_hm3 made_up_hm3 is_share",
        "Each plant's water balance, with storage at the month's end. `made_up_hm3` is the part of `violation_hm3` "
        "that entered the balance as water. A plant that does not exist yet has rows: it spills all that reaches "
        "it. In its first month it starts from its initial storage. A plant whose minimum storage equals its "
        "maximum holds exactly that; `storage_hm3` carries over as the next month's start in every other case too. "
        "`is_share` marks the months of equivalent reservoirs, where the warehouse's view adds the shares.",
    ),
    "waterway_flows": Result(
        f"{_PATH} block waterway flow_m3s breach_m3s",
        "Each waterway's flow, and how far it lies outside its limits. In `hydro_dispatch` they count as the spill and "
        "the violation of the plant that it leaves.",
    ),
    "reservoir_dispatch": Result(
        f"{_PATH} reservoir stored_mwh stored_share start_mwh start_share storable_mw run_of_river_mw drawn_down_mw "
        "lost_mw made_up_mw turbined_mw spilled_mw generation_mw outflow_short_mw not_withdrawn_share "
        "water_value_per_mwh",
        "Each equivalent reservoir, in the months after `horizon.plant_months`. Shares are of the room above minimum "
        "storage, at the month's end and start. Flows are the energy of the water at the group's own plants, at fixed "
        "productivities; `generation_mw` is what the turbined water gives at its head.",
    ),
    "given_storage": Result(
        f"{_PATH} area stored_share",
        "Another model's stored energy at the month's end, as a share of full. `area` is NULL for the whole system.",
    ),
    "limit_results": Result(
        f"{_PATH} block limit_name value violation price",
        "Each joint limit's sum, and how far that month's lies beyond its bounds. `block` is NULL for a monthly limit. "
        "`price` is what one more unit of room would save: for each MWh, or each unit of a monthly limit. "
        "A limit has no rows while it has no bound, unless it is one that is settled.",
    ),
    "gas_consumption": Result(f"{_PATH} plant node mcmd", "The gas that the dispatch calls for."),
    "gas_rationing": Result(
        f"{_PATH} node consumer sector demand_mcmd rationed_mcmd rationed_mw interrupted_mcmd switched_mcmd "
        "alt_fuel_mw",
        "Gas delivered = demand - rationed - interrupted. `sector` is power or non-power. `interrupted_mcmd` is cut "
        "under interruptible tranches. `switched_mcmd` and `alt_fuel_mw` are the parts of `rationed_mcmd` and "
        "`rationed_mw` that a bi-fuel plant makes up on its other fuel: they are no shortfall. Only the gas check "
        "rations plants; `rationed_mw` is 0 for other consumers.",
    ),
    "gas_failure_sample": Result(
        "year scenario is_dry weight left_out",
        "The scenarios in which each year's single failures are tried. A year's weights sum to 1, and those of its dry "
        "scenarios to 0.1. `left_out` is the share of the dry scenarios, or of the others, that the sample lacks.",
    ),
    "gas_failures": Result(
        "scenario month kind name carried_mcmd added_shortfall_mw added_shortfall_mcmd added_rationed_mcmd "
        "added_interrupted_mcmd added_switched_mcmd lost_supply_mcmd",
        "The gas check with one supply or pipeline out for the month, less the check as it was. `lost_supply_mcmd` is "
        "the fall in what supplies and stores deliver. A thing that carried no gas has no row: losing it adds nothing.",
    ),
    "gas_contingency_consumers": Result(
        "kind name year node consumer sector added_mcmd added_avg_mw dry_mcmd dry_avg_mw",
        "`gas_contingencies` by the plant or consumer that goes without. Those that lose nothing have no row.",
    ),
    "gas_interruptions": Result(
        f"{_PATH} node consumer tranche demand_mcmd interrupted_mcmd", "Each interruptible tranche."
    ),
    "gas_balance": Result(
        f"{_PATH} node supply_mcmd net_import_mcmd power_mcmd non_power_mcmd price_per_m3 storage_mcmd",
        "supply (net of flaring) + net import + storage (withdrawn less injected) = power + non-power, as delivered.",
    ),
    "pipeline_flows": Result(
        f"{_PATH} pipeline mcmd max_mcmd value_per_m3",
        "Gas sent, and what room for one more m³ would save (never negative).",
    ),
    "gas_production": Result(
        f"{_PATH} supply node produced_mcmd flared_mcmd ordered_mcmd max_mcmd value_per_m3",
        "Each supply's output before flaring, the order placed this month where it has a lead time (else NULL), "
        "the capacity that it had in the scenario, and what one more m³ of its full capacity would save (never "
        "negative). With a lead that is room for this month's order, if it arrives in a reported month.",
    ),
    "gas_stocks": Result(
        f"{_PATH} storage node stock_mcm injected_mcmd withdrawn_mcmd boiled_off_mcm vented_mcm value_per_m3",
        "end stock = start stock - boiled off - vented + (injected - withdrawn) x days.",
    ),
    "take_or_pay_accounts": Result(
        f"{_PATH} supply taken_mcmd paid_not_taken_mcmd recovered_mcmd makeup_mcm owed_mcm",
        "Each contract's month. At its end `makeup_mcm` is gas paid for and still recoverable, and `owed_mcm` is "
        "what is left of the contract year's minimum within the horizon.",
    ),
}


def conform(table: str, frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with exactly the table's columns and types."""
    return frame.select(pl.col(name).cast(dtype) for name, dtype in RESULTS[table].schema.items())

"""Every table of a case."""

import math
from dataclasses import replace
from typing import Any

from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.registry import Column, Table, Usual
from hydrogas_pipeline.time_steps import WEEK

_ANY = -math.inf
_MW = Usual(0, 1e6, "the unit is average MW, not kW or MWh")
_HM3 = Usual(0, 5e6, "the unit is hm³ (million m³), not m³")
_M3S = Usual(0, 5e5, "the unit is m³/s")
_KM2 = Usual(0, 1e5, "the unit is km², not m² or hectares")
_MCMD = Usual(0, 500, "the unit is million m³ a day, not m³ or thousand m³")
_MCM = Usual(0, 1e5, "the unit is million m³, not m³")
_LOSS = Usual(0, 0.3, "it is the share that is lost, not the share that is left or a percentage")
_HEAD = Usual(0, 20, "the unit is MW for each m³/s: about 0.009 x the head in metres")
_HEAT = Usual(100, 700, "the unit is m³ for each MWh: about 180 for a combined cycle and 280 for an open one")
_MM = Usual(0, 600, "the unit is mm in the month")


def _key(name: str, meaning: str, table: str | None = None, **more: Any) -> Column:
    return Column(name, meaning, "name", key=True, refers_to=table, **more)


def _name(name: str, meaning: str, table: str | None = None, **more: Any) -> Column:
    return Column(name, meaning, "name", refers_to=table, **more)


def _share(name: str, meaning: str, **more: Any) -> Column:
    return Column(name, meaning, high=1, is_share=True, **more)


def _table(name: str, meaning: str, *fields: Column, **more: Any) -> Table:
    return Table(name, meaning, fields, **more)


_BLOCK = _key("block", "Blank: every block", "blocks", optional=True)
_AREA = _name("area", "Where it is", "areas")
_NODE = _name("node", "Where it is", "gas_nodes")
_PLANT = _key("plant", "A hydro plant", "hydro")
_MONTH = Column("month", "The month", "month", key=True)
_LOST = _share("loss", "Share of what is sent that is lost", default=0, below_high=True, usual=_LOSS)
_AVAILABLE = _share("share", "Of its minimum and maximum")
_INFLOW = Column("inflow_m3s", "Lateral inflow: what joins the river below the plants upstream", low=_ANY, usual=_M3S)

# fmt: off
_POWER = (
    _table(
        "areas", "The electrical areas. One with no demand is a hub",
        _key("area", "Its name"),
        need="always", since="once", most_names=limits.AREAS,
    ),
    _table(
        "blocks", "The load blocks of a month. Without it there is one, `all`",
        _key("block", "Its name"),
        _share("share", "Share of the month's hours; they sum to 1"),
        seasonal=True, most_names=limits.BLOCKS,
    ),
    _table(
        "step_hours", "Months whose hours are not the usual, as when clocks change",
        _MONTH,
        Column("hours", "In the whole month", low=1, high=8784),
        since="none",
    ),
    _table(
        "demand", "Demand for power",
        _key("area", "Whose demand", "areas"), _BLOCK,
        Column("mw", "Average over the block", usual=_MW),
        need="always", seasonal=True,
    ),
    _table(
        "deficit", "The cost of unserved power",
        _key("area", "Blank: every area", "areas", optional=True),
        _key("segment", "Its name or number"),
        _share("depth", "Share of the area's demand; they sum to 1"),
        Column("cost_per_mwh", "Cost of what is not served"),
        need="always",
    ),
    _table(
        "fixed_generation", "Output that is not dispatched, such as wind. It may be curtailed for free",
        _key("source", "Its name"), replace(_AREA, key=True), _BLOCK,
        Column("mw", "Average over the block", usual=_MW),
        seasonal=True,
    ),
    _table(
        "lines", "Transmission between areas. A line carries power one way, unless it has a reactance",
        _key("line", "Its name"), _BLOCK,
        _name("from_area", "The sending end", "areas"),
        _name("to_area", "The receiving end", "areas"),
        Column("max_mw", "The most that is sent", unlimited=True, usual=_MW),
        _LOST,
        Column("cost_per_mwh", "Paid on what is sent", default=0, low=_ANY),
        Column("reactance", "Makes it two-way, lossless and free, under the linearised power flow",
               optional=True, above_low=True, is_share=True),
    ),
    _table(
        "line_losses", "Losses that grow in steps with the power sent",
        _key("line", "A line with no reactance", "lines"),
        Column("above_mw", "The step starts at this much sent", key=True, above_low=True, usual=_MW),
        _share("loss", "Share lost of what is sent above that; at least the step before's", below_high=True,
               usual=_LOSS),
    ),
    _table(
        "thermal", "Thermal plants",
        _key("plant", "Its name"), _BLOCK, _AREA,
        Column("min_mw", "Output that is paid for in any case", default=0, usual=_MW),
        Column("max_mw", "Available capacity", unlimited=True, usual=_MW),
        Column("cost_per_mwh", "Variable cost, with gas at its contract price", low=_ANY),
        _name("fuel", "A label, for results by fuel", optional=True, constant=True, for_results=True),
        Column("lead_months", "Its output is ordered this many months ahead, at one level for all blocks",
               "whole", default=0, high=WEEK.per_year, constant=True),
    ),
)

_WATER = (
    _table(
        "hydro", "Hydro plants. Until its first row a plant passes all its water downstream",
        _key("plant", "Its name"), _AREA,
        _name("downstream", "The plant that gets what it turbines and spills", "hydro", optional=True),
        Column("min_storage_hm3", "Soft minimum", default=0, usual=_HM3),
        Column("max_storage_hm3", "Equal to the minimum for run of river", default=0, usual=_HM3),
        Column("initial_storage_hm3", "At the start, or when it enters; blank: the minimum", optional=True),
        Column("max_turbined_m3s", "The most through the turbines", unlimited=True, usual=_M3S),
        Column("productivity_mw_per_m3s", "Output for each m³/s turbined", usual=_HEAD),
        Column("min_outflow_m3s", "Soft minimum of turbined plus spilled", default=0, usual=_M3S),
        Column("withdrawal_m3s", "Taken for other uses, or returned if negative; soft",
               default=0, low=_ANY, usual=_M3S),
        Column("withdrawal_cost_per_hm3", "Cost of a withdrawal not met; blank: `violation_cost_per_hm3`",
               optional=True),
        Column("spill_cost_per_hm3", "Cost of spilling", default=0),
        Column("min_area_km2", "The lake at minimum storage", default=0, usual=_KM2),
        Column("max_area_km2", "The lake at maximum storage", default=0, usual=_KM2),
        Column("min_outflow_cost_per_hm3", "Cost of a minimum outflow not met; blank: `violation_cost_per_hm3`",
               optional=True),
        Column("empty_productivity_mw_per_m3s", "For head: the productivity at a storage of 0; blank: the usual one",
               optional=True, above_low=True, usual=_HEAD),
        Column("full_productivity_mw_per_m3s", "For head: that at maximum storage; blank: the usual one",
               optional=True, usual=_HEAD),
        Column("usual_turbined_m3s", "The flow at which head is exact; blank: `max_turbined_m3s`",
               optional=True, above_low=True, usual=_M3S),
        _name("group", "The equivalent reservoir that it joins; blank: one for its area", optional=True, constant=True),
        _name("balanced_by", "`block`: it has no pond, and passes on in each block what reaches it then",
              default="month", choices=("month", "block")),
        Column("terminal_mwh_per_hm3", "Its water in `terminal_value`; blank: the most that it gives downstream",
               optional=True),
        Column("empty_storage_hm3", "What `stored_share_fan` counts as 0%; blank: its lowest minimum storage",
               optional=True, usual=_HM3, for_results=True),
        Column("full_storage_hm3", "What it counts as 100%, above flood control; blank: its highest maximum storage",
               optional=True, usual=_HM3, for_results=True),
        Column("full_elsewhere_hm3", "In other areas downstream, it counts only the water up to this; blank: all",
               optional=True, usual=_HM3, for_results=True),
        need="always", most_names=limits.HYDRO_PLANTS,
    ),
    _table(
        "waterways", "Rivers, canals and spillways. A plant that has any spills only through them",
        _key("waterway", "Its name"),
        _name("from_plant", "Where it starts. A junction is a plant with no turbines", "hydro"),
        _name("to_plant", "Where it ends; blank: the sea", "hydro", optional=True),
        Column("min_m3s", "Soft minimum in each block", default=0, usual=_M3S),
        Column("max_m3s", "Soft maximum in each block", default=math.inf, unlimited=True, usual=_M3S),
        Column("under_cost_per_hm3", "For water short of the minimum; blank: `violation_cost_per_hm3`", optional=True),
        Column("over_cost_per_hm3", "For water past the maximum; blank: `violation_cost_per_hm3`", optional=True),
    ),
    _table(
        "storage_tranches", "Water below a reservoir's minimum that may be used at a price",
        _PLANT,
        _key("tranche", "Its name or number"),
        Column("depth_hm3", "Its volume; together at most `min_storage_hm3`", usual=_HM3),
        Column("cost_per_hm3", "Paid at the end of each month in which it is drawn on"),
    ),
    _table(
        "terminal_value", "The worth of the energy left in store. The horizon's last month pays for what is missing",
        Column("stored_gwh", "The top of a step, counted from minimum storage", key=True, above_low=True),
        Column("value_per_mwh", "Of each MWh in the step; at most the step below's"),
        since="none",
    ),
    _table(
        "evaporation", "Net evaporation from lakes. A month that is not listed has none",
        _PLANT,
        Column("calendar_month", "January is 1", "whole", key=True, low=1, high=12),
        Column("mm", "Depth lost in the month", low=_ANY, usual=_MM),
    ),
    _table(
        "inflow_history", "The inflow record, to which the inflow model is fitted. Blank, `NA` or `-` is a gap",
        _MONTH, _PLANT, _INFLOW,
        need="inflows", since="none", wide=True,
    ),
    _table(
        "inflow_openings", "Each month's possible inflows, buffer months too. Months are independent",
        _MONTH,
        _key("opening", "Its name or number"),
        _share("probability", "They sum to 1 in each month; blank: equal", optional=True),
        _PLANT, _INFLOW,
        need="inflows", since="none", wide=True,
    ),
    _table(
        "inflow_traces",
        "The scenarios of `simulation.source = \"given\"`. A buffer month left out takes its expected flow",
        _MONTH,
        _key("trace", "Its name or number"),
        _PLANT, _INFLOW,
        since="none", wide=True,
    ),
    _table(
        "inflow_forecast", "The plan month's inflow, in place of its openings. The rest takes its expected flow",
        _key("area", "An area, with `share_of_mean`", "areas", optional=True),
        _key("plant", "Or a hydro plant, with `inflow_m3s`, which overrides its area's row", "hydro", optional=True),
        Column("share_of_mean", "The area's energy inflow over its long-term mean for the month",
               optional=True, high=10, is_share=True),
        replace(_INFLOW, optional=True),
        since="none",
    ),
)

QUANTITIES = {
    "hydro_mw": "hydro", "thermal_mw": "thermal", "line_mw": "lines",
    "storage_hm3": "hydro", "outflow_m3s": "hydro", "turbined_m3s": "hydro",
}
"""What a joint limit may count, each with the table that has its names."""

_LIMITS = (
    _table(
        "limits", "Soft bounds on sums of terms. One of `_mw` terms holds in each block, and any other once a month",
        _key("limit", "Its name"), _BLOCK,
        Column("min", "The least that the sum should be", default=_ANY, low=_ANY, unlimited=True),
        Column("max", "The most", default=math.inf, low=_ANY, unlimited=True),
        Column("violation_cost", "For each MWh beyond a bound, or each unit beyond a monthly one"),
        Column("settled_in_month", "A monthly limit then pays only in this calendar month and the horizon's last, "
               "for its largest violation since it last paid", "whole", optional=True, low=1, high=12),
    ),
    _table(
        "limit_terms", "What each limit sums: coefficient x quantity. A thing that does not exist yet counts 0",
        _key("limit", "Whose term", "limits"),
        _key("quantity", "Storage is at the month's end, and flows are the month's means", choices=tuple(QUANTITIES)),
        _key("name", "The plant or line", refers_by=("quantity", QUANTITIES)),
        Column("coefficient", "0 ends a term", default=1, low=_ANY, is_share=True),
    ),
)

_GAS = (
    _table(
        "gas_nodes", "The places in the gas network",
        _key("node", "Its name"),
        Column("latitude", "Degrees north, for the map", optional=True, low=-90, high=90),
        Column("longitude", "Degrees east, for the map", optional=True, low=-180, high=180),
        need="with gas", since="once",
    ),
    _table(
        "gas_supply", "Fields, imports and LNG terminals",
        _key("supply", "Its name"), _NODE,
        _name("kind", "A label", default="field", choices=("field", "import", "lng")),
        Column("min_mcmd", "The least produced; up to this may be flared", default=0, high=1e4, usual=_MCMD),
        Column("max_mcmd", "The most produced; finite with a lead or a contract", unlimited=True, usual=_MCMD),
        Column("cost_per_m3", "Premium over the contract price", default=0, low=_ANY),
        Column("flare_cost_per_m3", "Cost of flaring, or of turning a cargo away", default=0),
        Column("lead_months", "Production is the order placed this many months earlier, paid on arrival",
               "whole", default=0, high=WEEK.per_year, constant=True),
        _name("market", "Where it buys, at a price that rises with the amount", "gas_markets", optional=True),
        need="with gas",
    ),
    _table(
        "gas_markets", "Prices in steps, such as LNG's, for what a market's supplies produce together",
        _key("market", "Its name"),
        _key("step", "Its name or number"),
        Column("above_mcmd", "Where the step begins", high=1e4, usual=_MCMD),
        Column("cost_per_m3", "Paid on all beyond that, on top of the lower steps' and the supply's own"),
        need="gas option",
    ),
    _table(
        "gas_outcomes", "Supplies and pipelines that can fail. Each draws its outcomes apart from all else",
        _key("supply", "A supply with a finite maximum", "gas_supply", optional=True),
        _key("outcome", "Its name or number"),
        _share("probability", "Its long-run share of the time; they sum to 1 for each supply or pipeline"),
        _AVAILABLE,
        _key("pipeline", "In place of a supply: one with a finite maximum and no minimum", "pipelines", optional=True),
        Column("mean_months", "How many steps it lasts on average. Blank: the normal state, drawn afresh in each step",
               optional=True, low=1, high=1e4),
        need="gas option",
    ),
    _table(
        "gas_traces", "What those that can fail gave along `inflow_traces`. What is not listed is drawn",
        _key("supply", "A supply with outcomes", "gas_outcomes", optional=True),
        _key("trace", "Whose inflows it goes with", "inflow_traces"),
        _MONTH, _AVAILABLE,
        _key("pipeline", "In place of a supply: one with outcomes", "pipelines", optional=True),
        need="gas option", since="none",
    ),
    _table(
        "pipelines", "One-way pipelines and LNG routes",
        _key("pipeline", "Its name"),
        _name("from_node", "The sending end", "gas_nodes"),
        _name("to_node", "The receiving end", "gas_nodes"),
        _name("kind", "A label", default="pipe", choices=("pipe", "lng")),
        Column("min_mcmd", "The least that is sent", default=0, high=1e4, usual=_MCMD),
        Column("max_mcmd", "The most that is sent", unlimited=True, usual=_MCMD),
        _LOST,
        Column("cost_per_m3", "Paid on what is sent", default=0, low=_ANY),
        need="gas option",
    ),
    _table(
        "gas_demand", "Demand for gas other than for power",
        _key("consumer", "Its name"), _NODE,
        _name("sector", "A label, such as industry", optional=True),
        Column("mcmd", "Demand", high=1e4, usual=_MCMD),
        Column("deficit_cost_per_m3", "Cost of rationing it; blank: firm, served before any plant", optional=True),
        need="gas option", seasonal=True,
    ),
    _table(
        "gas_plants", "The thermal plants that burn gas",
        _key("plant", "A thermal plant", "thermal"), _NODE,
        Column("m3_per_mwh", "Gas burnt", above_low=True, usual=_HEAT),
        Column("deficit_cost_per_m3", "Cost of rationing it in the gas check; blank: that of the power lost",
               optional=True),
        Column("alt_fuel_cost_per_mwh", "Makes it bi-fuel: its cost with no gas", optional=True),
        _name("lng_terminal", "It burns only its own cargoes, which land through this supply and pay no premium",
              "gas_supply", optional=True),
        need="with gas",
    ),
    _table(
        "gas_tranches", "Parts of a consumer's demand that may be interrupted at a price",
        _key("consumer", "Whose demand", "gas_demand"),
        _key("tranche", "Its name or number"),
        _share("share", "Share of the demand; they sum to at most 1"),
        Column("cost_per_m3", "Cost of interrupting it"),
        need="gas option",
    ),
    _table(
        "gas_storage", "Caverns and LNG tanks",
        _key("storage", "Its name"), _NODE,
        Column("max_mcm", "Working volume", usual=_MCM),
        Column("initial_mcm", "Stock at the start, or when it enters", default=0),
        Column("max_injection_mcmd", "The most put in", default=math.inf, unlimited=True, usual=_MCMD),
        Column("max_withdrawal_mcmd", "The most taken out", default=math.inf, unlimited=True, usual=_MCMD),
        _share("boil_off", "Share of the stock lost each month", default=0, below_high=True, usual=_LOSS),
        Column("cost_per_m3", "Paid on injection", default=0),
        Column("terminal_value_per_m3", "The worth of gas left in store, over the contract price. The horizon's last "
               "month pays it for what is missing from `max_mcm`", default=0),
        need="gas option",
    ),
    _table(
        "take_or_pay", "Contracts. Gas paid for but not taken becomes make-up gas, which is free later",
        _key("supply", "The supply under contract", "gas_supply"),
        Column("price_per_m3", "The contract price", constant=True),
        Column("monthly_min_mcmd", "The least paid for in each month", default=0, high=1e4, usual=_MCMD),
        Column("yearly_min_mcmd", "The least paid for over a contract year", default=0, high=1e4, usual=_MCMD),
        Column("year_start_month", "The contract year's first month", "whole", default=1, low=1, high=12),
        Column("max_makeup_mcm", "The most make-up gas kept", default=math.inf, unlimited=True, usual=_MCM),
        Column("initial_makeup_mcm", "Make-up gas at the start", default=0, usual=_MCM),
        Column("initial_owed_mcm", "Still to buy in the first contract year; blank: the minimum over its months left",
               optional=True, usual=_MCM),
        need="gas option",
    ),
    _table(
        "lng_cargoes", "Orders placed before the plan. A month that is not listed gets the supply's minimum",
        _key("supply", "A supply with a lead", "gas_supply"),
        replace(_MONTH, meaning="When it arrives: one of the first `lead_months` months"),
        Column("mcmd", "The cargo, spread over the month", usual=_MCMD),
        need="gas option", since="none",
    ),
)

_MARKET = (
    _table(
        "price_limits", "The spot price is each scenario's monthly mean SRMC, held within these. Dispatch ignores them",
        _key("area", "Blank: every area", "areas", optional=True),
        Column("floor", "The lowest price for each MWh", low=_ANY),
        Column("cap", "The highest", unlimited=True),
        for_results=True,
    ),
    _table(
        "portfolio", "Who owns which plants, for the owners' margins",
        _key("owner", "Its name"),
        _key("plant", "A thermal or a hydro plant", refers_to_any=("thermal", "hydro")),
        _share("share", "Of the plant's output and costs; 0 ends an ownership", default=1),
        for_results=True,
    ),
    _table(
        "contracts", "The owners' sales and purchases of power, each settled against its area's spot price",
        _key("owner", "Whose contract. It need own no plant", spelt_as_in="portfolio"),
        _key("contract", "Its name"),
        _name("area", "Where it is delivered", "areas"),
        Column("mw", "Sold in every hour; negative is bought, and 0 ends it", low=_ANY, usual=_MW),
        Column("price_per_mwh", "The contract's price", low=_ANY),
        for_results=True,
    ),
)
# fmt: on

TABLES: dict[str, Table] = {table.name: table for table in (*_POWER, *_WATER, *_LIMITS, *_GAS, *_MARKET)}
ONLY_BLOCK = "all"

"""What the reader calls the values that the views hold. The views and their queries stay in English."""

from collections.abc import Mapping

from hydrogas_pipeline.report.language import N_, _

WHOLE_SYSTEM = N_("the whole system")
OPERATION_NAMES = (N_("unconstrained"), N_("uncoordinated"), N_("integrated"))
COMPONENTS = {
    "thermal": N_("Thermal generation"),
    "deficit": N_("Unserved power"),
    "transmission": N_("Transmission"),
    "spill": N_("Spill"),
    "violation": N_("Water violations"),
    "limits": N_("Joint limits broken"),
    "gas": N_("Gas premiums and contracts"),
    "storage_tranches": N_("Storage below the minimum"),
    "terminal_value": N_("Water missing at the end"),
    "gas_rationing": N_("Gas rationing"),
    "gas_interruption": N_("Gas interruptions"),
    "all": N_("In all"),
}
STOP_REASONS = {
    "gap": N_("reached its target gap"),
    "net_gap": N_("reached its target net gap"),
    "confidence": N_("stopped on the confidence rule"),
    "max_iterations": N_("stopped at the iteration limit"),
    "time_limit": N_("stopped at the time limit"),
    "stalled": N_("stopped when it could gain nothing more"),
}
CHECKS = {
    "gas_balance": N_("Gas balance"),
    "gas_burn": N_("Gas burn"),
    "gas_failure_balance": N_("Gas failure balance"),
    "gas_limits": N_("Gas limits"),
    "gas_outages": N_("Gas outages"),
    "gas_storage_balance": N_("Gas storage balance"),
    "hydro_limits": N_("Hydro limits"),
    "limit_sums": N_("Limit sums"),
    "line_limits": N_("Line limits"),
    "lng_arrivals": N_("LNG arrivals"),
    "power_balance": N_("Power balance"),
    "power_flow": N_("Power flow"),
    "power_sources": N_("Power sources"),
    "reservoir_balance": N_("Reservoir balance"),
    "take_or_pay_balance": N_("Take or pay balance"),
    "thermal_limits": N_("Thermal limits"),
    "water_balance": N_("Water balance"),
    "waterway_limits": N_("Waterway limits"),
}
_OURS = {
    *OPERATION_NAMES,
    *(N_("supply"), N_("pipeline"), N_("storage"), N_("non-power demand")),
    *(N_("gas"), N_("unlabelled"), N_("alternative fuel")),
    *(N_("all scenarios"), N_("the driest tenth"), WHOLE_SYSTEM),
}


def term(value: str) -> str:
    """An operation, a kind of thing, or a label that a view gives where the case has none. A case's own label stays."""
    return _(value) if value in _OURS else value


def named(names: Mapping[str, str], key: str) -> str:
    return _(names[key]) if key in names else key


def stop_reason(reason: str) -> str:
    return _(STOP_REASONS[reason]) if reason in STOP_REASONS else _("stopped ({reason})", reason=reason)


def area_name(area: str | None) -> str:
    return _(WHOLE_SYSTEM) if area in (None, WHOLE_SYSTEM) else str(area)


def with_kind(row: Mapping[str, str]) -> str:
    """`Rota 1 (pipeline)`"""
    return f"{row['name']} ({term(row['kind'])})"

"""The months ahead in the market's terms: the queries that the opening, the charts and the workbook share.

A run that an earlier release stored has no such views. It gets the nearest figures that it has.
"""

from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import Run

_STATISTICS = ("mean", "p10", "p50", "p90")


def has_price_limits(run: Run) -> bool:
    return bool(run.first("spot_price_fan", "month", "floor IS NOT NULL"))


def price_sql(run: Run) -> str:
    """operation, area, month and the statistics, ending in `_price`; the floor and the cap."""
    if run.first("spot_price_fan", "month"):
        return f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('spot_price_fan')}"
    columns = ", ".join(f"{name}_srmc AS {name}_price" for name in _STATISTICS)
    return (
        f"SELECT operation, area, month, {columns},\n    NULL::DOUBLE AS floor, NULL::DOUBLE AS cap\n"
        f"FROM {run.view('srmc_fan')} AND {run.is_submarket}"
    )


def storage_sql(run: Run) -> str:
    """operation, area, month and the statistics, ending in `_share`; `start_share`."""
    if run.first("stored_share_fan", "month"):
        return f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('stored_share_fan')}"
    columns = ", ".join(f"{name}_gwh / max_gwh AS {name}_share" for name in _STATISTICS)
    return (
        f"SELECT operation, area, month, {columns},\n    NULL::DOUBLE AS start_share\n"
        f"FROM {run.view('stored_energy_fan')} AND max_gwh > 0"
    )


def storage_note(run: Run) -> str:
    if run.first("stored_share_fan", "month"):
        return _("As a share of full reservoirs, whatever flood control allows.")
    return _("As a share of the most that the reservoirs may then hold.")


def inflow_sql(run: Run) -> str:
    return f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('inflow_share_fan')}"

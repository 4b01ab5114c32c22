"""Checks on productivity that varies with head."""

import polars as pl

from hydrogas_pipeline.case.checks.audit import Audit

_EMPTY, _USUAL, _FULL = (f"{state}productivity_mw_per_m3s" for state in ("empty_", "", "full_"))


def check_head(audit: Audit) -> None:
    if not audit.has("hydro", _EMPTY, _USUAL, _FULL, "max_turbined_m3s"):
        return
    rows = audit.changes("hydro").with_columns(pl.col(_EMPTY, _FULL).fill_null(pl.col(_USUAL)))
    empty, full, is_unlimited = pl.col(_EMPTY), pl.col(_FULL), pl.col("max_turbined_m3s").is_infinite()
    varies = empty < full
    for is_wrong, column, why in (
        (empty > full, _EMPTY, f"gives more when empty ({{{_EMPTY}:g}}) than when full ({{{_FULL}:g}}) in {{when}}"),
        (varies & is_unlimited, "max_turbined_m3s", "has a productivity that varies with head, so this must be finite"),
        (varies & (empty == 0), _EMPTY, "has a productivity when full, so it needs one above 0 when empty"),
    ):
        audit.refuse("hydro", rows.filter(is_wrong), column, "{plant!r} " + why)

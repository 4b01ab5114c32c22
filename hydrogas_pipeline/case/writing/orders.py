"""Thermal output that has been ordered, as rows of `thermal`."""

import polars as pl

from hydrogas_pipeline.case.contents import Contents


def with_orders(case: Contents, thermal: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """Both limits are each order's `ordered_mw` in its `month`. The month after goes on as the `case` has it."""
    keys, months = ["plant", "month"], orders["month"].to_list()
    after = orders.with_columns(month=pl.Series([case.step.add(month, 1) for month in months], dtype=pl.Date))
    touched = pl.concat([orders.select(keys), after.select(keys)])
    rows = case.monthly("thermal").join(touched, on=keys, how="semi", maintain_order="left")
    rows = rows.join(orders, on=keys, how="left", maintain_order="left").with_columns(
        *(pl.coalesce("ordered_mw", limit).alias(limit) for limit in ("min_mw", "max_mw")),
        block=pl.col("block") if "blocks" in case.tables else pl.lit(None, pl.String),
        since="month",
    )
    kept = thermal.join(rows, on=["plant", "since"], how="anti", maintain_order="left")
    return pl.concat([kept, rows.select(thermal.columns)])

"""Checks on blocks, demand, deficit, capacity and lines."""

from functools import reduce
from operator import mul

import polars as pl

from hydrogas_pipeline.case.checks.audit import ROUNDING, Audit, Found
from hydrogas_pipeline.case.names import quoted
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.timeline import ROW

_SYSTEM_AT_MOST, _AREA_AT_MOST, _SYSTEM_AT_LEAST = 1.5, 5, 1 / 300
"""Demand as a multiple of the capacity that could serve it. Past these, a unit is the likelier cause."""
_CAPACITY = {
    "thermal": ("max_mw",),
    "fixed_generation": ("mw",),
    "hydro": ("max_turbined_m3s", "productivity_mw_per_m3s"),
}
"""The columns whose product is a source's most MW."""


def check_power(audit: Audit) -> None:
    if audit.has("blocks", "share"):
        _check_blocks(audit)
    if audit.has("demand", "mw") and audit.findings.is_sound("blocks"):
        _check_demand(audit)
    if audit.has("deficit", "depth") and audit.has("areas"):
        _check_deficit(audit)
    if audit.has("deficit", "cost_per_mwh") and audit.has("thermal", "cost_per_mwh"):
        _check_costs(audit)
    needed = {"demand": ("mw",), "blocks": (), "lines": ("from_area", "to_area", "max_mw", "reactance")}
    needed |= {table: ("area", *columns) for table, columns in _CAPACITY.items()}
    if audit.has("demand") and audit.has("hydro") and all(audit.findings.is_sound(t, *c) for t, c in needed.items()):
        _check_capacity(audit)
    if audit.has("thermal", "min_mw", "max_mw", "lead_months"):
        _check_leads(audit)
    if audit.has("line_losses", "loss") and audit.has("lines", "loss", "reactance"):
        _check_losses(audit)
    if audit.has("lines"):
        costly = (pl.col("loss") != 0) | (pl.col("cost_per_mwh") != 0)
        rows = audit.changes("lines").filter(pl.col("reactance").is_not_null(), costly)
        audit.doubt("lines", rows, "reactance", "{line!r} has a reactance, so its loss and cost are not used")


def _check_leads(audit: Audit) -> None:
    lead, year = pl.col("lead_months"), audit.case.step.per_year
    rows = audit.changes("thermal").with_columns(first=lead.first().over("plant"))
    audit.refuse("thermal", rows.filter(lead > year), "lead_months", f"must be at most {year}, which is a year")
    message = "must be the same in all blocks: {who} began with {first}"
    audit.refuse("thermal", rows.filter(lead != pl.col("first"), pl.col("t") == 0), "lead_months", message)
    rows = audit.monthly("thermal").filter(lead > 0).with_columns(most=pl.min("max_mw").over("t", "plant"))
    capped = rows.filter(pl.col("max_mw") > pl.max_horizontal("most", pl.max("min_mw").over("t", "plant")))
    message = "{who} is ordered ahead at one level for all blocks, so its lowest maximum of {most:g} holds in {when}"
    audit.doubt("thermal", capped, "max_mw", message)


def _check_losses(audit: Audit) -> None:
    lines = audit.monthly("lines").select("t", "line", "block", "reactance", first_loss="loss")
    steps = audit.monthly("line_losses").join(lines, on=["t", "line"]).sort("t", "line", "block", "above_mw")
    steps = steps.with_columns(before=pl.col("loss").shift().over("t", "line", "block").fill_null(pl.col("first_loss")))
    two_way, falling = steps.drop_nulls("reactance"), steps.filter(pl.col("loss") < pl.col("before"))
    audit.refuse("line_losses", two_way, "line", "{line!r} has a reactance, so it has no losses", ["line"])
    message = "{line!r} loses {before:g} below {above_mw:g} MW, and losses cannot fall"
    audit.refuse("line_losses", falling, "loss", message)


def totals(rows: pl.DataFrame, share: str, *per: str) -> pl.DataFrame:
    """The sum of a share in each month, with the row that changed last."""
    return rows.group_by("t", *per, maintain_order=True).agg(pl.col(ROW).max(), total=pl.col(share).sum())


def _check_blocks(audit: Audit) -> None:
    sums = totals(audit.monthly("blocks"), "share")
    if sums.is_empty() or sums["t"][0] > 0:
        audit.refuse_table("blocks", f"no block exists in {audit.case.settings.start}, the first month", "since")
    wrong = sums.filter((pl.col("total") - 1).abs() > ROUNDING)
    audit.refuse("blocks", wrong, "share", "the shares sum to {total:.6g} in {when}, not 1", [ROW])


def _check_demand(audit: Audit) -> None:
    entering = audit.entering("demand")
    if not (entering["t"] == 0).any():
        first = entering.sort("t").head(1)
        message = f"there is no demand in {audit.case.settings.start}, the first month"
        audit.refuse("demand", first, "since", message + ": the earliest is for {when}")
        return
    areas = entering.sort("t", maintain_order=True).unique("area", keep="first", maintain_order=True)
    late = areas.filter(pl.col("t") > 0)
    audit.doubt("demand", late, "since", "{area!r} has no demand before {when}")
    blocks = audit.entering("blocks").select("block", _from="t")
    wanted = areas.select("area", "t", ROW).join(blocks, how="cross", maintain_order="left_right")
    wanted = wanted.with_columns(t=pl.max_horizontal("t", "_from")).filter(pl.col("t") < audit.case.settings.months)
    keys, given = ["area", "block"], entering.select("area", "block", _given="t")
    wanted = wanted.join(given, on=keys, how="left", maintain_order="left")
    lacking = wanted.filter((pl.col("_given") > pl.col("t")).fill_null(True))
    message = "{area!r} has no demand for block {block!r} in {when}; give it, even if 0"
    audit.refuse("demand", lacking, "block", message, keys)


def _check_capacity(audit: Audit) -> None:
    """Each area against its own plants and its lines, and the whole system against all plants."""
    blocks, place = audit.monthly("blocks").select("t", "block"), ["t", "block", "area"]

    def by_block(table: str, area: str, mw: pl.Expr) -> pl.DataFrame:
        rows = audit.monthly(table)
        rows = rows if "block" in rows.columns else rows.join(blocks, on="t")
        return rows.select("t", "block", area=area, most_mw=mw.fill_nan(0))

    def against(demand: pl.DataFrame, sources: pl.DataFrame, on: list[str]) -> pl.DataFrame:
        most = sources.group_by(on).agg(pl.col("most_mw").sum())
        return demand.join(most, on=on, how="left", maintain_order="left").with_columns(pl.col("most_mw").fill_null(0))

    plants = pl.concat(by_block(t, "area", reduce(mul, map(pl.col, columns))) for t, columns in _CAPACITY.items())
    backward = pl.when(pl.col("reactance").is_not_null()).then("max_mw").otherwise(0)
    lines = [by_block("lines", "to_area", pl.col("max_mw")), by_block("lines", "from_area", backward)]
    scale, mw, most = audit.case.settings.scale.demand, pl.col("mw"), pl.col("most_mw")
    demand = audit.monthly("demand").with_columns(mw * scale)
    whole = demand.group_by("t", "block", maintain_order=True).agg(mw.sum(), pl.col(ROW).get(mw.arg_max().fill_null(0)))
    areas, system = against(demand, pl.concat([plants, *lines]), place), against(whole, plants, place[:2])

    def message(row: Found) -> str:
        who = f"{quoted(row['area'])} asks" if "area" in row else "all areas ask"
        sources = "its plants and lines" if "area" in row else "all plants"
        return (
            f"{who} for {row['mw']:,.6g} MW in {audit.when(row)}{f' at scale.demand = {scale:g}' * (scale != 1)}, "
            f"and {sources} can give {row['most_mw']:,.6g}; the unit is average MW, not MWh, kW or GW"
        )

    short = [system.filter(mw > _SYSTEM_AT_MOST * most), areas.filter(mw > _AREA_AT_MOST * most)]
    if system.select((mw < _SYSTEM_AT_LEAST * most).all() & most.is_finite().all() & (mw > 0).any()).item():
        short.append(system.filter(mw > 0))
    audit.doubt("demand", next((rows for rows in short if len(rows)), short[0]), "mw", message)


def _check_deficit(audit: Audit) -> None:
    sums = totals(audit.monthly("deficit"), "depth", "area")
    wrong = sums.filter((pl.col("total") - 1).abs() > ROUNDING)
    audit.refuse("deficit", wrong, "depth", "the depths of {area!r} sum to {total:.6g} in {when}, not 1", [ROW])
    if audit.has("demand", "mw"):
        needy = audit.monthly("demand").filter(pl.col("mw") > 0).select("t", "area")
        bare = needy.join(sums, on=["t", "area"], how="anti", maintain_order="left")
        audit.refuse("deficit", bare, "area", "{area!r} has demand but no deficit segment in {when}", ["area"])


def _check_costs(audit: Audit) -> None:
    plants, segments, cost = audit.changes("thermal"), audit.changes("deficit"), pl.col("cost_per_mwh")
    dearest, top = (rows.select(cost.max()).item() or 0 for rows in (plants, segments))
    message = (
        f"{{cost_per_mwh:g}} is so far above the dearest plant's {dearest:g} that the solver may not tell "
        f'the plants\' costs apart, and training may stall; for "never", {100 * dearest:g} is enough'
    )
    far_above = segments.filter(cost > limits.DEFICIT_OVER_FUEL * dearest, dearest > 0)
    audit.doubt("deficit", far_above, "cost_per_mwh", message)
    message = f"{{who}} costs {{cost_per_mwh:g}}, more than any deficit ({top:g}), so it never runs above its minimum"
    audit.doubt("thermal", plants.filter(cost > top), "cost_per_mwh", message)

"""The workbook's pages. Their charts draw on the data sheets, or on a table of the page itself."""

from collections.abc import Callable, Mapping

from hydrogas_pipeline.report import outlook
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.text import changes
from hydrogas_pipeline.report.words import percent, scale_of
from hydrogas_pipeline.report.workbook.sheets import AMOUNT, SHARE, TEXT, WHOLE, Block, Page, Series

NewPage = Callable[..., Page]
"""From a sheet's name, a title and any notes."""
Data = Mapping[str, Block]

_FAILURES_SHOWN, _OWNERS_SHOWN = 12, 20
_DARK, _PALE, _RED = "#17496e", "#8fb4d1", "#882255"


def _fan(block: Block, unit: str) -> list[Series]:
    looks = {"p90": (_PALE, "solid"), "p50": (_DARK, "solid"), "mean": (_DARK, "round_dot"), "p10": (_PALE, "dash")}
    return [Series(name.capitalize(), block, f"{name}_{unit}", *look) for name, look in looks.items()]


def months_ahead(run: Run, data: Data, new_page: NewPage) -> None:
    best, unit = {"operation": run.best_operation}, f"{run.currency}/MWh"
    limits = "The spot price is the marginal cost of power, held within its floor and cap."
    if not outlook.has_price_limits(run):
        limits = "The case gives no floor or cap, so the spot price is the marginal cost of power."
    page = new_page("outlook", "The months ahead", f"{limits} Eight scenarios in ten lie between P10 and P90.")
    for area in (None, *run.areas):
        if area is None:
            fuels = data["generation_by_fuel"].where(**best)
            every = (Series(fuel, fuels.where(fuel=fuel), "mean_avg_mw") for fuel in _distinct(fuels, "fuel"))
            burnt = [its for its in every if any(row["mean_avg_mw"] > 1e-3 for row in its.block.rows)]
            page.chart("stacked", "Thermal output by fuel", "month", "Average MW", burnt)
            titles = "Stored energy in the whole system", "Inflow in the whole system"
        else:
            prices = data["spot_price_fan"].where(**best, area=area)
            page.chart("line", f"Spot price in {area}", "month", unit, _fan(prices, "price"))
            titles = f"Stored energy in {area}", f"Inflow in {area}"
        stored, inflow = data["stored_share_fan"].where(**best, area=area), data["inflow_share_fan"].where(area=area)
        page.chart("line", titles[0], "month", "Share of the maximum", _fan(stored, "share"), "0%")
        page.chart("line", titles[1], "month", "Share of the long-term mean", _fan(inflow, "share"), "0%")
        page.end_charts()


def _distinct(block: Block, column: str) -> list[str]:
    return list(dict.fromkeys(row[column] for row in block.rows))


def gas(run: Run, data: Data, new_page: NewPage) -> None:
    if not run.has_gas:
        return
    page = new_page("gas", "The gas risk", "When power is planned as if gas were unlimited.")
    year, title = run.year_name(run.key_year), f"Chance that plants lack over {percent(run.threshold)} of a year's gas"
    failures = run.rows(
        f"FROM {run.view('gas_contingencies')} AND year = {run.key_year} AND probability > 0 "
        f"ORDER BY rank, kind, name LIMIT {_FAILURES_SHOWN}"
    )
    columns = {
        "name": ("If this failed", TEXT),
        "kind": ("Kind", TEXT),
        "rank": ("Rank", "0"),
        "added_shortfall_avg_mw": ("Plants would also lack, average MW", AMOUNT),
        "added_rationed_mcmd": ("Other consumers would also lack, mcmd", "#,##0.00"),
        "probability": ("Share of months in which it would matter", SHARE),
    }
    ranked = failures and page.table(
        f"The failures that would hurt most in {year}, each for a month", columns, failures
    )
    page.chart(
        "column", title, "year", "Chance", [Series("Chance", data["gas_deficit_probability"], "probability")], SHARE
    )
    if ranked:
        plants, others = (Series("Added", ranked, name) for name in ("added_shortfall_avg_mw", "added_rationed_mcmd"))
        page.chart("bar", f"What plants would also lack in {year}", "name", "Average MW", [plants])
        page.chart("bar", f"What other consumers would also lack in {year}", "name", "mcmd", [others], AMOUNT)


def _scaled(rows: list[Row], columns: tuple[str, ...], currency: str) -> tuple[list[Row], str]:
    """With these amounts of money in millions, say, and the name of that unit."""
    size, name = scale_of(max(abs(row[column] or 0) for row in rows for column in columns) / 10)
    return [row | {key: row[key] and row[key] / size for key in columns} for row in rows], f"{currency}{name}"


def owners(run: Run, _data: Data, new_page: NewPage) -> None:
    annual = f"{run.view('portfolio_annual')} AND operation = '{run.best_operation}'"
    largest = run.rows(f"SELECT owner FROM {annual} GROUP BY ALL ORDER BY sum(abs(mean_margin)) DESC, owner")
    notes = ["Plants earn the spot price less their variable cost, and contracts their price less the spot price."]
    if len(largest) > _OWNERS_SHOWN:
        notes.append(f"Only the {_OWNERS_SHOWN} largest owners have a page. The sheet portfolio_annual has them all.")
    for owner in (row["owner"] for row in largest[:_OWNERS_SHOWN]):
        page = new_page(f"owner {owner}", owner, " ".join(notes))
        rows = run.rows(
            f"FROM (FROM {annual} AND owner = {quoted(owner)}) LEFT JOIN (SELECT owner, year, probability, "
            f"short_avg_mw FROM {run.view('portfolio_gas_risk')}) USING (owner, year) ORDER BY year"
        )
        margins = {"mean_margin": "Mean", "p5_margin": "P5", "tail_margin": "Mean of the worst 5%"}
        rows = [row | {"year": run.year_name(row["year"]), "error": run.error(row["mean_margin_se"])} for row in rows]
        rows, unit = _scaled(rows, (*margins, "error", "alt_fuel_cost"), run.currency)
        columns = {
            "year": ("Year", TEXT),
            "output_avg_mw": ("Output, average MW", AMOUNT),
            "sold_avg_mw": ("Sold, average MW", AMOUNT),
            **{column: (name, AMOUNT) for column, name in margins.items()},
            "error": ("± of the mean", AMOUNT),
            "loss_probability": ("Chance of a loss", SHARE),
        }
        if any(row["probability"] is not None for row in rows):
            columns["probability"] = f"Chance of lacking over {percent(run.threshold)} of its gas", SHARE
            columns["short_avg_mw"] = "Output lost for lack of gas, average MW", AMOUNT
        if any(row["alt_fuel_cost"] for row in rows):
            columns["alt_fuel_cost"] = "Other fuel's extra cost, not in the margin", AMOUNT
        years = page.table(f"Output and margin by year, in {unit}", columns, rows)
        series = [
            Series(margins[its], years, its, color) for its, color in zip(margins, (_DARK, _PALE, _RED), strict=True)
        ]
        page.chart("column", f"Margin of {owner}", "year", unit, series, AMOUNT)
        series = [Series("Output", years, "output_avg_mw"), Series("Sold", years, "sold_avg_mw")]
        page.chart("column", f"Output and sales of {owner}", "year", "Average MW", series)
        _effects(run, page, f"margin:{owner}", "all", f"Margin of {owner} over the reported {run.step.name}s")


def _effects(run: Run, page: Page, measure: str, period: str, title: str) -> None:
    rows = run.rows(
        f"FROM {run.view('what_if_effects')} AND measure = {quoted(measure)} AND period = {quoted(period)} "
        "ORDER BY change DESC, what_if"
    )
    if not rows:
        return
    amounts = {"base": "Base", "value": "With it", "change": "Change", "margin": "± of the change"}
    unit, numbers = ("Chance", SHARE) if measure == "shortfall_probability" else (f"{run.currency}/MWh", AMOUNT)
    if measure == "cost" or measure.startswith("margin:"):
        (rows, unit), numbers = _scaled(rows, tuple(amounts), run.currency), "#,##0.00"
    columns = {"what_if": ("What if", TEXT), **{column: (name, numbers) for column, name in amounts.items()}}
    rows = [row | {"resolved": "yes" if row["resolved"] else "no"} for row in rows]
    block = page.table(f"{title} ({unit})", columns | {"resolved": ("Clear of the noise", TEXT)}, rows)
    page.chart("bar", f"Change: {title}", "what_if", unit, [Series("Change", block, "change")], numbers)


def what_ifs(run: Run, data: Data, new_page: NewPage) -> None:
    if not data["what_if_effects"].rows:
        return
    page = new_page("what-ifs", "What if", "The sheet what_if_effects has every area, year and owner.")
    area, step = run.areas[0], run.step.name
    _effects(run, page, f"srmc:{area}", "plan month", f"Marginal cost in {area} in the plan {step}")
    _effects(run, page, f"srmc:{area}", "all", f"Marginal cost in {area} over the reported {step}s")
    _effects(run, page, "cost", "all", f"Expected cost of the reported {step}s")
    year = run.key_year
    _effects(run, page, "shortfall_probability", str(year), f"Chance of a gas shortfall in {run.year_name(year)}")


def change(run: Run, earlier: Run, data: Data, new_page: NewPage) -> None:
    page = new_page("change", f"The change from {earlier.title}")
    if cause := changes.cause_sentence(run):
        page.note(cause)
    area, unit, moved = run.areas[0], f"{run.currency}/MWh", data["change_by_month"]
    for title, place, figure, y_title, numbers in (
        (f"Mean spot price in {area}", area, "price", unit, WHOLE),
        ("Mean stored energy in the whole system", None, "stored_share", "Share of the maximum", "0%"),
    ):
        block = moved.where(area=place)
        series = [Series("Earlier plan", block, f"earlier_{figure}", _PALE), Series("This plan", block, figure, _DARK)]
        page.chart("line", title, "month", y_title, series, numbers)
    shares = changes.shares(run, earlier.id)
    if not shares:
        page.note(f"To split the change among its causes, run: hydrogas explain {earlier.id} {run.id}")
    for measure in (f"srmc:{area}", "cost", "shortfall_probability"):
        if not (rows := [row for row in shares.get(measure, ()) if not row["is_negligible"]]):
            continue
        before, after = (changes.amount(run, measure, value) for value in changes.ends(shares[measure]))
        rows = [
            row
            | {
                "error": row["change_se"] and (row.get("margin") or 2 * row["change_se"]),
                "resolved": "yes" if row["resolved"] else "no",
            }
            for row in rows
        ]
        y_title, numbers = ("Chance", SHARE) if measure == "shortfall_probability" else (unit, AMOUNT)
        if measure == "cost":
            rows, y_title = _scaled(rows, ("change", "error"), run.currency)
        columns = {"cause": ("Cause", TEXT), "change": (y_title, numbers), "error": ("±", numbers)}
        title = f"{rows[0]['name']}: from {before} to {after}"
        block = page.table(title, columns | {"resolved": ("Clear of the noise", TEXT)}, rows)
        page.chart("bar", title, "cause", y_title, [Series("Change", block, "change")], numbers)

"""The workbook's pages. Their charts draw on the data sheets, or on a table of the page itself."""

from collections.abc import Callable, Mapping

from hydrogas_pipeline.report import outlook
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.terms import named, term
from hydrogas_pipeline.report.text import changes
from hydrogas_pipeline.report.words import in_scale, percent, scale_of, sentences
from hydrogas_pipeline.report.workbook.sheets import AMOUNT, SHARE, TEXT, WHOLE, Block, Page, Series

NewPage = Callable[..., Page]
"""From a sheet's name, a title and any notes."""
Data = Mapping[str, Block]

_FAILURES_SHOWN, _OWNERS_SHOWN = 12, 20
_DARK, _PALE, _RED = "#17496e", "#8fb4d1", "#882255"


def _fan(block: Block, unit: str) -> list[Series]:
    looks = {"p90": (_PALE, "solid"), "p50": (_DARK, "solid"), "mean": (_DARK, "round_dot"), "p10": (_PALE, "dash")}
    return [
        Series(_("Mean") if name == "mean" else name.upper(), block, f"{name}_{unit}", *look)
        for name, look in looks.items()
    ]


def months_ahead(run: Run, data: Data, new_page: NewPage) -> None:
    best, unit = {"operation": run.best_operation}, f"{run.currency}/MWh"
    limits = _("The spot price is the marginal cost of power, held within its floor and cap.")
    if not outlook.has_price_limits(run):
        limits = _("The case gives no floor or cap, so the spot price is the marginal cost of power.")
    page = new_page(
        _("outlook"), _("The months ahead"), sentences(limits, _("Eight scenarios in ten lie between P10 and P90."))
    )
    for area in (None, *run.areas):
        if area is None:
            fuels = data["generation_by_fuel"].where(**best)
            every = (Series(term(fuel), fuels.where(fuel=fuel), "mean_avg_mw") for fuel in _distinct(fuels, "fuel"))
            burnt = [its for its in every if any(row["mean_avg_mw"] > 1e-3 for row in its.block.rows)]
            page.chart("stacked", _("Thermal output by fuel"), "month", _("Average MW"), burnt)
            titles = _("Stored energy in the whole system"), _("Inflow in the whole system")
        else:
            prices = data["spot_price_fan"].where(**best, area=area)
            page.chart("line", _("Spot price in {area}", area=area), "month", unit, _fan(prices, "price"))
            titles = _("Stored energy in {area}", area=area), _("Inflow in {area}", area=area)
        stored, inflow = data["stored_share_fan"].where(**best, area=area), data["inflow_share_fan"].where(area=area)
        page.chart("line", titles[0], "month", _("Share of the maximum"), _fan(stored, "share"), "0%")
        page.chart("line", titles[1], "month", _("Share of the long-term mean"), _fan(inflow, "share"), "0%")
        page.end_charts()


def _distinct(block: Block, column: str) -> list[str]:
    return list(dict.fromkeys(row[column] for row in block.rows))


def gas(run: Run, data: Data, new_page: NewPage) -> None:
    if not run.has_gas:
        return
    page = new_page(_("gas"), _("The gas risk"), _("When power is planned as if gas were unlimited."))
    year, title = (
        run.year_name(run.key_year),
        _("Chance that plants lack over {threshold} of a year's gas", threshold=percent(run.threshold)),
    )
    failures = run.rows(
        f"FROM {run.view('gas_contingencies')} AND year = {run.key_year} AND probability > 0 "
        f"ORDER BY rank, kind, name LIMIT {_FAILURES_SHOWN}"
    )
    columns = {
        "name": (_("If this failed"), TEXT),
        "kind": (_("Kind"), TEXT),
        "rank": (_("Rank"), "0"),
        "added_shortfall_avg_mw": (_("Plants would also lack, average MW"), AMOUNT),
        "added_rationed_mcmd": (_("Other consumers would also lack, mcmd"), "#,##0.00"),
        "probability": (_("Share of {step}s in which it would matter", step=run.step.name), SHARE),
    }
    ranked = failures and page.table(
        _("The failures that would hurt most in {year}, each for a {step}", year=year, step=run.step.name),
        columns,
        [row | {"kind": term(row["kind"])} for row in failures],
    )
    page.chart(
        "column",
        title,
        "year",
        _("Chance"),
        [Series(_("Chance"), data["gas_deficit_probability"], "probability")],
        SHARE,
    )
    if ranked:
        plants, others = (
            Series(_("Added"), ranked, name) for name in ("added_shortfall_avg_mw", "added_rationed_mcmd")
        )
        page.chart("bar", _("What plants would also lack in {year}", year=year), "name", _("Average MW"), [plants])
        page.chart(
            "bar", _("What other consumers would also lack in {year}", year=year), "name", _("mcmd"), [others], AMOUNT
        )


def _scaled(rows: list[Row], columns: tuple[str, ...], currency: str) -> tuple[list[Row], str]:
    """With these amounts of money in millions, say, and the name of that unit."""
    size = scale_of(max(abs(row[column] or 0) for row in rows for column in columns) / 10)
    return [row | {key: row[key] and row[key] / size for key in columns} for row in rows], in_scale(currency, size)


def owners(run: Run, _data: Data, new_page: NewPage) -> None:
    annual = f"{run.view('portfolio_annual')} AND operation = '{run.best_operation}'"
    largest = run.rows(f"SELECT owner FROM {annual} GROUP BY ALL ORDER BY sum(abs(mean_margin)) DESC, owner")
    notes = [_("Plants earn the spot price less their variable cost, and contracts their price less the spot price.")]
    if len(largest) > _OWNERS_SHOWN:
        notes.append(
            _(
                "Only the {owners_shown} largest owners have a page. The sheet portfolio_annual has them all.",
                owners_shown=_OWNERS_SHOWN,
            )
        )
    for owner in (row["owner"] for row in largest[:_OWNERS_SHOWN]):
        page = new_page(_("owner {owner}", owner=owner), owner, " ".join(notes))
        rows = run.rows(
            f"FROM (FROM {annual} AND owner = {quoted(owner)}) LEFT JOIN (SELECT owner, year, probability, "
            f"short_avg_mw FROM {run.view('portfolio_gas_risk')}) USING (owner, year) ORDER BY year"
        )
        margins = {"mean_margin": _("Mean"), "p5_margin": "P5", "tail_margin": _("Mean of the worst 5%")}
        rows = [row | {"year": run.year_name(row["year"]), "error": run.error(row["mean_margin_se"])} for row in rows]
        rows, unit = _scaled(rows, (*margins, "error", "alt_fuel_cost"), run.currency)
        columns = {
            "year": (_("Year"), TEXT),
            "output_avg_mw": (_("Output, average MW"), AMOUNT),
            "sold_avg_mw": (_("Sold, average MW"), AMOUNT),
            **{column: (name, AMOUNT) for column, name in margins.items()},
            "error": (_("± of the mean"), AMOUNT),
            "loss_probability": (_("Chance of a loss"), SHARE),
        }
        if any(row["probability"] is not None for row in rows):
            columns["probability"] = (
                _("Chance of lacking over {threshold} of its gas", threshold=percent(run.threshold)),
                SHARE,
            )
            columns["short_avg_mw"] = _("Output lost for lack of gas, average MW"), AMOUNT
        if any(row["alt_fuel_cost"] for row in rows):
            columns["alt_fuel_cost"] = _("Other fuel's extra cost, not in the margin"), AMOUNT
        years = page.table(_("Output and margin by year, in {unit}", unit=unit), columns, rows)
        series = [
            Series(margins[its], years, its, color) for its, color in zip(margins, (_DARK, _PALE, _RED), strict=True)
        ]
        page.chart("column", _("Margin of {owner}", owner=owner), "year", unit, series, AMOUNT)
        series = [Series(_("Output"), years, "output_avg_mw"), Series(_("Sold"), years, "sold_avg_mw")]
        page.chart("column", _("Output and sales of {owner}", owner=owner), "year", _("Average MW"), series)
        _effects(
            run,
            page,
            f"margin:{owner}",
            "all",
            _("Margin of {owner} over the reported {step}s", owner=owner, step=run.step.name),
        )


def _effects(run: Run, page: Page, measure: str, period: str, title: str) -> None:
    rows = run.rows(
        f"FROM {run.view('what_if_effects')} AND measure = {quoted(measure)} AND period = {quoted(period)} "
        "ORDER BY change DESC, what_if"
    )
    if not rows:
        return
    amounts = {"base": _("Base"), "value": _("With it"), "change": _("Change"), "margin": _("± of the change")}
    unit, numbers = (_("Chance"), SHARE) if measure == "shortfall_probability" else (f"{run.currency}/MWh", AMOUNT)
    if measure == "cost" or measure.startswith("margin:"):
        (rows, unit), numbers = _scaled(rows, tuple(amounts), run.currency), "#,##0.00"
    columns = {"what_if": (_("What if"), TEXT), **{column: (name, numbers) for column, name in amounts.items()}}
    rows = [row | {"resolved": _("yes") if row["resolved"] else _("no")} for row in rows]
    block = page.table(f"{title} ({unit})", columns | {"resolved": (_("Clear of the noise"), TEXT)}, rows)
    page.chart(
        "bar",
        _("Change: {title}", title=title),
        "what_if",
        unit,
        [Series(_("Change"), block, "change")],
        numbers,
        beside=True,
    )


def what_ifs(run: Run, data: Data, new_page: NewPage) -> None:
    if not data["what_if_effects"].rows:
        return
    page = new_page(_("what-ifs"), _("What if"), _("The sheet what_if_effects has every area, year and owner."))
    area, step = run.areas[0], run.step.name
    _effects(
        run, page, f"srmc:{area}", "plan month", _("Marginal cost in {area} in the plan {step}", area=area, step=step)
    )
    _effects(
        run, page, f"srmc:{area}", "all", _("Marginal cost in {area} over the reported {step}s", area=area, step=step)
    )
    _effects(run, page, "cost", "all", _("Expected cost of the reported {step}s", step=step))
    year = run.key_year
    _effects(
        run,
        page,
        "shortfall_probability",
        str(year),
        _("Chance of a gas shortfall in {year}", year=run.year_name(year)),
    )


def change(run: Run, earlier: Run, data: Data, new_page: NewPage) -> None:
    page = new_page(_("change"), _("The change from {title}", title=earlier.title))
    if cause := changes.cause_sentence(run):
        page.note(cause)
    area, unit, moved = run.areas[0], f"{run.currency}/MWh", data["change_by_month"]
    for title, place, figure, y_title, numbers in (
        (_("Mean spot price in {area}", area=area), area, "price", unit, WHOLE),
        (_("Mean stored energy in the whole system"), None, "stored_share", _("Share of the maximum"), "0%"),
    ):
        block = moved.where(area=place)
        series = [
            Series(_("Earlier plan"), block, f"earlier_{figure}", _PALE),
            Series(_("This plan"), block, figure, _DARK),
        ]
        page.chart("line", title, "month", y_title, series, numbers)
    shares = changes.shares(run, earlier.id)
    if not shares:
        command = f"hydrogas explain {earlier.id} {run.id}"
        page.note(_("To split the change among its causes, run: {command}", command=command))
    for measure in (f"srmc:{area}", "cost", "shortfall_probability"):
        if not (rows := [row for row in shares.get(measure, ()) if not row["is_negligible"]]):
            continue
        before, after = (changes.amount(run, measure, value) for value in changes.ends(shares[measure]))
        rows = [
            row
            | {
                "cause": named(changes.CAUSE_NAMES, row["cause"]),
                "error": row["change_se"] and (row.get("margin") or 2 * row["change_se"]),
                "resolved": _("yes") if row["resolved"] else _("no"),
            }
            for row in rows
        ]
        y_title, numbers = (_("Chance"), SHARE) if measure == "shortfall_probability" else (unit, AMOUNT)
        if measure == "cost":
            rows, y_title = _scaled(rows, ("change", "error"), run.currency)
        columns = {"cause": (_("Cause"), TEXT), "change": (y_title, numbers), "error": ("±", numbers)}
        title = _(
            "{measure}: from {before} to {after}",
            measure=changes.measure_name(run, measure),
            before=before,
            after=after,
        )
        block = page.table(title, columns | {"resolved": (_("Clear of the noise"), TEXT)}, rows)
        page.chart("bar", title, "cause", y_title, [Series(_("Change"), block, "change")], numbers, beside=True)

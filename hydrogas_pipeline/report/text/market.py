"""What the opening leads with: the price and how far it may move, the water in store, and the owners' margins."""

from hydrogas_pipeline.report import outlook
from hydrogas_pipeline.report.language import _, ngettext
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.text.figures import Figure, Finding
from hydrogas_pipeline.report.text.training import doubt_of_price
from hydrogas_pipeline.report.words import money, percent, price, sentences

_OWNERS_NAMED = 3


def _year_ahead(run: Run, sql: str, where: str) -> list[Row]:
    return run.rows(
        f"{sql} AND operation = '{run.best_operation}' AND {where} ORDER BY month LIMIT {run.step.per_year}"
    )


def _has_range(run: Run) -> bool:
    """Another model's single scenario may be its means."""
    return not run.is_given or run.scenarios > 1


def spot_price(run: Run) -> Finding:
    area, unit, when = run.areas[0], f"{run.currency}/MWh", run.when(run.plan_month)
    if not (months := _year_ahead(run, outlook.price_sql(run), f"area = {quoted(area)}")):
        return [], ""
    now, *later = months
    mean, low, high = (price(now[f"{name}_price"]) for name in ("mean", "p10", "p90"))
    if now["floor"] is None:
        label = _("Marginal cost of power in {area}, {when}", area=area, when=when)
        parts = [
            _(
                "The marginal cost of power in {area} is expected to be {mean} {unit} in {when}.",
                area=area,
                mean=mean,
                unit=unit,
                when=when,
            )
        ]
    else:
        label = _("Spot price in {area}, {when}", area=area, when=when)
        parts = [
            _(
                "The spot price in {area} is expected to be {mean} {unit} in {when}.",
                area=area,
                mean=mean,
                unit=unit,
                when=when,
            )
        ]
    details = []
    if low != high:
        details.append(_("{low} to {high} in eight scenarios of ten", low=low, high=high))
        parts.append(_("Eight scenarios in ten put it between {low} and {high}.", low=low, high=high))
    if later and _has_range(run):
        top, bottom = max(later, key=lambda row: row["p90_price"]), min(later, key=lambda row: row["p10_price"])
        count, most, least = len(later), price(top["p90_price"]), price(bottom["p10_price"])
        if most == least:
            parts.append(
                ngettext(
                    "Over the next {step} it is {price} in eight scenarios of ten or more.",
                    "Over the next {count} {step}s it is {price} in eight scenarios of ten or more.",
                    count,
                    step=run.step.name,
                    price=most,
                )
            )
            details.append(_("then {price}", price=most))
        else:
            parts.append(
                ngettext(
                    "Over the next {step}, one scenario in ten reaches {most} or more in {peak}, and one in ten "
                    "{least} or less in {trough}.",
                    "Over the next {count} {step}s, one scenario in ten reaches {most} or more in {peak}, and one in "
                    "ten {least} or less in {trough}.",
                    count,
                    step=run.step.name,
                    most=most,
                    least=least,
                    peak=run.when(top["month"]),
                    trough=run.when(bottom["month"]),
                )
            )
            details.append(
                ngettext(
                    "may move between {least} and {most} over the next {step}",
                    "may move between {least} and {most} over the next {count} {step}s",
                    count,
                    step=run.step.name,
                    most=most,
                    least=least,
                )
            )
    detail = "; ".join(details) or _("the mean of the scenarios")
    return [Figure(label, f"{mean} {unit}", detail, doubt_of_price(run))], sentences(*parts)


def storage(run: Run) -> Finding:
    if not (months := _year_ahead(run, outlook.storage_sql(run), "area IS NULL")):
        return [], ""
    now, low = months[0], min(months, key=lambda row: row["p10_share"])
    end, when = percent(now["mean_share"]), run.when(run.plan_month)
    least, worst = percent(low["p10_share"]), run.when(low["month"])
    if now["start_share"] is None:
        text, detail = _("Reservoirs are expected to end {when} at {end} of their energy.", when=when, end=end), ""
    else:
        start = percent(now["start_share"])
        text = _(
            "Reservoirs hold {start} of their energy, and are expected to end {when} at {end}.",
            start=start,
            when=when,
            end=end,
        )
        detail = _("from {start} now", start=start)
    label = _("Stored energy at the end of {when}", when=when)
    if not _has_range(run):
        return [Figure(label, end, detail)], text
    period = run.steps(len(months))
    lowest = _(
        "Within {period} they run lowest in {worst}, which one scenario in ten ends at {least} or less.",
        period=period,
        worst=worst,
        least=least,
    )
    detail = "; ".join(
        filter(
            None, (detail, _("{least} or less by the end of {worst} in one scenario of ten", least=least, worst=worst))
        )
    )
    return [Figure(label, end, detail)], sentences(text, lowest)


def margins(run: Run) -> Finding:
    """Of the largest owners, in the first year that is reported whole, or else as much of as any."""
    year = max(run.months_by_year, key=lambda year: run.months_by_year[year])
    rows = run.rows(
        f"FROM {run.view('portfolio_annual')} AND operation = '{run.best_operation}' AND year = {year} "
        f"ORDER BY abs(mean_margin) DESC, owner LIMIT {_OWNERS_NAMED}"
    )
    return [], " ".join(
        _(
            "In {year}, {owner} can expect a margin of {mean_margin}, and of {tail_margin} over the worst 5% of "
            "scenarios.",
            year=run.year_name(year),
            owner=row["owner"],
            mean_margin=money(row["mean_margin"], run.currency, run.error(row["mean_margin_se"])),
            tail_margin=money(row["tail_margin"], run.currency),
        )
        for row in rows
    )

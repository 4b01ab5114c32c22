"""What the opening leads with: the price and how far it may move, the water in store, and the owners' margins."""

from hydrogas_pipeline.report import outlook
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.text.figures import Figure, Finding
from hydrogas_pipeline.report.words import counted, money, percent, price

_OWNERS_NAMED = 3


def _year_ahead(run: Run, sql: str, where: str) -> list[Row]:
    return run.rows(
        f"{sql} AND operation = '{run.best_operation}' AND {where} ORDER BY month LIMIT {run.step.per_year}"
    )


def spot_price(run: Run) -> Finding:
    area, unit, when = run.areas[0], f"{run.currency}/MWh", run.when(run.plan_month)
    if not (months := _year_ahead(run, outlook.price_sql(run), f"area = {quoted(area)}")):
        return [], ""
    now, *later = months
    mean, low, high = (price(now[f"{name}_price"]) for name in ("mean", "p10", "p90"))
    if now["floor"] is None:
        label = f"Marginal cost of power in {area}, {when}"
        sentences = [f"The marginal cost of power in {area} is expected to be {mean} {unit} in {when}."]
    else:
        label = f"Spot price in {area}, {when}"
        sentences = [f"The spot price in {area} is expected to be {mean} {unit} in {when}."]
    details = []
    if low != high:
        details.append(f"{low} to {high} in eight scenarios of ten")
        sentences.append(f"Eight scenarios in ten put it between {low} and {high}.")
    if later:
        top, bottom = max(later, key=lambda row: row["p90_price"]), min(later, key=lambda row: row["p10_price"])
        span, most, least = counted(len(later), run.step.name), price(top["p90_price"]), price(bottom["p10_price"])
        if most == least:
            sentences.append(f"Over the next {span} it is {most} in eight scenarios of ten or more.")
        else:
            sentences.append(
                f"Over the next {span}, one scenario in ten reaches {most} or more in {run.when(top['month'])}, and "
                f"one in ten {least} or less in {run.when(bottom['month'])}."
            )
        details.append(f"may move between {least} and {most} over the next {span}" if most != least else f"then {most}")
    return [Figure(label, f"{mean} {unit}", "; ".join(details) or "the mean of the scenarios")], " ".join(sentences)


def storage(run: Run) -> Finding:
    if not (months := _year_ahead(run, outlook.storage_sql(run), "area IS NULL")):
        return [], ""
    now, low = months[0], min(months, key=lambda row: row["p10_share"])
    end, when = percent(now["mean_share"]), run.when(run.plan_month)
    least, worst = percent(low["p10_share"]), run.when(low["month"])
    if now["start_share"] is None:
        text, detail = f"Reservoirs are expected to end {when} at {end} of their energy.", ""
    else:
        start = percent(now["start_share"])
        text = f"Reservoirs hold {start} of their energy, and are expected to end {when} at {end}."
        detail = f"from {start} now; "
    span = counted(len(months), run.step.name)
    text += f" Within {span} they run lowest in {worst}, which one scenario in ten ends at {least} or less."
    detail += f"{least} or less by the end of {worst} in one scenario of ten"
    return [Figure(f"Stored energy at the end of {when}", end, detail)], text


def margins(run: Run) -> Finding:
    """Of the largest owners, in the first year that is reported whole, or else as much of as any."""
    year = max(run.months_by_year, key=lambda year: run.months_by_year[year])
    rows = run.rows(
        f"FROM {run.view('portfolio_annual')} AND operation = '{run.best_operation}' AND year = {year} "
        f"ORDER BY abs(mean_margin) DESC, owner LIMIT {_OWNERS_NAMED}"
    )
    return [], " ".join(
        f"In {run.year_name(year)}, {row['owner']} can expect a margin of "
        f"{money(row['mean_margin'], run.currency, run.error(row['mean_margin_se']))}, and of "
        f"{money(row['tail_margin'], run.currency)} over the worst 5% of scenarios."
        for row in rows
    )

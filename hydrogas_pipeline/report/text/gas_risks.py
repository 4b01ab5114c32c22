"""Which single failure would hurt whom, and which plants lack gas, and why."""

from hydrogas_pipeline.report.language import _, ngettext
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.terms import with_kind
from hydrogas_pipeline.report.words import listed, number, percent, sentences

LACKING = "added_shortfall_mcmd + added_rationed_mcmd"
CHECKED = "operation = 'unconstrained'"
_NAMED = 3


def worst_years(run: Run, measure: str = LACKING) -> str:
    """A query for each failure that adds to `measure`, in the year that it adds most; the worst first."""
    return (
        f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('gas_contingencies')} AND {measure} > 1e-6\n"
        f"QUALIFY row_number() OVER (PARTITION BY kind, name ORDER BY round({measure}, 6) DESC, year) = 1\n"
        f"ORDER BY round({measure}, 6) DESC, kind, name"
    )


def riskiest_years(run: Run, *, never_fuelled: bool) -> str:
    """Likewise for the plants that lack gas: those that can never get any, or the others."""
    order = "round(probability, 9) DESC, short_mcmd DESC"
    return (
        f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('plant_gas_risk')} AND {CHECKED}\n"
        f"    AND probability > 0 AND {'' if never_fuelled else 'NOT '}never_fuelled\n"
        f"QUALIFY row_number() OVER (PARTITION BY plant ORDER BY {order}, year) = 1\nORDER BY {order}, plant"
    )


def with_error(run: Run, row: Row, column: str) -> str:
    return number(row[column], run.error(row[f"{column}_se"]))


def cause_of(row: Row) -> str:
    name = row["cause_name"]
    return {
        "pipeline": _("{name} is full", name=name),
        "supply": _("{name} has no more", name=name) if name else _("supply runs out"),
        "outage": _("an outage of {name}", name=name),
        "cargo": _("a cargo not ordered at {name}", name=name),
    }.get(row["cause"], "")


def who_lacks(run: Run, row: Row, sector: str | None = None) -> str:
    """Those who lose most to a failure of `gas_contingencies`."""
    rows = run.rows(
        f"SELECT consumer FROM {run.view('gas_contingency_consumers')} AND added_mcmd > 1e-6 AND year = {row['year']} "
        f"AND kind = {quoted(row['kind'])} AND name = {quoted(row['name'])} "
        f"{f'AND sector = {quoted(sector)}' if sector else ''} ORDER BY added_mcmd DESC, consumer"
    )
    return _some([its["consumer"] for its in rows], 2) if rows else "–"


def _some(names: list[str], most: int) -> str:
    return listed([*names[:most], _("{count} more", count=len(names) - most)] if len(names) > most + 1 else names)


def single_failures(run: Run) -> str:
    things = run.rows(f"SELECT DISTINCT kind, name FROM {run.view('gas_contingencies')}")
    for_plants, for_others = (
        run.rows(worst_years(run, f"added_{what}")) for what in ("shortfall_avg_mw", "rationed_mcmd")
    )
    harmful, step = len(run.rows(worst_years(run))), run.step.name
    if not harmful:
        return _("No plant or firm consumer would lack more gas if any one supply or pipeline were out.") * bool(things)
    total = len(things)
    parts = [
        _(
            "Of the supplies and pipelines, {harmful} in {total} would leave someone short if out for a {step}.",
            harmful=harmful,
            total=total,
            step=step,
        )
    ]
    if for_plants:
        row = for_plants[0]
        mean, dry = (with_error(run, row, f"{which}_shortfall_avg_mw") for which in ("added", "dry"))
        parts.append(
            _(
                "Plants would lose most without {name} in {year}: {mean} MW on average, and {dry} MW in a dry year, "
                "the one in ten that calls for most gas.",
                name=with_kind(row),
                year=run.year_name(row["year"]),
                mean=mean,
                dry=dry,
            )
        )
        unit = _("MW")
        if others := [
            f"{its['name']} ({number(its['added_shortfall_avg_mw'])} {unit})" for its in for_plants[1:_NAMED]
        ]:
            parts.append(ngettext("Next comes {names}.", "Next come {names}.", len(others), names=listed(others)))
    else:
        parts.append(_("No plant would lose output."))
    if not for_others:
        return sentences(*parts, _("No other firm consumer would be rationed."))
    row = for_others[0]
    amount, consumers = with_error(run, row, "added_rationed_mcmd"), who_lacks(run, row, "non-power")
    return sentences(
        *parts,
        _(
            "Other consumers would lose most without {name} in {year}: {amount} million m³ a day, at {consumers}.",
            name=with_kind(row),
            year=run.year_name(row["year"]),
            amount=amount,
            consumers=consumers,
        ),
    )


def plants_at_risk(run: Run) -> str:
    """Where a plant's chance is above that of all plants together, it says why."""
    if not (rows := run.rows(riskiest_years(run, never_fuelled=False))):
        return ""
    plants = "; ".join(
        _(
            "{plant}, {probability} in {year} ({cause})",
            plant=row["plant"],
            probability=percent(row["probability"]),
            year=run.year_name(row["year"]),
            cause=cause_of(row),
        )
        for row in rows[:_NAMED]
    )
    count = len(rows)
    text = sentences(
        _(
            "The chance of lacking over {threshold} of its own gas is highest for {plants}.",
            threshold=percent(run.threshold),
            plants=plants,
        ),
        _("In all, {count} plants have some.", count=count) * (count > _NAMED),
    )
    top, here = rows[0], f"year = {rows[0]['year']}"
    together = run.first("gas_deficit_probability", "year", here)["probability"]
    if top["probability"] <= together + 1e-9:
        return text
    (every,) = run.rows(f"SELECT sum(called_mcmd) AS mcmd FROM {run.view('plant_gas_risk')} AND {CHECKED} AND {here}")
    return sentences(
        text,
        _(
            "For all plants together that year's chance is only {together}, since what {plant} lacks is {share} "
            "of their gas.",
            together=percent(together),
            plant=top["plant"],
            share=percent(top["short_mcmd"] / every["mcmd"]),
        ),
    )


def plants_without_gas(run: Run) -> str:
    if not (rows := run.rows(riskiest_years(run, never_fuelled=True))):
        return ""
    plants = _some([f"{row['plant']} ({cause_of(row)})" for row in rows], _NAMED)
    top = rows[0]
    both = (
        run.first(view, "year", f"year = {top['year']}")
        for view in ("gas_deficit_probability", "fuellable_deficit_probability")
    )
    (every, others), year = both, run.year_name(top["year"])
    text = _(
        "No gas is left for {plants} once other consumers are served. The plan calls on {plant} in "
        "{probability} of scenarios in {year}.",
        plants=plants,
        plant=top["plant"],
        probability=percent(top["probability"]),
        year=year,
    )
    share, chance = percent(others["unfuelled_share"]), percent(every["probability"])
    if percent(others["probability"]) == chance:
        effect = ngettext(
            "It asks for {share} of the plants' gas, so that year's chance of a shortfall is {chance} with or without "
            "it.",
            "They ask for {share} of the plants' gas, so that year's chance of a shortfall is {chance} with or "
            "without them.",
            len(rows),
            share=share,
            chance=chance,
        )
    else:
        effect = ngettext(
            "With {share} of the plants' gas meant for it, that year's chance of a shortfall is {chance}; for the "
            "other plants alone it is {others}.",
            "With {share} of the plants' gas meant for them, that year's chance of a shortfall is {chance}; for the "
            "other plants alone it is {others}.",
            len(rows),
            share=share,
            chance=chance,
            others=percent(others["probability"]),
        )
    return sentences(text, effect)

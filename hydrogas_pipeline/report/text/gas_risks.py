"""Which single failure would hurt whom, and which plants lack gas, and why."""

from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.words import listed, number, percent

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
    return {
        "pipeline": "{} is full",
        "supply": "{} has no more" if row["cause_name"] else "supply runs out",
        "outage": "an outage of {}",
        "cargo": "a cargo not ordered at {}",
    }.get(row["cause"], "").format(row["cause_name"])


def who_lacks(run: Run, row: Row, sector: str | None = None) -> str:
    """Those who lose most to a failure of `gas_contingencies`."""
    rows = run.rows(
        f"SELECT consumer FROM {run.view('gas_contingency_consumers')} AND added_mcmd > 1e-6 AND year = {row['year']} "
        f"AND kind = {quoted(row['kind'])} AND name = {quoted(row['name'])} "
        f"{f'AND sector = {quoted(sector)}' if sector else ''} ORDER BY added_mcmd DESC, consumer"
    )
    return _some([its["consumer"] for its in rows], 2)


def _some(names: list[str], most: int) -> str:
    return listed([*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else names)


def _thing(run: Run, row: Row) -> str:
    return f"{row['name']} ({row['kind']}) in {run.year_name(row['year'])}"


def single_failures(run: Run) -> str:
    things = run.rows(f"SELECT DISTINCT kind, name FROM {run.view('gas_contingencies')}")
    for_plants, for_others = (
        run.rows(worst_years(run, f"added_{what}")) for what in ("shortfall_avg_mw", "rationed_mcmd")
    )
    harmful, step = len(run.rows(worst_years(run))), run.step.name
    if not harmful:
        return "No plant or firm consumer would lack more gas if any one supply or pipeline were out." * bool(things)
    text = f"Of the supplies and pipelines, {harmful} in {len(things)} would leave someone short if out for a {step}."
    if for_plants:
        row, others = (
            for_plants[0],
            [f"{its['name']} ({number(its['added_shortfall_avg_mw'])} MW)" for its in for_plants[1:_NAMED]],
        )
        text += (
            f" Plants would lose most without {_thing(run, row)}: {with_error(run, row, 'added_shortfall_avg_mw')} MW "
            f"on average, and {with_error(run, row, 'dry_shortfall_avg_mw')} MW in a dry year, the one in ten that "
            f"calls for most gas."
        )
        text += f" Next come{'s' * (len(others) == 1)} {listed(others)}." * bool(others)
    else:
        text += " No plant would lose output."
    if not for_others:
        return f"{text} No other firm consumer would be rationed."
    row = for_others[0]
    return (
        f"{text} Other consumers would lose most without {_thing(run, row)}: "
        f"{with_error(run, row, 'added_rationed_mcmd')} million m³ a day, at {who_lacks(run, row, 'non-power')}."
    )


def plants_at_risk(run: Run) -> str:
    """Where a plant's chance is above that of all plants together, it says why."""
    if not (rows := run.rows(riskiest_years(run, never_fuelled=False))):
        return ""
    named = [
        f"{row['plant']}, {percent(row['probability'])} in {run.year_name(row['year'])} ({cause_of(row)})"
        for row in rows[:_NAMED]
    ]
    text = f"The chance of lacking over {percent(run.threshold)} of its own gas is highest for {'; '.join(named)}."
    text += f" In all, {len(rows)} plants have some." * (len(rows) > _NAMED)
    top, here = rows[0], f"year = {rows[0]['year']}"
    together = run.first("gas_deficit_probability", "year", here)["probability"]
    if top["probability"] <= together + 1e-9:
        return text
    (every,) = run.rows(f"SELECT sum(called_mcmd) AS mcmd FROM {run.view('plant_gas_risk')} AND {CHECKED} AND {here}")
    return (
        f"{text} For all plants together that year's chance is only {percent(together)}, since what {top['plant']} "
        f"lacks is {percent(top['short_mcmd'] / every['mcmd'])} of their gas."
    )


def plants_without_gas(run: Run) -> str:
    if not (rows := run.rows(riskiest_years(run, never_fuelled=True))):
        return ""
    named = _some([f"{row['plant']} ({cause_of(row)})" for row in rows], _NAMED)
    top, them = rows[0], "it" if len(rows) == 1 else "them"
    both = (
        run.first(view, "year", f"year = {top['year']}")
        for view in ("gas_deficit_probability", "fuellable_deficit_probability")
    )
    (every, others), year = both, run.year_name(top["year"])
    text = (
        f"No gas is left for {named} once other consumers are served. The plan calls on {top['plant']} in "
        f"{percent(top['probability'])} of scenarios in {year}. "
    )
    share, chance = percent(others["unfuelled_share"]), percent(every["probability"])
    if percent(others["probability"]) == chance:
        return (
            f"{text}Only {share} of the plants' gas is for {them}, so that year's chance of a shortfall is {chance} "
            f"with or without {them}."
        )
    return (
        f"{text}With {share} of the plants' gas meant for {them}, that year's chance of a shortfall is {chance}; "
        f"for the other plants alone it is {percent(others['probability'])}."
    )

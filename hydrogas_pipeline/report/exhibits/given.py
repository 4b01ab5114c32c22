"""What takes the place of the usual exhibits for another model's results, which may give only some figures."""

from hydrogas_pipeline.report.exhibits.parts import Column, Table
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import ENDS, Run, quoted
from hydrogas_pipeline.report.words import number, percent, price


def given_by_year(run: Run) -> Table:
    here = f"area = {quoted(run.areas[0])}"
    sql = (
        f"SELECT * FROM (SELECT year FROM {run.view('study_years')})\n"
        f"LEFT JOIN (SELECT year, srmc, srmc_se FROM {run.view('srmc_annual')} AND {here}) USING (year)\n"
        f"LEFT JOIN (SELECT year, gas_mw + other_thermal_mw AS mw FROM {run.view('generation_mix')}) USING (year)\n"
        "LEFT JOIN (\n    SELECT year(month) AS year, max_by(mean_share, month) AS stored\n"
        f"    FROM {run.view('stored_share_fan')} AND area IS NULL GROUP BY ALL\n) USING (year)\n"
        f"LEFT JOIN (\n    SELECT year, probability, {ENDS},\n        when_short_avg_mw, when_short_avg_mw_se\n"
        f"    FROM {run.view('gas_deficit_probability')}\n) USING (year)\nORDER BY year"
    )
    columns = [
        ("probability", Column(_("Chance of a gas shortfall"), run.chance)),
        ("probability", Column(_("Its depth, average MW"), run.depth)),
        ("srmc", Column(_("SRMC"), lambda row: price(row["srmc"], run.error(row["srmc_se"])))),
        ("mw", Column(_("Thermal output, average MW"), lambda row: number(row["mw"]))),
        ("stored", Column(_("Stored energy at the end"), lambda row: percent(row["stored"]))),
    ]
    first = run.rows(sql)[0]
    return Table(
        "by-year",
        _("Year by year"),
        _(
            "Marginal cost (SRMC, {currency}/MWh) is for {area}, the largest area.",
            currency=run.currency,
            area=run.areas[0],
        )
        * (first["srmc"] is not None),
        sql,
        [
            Column(_("Year"), lambda row: run.year_name(row["year"]), "text"),
            *(column for key, column in columns if first[key] is not None),
        ],
        wide=True,
    )

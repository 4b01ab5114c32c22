"""Which joint limits bind, how often and at what price."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.parts import Column, Exhibit, Table
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import Row, Run
from hydrogas_pipeline.report.words import money, percent, price, sentences


def joint_limits(run: Run) -> Iterator[Exhibit]:
    def priced(row: Row) -> str:
        if row["price"] is None:
            return "–"
        if row["by_block"]:
            return f"{price(row['price'])} {run.currency}/MWh"
        return _("{amount} a unit", amount=money(row["price"], run.currency))

    months = sum(run.months_by_year.values())
    yield Table(
        "joint-limits",
        _("Joint limits, the most often binding first"),
        sentences(
            _("Shares of the reported {step}s, over all scenarios.", step=run.step.name),
            _("This is the integrated plan.") * run.has_gas,
            _("The price is what one more MWh, or one more unit of a monthly limit, would save while the limit binds."),
        ),
        "SELECT limit_name, by_block,\n"
        f"    sum(months * binding_share) / {months} AS binding, sum(months * violated_share) / {months} AS broken,\n"
        "    sum(months * binding_share * price_when_binding) / nullif(sum(months * binding_share), 0) AS price,\n"
        "    arg_max(year, (binding_share, -year)) AS worst_year\n"
        f"FROM (FROM {run.view('limit_summary')} AND operation = '{run.best_operation}')\n"
        f"JOIN (SELECT year, months FROM {run.view('study_years')}) USING (year)\n"
        "GROUP BY ALL ORDER BY binding DESC, limit_name",
        [
            Column(_("Limit"), lambda row: row["limit_name"], "text"),
            Column(_("Binds"), lambda row: percent(row["binding"])),
            Column(_("Is broken"), lambda row: percent(row["broken"])),
            Column(_("Price when it binds"), priced),
            Column(_("Most in"), lambda row: run.year_name(row["worst_year"]) if row["binding"] else "–", "text"),
        ],
        wide=True,
    )

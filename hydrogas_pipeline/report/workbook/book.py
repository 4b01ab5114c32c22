"""Which sheets a run's workbook has, and in what order."""

from collections.abc import Sequence
from typing import BinaryIO

from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook

from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.report import outlook
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import Run, quoted
from hydrogas_pipeline.report.text.opening import Headlines, headlines_of
from hydrogas_pipeline.report.text.training import training_in_brief
from hydrogas_pipeline.report.words import sentences
from hydrogas_pipeline.report.workbook import pages
from hydrogas_pipeline.report.workbook.sheets import MOST_ROWS, Block, Book, Page
from hydrogas_pipeline.time_steps import MONTH

_VIEWS = (
    *("inflow_share_fan", "generation_by_fuel", "generation_by_source", "gas_contingencies", "plant_gas_risk"),
    *("portfolio_annual", "portfolio_gas_risk", "what_if_effects"),
    *("first_month_plan", "security_curve_risk", "explanations"),
    *("policies", "operation_costs", "value_of_integration", "gas_supply_demand", "gas_deficit_probability"),
    *("srmc_annual", "gas_generation_annual", "energy_deficit_risk", "generation_mix", "gas_bottlenecks"),
    *("warnings", "settings", "input_files"),
)
_ORDERS = {"generation_by_fuel": "operation, fuel, month", "gas_contingencies": "year, rank, kind, name"}
_BATCH_ROWS, _CHARACTERS_A_LINE = 10_000, 115


def write_workbook(
    con: DuckDBPyConnection, run_id: str, stream: BinaryIO, views: Sequence[str] = (), against: str | None = None
) -> None:
    """The summary, and then either just these views, or the meeting's pages and their data."""
    earlier = against or _earlier(Run(con, run_id))
    run = Run(con, run_id, earlier)
    for view in views:
        if (count := run.rows(f"SELECT count(*) AS rows FROM {run.view(view)}")[0]["rows"]) > MOST_ROWS:
            message = f"{view} has {count:,} rows, and a sheet holds {MOST_ROWS:,}: export it as csv or parquet"
            raise InputError([Problem("--view", message)])
    found = headlines_of(run)
    with Workbook(stream, {"constant_memory": bool(views), "remove_timezone": True}) as workbook:
        book = Book(workbook, _("yyyy-mm") if run.step is MONTH else _("yyyy-mm-dd"))
        _summary(book, run, found)
        for view in views:
            result = con.execute(f"{_rows_of(run, view)} ORDER BY {_ORDERS.get(view, 'ALL')}")
            rows = (row for batch in iter(lambda: con.fetchmany(_BATCH_ROWS), []) for row in batch)
            book.fill(book.sheet(view), [column[0] for column in result.description], rows)
        if not views:
            _meeting(book, run, Run(con, earlier) if earlier else None, found)
        book.finish()


def _rows_of(run: Run, view: str) -> str:
    return f"SELECT * EXCLUDE (run_id, study, plan_month) FROM {run.view(view)}"


def _earlier(run: Run) -> str | None:
    """The latest run that explains this one, else its study's latest plan of an earlier month."""
    explaining = f"run_id IN (SELECT against FROM {run.view('explanations')})"
    rows = run.rows(
        f"SELECT run_id FROM history.runs WHERE {explaining} "
        f"OR study = {quoted(run.study)} AND plan_month < DATE '{run.plan_month}' "
        f"ORDER BY plan_month < DATE '{run.plan_month}' DESC, plan_month DESC, {explaining} DESC, finished_at DESC"
    )
    return rows[0]["run_id"] if rows else None


def _summary(book: Book, run: Run, found: Headlines) -> None:
    lines = [
        *((_("Study"), run.study), (_("Plan {step}", step=run.step.name), run.label), (_("Run"), run.id)),
        *((its.label, f"{its.value} ({'; '.join(filter(None, (its.doubt, its.detail)))})") for its in found.figures),
        *((_("Caution"), caution) for caution in found.cautions),
        *(finding.partition(". ")[::2] for finding in found.findings),
        (_("Training"), found.training),
    ]
    sheet = book.sheet(_("summary"))
    sheet.set_column(0, 0, 50)
    sheet.set_column(1, 1, 110)
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 1)
    for r, (heading, text) in enumerate(lines):
        sheet.set_row(r, 4 + 15 * max(1 + len(text) // _CHARACTERS_A_LINE, 1 + len(heading) // 50))
        sheet.write_string(r, 0, heading, book.format(bold=True, valign="top", text_wrap=True))
        sheet.write_string(r, 1, text, book.format(valign="top", text_wrap=True))


def _change_sql(run: Run, earlier: Run) -> str:
    """The mean price and storage of the months and areas that both runs report."""

    def means(its: Run) -> str:
        best = f"operation = '{its.best_operation}'"
        return (
            f"(SELECT area, month, max(mean_price) AS price, max(mean_share) AS stored_share FROM ("
            f"({outlook.price_sql(its)} AND {best}) UNION ALL BY NAME ({outlook.storage_sql(its)} AND {best})"
            ") GROUP BY ALL)"
        )

    return (
        "SELECT b.area, b.month, a.price AS earlier_price, b.price, b.price - a.price AS price_change, "
        "a.stored_share AS earlier_stored_share, b.stored_share, "
        "b.stored_share - a.stored_share AS stored_share_change "
        f"FROM {means(earlier)} AS a JOIN {means(run)} AS b ON a.month = b.month AND a.area IS NOT DISTINCT FROM b.area"
    )


def _meeting(book: Book, run: Run, earlier: Run | None, found: Headlines) -> None:
    queries = {"spot_price_fan": outlook.price_sql(run), "stored_share_fan": outlook.storage_sql(run)}
    queries |= {"change_by_month": _change_sql(run, earlier)} if earlier else {}
    queries |= {view: _rows_of(run, view) for view in _VIEWS}
    data = {}
    for name, sql in queries.items():
        rows = run.rows(f"{sql} ORDER BY {_ORDERS.get(name, 'ALL')}")
        data[name] = Block(name, 1, list(rows[0]) if rows else [], rows)
    status = sentences(f"{run.title}.", training_in_brief(run), _("See the summary's cautions.") * bool(found.cautions))

    def new_page(name: str, title: str, *notes: str) -> Page:
        return Page(book, name, title, [status, *notes])

    for page in (pages.months_ahead, pages.gas, pages.owners, pages.what_ifs):
        page(run, data, new_page)
    if earlier:
        pages.change(run, earlier, data, new_page)
    for name, block in data.items():
        if block.rows:
            book.fill(book.sheet(name), block.columns, (row.values() for row in block.rows))

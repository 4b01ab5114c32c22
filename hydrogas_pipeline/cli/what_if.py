"""The command that runs a file of what-ifs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hydrogas_pipeline.cli.options import DEFAULT_WAREHOUSE, RUN_HELP, Ray, WarehouseDir, Workers, usable_cores
from hydrogas_pipeline.cli.output import say, show, show_table, show_wrapped
from hydrogas_pipeline.cli.results import Format, RowFormat

if TYPE_CHECKING:
    from hydrogas_pipeline.report.what_ifs import WhatIfs


def what_if(
    name: Annotated[str, Argument(metavar="RUN", help=RUN_HELP)],
    file: Annotated[
        Path,
        Argument(help="A CSV file or a workbook of changes, or a bundled gas network's name for its stress tests."),
    ],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    form: Format = RowFormat.table,
    workers: Workers = None,
    ray: Ray = None,
    iterations: Annotated[
        int | None, Option(min=1, metavar="N", help="Of each training. Default: one, or more for a small case.")
    ] = None,
) -> None:
    """Run changes to a stored run, and set their effects side by side.

    Each what-if is stored as a run of the study `STUDY: NAME`.
    """
    from hydrogas_pipeline.cli.rows import print_rows
    from hydrogas_pipeline.cli.runner import runtime_for
    from hydrogas_pipeline.report.what_ifs import WhatIfs
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.warehouse.results.reading import connect
    from hydrogas_pipeline.what_ifs.batch import answer

    store = Warehouse(warehouse, say)
    run = store.find_run(name)
    try:
        answers = answer(store, run, file, runtime_for(workers or usable_cores(), ray), iterations)
    except KeyboardInterrupt:
        say("Interrupted. The what-ifs that finished are stored, and the same command goes on with the others.")
        raise SystemExit(1) from None
    if answers.names:
        with connect(store) as con:
            found = WhatIfs(con, run.run_id, answers.names)
            if form == RowFormat.table:
                _show(found)
                show(f"\nResults: the view what_if_effects\nPage:    {store.what_if_page(run.run_id)}")
            else:
                con.register("effects", answers.effects.to_arrow())
                print_rows(con.execute("FROM effects"), form)
                for row in {row["name"]: row for row in found.about}.values():
                    say(f"{row['name']}: {found.training(row)}")
                for caution in found.cautions:
                    say(f"Caution: {caution}")
    answers.require_all()


def _show(found: "WhatIfs") -> None:
    from hydrogas_pipeline.report.what_ifs import READING

    columns = found.headline
    show(f"\n{found.run.study}, plan of {found.run.when(found.run.plan_month)}\n")
    rows = [
        [row["what_if"], *(cell.change if (cell := column.cells[k]) else "–" for column in columns)]
        for k, row in enumerate(found.about)
    ]
    about = [["", *(f"{column.period}, {column.unit}" for column in columns)], ["Base", *(c.base for c in columns)]]
    show_table(["What if", *(column.title for column in columns)], [*about, *rows])
    show()
    show_wrapped(READING)
    show()
    for row in {row["name"]: row for row in found.about}.values():
        show_wrapped(f"{row['name']}: {found.training(row)}.", "- ")
    for caution in found.cautions:
        show_wrapped(caution, "Caution: ")

"""The command that runs a file of what-ifs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydrogas_pipeline.cli.options import (
    DEFAULT_WAREHOUSE,
    RUN_HELP,
    Lang,
    Language,
    Ray,
    WarehouseDir,
    Workers,
    usable_cores,
)
from hydrogas_pipeline.cli.output import say
from hydrogas_pipeline.cli.results import Format, RowFormat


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
    scenarios: Annotated[
        int | None, Option(min=2, metavar="N", help="Fewer are quicker, with wider margins. Default: the run's.")
    ] = None,
    lang: Lang = Language.en,
) -> None:
    """Run changes to a stored run, and set their effects side by side.

    Each what-if is stored as a run of the study `STUDY: NAME`.
    """
    from hydrogas_pipeline.cli.comparing import show_what_ifs
    from hydrogas_pipeline.cli.runner import runtime_for
    from hydrogas_pipeline.report.language import speaking
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.what_ifs.batch import answer

    store = Warehouse(warehouse, say)
    run = store.find_run(name)
    with speaking(lang):
        try:
            answers = answer(store, run, file, runtime_for(workers or usable_cores(), ray), iterations, scenarios)
        except KeyboardInterrupt:
            say("Interrupted. The what-ifs that finished are stored, and the same command goes on with the others.")
            raise SystemExit(1) from None
        if answers.names:
            show_what_ifs(store, run, answers.names, answers.effects, form)
    answers.require_all()

"""The Python interface: run a case, ask what if, and query the warehouse."""

import sys
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.report.language import speaking
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.results import reading


def run(
    case: str | Path | None = None,
    *,
    warehouse: str | Path = "warehouse",
    study: str | None = None,
    settings: Mapping[str, object] | None = None,
    gas: str | Path | None = None,
    workers: int = 1,
    force: bool = False,
    start_from: str | None = None,
    results: str | Path | None = None,
    lang: str = "en",
) -> str:
    """Run a case as `hydrogas run` does, and return the run's id. `settings` maps dotted keys to their values.

    `lang`, `en` or `pt`, is the language of the run's report.
    Raises InputError for bad input, and HydrogasError for other failures, a failed check of the results among them.
    """
    from hydrogas_pipeline.assets.launch import launch
    from hydrogas_pipeline.assets.progress import progress_lines
    from hydrogas_pipeline.assets.repeats import repeated
    from hydrogas_pipeline.assets.session import Site
    from hydrogas_pipeline.assets.sources import read_request
    from hydrogas_pipeline.study.step import Runtime
    from hydrogas_pipeline.warehouse.inputs import starting_from

    overrides = [f"{key}={value}" for key, value in (settings or {}).items()]
    path, network = Path(BUNDLED_CASE if case is None else case), None if gas is None else str(gas)
    request = read_request(path, study, overrides, network, None if results is None else Path(results), _say)
    if start_from is not None:
        request = starting_from(request, Warehouse(warehouse, _say).find_run(start_from), _say)
    for note in request.notes:
        _say(f"note: {note}")
    runtime = Runtime(max(workers, 1), report=progress_lines(_say, every_s=10))
    with speaking(lang):
        finished = None if force else repeated(Warehouse(warehouse, _say), request)
        finished = finished or launch(Site(Path(warehouse), runtime=runtime, force=force, request=request, say=_say))
    _say(f"{finished.run_id}: {finished.training}")
    finished.require_passed()
    return finished.run_id


def what_if(
    run: str,
    file: str | Path,
    *,
    warehouse: str | Path = "warehouse",
    workers: int = 1,
    ray: str | None = None,
    iterations: int | None = None,
    scenarios: int | None = None,
    lang: str = "en",
) -> pl.DataFrame:
    """Run a file of changes to a stored run as `hydrogas what-if` does, and return their rows of `what_if_effects`.

    `lang`, `en` or `pt`, is the language of their page.
    Raises InputError for a bad row, before anything runs, and HydrogasError once the others are done if one fails.
    """
    from hydrogas_pipeline.assets.progress import progress_lines
    from hydrogas_pipeline.study.step import Runtime
    from hydrogas_pipeline.what_ifs.batch import answer

    store, runtime = Warehouse(warehouse, _say), Runtime(max(workers, 1), ray, report=progress_lines(_say, every_s=10))
    with speaking(lang):
        answers = answer(store, store.find_run(run), Path(file), runtime, iterations, scenarios)
    answers.require_all()
    return answers.effects


def query(sql: str, *, warehouse: str | Path = "warehouse") -> pl.DataFrame:
    """The result of SQL that reads the warehouse, as `hydrogas query` gives it."""
    with reading.guarded(Warehouse(warehouse, _say), sql) as con:
        return con.sql(sql).pl()


def _say(text: str) -> None:
    print(text, file=sys.stderr)

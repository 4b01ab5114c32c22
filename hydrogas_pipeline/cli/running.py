"""The commands that run plans."""

import itertools
from datetime import date
from typing import Annotated

from typer import Argument, BadParameter, Option

from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.cli.options import (
    DEFAULT_WAREHOUSE,
    RUN_HELP,
    CasePath,
    Cases,
    Explain,
    Force,
    Gas,
    Lang,
    Language,
    Overrides,
    Ray,
    Results,
    Study,
    WarehouseDir,
    Workers,
    month_option,
    usable_cores,
)
from hydrogas_pipeline.cli.output import say, say_progress
from hydrogas_pipeline.cli.results import Format, RowFormat
from hydrogas_pipeline.errors import InputError, Problem

_MOST_VARIANTS = 1000


def run(
    case: CasePath = None,
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    study: Study = None,
    overrides: Overrides = None,
    gas: Gas = None,
    workers: Workers = None,
    ray: Ray = None,
    force: Force = False,
    cases: Cases = None,
    month: Annotated[str | None, month_option("With --cases: the plan month. Default: the coming one.")] = None,
    explain: Explain = False,
    start_from: Annotated[
        str | None, Option(metavar="RUN", help="Begin training at the storages and inflows that this run visited.")
    ] = None,
    results: Results = None,
    lang: Lang = Language.en,
) -> None:
    """Run a case and publish its results.

    With --cases in place of CASE, run every study's plan for one month, as the schedule does.
    With --results nothing is trained: another model's dispatch is stored, and goes through the gas check.
    """
    from hydrogas_pipeline.assets.cases import coming_month
    from hydrogas_pipeline.assets.sources import read_request
    from hydrogas_pipeline.cli.runner import Runner
    from hydrogas_pipeline.report.language import speaking
    from hydrogas_pipeline.warehouse.inputs import starting_from
    from hydrogas_pipeline.warehouse.layout import Warehouse

    runner = Runner(warehouse, workers or usable_cores(), ray, force, explain)
    if results and (start_from or explain or cases):
        raise BadParameter("it takes no --start-from, --explain or --cases", param_hint="--results")
    with speaking(lang):
        if cases is None and month is None:
            earlier = None if start_from is None else Warehouse(warehouse, say).find_run(start_from)
            request = read_request(case or BUNDLED_CASE, study, overrides or (), gas, results, say_progress)
            runner.run_one(starting_from(request, earlier, say))
        elif cases is None or case or gas or start_from:
            raise BadParameter("--month needs --cases, which takes the place of CASE, --gas and --start-from")
        else:
            runner.run_month(cases, month or coming_month(date.today()), study, overrides or [])


def rerun(
    name: Annotated[str, Argument(metavar="RUN", help=RUN_HELP)],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    study: Annotated[str | None, Option(metavar="NAME", help="Default: the run's, whose place it then takes.")] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    ray: Ray = None,
    force: Force = False,
    lang: Lang = Language.en,
) -> None:
    """Run again from a run's stored inputs."""
    from hydrogas_pipeline.assets.sources import varied
    from hydrogas_pipeline.cli.runner import Runner
    from hydrogas_pipeline.report.language import speaking
    from hydrogas_pipeline.warehouse.inputs import stored_request
    from hydrogas_pipeline.warehouse.layout import Warehouse

    store = Warehouse(warehouse, say)
    earlier = store.find_run(name)
    request = varied(stored_request(store, earlier), study, overrides or ())
    with speaking(lang):
        Runner(warehouse, workers or usable_cores(), ray, force).run_one(request)


def explain(
    first: Annotated[str, Argument(metavar="A", help=RUN_HELP)],
    second: Annotated[str, Argument(metavar="B", help="The run whose difference from A is to be explained.")],
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    form: Format = RowFormat.table,
    workers: Workers = None,
    ray: Ray = None,
    lang: Lang = Language.en,
) -> None:
    """Split the change between two runs among its causes."""
    from hydrogas_pipeline.cli.comparing import show_explanation
    from hydrogas_pipeline.explain.storing import explained
    from hydrogas_pipeline.report.language import speaking
    from hydrogas_pipeline.study.step import Runtime
    from hydrogas_pipeline.warehouse.layout import Warehouse
    from hydrogas_pipeline.warehouse.storage.lease import Lease

    store = Warehouse(warehouse, say)
    runs = store.find_run(first), store.find_run(second)
    with Lease(store) as lease:
        explained(lease, *runs, Runtime(workers or usable_cores(), ray))
    with speaking(lang):
        show_explanation(store, *runs, form)


def sweep(
    vary: Annotated[list[str], Option(metavar="KEY=A,B,...", help="A setting and its values. May be repeated.")],
    case: CasePath = None,
    grid: Annotated[bool, Option("--grid", help="Every combination, not one setting at a time.")] = False,
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    study: Study = None,
    overrides: Overrides = None,
    gas: Gas = None,
    workers: Workers = None,
    ray: Ray = None,
    force: Force = False,
    lang: Lang = Language.en,
) -> None:
    """Run a case and its sensitivities.

    Each is a study named STUDY+KEY=VALUE.
    """
    from hydrogas_pipeline.assets.sources import read_request, varied
    from hydrogas_pipeline.cli.runner import Runner
    from hydrogas_pipeline.report.language import speaking

    variants = _variants(vary, grid)
    base = read_request(case or BUNDLED_CASE, study, overrides or (), gas)
    requests, problems = [base], list[Problem]()
    for changes in variants:
        try:
            requests.append(varied(base, "+".join([base.study, *changes]), changes))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    with speaking(lang):
        Runner(warehouse, workers or usable_cores(), ray, force).run_sweep(requests)


def _variants(vary: list[str], grid: bool) -> list[tuple[str, ...]]:
    axes: dict[str, list[str]] = {}
    for text in vary:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not all(value.strip() for value in values.split(",")):
            raise BadParameter(f"{text!r} is not like scale.demand=0.95,1.05", param_hint="--vary")
        axes.setdefault(key, []).extend(f"{key}={value.strip()}" for value in values.split(","))
    every = itertools.product(*axes.values()) if grid else zip(itertools.chain(*axes.values()))
    if len(variants := list(itertools.islice(every, _MOST_VARIANTS + 1))) > _MOST_VARIANTS:
        raise BadParameter(f"that is more than {_MOST_VARIANTS} runs", param_hint="--vary")
    return list(dict.fromkeys(variants))


def ui(
    cases: Cases = None,
    warehouse: WarehouseDir = DEFAULT_WAREHOUSE,
    port: Annotated[int, Option(min=1, max=65535, metavar="N", help="On 127.0.0.1.")] = 3000,
    day: Annotated[int, Option(min=1, max=28, metavar="N", help="The schedule's day of the month, at 06:00 UTC.")] = 25,
    settle: Annotated[
        float, Option(min=1, metavar="SECONDS", help="How long an input must stay unchanged before it is run.")
    ] = 60,
    workers: Workers = None,
    ray: Ray = None,
    explain: Explain = False,
) -> None:
    """Start Dagster's web server and daemon. With --cases, run plans on schedule."""
    from hydrogas_pipeline.assets.service import Service, serve
    from hydrogas_pipeline.warehouse.layout import Warehouse

    store, watched = Warehouse(warehouse, say), str(cases.resolve()) if cases else None
    serve(Service(str(store.root), watched, day, settle, workers or usable_cores(), ray, explain), store, port)

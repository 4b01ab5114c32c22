"""An explanation is an asset of its second run, so it is listed, queried and pruned with it."""

from functools import partial

import polars as pl

from hydrogas_pipeline.errors import HydrogasError, InputError, Problem
from hydrogas_pipeline.explain.chain import explain
from hydrogas_pipeline.explain.trials import End
from hydrogas_pipeline.study import SCHEMAS
from hydrogas_pipeline.study.results import conform
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.warehouse.attaching import attach
from hydrogas_pipeline.warehouse.inputs import stored_case
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Run
from hydrogas_pipeline.warehouse.sql import rules
from hydrogas_pipeline.warehouse.storage.builds import Pieces, find_build, scan, write_build
from hydrogas_pipeline.warehouse.storage.lease import Lease
from hydrogas_pipeline.warehouse.storage.versions import code_digest, digest, solver_versions

_ASSET, _TABLE = "explanation", "explanations"


def explained(lease: Lease, first: Run, second: Run, runtime: Runtime) -> pl.DataFrame:
    """Why `second` differs from `first`. It is worked out once."""
    warehouse = lease.warehouse
    made_from = {
        "against": first.run_id,
        "assets": {f"marts of {run.run_id}": run.build("marts").fingerprint for run in (first, second)},
        "code": digest([code_digest(), code_digest(("compare", "explain")), rules()]),
        "solver": solver_versions(),
    }
    if (build := find_build(lease, _ASSET, made_from)) is None:

        def pieces() -> Pieces:
            rows = explain(_end(lease, first), _end(lease, second), runtime, warehouse.say)
            yield _TABLE, conform(_TABLE, rows.with_columns(against=pl.lit(first.run_id)))

        build = write_build(lease, _ASSET, made_from, pieces())
    attach(warehouse, second.run_id, build, "against")
    return scan(warehouse, build, _TABLE).collect()


def _end(lease: Lease, run: Run) -> End:
    if run.is_given:
        message = (
            "holds another model's results. An explanation trains again between two runs' inputs, and that model "
            "cannot be run here. `hydrogas diff` and `hydrogas report --against` set the two side by side"
        )
        raise InputError([Problem(f"run {run.run_id}", message)])
    if "monthly_costs" not in run.build("dispatch_unconstrained").rows:
        raise HydrogasError(
            f"Run {run.run_id} is of version {run.hydrogas_version}, which stored no costs by month. "
            f"Run it again first: hydrogas rerun {run.run_id}"
        )
    for build in run.builds:
        lease.claim(build.id)
    return End(stored_case(lease.warehouse, run.build("ingest")), partial(_rows, lease.warehouse, run))


def _rows(warehouse: Warehouse, run: Run, asset: str, table: str) -> pl.LazyFrame:
    """A table that the run's version did not write is empty."""
    build = next((build for build in run.builds if build.asset == asset and table in build.rows), None)
    return scan(warehouse, build, table) if build else pl.LazyFrame(schema=SCHEMAS[table])

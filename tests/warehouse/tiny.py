"""A case that runs in a moment, and ways to run it and look at the warehouse without Dagster."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import cache

import duckdb

from hydrogas_pipeline.assets.sources import read_request
from hydrogas_pipeline.study import STEPS
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.plan import Plan
from hydrogas_pipeline.warehouse.storage.lease import Lease
from tests.support import write_files

POWER_STEPS = {
    *("monthly_inputs", "inflow_model", "inflow_scenarios"),
    *("policy_unconstrained", "dispatch_unconstrained", "replica_policies", "replicas"),
}


def write_tiny(folder, start="2030-01", gas=True, demand_mw=100, supply_mcmd=0.3, plant="Gas"):
    """Two months of 720 hours. The river gives 20 or 40 MW, equally likely, and cannot be stored.

    Gas at 100 covers the rest: 70 MW on average, so the unconstrained cost is 70 x 100 x 1440 = 10,080,000.
    0.3 mcmd feeds 50 MW, and oil at 400 the other 20: (50 x 100 + 20 x 400) x 1440 = 18,720,000.
    """
    year, month = map(int, start.split("-"))
    months = (start, f"{year + month // 12}-{month % 12 + 1:02}")
    plant = '"' + plant.replace('"', '""') + '"'
    files = {
        "case.toml": f'name = "tiny"\nstart = "{start}"\nmonths = 2\nhours_per_month = 720\n'
        '[training]\ngap = 1e-7\nmax_iterations = 3\nlanes = 2\n[simulation]\nsource = "all"\n',
        "areas.csv": "area\nA\n",
        "demand.csv": f"area,mw\nA,{demand_mw}\n",
        "deficit.csv": "segment,depth,cost_per_mwh\n1,1,1000\n",
        "hydro.csv": "plant,area,max_turbined_m3s,productivity_mw_per_m3s\nDam,A,200,1\n",
        "thermal.csv": f"plant,area,max_mw,cost_per_mwh\n{plant},A,100,100\nOil,A,100,400\n",
        "inflow_openings.csv": "month,opening,Dam\n" + "".join(f"{m},dry,20\n{m},wet,40\n" for m in months),
    }
    if gas:
        files["gas_nodes.csv"] = "node\nCity\n"
        files["gas_supply.csv"] = f"supply,node,max_mcmd\nField,City,{supply_mcmd}\n"
        files["gas_plants.csv"] = f"plant,node,m3_per_mwh\n{plant},City,250\n"
    return write_files(folder, files)


def write_long(folder):
    """A year with a reservoir, whose training never meets its gap, so that it can be stopped part way."""
    write_tiny(folder, gas=False)
    openings = [f"2030-{m:02},{k},{(7 * m + 31 * k) % 90}\n" for m in range(1, 13) for k in range(4)]
    return write_files(
        folder,
        {
            "case.toml": 'name = "long"\nstart = "2030-01"\nmonths = 12\n[simulation]\nscenarios = 3\n'
            "[training]\ngap = 0\nlanes = 2\nmax_iterations = 4\nevaluation_paths = 2\n[risk]\ncvar_weight = 0.5\n",
            "hydro.csv": "plant,area,max_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s\nDam,A,300,200,1\n",
            "thermal.csv": "plant,area,max_mw,cost_per_mwh\nGas,A,50,100\nOil,A,30,400\n",
            "inflow_openings.csv": "month,opening,Dam\n" + "".join(openings),
        },
    )


@contextmanager
def planning(root, case, *overrides, study=None, force=False, said=None):
    """`case` is a path or a request."""
    request = case if hasattr(case, "study") else read_request(case, study, overrides)
    with Lease(Warehouse(root, ([] if said is None else said).append).create()) as lease:
        yield Plan(lease, request, Runtime(), force=force)


def publish(root, case, *overrides, **options):
    with planning(root, case, *overrides, **options) as plan:
        return plan.published


def run_quickly(case, warehouse, study=None, settings=None, workers=1):
    """As `hydrogas_pipeline.run`, without Dagster's history and the report, which are most of a small run's time."""
    run = publish(warehouse, case, *(f"{key}={value}" for key, value in (settings or {}).items()), study=study)
    run.require_passed()
    return run.run_id


def computed(run):
    """The steps that were not reused."""
    return {build.asset for build in run.builds if build.asset in STEPS} - set(run.reused)


def rows(root, sql):
    """As an analyst's own client gets them."""
    with duckdb.connect(root / "hydrogas.duckdb", read_only=True) as con:
        return con.execute(sql).fetchall()


@cache
def _first_run(base):
    folder = base / "first-run"
    publish(folder / "warehouse", write_tiny(folder / "case"))
    return folder


def copy_first_run(tmp_path_factory, tmp_path):
    """(warehouse, case): a copy of a warehouse with one run of the tiny case, which is made once."""
    shutil.copytree(_first_run(tmp_path_factory.getbasetemp()), tmp_path, symlinks=True, dirs_exist_ok=True)
    return tmp_path / "warehouse", tmp_path / "case"


_ANALYST = """
import duckdb, sys
con = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
print("open", flush=True)
for sql in sys.stdin:
    print(con.execute(sql).fetchall(), flush=True)
con.close()
"""


@contextmanager
def analyst(root, read_only=False):
    """Another process that holds the database open. Yields a function that runs SQL in it."""
    command = [sys.executable, "-c", _ANALYST, root / "hydrogas.duckdb", str(read_only)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "open\n"

        def ask(sql):
            print(sql, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        yield ask
    assert process.returncode == 0

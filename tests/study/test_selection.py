"""Every step against every table and setting: each is handed over whole or cannot be read, and none is missed."""

from operator import attrgetter

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hydrogas_pipeline.case import TABLES, Case, load_case
from hydrogas_pipeline.case.schema.settings import FIELDS
from hydrogas_pipeline.study import STEPS, run_study, selection
from hydrogas_pipeline.study.selection import WithheldError
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.sql.every_feature import BY_PLANT_ONLY, GAS, POWER, write_case
from tests.support import write_files

MONTHS = [f"{year}-{month:02}" for year in range(2019, 2031) for month in range(1, 13)][:-2]
RECORDED = {
    "inflow_history": " | ".join(
        ["month,Up,New,Low", *(f"{month},{20 + k * 37 % 150},{5 + k * 11 % 30},2" for k, month in enumerate(MONTHS))]
    ),
    "inflow_forecast": "plant,inflow_m3s | Up,40",
    "inflow_traces": " | ".join(
        ["month,trace,Up,New,Low", *(f"{m},dry,9,1,2" for m in ("2030-11", "2030-12", "2031-01", "2031-02"))]
    ),
    "gas_traces": "supply,trace,month,share | Well,dry,2030-12,0.7",
    "step_hours": "month,hours | 2030-12,700",
}
UNUSUAL = ["scale.demand=0.9", "scale.gas_demand=1.1", "scale.gas_supply=0.9", "risk.cvar_weight=0.3"]
UNUSUAL += ["training.seed=3", "training.max_iterations=1", "training.lanes=1", "inflows.openings=3"]
GAS_BLIND = ("policy_unconstrained", "dispatch_unconstrained")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """By the source of their scenarios."""
    tables = POWER | GAS | BY_PLANT_ONLY
    fitted = {name: text for name, text in (tables | RECORDED).items() if name != "inflow_openings"}
    explicit, fitted = (load_case(write_case(tmp_path_factory.mktemp("case"), each)) for each in (tables, fitted))
    sources = {"synthetic": explicit, "given": fitted, "historical": fitted}
    return {source: case.changed([*UNUSUAL, f"simulation.source={source}"]) for source, case in sources.items()}


@pytest.mark.parametrize("step", STEPS)
def test_a_step_has_each_table_whole_or_cannot_ask_for_it(cases, step):
    for case in (cases["given"], Case(cases["given"].settings, {"areas": cases["given"].tables["areas"]})):
        given = STEPS[step].select(case)
        for name, table in TABLES.items():
            try:
                rows = given.tables.get(name)
            except WithheldError:
                for ask in (given.tables.__getitem__, given.tables.__contains__, given.monthly):
                    with pytest.raises(WithheldError, match=name):
                        ask(name)
            else:
                assert rows is (None if step in GAS_BLIND and "gas" in table.need else case.tables.get(name)), name


@pytest.mark.parametrize("step", STEPS)
def test_a_step_has_each_setting_as_given_or_cannot_read_it(cases, step):
    case = cases["synthetic"].changed(["simulation.seed=8"])
    given = STEPS[step].select(case).settings
    hashed, gas_scales = given.flat(), ("scale.gas_demand", "scale.gas_supply") * (step in GAS_BLIND)
    for key in FIELDS:
        read = attrgetter(key.replace("horizon.", "mixed_horizon."))
        if key in hashed:
            assert read(given) == (1 if key in gas_scales else read(case.settings)), key
        else:
            with pytest.raises(AttributeError):
                read(given)


@pytest.mark.parametrize("source", ["synthetic", "given", "historical"])
def test_every_step_gives_the_same_rows_when_nothing_is_withheld(cases, source, monkeypatch):
    selected = run_study(cases[source])
    monkeypatch.setattr(selection, "_cut", lambda case, _tables, _settings: case)
    for table, rows in run_study(cases[source]).items():
        assert_frame_equal(rows.drop("seconds", strict=False), selected[table].drop("seconds", strict=False))


def test_a_river_has_the_same_inflows_whether_a_waterway_or_downstream_gives_it(tmp_path):
    """The lake has no turbines, so only the link says that its water is energy, and that its drought will last."""
    record = "".join(f"{month},{30 + 90 * (k // 7 % 2)},0\n" for k, month in enumerate(MONTHS))
    files = {
        "case.toml": 'name = "river"\nstart = "2030-11"\nmonths = 3\nsimulation.scenarios = 5',
        "areas.csv": "area\nA",
        "demand.csv": "area,mw\nA,100",
        "deficit.csv": "segment,depth,cost_per_mwh\n1,1,1000",
        "inflow_history.csv": "month,Lake,Station\n" + record,
    }
    hydro = "plant,area,downstream,max_turbined_m3s,productivity_mw_per_m3s\nLake,A,{},0,0\nStation,A,,200,2"
    links = (
        {"hydro.csv": hydro.format("Station")},
        {"hydro.csv": hydro.format(""), "waterways.csv": "waterway,from_plant,to_plant\nRiver,Lake,Station"},
    )
    one, other = (
        InMemory(load_case(write_files(tmp_path / str(k), files | link)), Runtime()) for k, link in enumerate(links)
    )
    flows = other.rows("inflow_scenarios", "inflows").collect()
    assert_frame_equal(flows, one.rows("inflow_scenarios", "inflows").collect())
    energy = other.rows("inflow_scenarios", "plan_month_inflows").filter(area="A").collect()["energy_mw"]
    first = flows.filter(pl.col("month") == pl.col("month").min(), plant="Lake")["inflow_m3s"]
    assert energy.to_list() == pytest.approx((2 * first).to_list())

"""The bundled gas network's stress tests, on two months of an official deck."""

import pytest
from pytest import approx

from hydrogas_pipeline.bundled import DATA_DIR
from hydrogas_pipeline.case.what_ifs.cases import load_what_ifs
from hydrogas_pipeline.study import run_study

SHORT = ["months=2", "buffer_months=0", "buffer_given_months=0", "inflows.openings=2", "simulation.scenarios=2"]
QUICK = ["training.max_iterations=1", "training.evaluation_paths=2", "training.replicas=0"]
SANTA_CRUZ = "ST.CRUZ NOVA"


@pytest.fixture(scope="module")
def stressed(official):
    case = official("pmo-2025-08").case.changed([*SHORT, *QUICK])
    cases = {each.name: each.case for each in load_what_ifs(DATA_DIR / "brazil-gas" / "what-ifs.csv", case)[0]}
    return lambda name: run_study(cases[name])


def test_santa_cruz_stops_when_its_terminal_is_shut(stressed):
    """The deck has ordered 500 MW of it for August."""
    tables = stressed("Guanabara terminal is out")
    output = tables["thermal_dispatch"].filter(plant=SANTA_CRUZ)
    most_mw = {name: rows["generation_mw"].max() for (name,), rows in output.group_by("operation")}
    assert most_mw == approx({"unconstrained": 500, "uncoordinated": 0, "integrated": 0}, abs=1e-4)
    checked = tables["gas_rationing"].filter(operation="unconstrained", consumer=SANTA_CRUZ)
    assert checked["rationed_mcmd"].to_list() == approx(checked["demand_mcmd"].to_list())


def test_no_consumer_goes_without_when_bolivia_stops(stressed):
    tables = stressed("Bolivia stops")
    assert tables["gas_production"].filter(supply="Bolivia")["produced_mcmd"].max() == approx(0, abs=1e-6)
    assert tables["gas_rationing"].filter(sector="non-power")["rationed_mcmd"].max() == approx(0, abs=1e-6)

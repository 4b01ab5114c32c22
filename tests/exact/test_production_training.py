"""Training as national cases have it, against the whole tree: few openings solved, planes shared, and inflow lags."""

import math
import random

import numpy as np
import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.sddp import paths
from hydrogas_pipeline.sddp.training import backward, descent, schedule
from hydrogas_pipeline.sddp.training.train import Options, train
from hydrogas_pipeline.sddp.workers.members import local_members
from hydrogas_pipeline.sddp.workers.team import Team
from tests.sddp.problems import inflows_of, problem_of
from tests.support import write_files
from tests.support.random_cases import random_case
from tests.support.whole_tree import Tree, optimum

PLANTS = ("Top", "Foot", "Apart")


class LaggedTree(Tree):
    """Each node's inflows follow from the path to it. The fitted model's coefficients are its data."""

    def __init__(self, case, forgetful=False):
        super().__init__(case, with_gas=case.has_gas)
        self.model, self.forgetful = inflows_of(case), forgetful
        self.plants = System(case).plants
        self.noises, self.lags = self.model.noises(), {0: self.model.start_lags}

    def openings(self, t):
        noise, lags, found = self.noises[t], self.lags[0 if self.forgetful else t], {}
        for k, opening in enumerate(noise.openings):
            flows = opening * (noise.intercept + noise.from_lags @ lags)
            flows = flows + (0 if noise.shifts is None else noise.shifts[k])
            after = noise.lags_from_lags @ lags + noise.lags_from_inputs @ flows
            lateral_m3s = dict(zip(self.plants, self.model.to_lateral @ flows, strict=True))
            found[k] = noise.probabilities[k], (lateral_m3s, after)
        return found

    def month(self, t, drawn, *others):
        inflow_m3s, self.lags[t + 1] = drawn  # the tree is built depth first
        return super().month(t, inflow_m3s, *others)

    def optimum(self):
        return self.minimise(self.future(0, {}))


def fitted_case(folder, *settings):
    """Forty years of two rivers whose droughts last."""
    rng, wetness, rows = random.Random(1), [0.0, 0.0], []
    for month in range(480):
        wetness = [0.8 * each + rng.gauss(0, 0.25) for each in wetness]
        top, apart = (math.exp(each) * (1 + 0.3 * math.sin(month * math.pi / 6)) for each in wetness)
        rows.append(
            f"{1990 + month // 12}-{month % 12 + 1:02},{60 * top},{15 * top * rng.uniform(0.8, 1.2)},{40 * apart}"
        )
    tables = {
        "areas": "area | A | B",
        "demand": "area,mw | A,190 | B,90",
        "lines": "line,from_area,to_area,max_mw | AB,A,B,30 | BA,B,A,30",
        "deficit": "segment,depth,cost_per_mwh | 1,1,1000",
        "thermal": "plant,area,max_mw,cost_per_mwh | Coal,A,40,40 | Gas,B,30,120 | Oil,A,40,400",
        "hydro": "plant,area,downstream,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s"
        " | Top,A,Foot,400,150,150,1 | Foot,A,,0,0,170,0.5 | Apart,B,,200,80,100,1",
        "inflow_history": " | ".join(["month," + ",".join(PLANTS), *rows]),
    }
    files = {f"{name}.csv": text.replace(" | ", "\n") for name, text in tables.items()}
    return load_case(
        write_files(folder, files | {"case.toml": 'name = "lags"\nstart = "2030-01"\nmonths = 3'}), settings
    )


@pytest.fixture(params=[1, 2], ids=["one opening solved", "two"])
def national(request, monkeypatch):
    """Small cases take the way of large ones. Gives the list of the stages at which planes were shared."""
    monkeypatch.setattr(paths, "_SMALL_TREE", 0)
    monkeypatch.setattr(backward, "_FEW_OPENINGS", 0)
    monkeypatch.setattr(schedule, "_SMALL_ROWS", 0)
    monkeypatch.setattr(schedule, "_LARGE", (48, 1.25, 768, request.param))
    shared = []
    monkeypatch.setattr(descent, "best_cuts", lambda *given: shared.append(given[1]) or backward.best_cuts(*given))
    return shared


def assert_trains_to(case, best):
    with Team(lambda: local_members(1)) as team:
        log = train(problem_of(case), Options(0, 4, 150, np.inf, "gap", 1e-6, None), team, None, lambda _: None).log
    assert max(done.lower_bound for done in log) <= best + 1e-7 * abs(best)
    assert (log[-1].lower_bound, log[-1].estimate.adjusted.value) == pytest.approx((best, best), rel=1e-5)


@pytest.mark.parametrize("having", [(), ("cvar",), ("gas", "storage", "failures"), ("limits", "head", "cvar")])
def test_sharing_planes_reaches_the_optimum(tmp_path, national, having):
    case = random_case(950 + len(having), having, lacking=() if "gas" in having else ["gas"]).load(tmp_path)
    assert_trains_to(case, optimum(case, "integrated" if case.has_gas else "unconstrained"))
    assert set(national) == set(range(1, len(case.months)))


MODELS = {
    "lags": ["inflows.max_order=2"],
    "lags under CVaR": ["inflows.max_order=2", "risk.cvar_weight=0.5", "risk.cvar_alpha=0.3"],
    "a slow mean": ["inflows.yearly_term=true"],
    "NEWAVE's": ["inflows.model=newave", "inflows.max_order=2"],
}


@pytest.mark.parametrize("model", MODELS)
def test_cuts_in_the_lags_reach_the_optimum(tmp_path, model):
    case = fitted_case(tmp_path, *MODELS[model], "months=4", "inflows.openings=3")
    best = LaggedTree(case).optimum()
    assert LaggedTree(case, forgetful=True).optimum() != pytest.approx(best, rel=0.01)
    assert_trains_to(case, best)


@pytest.mark.parametrize("model", MODELS)
def test_so_do_shared_planes_in_the_lags(tmp_path, national, model):
    case = fitted_case(tmp_path, *MODELS[model], "inflows.openings=6")
    assert_trains_to(case, LaggedTree(case).optimum())
    assert set(national) == {1, 2}


def with_a_record(draft):
    """Thirty years in which droughts last, in place of the openings."""
    rng, wetness = random.Random(draft.settings["name"]), 0.0
    plants = list(dict.fromkeys(row["plant"] for row in draft.tables["hydro"]))
    draft.tables["inflow_openings"], draft.tables["inflow_history"] = [], []
    for month in range(360):
        wetness = 0.8 * wetness + rng.gauss(0, 0.25)
        flows = {plant: round(250 / len(plants) * math.exp(wetness + rng.gauss(0, 0.1)), 2) for plant in plants}
        draft.tables["inflow_history"].append({"month": f"{1995 + month // 12}-{month % 12 + 1:02}", **flows})
    draft.settings |= {"simulation": {"scenarios": 10}, "inflows": {"openings": 2, "max_order": 2}}
    return draft


FITTED_MIXES = [
    ("gas", "storage", "limits", "dear_limits"),
    ("forks", "low_storage", "terminal", "head", "cvar"),
    ("gas", "lead_time", "ordered_ahead", "price_steps"),
    ("mixed_horizon", "limits", "ordered_ahead"),
    ("mixed_horizon", "gas", "take_or_pay", "terminal"),
]


@pytest.mark.parametrize("having", FITTED_MIXES, ids="+".join)
def test_a_fitted_record_goes_with_the_other_features(tmp_path, having):
    case = with_a_record(random_case(960 + FITTED_MIXES.index(having), having)).load(tmp_path)
    assert_trains_to(case, LaggedTree(case).optimum())

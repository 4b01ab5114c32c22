"""Shares are differences of optima, whichever run's states they start from, and training's noise is no finding."""

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.explain.chain import explain
from hydrogas_pipeline.explain.trials import End
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.support import write_files
from tests.support.whole_tree import optimum

HYDRO = "plant,since,area,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s"
EXACT = ["training.gap=1e-8"]
ROUGH = ["months=5", "training.max_iterations=1", "training.gap=0"]


def case(folder, settings, demand=100, old=300, new=900, last_inflow=40):
    """The lake New enters in February."""
    flows = [
        f"2030-0{month},{k},{k * (40 if month < 2 else last_inflow)},0" for month in range(1, 6) for k in (0, 1, 4)
    ]
    tables = {
        "areas": "area | A",
        "demand": f"area,mw | A,{demand}",
        "deficit": "segment,depth,cost_per_mwh | 1,1,1000",
        "thermal": "plant,area,max_mw,cost_per_mwh | Cheap,A,20,10 | Mid,A,20,50 | Dear,A,20,200",
        "hydro": f"{HYDRO} | Old,,A,1000,{old},500,0.36 | New,2030-02,A,1000,{new},500,0.36",
        "inflow_openings": " | ".join(["month,opening,Old,New", *flows]),
    }
    files = {f"{name}.csv": text.replace(" | ", "\n") for name, text in tables.items()}
    files["case.toml"] = 'name = "a"\nstart = "2030-01"\nmonths = 2\nhours_per_month = 1000\nsimulation.source = "all"'
    return load_case(write_files(folder, files), settings)


def explained(first, second):
    return explain(*(End(each, InMemory(each, Runtime()).rows) for each in (first, second)), Runtime(), [].append)


@pytest.mark.parametrize(
    ("cause", "change"), [("storage", {"new": 0}), ("inflows", {"last_inflow": 0}), ("storage", {"old": 0})]
)
def test_each_share_is_the_difference_of_two_optima(tmp_path, cause, change):
    steps = ({"new": 400}, {"new": 400, "demand": 101}, {"new": 400, "demand": 101} | change)
    cases = [case(tmp_path / str(k), EXACT, **step) for k, step in enumerate(steps)]
    best = [optimum(each, "unconstrained") for each in cases]
    rows = explained(cases[0], cases[2]).filter(measure="cost")
    shares = {name: share for name, share in rows.select("cause", "change").rows() if abs(share) > 10}
    assert shares == pytest.approx({"demand": best[1] - best[0], cause: best[2] - best[1]}, rel=1e-5)
    assert rows.filter("resolved")["cause"].to_list() == ["demand", cause]


@pytest.mark.parametrize(
    ("settings", "change"),
    [
        (["training.seed=1"], {}),
        (["training.max_iterations=3"], {}),
        (["training.lanes=1"], {}),
        (["training.seed=1"], {"demand": 100.001}),
        (["training.seed=1", "discount_rate=1e-6"], {}),
        (["training.seed=1"], {"demand": 100.001, "new": 899.99}),
        ([], {"demand": 100.001}),
    ],
)
def test_what_training_moves_is_not_resolved(tmp_path, settings, change):
    rows = explained(case(tmp_path / "a", ROUGH), case(tmp_path / "b", ROUGH + settings, **change))
    cost = rows.filter(measure="cost")
    assert not rows["resolved"].any()
    assert cost["change_se"].max() > (1000 if settings else 0)
    assert abs(cost["change"].sum()) > (1000 if settings else 0)


def test_a_large_change_stands_clear_of_that_noise(tmp_path):
    rows = explained(case(tmp_path / "a", ROUGH), case(tmp_path / "b", ROUGH, demand=150))
    assert rows.filter("resolved", measure="cost")["cause"].to_list() == ["demand"]


def test_sampled_trials_find_the_shares_of_the_optima_within_their_errors(tmp_path):
    steps = ({}, {"demand": 120}, {"demand": 120, "old": 0})
    sampled = ["months=4", "simulation.source=synthetic", "training.max_iterations=4", "training.gap=0"]
    cases = [case(tmp_path / str(k), sampled, **step) for k, step in enumerate(steps)]
    best = [optimum(each, "unconstrained") for each in cases]
    rows = {row["cause"]: row for row in explained(cases[0], cases[2]).filter(measure="cost").to_dicts()}
    for cause, true in (("demand", best[1] - best[0]), ("storage", best[2] - best[1])):
        assert rows[cause]["resolved"]
        assert abs(rows[cause]["change"] - true) < 2 * rows[cause]["margin"] < true / 2  # four standard errors
    assert abs(rows["unexplained"]["change"]) < 0.01 * (best[2] - best[0])

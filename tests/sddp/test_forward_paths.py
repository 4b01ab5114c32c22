"""`training.forward_paths = "plain"`: where its cuts are made, and that its gap still tells the truth."""

from dataclasses import replace

import numpy as np
import pytest

from hydrogas_pipeline.sddp.problem import Risk
from hydrogas_pipeline.sddp.simulate import Solvers
from hydrogas_pipeline.sddp.training.costing import cost_exactly
from hydrogas_pipeline.sddp.training.forward import Sweep, forward
from hydrogas_pipeline.sddp.training.train import Options, train
from hydrogas_pipeline.sddp.workers.members import local_members
from hydrogas_pipeline.sddp.workers.team import Team
from tests.sddp.problems import problem_of
from tests.support.random_cases import random_case
from tests.support.studies import Study, hand_study
from tests.support.whole_tree import optimum

PLAIN = "training.forward_paths=plain"


@pytest.mark.parametrize("iteration", [1, 4])
@pytest.mark.parametrize("risk", [Risk(), Risk(0.6, 0.15)])
def test_plain_paths_meet_each_opening_at_its_probability(problem, undisturbed, risk, iteration):
    """The lags after the first month show which opening a path met."""
    first, count = problem.noises[0], 600
    odds = np.arange(1.0, len(first.openings) + 1)
    first = replace(first, probabilities=odds / odds.sum())
    short = replace(problem, programs=problem.programs[:2], noises=[first, problem.noises[1]], risk=risk, relaxed=None)
    after = first.next_lags(problem.start_lags, first.by_opening(problem.start_lags))

    def misfit(*, seeks_droughts):
        sweep = Sweep(0, iteration, count, 1, False, seeks_droughts)
        lags = forward(Solvers(short), undisturbed.pools, sweep, 0).points[1][:, -after.shape[1] :]
        met = np.bincount(np.abs(lags[:, None] - after).sum(axis=2).argmin(axis=1), minlength=len(after))
        assert met.sum() == count
        return ((met - count * first.probabilities) ** 2 / (count * first.probabilities)).sum()

    assert len(after) == 20
    assert misfit(seeks_droughts=False) < 43.8  # chi-squared with 19 degrees of freedom, at 99.9%
    if not risk.neutral:
        assert misfit(seeks_droughts=True) > 43.8


@pytest.mark.parametrize("seed", range(920, 924))
def test_plain_paths_reach_the_optimum_of_the_whole_tree(tmp_path, seed):
    study = Study(random_case(seed, **{"having" if seed % 2 else "lacking": ["cvar"]}).load(tmp_path).changed([PLAIN]))
    for operation in study.trained:
        study.assert_reaches(operation, optimum(study.case, operation))


def test_under_cvar_no_estimate_mistakes_the_plain_paths_mean_for_the_risk_adjusted_cost(tmp_path):
    """Their mean lies far below the bound, so it would show a gap of less than nothing."""
    case = hand_study(
        tmp_path,
        inflows=[(10, 70, 90, 130)] * 4,
        settings="risk = { cvar_weight = 0.6, cvar_alpha = 0.25 }",
        hydro="plant,area,max_storage_hm3,initial_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s"
        " | Dam,A,300,150,200,1",
        thermal="plant,area,max_mw,cost_per_mwh | Coal,A,20,50 | Oil,A,30,300",
    ).case
    problem, best = problem_of(case), optimum(case, "unconstrained")
    for iterations in (1, 5):
        with Team(lambda: local_members(1)) as team:
            log = train(problem, Options(0, 4, iterations, 1e9, "gap", 0.0, 400, False), team, None, lambda _: None).log
            exact = cost_exactly(problem, team)[0]
        assert log[-1].lower_bound <= best * (1 + 1e-6) and best <= exact.adjusted.value * (1 + 1e-6)
        assert exact.expected.value < 0.6 * best
        reported = log[-1].estimate.adjusted
        assert reported.value == pytest.approx(exact.adjusted.value, abs=3 * reported.standard_error + 0.01 * best)
    on_the_way = [done.estimate.adjusted for done in log[:-1] if done.estimate]
    assert on_the_way
    assert all(cost.value + 3 * cost.standard_error > 0.99 * best for cost in on_the_way)

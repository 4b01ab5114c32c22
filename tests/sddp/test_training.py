"""Training gives the same numbers however it is run, and its bound is a true one."""

import multiprocessing
import subprocess
import sys
from dataclasses import replace

import pytest

from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.model.water import turbines
from hydrogas_pipeline.sddp.training.estimate import STOP_RULES, Gaps, Mean
from hydrogas_pipeline.sddp.training.train import Options, train
from hydrogas_pipeline.sddp.workers.calls import WorkerLostError
from hydrogas_pipeline.sddp.workers.members import InProcess, keeping_workers, local_members
from hydrogas_pipeline.sddp.workers.team import Team
from tests.sddp.problems import numbers, problem_of, trained
from tests.support.random_cases import random_case
from tests.support.studies import Study
from tests.support.whole_tree import optimum


def test_processes_give_the_same_numbers_though_one_is_killed(problem, undisturbed):
    killed, before = [], set(multiprocessing.active_children())

    def kill_one(done):
        if done.number == 1:
            killed.append((set(multiprocessing.active_children()) - before).pop())
            killed[0].kill()

    assert numbers(trained(problem, lambda: local_members(2), report=kill_one)) == numbers(undisturbed)
    assert killed
    assert set(multiprocessing.active_children()) <= before


def test_processes_that_are_kept_serve_the_next_team_alike_though_one_dies_meanwhile(problem, undisturbed):
    before = set(multiprocessing.active_children())
    with keeping_workers():
        first = trained(problem, lambda: local_members(2), iterations=1)
        kept = set(multiprocessing.active_children()) - before
        assert numbers(trained(problem, lambda: local_members(2))) == numbers(undisturbed)
        assert len(kept) == 2
        assert set(multiprocessing.active_children()) - before == kept
        kept.pop().kill()
        assert numbers(trained(problem, lambda: local_members(2), iterations=1)) == numbers(first)
    assert set(multiprocessing.active_children()) <= before


class Failing(InProcess):
    """Dies at the given calls, counted over all workers."""

    def __init__(self, calls):
        super().__init__()
        self.calls = calls

    def submit(self, method, *arguments):
        if next(self.calls):
            raise WorkerLostError("died")
        return super().submit(method, *arguments)


def test_a_loss_at_any_call_leaves_the_numbers_as_they_were(problem, undisturbed):
    calls = (number % 23 == 22 for number in range(10**6))
    assert numbers(trained(problem, lambda: [Failing(calls) for _ in range(3)])) == numbers(undisturbed)


def test_workers_that_keep_dying_end_the_run(problem):
    with pytest.raises(HydrogasError, match="died"):
        trained(problem, lambda: [Failing(iter([False, True]))])


def test_training_resumes_from_its_checkpoint(problem, undisturbed, tmp_path):
    def interrupt(done):
        if done.number == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trained(problem, scratch=tmp_path, report=interrupt)
    seen = []
    resumed = trained(problem, scratch=tmp_path, report=lambda done: seen.append(done.number))
    assert seen == [2, 3]
    assert numbers(resumed) == numbers(undisturbed)


def test_a_run_that_stops_on_time_is_replayed_by_its_iteration_count(problem):
    options = Options(0, 4, 100, 1e-9, "gap", 0.0, 60)
    with Team(lambda: local_members(1)) as team:
        timed = train(problem, options, team, None, lambda _done: None)
    assert timed.stop_reason == "time_limit"
    assert numbers(timed) == numbers(trained(problem, iterations=len(timed.log)))


def test_a_run_that_runs_out_of_time_says_so_though_its_closing_estimate_meets_the_gap(problem):
    """Its one iteration has too few paths to call for an estimate, so a replay must end the same way."""
    with Team(lambda: local_members(1)) as team:
        timed = train(problem, Options(0, 4, 100, 1e-9, "gap", 0.999, 60), team, None, lambda _done: None)
        replayed = train(problem, Options(0, 4, 1, 1e9, "gap", 0.999, 60), team, None, lambda _done: None)
    last = timed.log[-1]
    assert (timed.stop_reason, last.gaps(problem).gap(last.estimate.adjusted.upper) < 0.999) == ("time_limit", True)
    assert numbers(replayed) == numbers(timed)


@pytest.mark.parametrize("seed", range(900, 908))
def test_pooled_blocks_never_cost_more_and_training_still_reaches_the_optimum(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(turbines, "_PLANTS_WORTH_TRANCHES", 0)
    blocks = {"having" if seed % 2 else "lacking": ["blocks"]}
    case = random_case(seed, **blocks).load(tmp_path)
    operation = "integrated" if case.has_gas else "unconstrained"
    exact, problem = optimum(case, operation), problem_of(case)
    with Team(lambda: local_members(1)) as team:
        options = Options(0, 4, 200, 1e9, "gap", 1e-7, None)
        pooled = train(replace(problem, programs=problem.relaxed), options, team, None, lambda _done: None)
    assert pooled.log[-1].lower_bound <= exact + 1e-6 * abs(exact)
    if "lacking" in blocks:
        assert pooled.log[-1].lower_bound == pytest.approx(exact, rel=1e-3)  # all but the cost of forced spills
    Study(case).assert_reaches(operation, exact)


def test_the_gap_rules_wait_for_the_upper_limit_and_the_confidence_rule_does_not():
    def passes(rule, bound, target):
        return STOP_RULES[rule](Mean(100.0, 1.0), Gaps(bound, fixed_cost=80.0), target)  # from 98.04 to 101.96

    assert [passes("gap", 97.0, target) for target in (0.048, 0.049)] == [False, True]  # 4.96 / 101.96 = 0.0486
    assert [passes("net_gap", 97.0, target) for target in (0.225, 0.226)] == [False, True]  # 4.96 / 21.96 = 0.2259
    assert [passes("confidence", bound, 0.0) for bound in (98.0, 98.1)] == [False, True]


def test_the_net_gaps_divisor_is_at_least_a_thousandth_of_the_cost():
    assert Gaps(1e6 - 10, fixed_cost=1e6 - 20).net_gap(1e6) == pytest.approx(10 / 1000)


def test_workers_agree_to_the_last_digit_on_a_tiny_lp(tmp_path):
    """Its arrays are small enough to lie side by side in memory, differently in each process."""
    subprocess.run([sys.executable, "-m", "hydrogas_pipeline", "init", tmp_path / "case"], check=True)
    case = load_case(tmp_path / "case")
    power = {name: rows for name, rows in case.tables.items() if not name.startswith(("gas", "pipe", "lng", "take"))}
    tiny = problem_of(Case(case.settings, power))
    assert numbers(trained(tiny, lambda: local_members(2))) == numbers(trained(tiny))

"""Whether the error bars tell the truth, on small cases whose true figures are known.

make bench-errors ARGS="[cvar] [upper] [coverage] [ample] [questions] [aggregation] [--seeds N]"
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl

from hydrogas_pipeline.compare.differences import difference, judged
from hydrogas_pipeline.explain.chain import explain
from hydrogas_pipeline.explain.trials import End
from hydrogas_pipeline.study import policy, trials
from hydrogas_pipeline.study.step import Runtime
from tests.sddp.problems import problem_of
from tests.support.errors import (
    LIKE_LAKES,
    costs_of_a_policy,
    drought_case,
    measures,
    viewed,
    with_idle_plant,
    without_gas,
)
from tests.support.whole_tree import optimum

SEEDS = list(range(100))
LOAD = "scale.demand=1.03"
SHOWN = (("srmc:A", "plan month"), ("cost", "all"))
EXACTLY = ["simulation.source=all", "training.gap=1e-7", "training.max_iterations=500"]
TREE = {"months": 7, "openings": 4}
LAKES = {
    "alike": LIKE_LAKES,
    "in cascade": "Dam,A,Other,130,0.5,500,200 | Other,A,,200,0.6,250,100",
    "unlike": "Dam,A,,90,1,720,290 | Other,A,,130,1,30,10",
}


def case_with(settings, **shape):
    with tempfile.TemporaryDirectory() as folder:
        return drought_case(Path(folder), settings, **shape)


def cvar() -> None:
    """The estimate of the risk-adjusted cost, against the same policy's exact nested cost."""
    for weight, alpha in ((0.4, 0.15), (0.5, 0.5)):
        problem = problem_of(case_with([f"risk.cvar_weight={weight}", f"risk.cvar_alpha={alpha}"], **TREE))
        for iterations in (1, 3, 10):
            bound, exact, (mean,) = costs_of_a_policy(problem, iterations, 4000, 1)
            print(
                f"Weight {weight}, alpha {alpha}, {iterations} iterations: gap {1 - bound / exact:.2%}, "
                f"estimate off by {mean.value / exact - 1:+.2%} ± {mean.standard_error / exact:.2%}"
            )


def upper() -> None:
    """How often the upper 95% limit of a 200-path sample lies below the exact cost. It should be 2.5%."""
    for iterations in (1, 3):
        _, exact, sampled = costs_of_a_policy(problem_of(case_with([], **TREE)), iterations, 200, 400)
        print(f"{iterations} iterations: missed in {np.mean([mean.upper < exact for mean in sampled]):.1%} of 400")


def _saving(seed: int) -> dict:
    case = case_with([f"training.seed={seed}", "training.max_iterations=1"], **TREE)
    return viewed(case, "value_of_integration")[0][0]


def _ample_findings(seed: int) -> tuple[bool, float]:
    """The two trainings get seeds of their own, or they would be alike to the last digit."""
    train = policy.train

    def apart(problem, options, *rest, **named):
        own = policy.replace(options, seed=options.seed + len(problem.programs[0].row_unit))
        return train(problem, own, *rest, **named)

    with (
        patch.multiple(policy, cost_if_ample=lambda _system: None, train=apart),
        patch.multiple(trials, cost_if_ample=lambda _system: None, train=apart),
    ):
        case = case_with([f"training.seed={seed}", "training.max_iterations=1"], gas_mcmd=5, **TREE)
        (saving,), rises = viewed(case, "value_of_integration", "srmc_gas_effect")
    return saving["resolved"], np.mean([row["resolved"] for row in rises if row["operation"] == "integrated"])


def _for_each_seed(job) -> list:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return list(pool.map(job, SEEDS))


def coverage() -> None:
    """How often the saving's interval covers that of the exact policies on every path, after one iteration."""
    true = viewed(case_with(EXACTLY, **TREE), "value_of_integration")[0][0]["saving"]
    rows = _for_each_seed(_saving)
    both = sum(abs(row["saving"] - true) <= row["margin"] for row in rows)
    sampling = sum(abs(row["saving"] - true) <= 1.96 * row["saving_se"] for row in rows)
    print(
        f"True saving {true:,.0f}, mean {np.mean([row['saving'] for row in rows]):,.0f}; "
        f"covered for {both} of {len(rows)} seeds, and by sampling error alone for {sampling}"
    )


def ample() -> None:
    """Findings where there is nothing to find."""
    savings, rises = np.mean(_for_each_seed(_ample_findings), axis=0)
    print(f"Ample gas: a saving is resolved for {savings:.0%} of seeds, and a price rise for {rises:.0%}")


def _questions(seed: int) -> pl.DataFrame:
    """As where training is dear: a what-if and a replica are one sweep each."""
    case = without_gas(case_with([f"training.seed={seed}", "training.max_iterations=2"], **TREE))
    with patch.object(policy, "_WORK_THAT_IS_CHEAP", 0):
        (run, start), reseeded = measures(case), case.changed([f"training.seed={seed + 1000}"])
        base, (_, again) = measures(case, start)[0], measures(other := with_idle_plant(reseeded))
        found = {
            "The run's own figure": judged([(1, run)]),
            "Load +3%": difference(base, measures(case.changed([LOAD]), start)[0]),
            "Another seed": difference(base, measures(reseeded, start)[0]),
            "An idle plant": difference(base, measures(with_idle_plant(case), start)[0]),
            "`explain` of both": explain(End(case, start), End(other, again), Runtime(), [].append)
            .filter(cause="thermal")
            .select("measure", "margin", "resolved", value="change", period=pl.lit("all")),
        }
    return pl.concat((rows.with_columns(question=pl.lit(name)) for name, rows in found.items()), how="diagonal")


def questions() -> None:
    """How often an interval covers the figure of the exact policy on every path, and how often nothing is a finding."""
    exact = without_gas(case_with(EXACTLY, **TREE))
    (base, _), (loaded, _) = measures(exact), measures(exact.changed([LOAD]))
    truths = {"The run's own figure": judged([(1, base)]), "Load +3%": difference(base, loaded)}
    for (question,), rows in pl.concat(_for_each_seed(_questions)).group_by("question", maintain_order=True):
        if question not in truths:
            print(f"{question}: {rows['resolved'].sum()} of {len(rows)} figures are resolved")
            continue
        for measure, period in SHOWN:
            true, its = (each.filter(measure=measure, period=period) for each in (truths[question], rows))
            covered = ((its["value"] - true["value"].item()).abs() <= its["margin"]).sum()
            print(
                f"{question}, {measure}, {period}: true {true['value'].item():,.2f}, mean {its['value'].mean():,.2f}, "
                f"deviation {its['value'].std():,.2f}, median margin {its['margin'].median():,.2f}; "
                f"covered for {covered} and resolved for {its['resolved'].sum()} of {len(its)} seeds"
            )


def aggregation() -> None:
    """The optimum with equivalent reservoirs, against the whole-tree LP by plant."""
    for name, lakes in LAKES.items():
        shape = {"months": 6, "openings": 3, "lakes": lakes}
        best = optimum(case_with([], **shape), "integrated")
        for months in (1, 3):
            (policies,) = viewed(case_with([*EXACTLY, f"horizon.plant_months={months}"], **shape), "policies")
            bound = next(row["lower_bound"] for row in policies if row["operation"] == "integrated")
            print(f"Lakes {name}, {months} of 6 months by plant: {bound / best - 1:+.2%}")


if __name__ == "__main__":
    experiments = {job.__name__: job for job in (cvar, upper, coverage, ample, questions, aggregation)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="EXPERIMENT")
    parser.add_argument("--seeds", type=int, default=len(SEEDS))
    given = parser.parse_args()
    SEEDS[:] = range(given.seeds)
    for name in given.names or experiments:
        experiments[name]()

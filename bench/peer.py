"""hydrogas and Cobre on the same problem, back to back on the same cores.

    make bench-peer ARGS="--plot docs/validation/convergence.png"

The problem is Brazil's plan of January 2018 with 10% more demand and 20 independent openings. The case and the
converter for Cobre are reference material that is not in this repository. Cobre needs Python 3.12, which uv finds.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from uv import find_uv_bin

from bench.training import compile_simplex, trained
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.sddp.training.train import Training
from tests.sddp.problems import problem_of

DEMAND, PATHS, BILLION = 1.1, 200, 1e9


def run_cobre(tools: Path, case: Path, seconds: float, cores: int) -> dict:
    options = ["--time-limit", seconds, "--threads", cores, "--demand-scale", DEMAND, "--simulate", PATHS]
    command = [find_uv_bin(), "run", "--quiet", tools / "cobre_peer.py", case, case.with_name("cobre"), *options]
    return json.loads(subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE).stdout)


def plot(ours: Training, cobre: dict, path: Path) -> None:
    estimated, final = [done for done in ours.log if done.estimate], ours.log[-1].estimate.adjusted
    series = {
        ("hydrogas", "#0072B2"): (
            [(done.seconds, done.lower_bound) for done in ours.log],
            [(done.seconds, done.estimate.adjusted.value) for done in estimated],
        ),
        ("Cobre 0.18", "#D55E00"): tuple(
            [(done["seconds"], done[column]) for done in cobre["iterations"]]
            for column in ("lower_bound", "mean_forward_cost")
        ),
    }
    finals = (
        (ours.log[-1].seconds, final.value, final.standard_error),
        (cobre["iterations"][-1]["seconds"], cobre["expected_cost"], cobre["expected_cost_se"]),
    )
    figure, axes = plt.subplots(figsize=(8, 4.4), layout="constrained")
    for ((name, colour), (bounds, costs)), (at_s, cost, error) in zip(series.items(), finals, strict=True):
        for points, style, what in ((costs, ".", "cost of training's paths"), (bounds, "-", "lower bound")):
            seconds, values = zip(*points, strict=True)
            axes.plot(seconds, [value / BILLION for value in values], style, color=colour, label=f"{name}: {what}")
        label = f"{name}: final cost, 95% interval"
        axes.errorbar(at_s, cost / BILLION, 1.96 * error / BILLION, fmt="s", color=colour, capsize=4, label=label)
    axes.set(xlabel="Seconds", ylabel="Billion BRL", xlim=(0, None), ylim=(0, 3 * finals[1][1] / 2 / BILLION))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--reference", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--short-seconds", type=float, default=20)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--plot", type=Path)
    given = parser.parse_args()
    if not (tools := given.reference / "tools").is_dir():
        parser.error(f"{given.reference} does not hold the reference material")

    with tempfile.TemporaryDirectory() as folder:
        case, deck = Path(folder) / "case", given.reference / "cases" / "pmo-2018-01"
        subprocess.run([sys.executable, tools / "independent_openings.py", deck, case], check=True)
        cobre = run_cobre(tools, case, given.seconds, given.cores)
        problem = problem_of(load_case(case, [f"scale.demand={DEMAND}"]))
    last, cost = cobre["iterations"][-1], cobre["expected_cost"]
    print(
        f"Cobre, {last['seconds']:.0f} s: {last['lp_solves']:,} LPs, bound {last['lower_bound'] / BILLION:.2f}, "
        f"cost {cost / BILLION:.2f} ± {cobre['expected_cost_se'] / BILLION:.2f}, "
        f"gap {1 - last['lower_bound'] / cost:.1%}",
        flush=True,
    )
    compile_simplex(problem)
    for limit_s in (given.short_seconds, given.seconds):
        ours = trained(problem, given.cores, time_limit_s=limit_s)
        done = ours.log[-1]
        final = done.estimate.adjusted
        print(
            f"hydrogas, limit {limit_s:.0f} s ({done.seconds:.0f} s with costing): {done.number} iterations, "
            f"{done.solves:,} LPs, bound {done.lower_bound / BILLION:.2f}, cost {final.value / BILLION:.2f} "
            f"± {final.standard_error / BILLION:.2f}, gap {done.gaps(problem).gap(final.value):.1%}\n"
            f"  over Cobre's: bound {done.lower_bound / last['lower_bound']:.2f}, cost {final.value / cost:.2f}, "
            f"LPs a second {done.solves / done.seconds / (last['lp_solves'] / last['seconds']):.1f}",
            flush=True,
        )
    if given.plot:
        plot(ours, cobre, given.plot)


if __name__ == "__main__":
    main()

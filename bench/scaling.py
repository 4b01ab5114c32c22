"""How time and memory grow with workers, cuts and scenarios, and an estimate of what a cluster would gain.

    make bench-scaling ARGS="[CASE] [--set KEY=VALUE] [--only PART]"

Workers and the cluster's counts are measured on CASE, by default the bundled one; cuts and scenarios on the bundled
case. docs/validation/ray.md explains the estimate.
"""

import argparse
import pickle
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from unittest.mock import patch

import hydrogas_pipeline
from bench.metered_run import metered_run
from bench.training import UNLIMITED, compile_simplex, trained
from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.sddp.problem import Problem
from hydrogas_pipeline.sddp.training import descent
from hydrogas_pipeline.sddp.training.schedule import Schedule
from hydrogas_pipeline.sddp.training.train import train
from hydrogas_pipeline.sddp.workers.calls import Member
from hydrogas_pipeline.sddp.workers.crew import helpers_of
from hydrogas_pipeline.sddp.workers.team import Team
from hydrogas_pipeline.sddp.workers.worker import Worker
from tests.sddp.problems import problem_of

QUICK_END = {"stop": None}
SIMULATIONS = ("dispatch_unconstrained", "dispatch_uncoordinated", "dispatch_integrated", "gas_rationing")
FIRST, LAST = 2, 6
"""The iterations timed are those after FIRST, which has started the workers, up to LAST."""
CALL_S, NODE_CORES, NETWORK_MB_S, WAITING = 0.0002, 64, 1250, 1.5
"""The estimate's assumptions."""
ONE_NODE_PATHS, MANY_NODES, MANY_NODES_PATHS = 768, 4, 2048
WIDE_STAGES = 13


def stored(value: object) -> tuple[bytes, list[bytes]]:
    """As in Ray's store: a pickle, and a copy of each array, which is read in place."""
    arrays = []
    return pickle.dumps(value, protocol=5, buffer_callback=lambda array: arrays.append(bytes(array.raw()))), arrays


def megabytes(*parts: bytes) -> float:
    return sum(map(len, parts)) / 1e6


def delivered(arguments: tuple, *, in_place: bool) -> tuple[tuple, float]:
    """As they arrive, and their megabytes. A plain pickle is copied into the store and out of it."""
    if in_place:
        pickled, arrays = stored(arguments)
        return pickle.loads(pickled, buffers=arrays), megabytes(pickled, *arrays)
    pickled = bytes(bytearray(pickle.dumps(arguments, protocol=5)))
    return pickle.loads(pickled), megabytes(pickled)


class Metered(Member):
    """A node's head in this process. It counts its calls and bytes, and copies those as often as Ray would."""

    def __init__(self, used: Counter, node: int, nodes: int) -> None:
        self.worker, self.used, self.is_first, self.is_alone = Worker(), used, node == 0, nodes == 1
        self.worker.open_board()

    def submit(self, method: str, *arguments):
        used = self.used
        arguments, sent_mb = delivered(arguments, in_place=method == "begin")
        started, shared_before = time.thread_time(), used["shared s"]
        (pickled, arrays), answered = stored(getattr(self.worker, method)(*arguments)), time.thread_time()
        if kind := {"forward": "shared s", "useful_cuts": "shared s", "first_stage": "first stage s"}.get(method):
            used[kind] += answered - started
        shared_s = used["shared s"] - shared_before
        used["MB to the driver"] += megabytes(pickled, *arrays)
        if self.is_first:
            used["MB to each node"] += sent_mb
            used[{"lead": "rounds", "first_stage": "calls to one"}.get(method, "calls to each")] += 1
        else:  # it would run beside the first
            used["repeated s"] += answered - started - shared_s

        def awaited():
            if self.is_alone:  # what the driver did meanwhile, as far as a whole node would still have been at work
                used["overlapped s"] += min(time.thread_time() - answered, shared_s / NODE_CORES)
            return pickle.loads(pickled, buffers=arrays)

        return awaited

    def close(self) -> None:
        pass


def counted(problem: Problem, nodes: int, lanes: int, iterations: range) -> Counter:
    """The mean of some sweeps, in processor time. All but the lanes' own work and the stages' pruning is serial."""
    used, marks, schedule = Counter(), {}, Schedule(problem, lanes)

    def shared(function: Callable) -> Callable:
        def timed(*arguments):
            started = time.thread_time()
            result = function(*arguments)
            used["shared s"] += time.thread_time() - started
            return result

        return timed

    def mark(done) -> None:
        others = ("shared s", "repeated s", "overlapped s", "first stage s")
        used["serial s"] = time.thread_time() - sum(used[name] for name in others)
        used["paths"] += lanes * schedule.paths(done.number)
        marks[done.number] = used.copy()

    with (
        patch.object(descent, "_by_lane", shared(descent._by_lane)),
        patch.object(Worker, "_write", shared(Worker._write)),
        Team(lambda: [Metered(used, node, nodes) for node in range(nodes)]) as team,
    ):
        train(problem, replace(UNLIMITED, lanes=lanes, max_iterations=iterations[-1], **QUICK_END), team, None, mark)
    total = marks[iterations[-1]] - marks[iterations[0] - 1]
    return Counter({name: amount / len(iterations) for name, amount in total.items() if name != "repeated s"})


def shared_by_path(sweep: Counter) -> float:
    return sweep["shared s"] / sweep["paths"]


def calls_in_turn(place: int = 0) -> int:
    """Until a round has reached every worker of a node."""
    return max((turn + calls_in_turn(one) for turn, one in enumerate(helpers_of(place, NODE_CORES), 1)), default=0)


def estimate(nodes: int, paths: int, path_s: float, sweep: Counter) -> str:
    """A row of the table. The `sweep`'s bytes and serial seconds are taken to grow in step with the paths."""
    cores, wider = nodes * NODE_CORES, paths / sweep["paths"]
    calls = sweep["rounds"] * (nodes + calls_in_turn()) + sweep["calls to each"] * cores + sweep["calls to one"]
    seconds = (
        WAITING * paths * path_s / cores,
        calls * CALL_S,
        wider * (sweep["MB to the driver"] + nodes * sweep["MB to each node"]) / NETWORK_MB_S,
        wider * sweep["serial s"] + sweep["first stage s"],
    )
    parts = " | ".join(f"{part:.2f}" for part in seconds)
    return f"| {cores} | {paths:,} | {parts} | {paths * path_s / sum(seconds):.1f} |"


def cluster(problem: Problem) -> None:
    """A sweep as wide as a node's takes long, so its first stages stand for all."""
    first = slice(WIDE_STAGES)
    short = replace(problem, programs=problem.programs[first], noises=problem.noises[first])
    narrow, short_narrow = (counted(one, 2, UNLIMITED.lanes, range(3, 5)) for one in (problem, short))
    with patch.object(Schedule, "paths", return_value=ONE_NODE_PATHS // NODE_CORES):
        wide = counted(short, 1, NODE_CORES, range(2, 3))
    path_s, dearer = shared_by_path(narrow), shared_by_path(wide) / shared_by_path(short_narrow)
    wide["rounds"] = narrow["rounds"]
    for name in ("MB to the driver", "MB to each node", "serial s", "overlapped s", "shared s"):
        wide[name] *= (problem.stages - 1) / (short.stages - 1)
    for name, sweep in (("A narrow sweep on two nodes", narrow), ("A wide sweep on one node", wide)):
        print(f"{name}:", ", ".join(f"{amount:.4g} {what}" for what, amount in sorted(sweep.items())))
    print(f"A round reaches {NODE_CORES} workers in {calls_in_turn()} calls, after the driver's.")
    print(f"A path is {path_s:.3f} s of shared work. Over the same stages it is {dearer:.2f} times as much if wide.")
    print("An estimate, of one sweep:")
    print("| Cores | Paths | Work, s | Calls, s | Traffic, s | Serial, s | Times one core |")
    print("|---|---|---|---|---|---|---|")
    print(estimate(1, ONE_NODE_PATHS, path_s, wide))
    print(estimate(MANY_NODES, MANY_NODES_PATHS, path_s, narrow))


def workers(problem: Problem) -> None:
    logs = (trained(problem, count, max_iterations=LAST, **QUICK_END).log for count in (1, 2))
    one_s, two_s = (log[LAST - 1].seconds - log[FIRST - 1].seconds for log in logs)
    print(f"Iterations {FIRST + 1} to {LAST}: one worker {one_s:.1f} s, two {two_s:.1f} s: {one_s / two_s:.2f} times")


def cuts(problem: Problem) -> None:
    log = trained(problem, 2, max_iterations=21, **QUICK_END).log
    for last in (11, 20):
        seconds = (log[last - 1].seconds - log[last - 4].seconds) / 3
        print(f"Iteration {last}, after {log[last - 1].solves:,} LPs: {seconds:.1f} s (mean of three)")


def scenarios() -> None:
    with tempfile.TemporaryDirectory() as warehouse:
        for count in (10, 100, 1000):  # the first run trains the policies that the others reuse
            settings = ["training.max_iterations=4", "training.evaluation_paths=20", f"simulation.scenarios={count}"]
            settings.append("training.replicas=0")
            peak_mb = metered_run(["--warehouse", warehouse], settings)
            spent_s = dict(hydrogas_pipeline.query("SELECT asset, seconds FROM lineage", warehouse=warehouse).rows())
            simulating_s = sum(spent_s[asset] for asset in SIMULATIONS)
            if count > 10:
                print(f"{count:,} scenarios: {simulating_s:.1f} s to simulate, {spent_s['marts']:.1f} s for the views")
                print(f"  {peak_mb:.0f} MB for the whole run")


def main() -> None:
    parts = {
        "workers": lambda: workers(chosen),
        "cluster": lambda: cluster(chosen),
        "cuts": lambda: cuts(problem_of(load_case(BUNDLED_CASE, ["months=13", "buffer_months=0", "scale.demand=1.2"]))),
        "scenarios": scenarios,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", nargs="?", default=BUNDLED_CASE)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--only", choices=parts)
    given = parser.parse_args()
    chosen = problem_of(load_case(given.case, given.set))
    compile_simplex(chosen)
    for name in [given.only] if given.only else parts:
        parts[name]()


if __name__ == "__main__":
    main()

"""The cost that no policy can avoid: what would still be paid if every stage could start with any stores it liked.

That is a far easier problem, whose cuts hold for the real one too. Starting from them, training goes the same way
with or without such a cost.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hydrogas_pipeline.sddp.lp.program import Floats, Program
from hydrogas_pipeline.sddp.pools import Pools
from hydrogas_pipeline.sddp.problem import Problem, Risk
from hydrogas_pipeline.sddp.simulate import Solvers
from hydrogas_pipeline.sddp.training.backward import cuts_from, solved_planes

_MOST_SOLVES = 2000
"""In the passes along the mean path. Stopping early leaves a figure that is too low."""
_WHERE = "the unavoidable cost"


def with_unavoidable(problem: Problem, linked: int) -> tuple[Problem, Pools]:
    """The problem with that cost filled in, and first cuts for each stage.

    The last `linked` states are no stores but obligations and the like, which a stage must take as it finds them.
    """
    programs = problem.relaxed or problem.programs
    programs = [programs[0], *(_freed(*pair, linked) for pair in zip(problem.programs, programs[1:], strict=False))]
    easy = replace(problem, programs=programs, relaxed=None, risk=Risk())
    mean = replace(easy, noises=[noise.mean() for noise in easy.noises])
    solvers, pools = Solvers(mean), Pools(mean)
    points, cost = _forward(solvers, pools)
    for _ in range(_MOST_SOLVES // (2 * problem.stages) if linked else 0):
        if _backward(mean, solvers, pools, points)[0] >= cost - problem.tolerance:
            break
        points, cost = _forward(solvers, pools)
    cost, least_values = _backward(easy, solvers, pools, points)
    moved = (_starting_at(each, point[0], linked) for each, point in zip(problem.programs, points[1:], strict=False))
    return replace(problem, programs=[*moved, problem.programs[-1]], unavoidable=cost, found_least=least_values), pools


def _starting_at(program: Program, point: Floats, linked: int) -> Program:
    """Training's first points take the linked states that have no range from `point`, where they can well be."""
    low, count = program.state_low, len(program.state_low)
    is_moved = (np.arange(count) >= count - linked) & (program.state_room == 0)
    return replace(program, state_low=np.where(is_moved, point[1 : 1 + count], low))


def _freed(before: Program, program: Program, linked: int) -> Program:
    """With a column in place of each store that it starts from, free within what the stage `before` can leave."""
    count = len(before.state_low) - linked
    gains, losses, taken = before.ends[:count].maximum(0), before.ends[:count].minimum(0), program.shift[:, :count]
    size = np.bincount(taken.indices, np.abs(taken.data) / program.row_unit[taken.tocoo().row], count)
    return replace(
        program,
        cost=np.pad(program.cost, (0, count)),
        preference=np.pad(program.preference, (0, count)),
        lower=np.append(program.lower, gains @ before.lower + losses @ before.upper),
        upper=np.append(program.upper, gains @ before.upper + losses @ before.lower),
        column_unit=np.append(program.column_unit, 1 / np.where(size > 0, size, 1)),
        column_families=[*program.column_families, (("start",), (count,))],
        matrix=sparse.hstack((program.matrix, -taken), "csc"),
        shift=sparse.hstack((sparse.csr_array(taken.shape), program.shift[:, count:]), "csr"),
        ends=sparse.hstack((program.ends, sparse.csr_array((len(program.state_low), count))), "csr"),
    )


def _forward(solvers: Solvers, pools: Pools) -> tuple[list[Floats], float]:
    """Each stage's point along the one path, and that path's cost."""
    problem, points, cost = solvers.problem, [], 0.0
    state, lags = problem.start_state[None], problem.start_lags[None]
    for t, (program, noise) in enumerate(zip(problem.programs, problem.noises, strict=True)):
        points.append(np.column_stack(([1.0], state, lags)))
        inputs, solver = noise.by_opening(lags[0]), solvers.of(t, relaxed=False, deciding=False)
        lags, place = noise.next_lags(lags, inputs), f"{problem.labels[t]} in {_WHERE}"
        values = solver.solve(state, inputs, lags, pools.cuts[t].rows, place.format).values
        state, cost = program.end_states(values), cost + problem.discount**t * float(values[0] @ program.cost)
    return points, cost


def _backward(problem: Problem, solvers: Solvers, pools: Pools, points: list[Floats]) -> tuple[float, Floats]:
    """Adds a cut at each point. Gives the first stage's value, and each stage's in its cheapest opening."""
    least_values = np.zeros(problem.stages)
    for t, noise in reversed(list(enumerate(problem.noises))):
        solver, every = solvers.of(t, relaxed=False, deciding=False), np.arange(len(noise.openings))[None]
        planes, solved = solved_planes(problem, t, solver, pools.cuts[t].rows, points[t], every, _WHERE)
        cut, least_values[t] = cuts_from(problem, t, planes[None], points[t]), solved.objective.min()
        if t:
            pools.cuts[t - 1].extend(problem.discount * cut)
    return float(np.vdot(cut, points[0])), least_values

"""How wide each sweep is. Narrow sweeps find where the policy goes, and wide ones make the cuts tight there."""

from hydrogas_pipeline.sddp.paths import tree_size
from hydrogas_pipeline.sddp.problem import Problem

_SMALL_ROWS = 100
_SMALL, _LARGE = (48, 2.0, 3072, 1), (48, 1.25, 768, 2)
"""(paths of the first sweep, widening, most paths, openings solved at each point), by the size of the programs.
For the same work, more points raise the bound faster than tighter cuts do."""
_LEAST_IN_A_LANE = 8
_WIDEST_BY_ITERATION = 20


class Schedule:
    def __init__(self, problem: Problem, lanes: int, *, widens: bool = True) -> None:
        small = len(problem.programs[0].row_unit) <= _SMALL_ROWS
        self._first, self._widening, self._widest, self.openings = _SMALL if small else _LARGE
        self._widest = self._widest if widens else self._first
        self._lanes, self._tree_size = lanes, tree_size(problem.noises)

    def paths(self, iteration: int) -> int:
        """For each lane."""
        paths = min(self._first * self._widening ** min(iteration - 1, _WIDEST_BY_ITERATION), self._widest)
        return min(max(round(paths / self._lanes), _LEAST_IN_A_LANE), self._tree_size)

    def work_after(self, iteration: int, last: int) -> float:
        """The paths of the later iterations up to `last`, as a multiple of this one's."""
        widening = range(iteration + 1, min(last, _WIDEST_BY_ITERATION) + 1)
        later = sum(map(self.paths, widening)) + (last - iteration - len(widening)) * self.paths(last)
        return later / self.paths(iteration)

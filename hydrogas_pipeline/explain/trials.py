"""Short studies, in memory, of the cases that lie between two runs."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.explain.measures import Outcome, Span, best_operation, outcome
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.study.inflow_steps import stored_model
from hydrogas_pipeline.study.policy import iterations_for
from hydrogas_pipeline.study.problems import dispatch_problem
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.steps import InMemory

_MOST_SCENARIOS = 200
_FURTHER_ITERATIONS = 2


@dataclass(frozen=True)
class Trials:
    """All train alike, for a `share` of the work that the `stored` run's training took, and on the same paths."""

    case: Case
    stored: Upstream
    share: float
    span: Span
    runtime: Runtime

    def run(self, case: Case, *, warm: bool, seed_offset: int = 0) -> Outcome:
        """A `warm` trial starts from the stored run's cuts, and makes further sweeps from its own state."""
        simulation, training = case.settings.simulation, case.settings.training
        seed = training.seed if simulation.seed is None else simulation.seed
        training = training.model_copy(update={"seed": training.seed + seed_offset})
        simulation = simulation.model_copy(
            update={"scenarios": min(simulation.scenarios, _MOST_SCENARIOS), "seed": seed}
        )
        if simulation.source != "all":
            iterations = iterations_for(self.share, self.case, self.stored, best_operation(self.case))
            limits = {"max_iterations": _FURTHER_ITERATIONS if warm else iterations, "time_limit_s": math.inf}
            training = training.model_copy(update=limits | {"stop": "gap", "gap": 0.0, "evaluation_paths": 2})
        case = Case(case.settings.model_copy(update={"training": training, "simulation": simulation}), case.tables)
        study = InMemory(case, replace(self.runtime, start_from=self.stored if warm else None))
        return outcome(case, study.rows, case.months[0], self.span)

    def keeps_cuts(self, case: Case) -> bool:
        """Cuts hold from any start and after any first month, but only for the later months that they were made for."""
        return _later_months(case, InMemory(case, self.runtime).rows) == self._stored_months

    @cached_property
    def _stored_months(self) -> bytes:
        return _later_months(self.case, self.stored)


def _later_months(case: Case, results: Upstream) -> bytes:
    """A hash of all that the value of the months after the first rests on."""
    problem, found = dispatch_problem(System(case), stored_model(results), case.has_gas)[1], hashlib.sha256()
    for part in (*problem.programs[1:], *problem.noises[1:]):
        for value in vars(part).values():
            for array in sparse.find(value) if sparse.issparse(value) else [value] * isinstance(value, np.ndarray):
                found.update(array.tobytes())
    return found.digest()

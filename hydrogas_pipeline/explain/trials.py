"""Short studies, in memory, of the cases that lie between two runs."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.explain.measures import Outcome, Span, best_operation, outcome
from hydrogas_pipeline.study.inflow_steps import stored_model
from hydrogas_pipeline.study.policy import iterations_for
from hydrogas_pipeline.study.step import Runtime, Upstream
from hydrogas_pipeline.study.steps import InMemory

_MOST_SCENARIOS = 200
_FURTHER_ITERATIONS = 2
_FREE_TO_DIFFER = ("start_lags", "forecast")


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
        if simulation.source != "all":
            iterations = iterations_for(self.share, self.case, self.stored, best_operation(self.case))
            limits = {"max_iterations": _FURTHER_ITERATIONS if warm else iterations, "time_limit_s": math.inf}
            rule = {"stop": "gap", "gap": 0.0, "evaluation_paths": 2, "seed": training.seed + seed_offset}
            seed = training.seed if simulation.seed is None else simulation.seed
            fewer = {"scenarios": min(simulation.scenarios, _MOST_SCENARIOS), "seed": seed}
            changes = {
                "training": training.model_copy(update=limits | rule),
                "simulation": simulation.model_copy(update=fewer),
            }
            case = Case(case.settings.model_copy(update=changes), case.tables)
        study = InMemory(case, replace(self.runtime, start_from=self.stored if warm else None))
        return outcome(case, study.rows, case.months[0], self.span)

    def shares_the_fit(self, case: Case) -> bool:
        """Cuts hold for any lags and any forecast, but only under the inflow model that they were made with."""
        own, stored = stored_model(InMemory(case, self.runtime).rows), stored_model(self.stored)
        names = [field.name for field in fields(own) if field.name not in _FREE_TO_DIFFER]
        return type(own) is type(stored) and all(
            np.array_equal(getattr(own, name), getattr(stored, name), equal_nan=True) for name in names
        )

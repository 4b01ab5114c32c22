"""Months are kept from step to step, and never serve a case that they were not built for."""

import numpy as np
import pytest

from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.study import STEPS
from hydrogas_pipeline.study.built import Built, built
from tests.sddp.problems import inflows_of


@pytest.fixture(scope="module")
def case():
    return load_case(BUNDLED_CASE, ["months=24", "buffer_months=0"])


def test_the_steps_of_a_study_share_their_months(case):
    model, steps = inflows_of(case), ("policy_integrated", "dispatch_integrated", "replicas")
    first, *others = (built(System(STEPS[step].select(case)), model) for step in steps)
    assert all(other is first for other in others)
    assert first.months(True) is first.months(True)
    assert len(first.months(True)[0].program.cost) > len(first.months(False)[0].program.cost)


def test_another_setting_table_or_inflow_model_has_its_own(case):
    model = inflows_of(case)
    own = built(System(case), model)
    fewer = type(case)(case.settings, case.tables | {"thermal": case.tables["thermal"].tail(-1)})
    for changed in (case.changed(["scale.demand=1.1"]), fewer):
        kept, fresh = (made(System(changed), model).months(False)[0].program for made in (built, Built))
        assert np.array_equal(kept.row_lower, fresh.row_lower)
        assert np.array_equal(kept.upper, fresh.upper)
        assert built(System(case), model) is own
    assert built(System(case), inflows_of(case.changed(["training.seed=1"]))) is not own

"""JADE's own test cases, against their published answers."""

import json
import re
import shutil

import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.jade import import_jade
from hydrogas_pipeline.study.step import Runtime
from hydrogas_pipeline.study.steps import InMemory
from tests.support import shared

EDITS = {
    "test1_load_shedding": ("transmission.csv", r"(?m)^([A-Z]+,[A-Z]+),[\d.]+", r"\1,0"),
    "test1_ten_weeks_adjusted_inflows": ("run4.csv", "weeks, 52", "weeks, 10"),
}


@pytest.mark.parametrize(
    "name", ["test1", *EDITS, "test2", "test7", "test1_stochastic", "test1_stochastic_adjusted_inflows"]
)
def test_the_bound_is_the_published_one(tmp_path, name):
    cases = shared("new-zealand", "jade-tests")
    (known,) = (case for case in json.loads((cases / "expected.json").read_text())["cases"] if case["name"] == name)
    source = shutil.copytree(cases / known["folder"], tmp_path / "input", copy_function=shutil.copyfile)
    if name in EDITS:
        file, old, new = EDITS[name]
        (source / file).write_text(re.sub(old, new, (source / file).read_text()))
    import_jade(source, tmp_path / "case", known["run_file"], first_week_known=known["settings"]["first_week_known"])
    policy = InMemory(load_case(tmp_path / "case"), Runtime()).rows("policy_unconstrained", "policies").collect()
    if "single_lp_optimum" in known:
        assert policy["lower_bound"].item() == pytest.approx(known["single_lp_optimum"], rel=1e-6)
    else:
        assert policy["lower_bound"].item() == pytest.approx(known["asserted"], abs=known["tolerance"])

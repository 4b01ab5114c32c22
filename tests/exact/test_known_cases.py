"""The reference cases, whose optima were found by others."""

import json

import pytest

from hydrogas_pipeline.case import load_case
from tests.support import shared
from tests.support.studies import Study
from tests.support.whole_tree import optimum

pytestmark = pytest.mark.parametrize(
    "folder", sorted(path.parent for path in shared("cases", "known").glob("*/expected.json")), ids=lambda f: f.name
)


def expected(folder):
    return json.loads((folder / "expected.json").read_text(encoding="utf-8"))


def test_the_whole_tree_lp_finds_the_known_optimum(folder):
    case = load_case(folder)
    assert {operation: optimum(case, operation) for operation in expected(folder)} == pytest.approx(
        expected(folder), rel=1e-8
    )


def test_sddp_finds_the_known_optimum(folder):
    study = Study(load_case(folder))
    assert sorted(study.trained) == sorted(expected(folder))
    for operation, cost in expected(folder).items():
        study.assert_reaches(operation, cost)

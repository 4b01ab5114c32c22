"""A study as steps: pure functions from a case and earlier results to result tables."""

from hydrogas_pipeline.study.inputs import check_case, estimate_rows
from hydrogas_pipeline.study.steps import SCHEMAS, STEPS, run_study

__all__ = ["SCHEMAS", "STEPS", "check_case", "estimate_rows", "run_study"]

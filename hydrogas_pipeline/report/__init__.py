"""The report of a run: one page that works offline, drawn from the warehouse's views."""

from hydrogas_pipeline.report.page import build_report
from hydrogas_pipeline.report.text.figures import Figure
from hydrogas_pipeline.report.text.opening import Headlines, headlines

__all__ = ["Figure", "Headlines", "build_report", "headlines"]

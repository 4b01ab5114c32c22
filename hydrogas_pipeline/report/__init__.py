"""The report of a run: one page that works offline, drawn from the warehouse's views."""

from hydrogas_pipeline.report.opening import Figure, Headlines, headlines
from hydrogas_pipeline.report.page import build_report

__all__ = ["Figure", "Headlines", "build_report", "headlines"]

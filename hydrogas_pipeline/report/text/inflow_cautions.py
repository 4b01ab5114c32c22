"""When the inflow model is unlike the record, and when the record is unlike its own last years."""

import math
from collections.abc import Iterator
from datetime import date

from hydrogas_pipeline.report.exhibits.inflows import has_view, recent_years
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import Row, Run
from hydrogas_pipeline.report.terms import area_name
from hydrogas_pipeline.report.words import dated, fixed, listed, percent
from hydrogas_pipeline.time_steps import MONTH, TimeStep

FAR_MEAN = 0.1
FAR_DEVIATION = 1.5
"""A factor either way, on the deviation as a share of the mean."""
FAR_CORRELATION = 0.4
NOTABLE_AREA = 0.05
"""Of the system's energy inflow."""
_STEADY = 0.02
"""A deviation below this share of the mean is as good as none, and its correlations mean nothing."""
_MOST_NAMED = 3

Statistics = dict[tuple[str, int | None], Row]


def inflow_cautions(run: Run) -> Iterator[str]:
    """None with explicit openings, or for a run that an earlier release made."""
    rows = run.rows(f"FROM {run.view('inflow_levels')}") if has_view(run, "inflow_levels") else []
    if not rows:
        return
    areas, levels = _notable_areas(run), {row["area"]: row for row in rows}
    yield from _poor_fit(areas, levels, run.step)
    if not recent_years(run):
        yield from _changed_level(areas, levels)


def _notable_areas(run: Run) -> dict[str | None, Statistics]:
    """The largest first. None is the whole system, which is left out where one area is all of it."""
    areas: dict[str | None, Statistics] = {}
    for row in run.rows(f"FROM {run.view('inflow_statistics')} ORDER BY area NULLS FIRST"):
        areas.setdefault(row["area"], {})[row["statistic"], row["calendar_month"]] = row
    size_mw = {area: rows["mean_mw", None]["recorded"] or 0 for area, rows in areas.items()}
    least_mw = NOTABLE_AREA * max(size_mw.values(), default=0)
    kept = [area for area in areas if size_mw[area] > least_mw and (area is not None or len(areas) > 2)]
    return {area: areas[area] for area in sorted(kept, key=lambda area: -size_mw[area])}


def _poor_fit(areas: dict[str | None, Statistics], levels: dict[str | None, Row], step: TimeStep) -> Iterator[str]:
    faults = []
    for area, rows in areas.items():
        rescaling = levels[area]["model_mw"] / (levels[area]["record_mw"] or math.inf)
        if rescaling and (fault := next(_differences(rows, rescaling, step), None)):
            faults.append(_("in {area}, {fault}", area=area_name(area), fault=fault))
    if faults:
        differences = "; ".join(faults[:_MOST_NAMED])
        yield (
            _(
                "The inflow model is unlike the record: {differences}. It may misjudge droughts. Look for wrong "
                "values in inflow_history, then try inflows.max_order or inflows.yearly_term.",
                differences=differences,
            )
        )


def _differences(rows: Statistics, rescaling: float, step: TimeStep) -> Iterator[str]:
    """The gravest first. The model is not meant to follow a negative correlation."""
    mean = rows["mean_mw", None]
    if abs((share := mean["synthetic"] / rescaling / mean["recorded"]) - 1) > FAR_MEAN:
        yield _("its mean is {share} of what it should be", share=percent(share))
    for month in (None, *range(1, step.per_year + 1)):
        deviation, correlation = rows["sd_mw", month], rows["lag1_correlation", month]
        theirs_mw, ours_mw = deviation["recorded"], deviation["synthetic"] / rescaling
        if theirs_mw is None or max(theirs_mw, ours_mw) < _STEADY * mean["recorded"]:
            continue
        when = dated(date(2000, month, 1), "MMMM") if month and step is MONTH else _("week {number}", number=month)
        if not theirs_mw / FAR_DEVIATION <= ours_mw <= theirs_mw * FAR_DEVIATION:
            theirs, ours = percent(theirs_mw / mean["recorded"]), percent(ours_mw / mean["recorded"])
            if month is None:
                yield _(
                    "the deviation of the year's inflow is {ours} of the yearly mean, against {theirs}",
                    ours=ours,
                    theirs=theirs,
                )
            else:
                yield _(
                    "the deviation of {when}'s inflow is {ours} of the yearly mean, against {theirs}",
                    when=when,
                    ours=ours,
                    theirs=theirs,
                )
        if correlation["recorded"] is not None:
            theirs_r, ours_r = correlation["recorded"], correlation["synthetic"] or 0
            if abs(ours_r - max(theirs_r, 0)) > FAR_CORRELATION:
                theirs, ours = fixed(theirs_r, 2), fixed(ours_r, 2)
                if month is None:
                    yield _(
                        "the year's correlation with the year before is {ours}, against {theirs}",
                        ours=ours,
                        theirs=theirs,
                    )
                else:
                    yield _(
                        "{when}'s correlation with the {step} before is {ours}, against {theirs}",
                        when=when,
                        step=step.name,
                        ours=ours,
                        theirs=theirs,
                    )


def _changed_level(areas: dict[str | None, Statistics], levels: dict[str | None, Row]) -> Iterator[str]:
    """Far is over 10%, and over two standard errors of a mean of ten independent years."""
    far = []
    for area, rows in areas.items():
        if (level := levels[area])["record_mw"] and level["last_ten_years_mw"] is not None:
            error_mw = (rows["sd_mw", None]["recorded"] or 0) / math.sqrt(10)
            if abs(level["last_ten_years_mw"] - level["record_mw"]) > max(FAR_MEAN * level["record_mw"], 2 * error_mw):
                share = percent(level["last_ten_years_mw"] / level["record_mw"])
                far.append(_("{share} in {place}", share=share, place=area_name(area)))
    if far:
        yield (
            _(
                "The last ten years' inflows are far from the record's mean, which the scenarios return to: {far}. To "
                "plan on the recent level, set inflows.recent_years, such as to 5.",
                far=listed(far[: _MOST_NAMED + 1]),
            )
        )

"""The inflow model beside the record, and how well it would have forecast the record's last years."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.parts import INK, Chart, Column, Exhibit, Layer, Table
from hydrogas_pipeline.report.language import _, ngettext, spoken
from hydrogas_pipeline.report.run import Run, quoted
from hydrogas_pipeline.report.terms import WHOLE_SYSTEM
from hydrogas_pipeline.report.words import fixed, number, percent, sentences

_MODEL = "#aa4499"
_REGION = f"coalesce(area, '{WHOLE_SYSTEM}') AS region"


def _area() -> Column:
    return Column(_("Area"), lambda row: _("Whole system") if row["region"] == WHOLE_SYSTEM else row["region"], "text")


def inflows(run: Run) -> Iterator[Exhibit]:
    yield from _statistics(run)
    if has_view(run, "inflow_hindcast"):
        yield from _hindcast(run)


def has_view(run: Run, name: str) -> bool:
    """A warehouse that an earlier release wrote lacks the views added since."""
    where = f"table_catalog = current_database() AND table_schema = 'history' AND table_name = {quoted(name)}"
    return bool(run.rows(f"SELECT 1 FROM information_schema.tables WHERE {where}"))


def recent_years(run: Run) -> int:
    return int(run.settings.get("inflows.recent_years") or 0)


def _statistics(run: Run) -> Iterator[Exhibit]:
    def pivoted(where: str, keys: str) -> str:
        return (
            f"PIVOT (\n    SELECT {_REGION}, {keys}statistic, recorded, synthetic\n"
            f"    FROM {run.view('inflow_statistics')} AND {where}\n)\n"
            "ON statistic IN ('mean_mw', 'sd_mw', 'lag1_correlation')\n"
            "USING first(recorded) AS recorded, first(synthetic) AS synthetic\n"
        )

    rescaled = ngettext(
        "The model is rescaled to the record's last year.",
        "The model is rescaled to the record's last {count} years.",
        recent_years(run),
    )
    rescaled *= recent_years(run) > 0
    yield Chart(
        "inflows",
        _("Synthetic inflows beside the record, in {region}"),
        sentences(
            _(
                "The energy that the rivers bring in each {step} of the year. Dotted lines are standard deviations.",
                step=run.step.name,
            ),
            rescaled,
        ),
        pivoted("calendar_month IS NOT NULL", "calendar_month, ") + "ORDER BY region, calendar_month",
        "calendar_month",
        _("Energy inflow, average MW"),
        [
            Layer("line", "mean_mw_recorded", _("Recorded mean"), color=INK),
            Layer("points", "mean_mw_synthetic", _("Synthetic mean"), color=_MODEL),
            Layer("line", "sd_mw_recorded", _("Recorded deviation"), color=INK, dash="dot"),
            Layer("line", "sd_mw_synthetic", _("Synthetic deviation"), color=_MODEL, dash="dot"),
        ],
        selectors=["region"],
    )

    def figure(heading: str, column: str) -> Column:
        if "correlation" in column:
            return Column(heading, lambda row: "–" if row[column] is None else fixed(row[column], 2))
        return Column(heading, lambda row: number(row[column]))

    sides = {"recorded": _("recorded"), "synthetic": _("synthetic")}
    statistics = {
        "mean_mw": _("Mean, MW"),
        "sd_mw": _("Deviation, MW"),
        "lag1_correlation": _("Year-to-year correlation"),
    }
    yield Table(
        "yearly-inflows",
        _("Yearly energy inflow: the record and the model"),
        sentences(
            _("A model with a lower deviation or correlation than the record understates long droughts."), rescaled
        ),
        pivoted("calendar_month IS NULL", "") + "ORDER BY mean_mw_recorded DESC, region",
        [
            _area(),
            *(
                figure(f"{heading}: {sides[side]}", f"{statistic}_{side}")
                for statistic, heading in statistics.items()
                for side in sides
            ),
        ],
        wide=True,
    )


def _hindcast(run: Run) -> Iterator[Exhibit]:
    yield Chart(
        "hindcast",
        _("The inflow model's forecasts of past years, in {region}"),
        _(
            "The next 12 months, forecast each January and July from the record before them. Eight outcomes in "
            "ten should fall in the band."
        ),
        f"SELECT {_REGION}, month AS first_month, forecast_mw, p10_mw, p90_mw, outcome_mw\n"
        f"FROM {run.view('inflow_hindcast')}\nORDER BY region, month",
        "first_month",
        _("Energy inflow, average MW"),
        [
            Layer("band", "forecast_mw", _("P10 to P90"), color=_MODEL, low="p10_mw", high="p90_mw"),
            Layer("line", "forecast_mw", _("Forecast mean"), color=_MODEL),
            Layer("points", "outcome_mw", _("Recorded"), color=INK),
        ],
        x_title=_("Start of the 12 months"),
        selectors=["region"],
        from_zero=False,
    )
    yield Table(
        "hindcast-scores",
        _("How good those forecasts were"),
        _(
            "A bias above 0 means too wet. Ideally 10% of outcomes fall on each side of the band. CRPS is the "
            "error of the whole forecast distribution, as a share of the mean: lower is better. The last column "
            "is the record's last ten years as a share of its mean."
        ),
        f"SELECT {_REGION}, forecasts, bias, below_p10, above_p90, crps,\n"
        "    last_ten_years_mw / nullif(record_mw, 0) AS last_ten_years\n"
        f"FROM (SELECT * EXCLUDE (area), area AS scored FROM {run.view('inflow_skill')})\n"
        f"JOIN (FROM {run.view('inflow_levels')}) ON scored IS NOT DISTINCT FROM area\n"
        "ORDER BY record_mw DESC, region",
        [
            _area(),
            Column(_("Forecasts"), lambda row: row["forecasts"]),
            Column(_("Bias"), lambda row: "–" if row["bias"] is None else spoken().digits(f"{row['bias']:+z.1%}")),
            Column(_("Below the band"), lambda row: percent(row["below_p10"])),
            Column(_("Above it"), lambda row: percent(row["above_p90"])),
            Column("CRPS", lambda row: percent(row["crps"])),
            Column(_("Last ten years"), lambda row: percent(row["last_ten_years"])),
        ],
        wide=True,
    )

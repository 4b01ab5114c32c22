"""One run in the warehouse, as the report reads it."""

from datetime import date
from functools import cached_property
from typing import Any

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.errors import HydrogasError
from hydrogas_pipeline.report.language import _, ngettext
from hydrogas_pipeline.report.words import dated, day_name, interval, month_name, number, percent
from hydrogas_pipeline.time_steps import MONTH, TIME_STEPS

Row = dict[str, Any]

OPERATIONS = ("unconstrained", "uncoordinated", "integrated")
IN_OPERATION_ORDER = "operation = 'integrated', operation"
ENDS = "coalesce(overall_low, probability_low) AS low, coalesce(overall_high, probability_high) AS high"
"""A probability's 95% interval, with training's error where the run has it."""


def quoted(text: str) -> str:
    """An SQL string. The report shows its queries to be run again, so they hold values and not parameters."""
    return "'" + text.replace("'", "''") + "'"


def _students_t(samples: int) -> float:
    from scipy.special import stdtrit

    return round(float(stdtrit(max(samples - 1, 1), 0.975)), 2)


class Run:
    def __init__(self, con: DuckDBPyConnection, run_id: str, against: str | None = None) -> None:
        self._con, self.id = con, run_id
        self.against = against
        """The run that it is shown beside."""
        rows = self.rows(f"SELECT study, plan_month, key, value FROM {self.view('settings')} ORDER BY key")
        if not rows:
            raise HydrogasError(f"the warehouse has no run {run_id!r}")
        self.study: str = rows[0]["study"]
        self.plan_month: date = rows[0]["plan_month"]
        self.settings: dict[str, str] = {row["key"]: row["value"] for row in rows}
        self.step = TIME_STEPS[self.settings["step"]]
        self.currency = _("BRL") if self.settings["currency"] == "BRL" else self.settings["currency"]
        self.source = self.settings["simulation.source"]
        self.threshold = float(self.settings["simulation.shortfall_threshold"])
        self.is_risk_averse = float(self.settings["risk.cvar_weight"]) > 0

    def view(self, name: str) -> str:
        """What follows FROM to read this run's rows of a view. More conditions may follow, with AND."""
        return f"history.{name} WHERE run_id = {quoted(self.id)}"

    def rows(self, sql: str) -> list[Row]:
        result = self._con.execute(sql)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def first(self, view: str, order: str, where: str = "true") -> Row:
        """The view's first row in that order; empty if it has none."""
        rows = self.rows(f"SELECT * FROM {self.view(view)} AND {where} ORDER BY {order} LIMIT 1")
        return rows[0] if rows else {}

    @cached_property
    def months_by_year(self) -> dict[int, int]:
        rows = self.rows(f"SELECT year, months FROM {self.view('study_years')} ORDER BY year")
        return {row["year"]: row["months"] for row in rows}

    @cached_property
    def has_gas(self) -> bool:
        return bool(self.first("study_years", "year")["has_gas"])

    @property
    def is_given(self) -> bool:
        """Whether it holds another model's results. They are the unconstrained operation, and may lack any figure."""
        return not self.policies

    @property
    def is_integrated(self) -> bool:
        """Whether it has all three operations."""
        return self.has_gas and not self.is_given

    @property
    def operations(self) -> tuple[str, ...]:
        return OPERATIONS if self.is_integrated else OPERATIONS[:1]

    @property
    def best_operation(self) -> str:
        """The operation whose policy knows every limit of the case."""
        return self.operations[-1]

    @cached_property
    def scenarios(self) -> int:
        return int(self.first("operation_costs", "operation")["scenario_count"])

    @cached_property
    def margin(self) -> float:
        """Standard errors in half a 95% interval: Student's t, since a run may have few scenarios."""
        return _students_t(self.scenarios)

    def error(self, standard_error: float | None) -> float | None:
        return None if standard_error is None else self.margin * standard_error

    def chances(self, view: str, order: str, where: str = "true") -> Row:
        """As `first`, with the `low` and `high` ends of the row's probability."""
        return self.rows(f"SELECT *, {ENDS} FROM {self.view(view)} AND {where} ORDER BY {order} LIMIT 1")[0]

    def chance(self, row: Row, prefix: str = "") -> str:
        """`19% (17% to 21%)`, from a probability and the ends of its interval."""
        low, high = row[f"{prefix}low"], row[f"{prefix}high"]
        return percent(row[f"{prefix}probability"]) + f" ({interval(low, high)})" * (high > low)

    def error_of_difference(self, row: Row, name: str) -> float | None:
        """Half its 95% interval: of sampling and training together, or of sampling alone where that is all there is."""
        return self.error(row[f"{name}_se"]) if row["margin"] is None else float(row["margin"])

    @cached_property
    def policies(self) -> list[Row]:
        """Runs of version 0.1 stored no net gap."""
        net_gap = "coalesce(net_gap, gap * expected_cost / greatest(expected_cost - coalesce(fixed_cost, 0), 1))"
        return self.rows(
            f"SELECT * REPLACE ({net_gap} AS net_gap) FROM {self.view('policies')} ORDER BY {IN_OPERATION_ORDER}"
        )

    @property
    def gaps_are_estimates(self) -> bool:
        return self.is_risk_averse and self.source != "all"

    @cached_property
    def replication(self) -> Row:
        """Empty where training's error was not estimated."""
        return self.first("replication", "replicas")

    @property
    def plant_months(self) -> int | None:
        """Months solved plant by plant, unless all are."""
        months = int(self.settings.get("horizon.plant_months") or 0)
        return months if 0 < months < int(self.settings["months"]) + int(self.settings["buffer_months"]) else None

    def depth(self, row: Row) -> str:
        """A shortfall's mean depth, from `gas_deficit_probability`. Its sample is only the scenarios that are short."""
        error = (row["when_short_avg_mw_se"] or 0) * _students_t(round(row["probability"] * self.scenarios))
        return number(row["when_short_avg_mw"], error)

    @cached_property
    def areas(self) -> list[str]:
        """Those with most demand first, and no fictitious node."""
        demand = f"SELECT area, sum(mw) AS mw FROM {self.view('monthly_demand')} GROUP BY area"
        areas = f"SELECT DISTINCT area FROM {self.view('srmc_annual')} AND {self.is_submarket}"
        rows = self.rows(f"SELECT area FROM ({areas}) LEFT JOIN ({demand}) USING (area) ORDER BY mw DESC, area")
        return [row["area"] for row in rows or self.rows(f"{demand} ORDER BY mw DESC, area")]

    @cached_property
    def is_submarket(self) -> str:
        """A condition on `area`. In a run of an earlier release, the submarkets are the areas with demand."""
        if self.first("submarkets", "area"):
            return f"area IN (SELECT area FROM {self.view('submarkets')})"
        if self.first("monthly_demand", "area", "mw > 0"):
            return f"area IN (SELECT area FROM {self.view('monthly_demand')} AND mw > 0)"
        return "true"

    @property
    def label(self) -> str:
        """The plan month in digits."""
        return dated(self.plan_month, _("yyyy-MM") if self.step is MONTH else _("yyyy-MM-dd"))

    @property
    def title(self) -> str:
        return f"{self.study}, {self.when(self.plan_month)}"

    @cached_property
    def key_year(self) -> int:
        """The year to show first: that of the likeliest gas shortfall, else that of the highest prices."""
        worst = self.first("gas_deficit_probability", "round(probability, 9) DESC, max_shortfall_avg_mw DESC, year")
        if not worst or not worst["max_shortfall_avg_mw"]:
            where = f"operation = '{self.best_operation}' AND area = {quoted(self.areas[0])}"
            worst = self.first("srmc_annual", "srmc DESC, year", where)
        return int(worst.get("year", self.plan_month.year))

    def year_name(self, year: int) -> str:
        """A part year says so: its figures cover fewer months."""
        months = self.months_by_year[year]
        return str(year) if months == self.step.per_year else f"{year} ({self.steps(months)})"

    def steps(self, count: int) -> str:
        return ngettext("{count} {step}", "{count} {step}s", count, step=self.step.name)

    def when(self, first_day: date) -> str:
        """`May 2024`, or `the week of 6 May 2024`."""
        return month_name(first_day) if self.step is MONTH else _("the week of {day}", day=day_name(first_day))

    @cached_property
    def saving(self) -> Row:
        """What integrated planning saves in the reported months, and the `uncoordinated_cost` of those months.

        A run of an earlier release has it only with the buffer months, and `is_reported` is then false.
        """
        row = self.first("value_of_integration", "saving")
        if row.get("reported_saving") is None:
            return row and row | {"is_reported": False}
        costs = f"{self.view('cost_by_component')} AND operation = 'uncoordinated'"
        (cost,) = self.rows(f"SELECT sum(reported_cost) AS uncoordinated_cost FROM {costs}")
        names = ("saving", "saving_se", "training_se", "margin", "resolved")
        return row | cost | {name: row[f"reported_{name}"] for name in names} | {"is_reported": True}

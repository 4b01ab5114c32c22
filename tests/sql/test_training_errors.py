"""Training's error, and what counts as resolved, from rows written by hand."""

import math
from datetime import date

import polars as pl
import pytest
from scipy.special import stdtrit

from tests.sql.database import insert


@pytest.fixture
def saving(con):
    """Four scenarios, in which the run saves 10, 10, 10 and 30. Replicas save so much more in each."""

    def of(*more, all_by=0):
        def costs(extra):
            rows = [("uncoordinated", k + 1, cost + extra + all_by) for k, cost in enumerate((110, 120, 130, 230))]
            rows += [("integrated", k + 1, cost) for k, cost in enumerate((100, 110, 120, 200))]
            return pl.DataFrame(rows, ["operation", "scenario", "cost"], orient="row")

        tables = [
            (
                "settings",
                pl.DataFrame({"key": ["risk.cvar_alpha", "simulation.source"], "value": ["0.375", "synthetic"]}),
            ),
            ("scenarios", pl.DataFrame({"scenario": [1, 2, 3, 4], "probability": 0.25})),
            ("scenario_costs", costs(0).with_columns(probability=0.25)),
            *(("replica_costs", costs(extra).with_columns(replica=k + 1)) for k, extra in enumerate(more)),
            *[("replication", pl.DataFrame({"replicas": len(more), "scenario_count": 4, "multiple": 4.303}))]
            * bool(more),
        ]
        for name, frame in tables:
            insert(con, name, frame, "a", "2030-01-01")
        return con.sql("FROM value_of_integration").pl().row(0, named=True)

    return of


def test_a_saving_that_stands_clear_of_both_errors_is_resolved(saving):
    row = saving(
        -3, 3, all_by=10
    )  # 25, 22 and 28 have a standard deviation of 3, and the mean's sampling error is 10 / √4
    assert (row["saving"], row["saving_se"], row["training_se"], row["resolved"]) == (25, 5, 3, True)
    skew = (3 * (-5) ** 3 + 15**3) / 4 / 10**3
    by_sampling = (stdtrit(3, 0.975) + (2 * 1.96**2 + 1) / 6 * skew / 2) * 5
    assert row["margin"] == pytest.approx(math.hypot(by_sampling, stdtrit(2, 0.975) * 3), rel=1e-4)
    assert row["tail_saving"] == pytest.approx((40 + 0.5 * 20) / 1.5)  # the costliest scenario and half of the next


def test_training_alone_can_leave_it_unresolved(saving):
    assert saving(-6, 6, all_by=10)["resolved"] is False  # √(18.6² + 25.8²) = 31.8


def test_the_rules_multiples_are_students(con):
    for freedom in (1, 2, 3, 4, 5, 6, 10, 49, 1999):
        assert con.execute(f"SELECT students_t({freedom})").fetchone()[0] == pytest.approx(
            stdtrit(freedom, 0.975), rel=2e-4
        )


def test_without_replicas_nothing_is_resolved(saving):
    row = saving()
    assert (row["training_se"], row["margin"], row["resolved"]) == (None, None, False)


def test_the_reported_saving_is_discounted_and_leaves_the_buffer_out(con, saving):
    """February weighs a half. The run saves 2 in January and 4, 4, 4 and 8 in February: 4, 4, 4 and 6 of its 15."""
    months = [date(2030, 1, 1), date(2030, 2, 1)]
    insert(con, "calendar", pl.DataFrame({"month": months, "discount": [1.0, 0.5]}), "a", "2030-01-01")
    for replica, january in enumerate((2, 1.5, 2.5)):
        rows = [("integrated", k + 1, month, 50.0) for k in range(4) for month in months]
        rows += [("uncoordinated", k + 1, months[0], 50.0 + january) for k in range(4)]
        rows += [("uncoordinated", k + 1, months[1], 50.0 + more) for k, more in enumerate((4, 4, 4, 8))]
        costs = pl.DataFrame(rows, ["operation", "scenario", "month", "cost"], orient="row")
        figures = costs.rename({"cost": "value"}).with_columns(figure=pl.lit("cost"), replica=replica)
        insert(con, *(("replica_figures", figures) if replica else ("monthly_costs", costs)), "a", "2030-01-01")
    row = saving(-6, 6)
    assert (row["saving"], row["resolved"]) == (15, False)
    assert (row["reported_saving"], row["reported_saving_se"], row["reported_training_se"]) == (4.5, 0.5, 0.5)
    by_sampling = (stdtrit(3, 0.975) + (2 * 1.96**2 + 1) / 6 * (3 * (-0.5) ** 3 + 1.5**3) / 4 / 2) * 0.5
    assert row["reported_margin"] == pytest.approx(math.hypot(by_sampling, stdtrit(2, 0.975) * 0.5), rel=1e-4)
    assert row["reported_resolved"] is True

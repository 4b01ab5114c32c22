"""What is compared. To add a measure, write a function of a `Basis` and list it in `MEASURES`.

It gives rows (replica, scenario, period, measure, amount). The replicas have only the `figures`, so a measure gets its
error of training from the part of it that is made of those.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.compare.margins import margins
from hydrogas_pipeline.study.shortage import is_short
from hydrogas_pipeline.study.step import Upstream

COST, SHORTFALL = "cost", "shortfall_probability"
PLAN_MONTH, ALL = "plan month", "all"
KEYS = ("replica", "scenario", "period")

_VALUE, _HOURS = pl.col("value"), pl.col("hours")
_MEAN = (_VALUE * _HOURS).sum() / _HOURS.sum()


@dataclass(frozen=True)
class Basis:
    case: Case
    results: Upstream
    figures: pl.DataFrame
    """(replica, scenario, month, figure, area, value), as `study/figures.py` makes them. Replica 0 is the run."""
    periods: pl.DataFrame
    """(period, month, hours, discount), with a month in each period that it belongs to."""

    def by_period(self, figure: str) -> pl.LazyFrame:
        return self.figures.lazy().filter(figure=figure).join(self.periods.lazy(), "month")


def periods_of(case: Case, months: dict[str, Sequence[date]], valued_in: date) -> pl.DataFrame:
    """Costs are discounted to the month `valued_in`."""
    place = {month: t for t, month in enumerate(case.months)}
    rows = [
        (period, month, float(case.hours[place[month]]), case.discount ** (place[month] - place[valued_in]))
        for period, its_months in months.items()
        for month in its_months
    ]
    return pl.DataFrame(rows, ["period", "month", "hours", "discount"], orient="row")


def _prices(basis: Basis) -> Iterator[pl.LazyFrame]:
    yield basis.by_period("srmc").group_by(*KEYS, measure="srmc:" + pl.col("area")).agg(amount=_MEAN)


def _power(basis: Basis) -> Iterator[pl.LazyFrame]:
    yield _named(basis, COST, (_VALUE * pl.col("discount")).sum())
    yield _named(basis, "stored_gwh", _VALUE.get(pl.col("month").arg_max()))
    yield _named(basis, "unserved_mwh", _VALUE.sum())


def _gas(basis: Basis) -> Iterator[pl.LazyFrame]:
    """A period has a shortfall if any of its calendar years has."""
    if not basis.case.has_gas:
        return
    year, threshold = pl.col("month").dt.year(), basis.case.settings.simulation.shortfall_threshold
    lacking, called = (
        basis.by_period(figure).group_by(*KEYS, year).agg(_MEAN.alias(figure))
        for figure in ("shortfall_mcmd", "called_mcmd")
    )
    is_short_year = is_short(pl.col("shortfall_mcmd"), pl.col("called_mcmd"), threshold)
    years = lacking.join(called, [*KEYS, "month"]).group_by(KEYS)
    yield years.agg(amount=is_short_year.any().cast(pl.Float64)).with_columns(measure=pl.lit(SHORTFALL))
    yield _named(basis, "shortfall_mcmd", _MEAN)
    yield _named(basis, "rationed_mcmd", _MEAN)


def _margins(basis: Basis) -> Iterator[pl.LazyFrame]:
    if "portfolio" in basis.case.tables or "contracts" in basis.case.tables:
        prices = basis.figures.filter(figure="srmc").rename({"value": "srmc"})
        yield pl.concat(margins(basis.case, basis.results, prices, basis.periods)).lazy()


def _named(basis: Basis, figure: str, amount: pl.Expr) -> pl.LazyFrame:
    return basis.by_period(figure).group_by(KEYS).agg(amount=amount).with_columns(measure=pl.lit(figure))


MEASURES: tuple[Callable[[Basis], Iterator[pl.LazyFrame]], ...] = (_prices, _power, _gas, _margins)
"""In the order that they are shown."""

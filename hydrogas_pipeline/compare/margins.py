"""The owners' margins over some months, by the SQL of the view `portfolio_margin`."""

from collections.abc import Iterator

import polars as pl
from duckdb import DuckDBPyConnection

from hydrogas_pipeline.case import TABLES, Case
from hydrogas_pipeline.study import STEPS
from hydrogas_pipeline.study.step import Upstream
from hydrogas_pipeline.warehouse.sql import engine, names_in, share_files, view_files

_VIEW = "portfolio_margin"


def margins(case: Case, results: Upstream, prices: pl.DataFrame, periods: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Rows (replica, scenario, period, measure, amount). `prices` has (replica, scenario, month, area, srmc).

    A replica has its own prices and the run's output. So training's error is that of the prices alone.
    """
    with engine() as con:
        con.execute("SET threads = 1")  # on one thread, sums keep their order
        tables = _Tables(con, case, results)
        calendar, scenarios = results("monthly_inputs", "calendar"), results("inflow_scenarios", "scenarios")
        for (replica,), its_prices in prices.group_by("replica", maintain_order=True):
            tables.put("area_dispatch", its_prices.lazy().with_columns(operation=pl.lit(tables.operation), hours=1.0))
            tables.put("scenarios", scenarios.join(its_prices.lazy(), "scenario", "semi"))
            for (period,), months in periods.group_by("period", maintain_order=True):
                tables.put("calendar", calendar.filter(pl.col("month").is_in(months["month"].to_list())))
                tables.need(_VIEW)
                sql = f"SELECT scenario, 'margin:' || owner AS measure, sum(margin) AS amount FROM {_VIEW} GROUP BY ALL"
                yield con.sql(sql).pl().with_columns(replica=pl.lit(replica, pl.Int32), period=pl.lit(period))


class _Tables:
    """Shows the best operation's results as the warehouse would, with only the plants that someone owns."""

    def __init__(self, con: DuckDBPyConnection, case: Case, results: Upstream) -> None:
        self._con, self._results, self._shown = con, results, set[str]()
        self._views, self._shares = view_files(), share_files()
        self._owned = case.monthly("portfolio")["plant"].unique().to_list()
        self.operation = "integrated" if case.has_gas else "unconstrained"
        steps = ("monthly_inputs", f"dispatch_{self.operation}")
        self._steps = {table: step for step in steps for table in STEPS[step].tables}
        self._inputs = {
            f"input_{name}": case.tables.get(name, table.schema.to_frame()) for name, table in TABLES.items()
        }
        self._inputs["settings"] = pl.DataFrame(list(case.settings.flat().items()), ["key", "value"], orient="row")

    def put(self, name: str, rows: pl.LazyFrame) -> None:
        self._shown.add(name)
        self._con.register("given", rows.collect().to_arrow())
        run = "'' AS run_id, '' AS study, NULL::DATE AS plan_month"
        self._con.execute(f"CREATE OR REPLACE TABLE {name} AS SELECT {run}, * FROM given")

    def need(self, name: str) -> None:
        """With all that it reads."""
        if name in self._shown:
            return
        self._shown.add(name)
        if name in self._inputs:
            self.put(name, self._inputs[name].lazy())
        elif name in self._steps:
            rows = self._results(self._steps[name], name)
            is_large = {"scenario", "plant"} <= set(rows.collect_schema().names())
            self.put(name, rows.filter(pl.col("plant").cast(pl.String).is_in(self._owned)) if is_large else rows)
        sql = self._views.get(name) or self._shares.get(name, "")
        for read in names_in(sql):
            self.need(read)
        if name in self._views:
            self._con.execute(f"CREATE VIEW {name} AS {sql}")
        elif sql:
            self._con.execute(f"INSERT INTO {name} BY NAME {sql}")

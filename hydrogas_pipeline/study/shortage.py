"""When power or gas is short. The steps, `explain` and the SQL views all ask here."""

from typing import Any

from duckdb import ColumnExpression

_NOISE = 1e-8


def is_short(lacking: Any, wanted: Any, share: Any = _NOISE) -> Any:
    """More than a share of what is wanted is lacking, beyond the solver's noise. Of expressions in Polars or DuckDB."""
    return lacking > wanted * share + 1e-6


_IN_SQL = is_short(*map(ColumnExpression, ("lacking", "wanted", "share")))
MACRO = f"CREATE MACRO is_short(lacking, wanted, share := {_NOISE}) AS {_IN_SQL}"

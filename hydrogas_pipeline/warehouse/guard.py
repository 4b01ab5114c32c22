"""Refuses SQL that could write.

A read-only database is not enough. DuckDB's leave to read the warehouse's files is also leave to write among them,
and a COPY inside a WITH clause passes for a SELECT.
"""

import re
from itertools import pairwise

import duckdb

from hydrogas_pipeline.errors import InputError, Problem

_QUERY_STARTS = {"select", "from", "with", "pivot", "unpivot", "values", "table", "describe", "show", "summarize", "("}
_EXPLAINING = {"explain", "analyze", "analyse"}
_UNSAFE_FUNCTIONS = re.compile(
    r"query|json_execute_serialized_sql|enable_(logging|profiling)|\w+_(external_resource\w*|grammar_extension)"
)


def require_reading(con: duckdb.DuckDBPyConnection, sql: str) -> None:
    if not (statements := con.extract_statements(sql)):
        raise InputError([Problem("query", "there is no SQL to run")])
    for statement in statements:
        words = _words(statement.query)
        while words and words[0] in _EXPLAINING:
            words.pop(0)
        is_query = statement.type.name in ("SELECT", "EXPLAIN", "MULTI") and words and words[0] in _QUERY_STARTS
        if not is_query or ("(", "copy") in pairwise(words):
            message = "only statements that read are run. To write, use `hydrogas export` or a DuckDB client"
            raise InputError([Problem("query", message)])
        for name, after in pairwise(words):
            if after == "(" and _UNSAFE_FUNCTIONS.fullmatch(name.strip('"')):
                raise InputError([Problem("query", f"{name}() could write, and is not run")])


def _words(sql: str) -> list[str]:
    """The start of each token, in lower case, without comments. A string is just its opening quote."""
    text, word = sql.encode(), re.compile(rb'"\w+"|\w+|.', re.DOTALL)
    found = (word.match(text, start) for start, kind in duckdb.tokenize(sql) if kind != duckdb.token_type.comment)
    return [token[0].decode(errors="replace").lower() for token in found if token]

import pytest

from hydrogas_pipeline import query
from hydrogas_pipeline.errors import InputError

WRITING = """
CREATE TABLE t AS SELECT 1
DROP VIEW policies
SELECT 1; DELETE FROM _hydrogas.runs
COPY (SELECT 1) TO '{file}'
COPY (SELECT 1) TO '{root}/warehouse.json' (FORMAT csv)
WITH c AS (/* é */ COPY (SELECT 1) TO '{file}') FROM c
WITH c AS (DELETE FROM _hydrogas.runs RETURNING *) FROM c
COPY (PIVOT policies ON operation USING max(gap)) TO '{file}'
EXPLAIN ANALYZE COPY (SELECT 1) TO '{file}'
EXPLAIN (ANALYZE) COPY (SELECT 1) TO '{file}'
EXPLAIN (ANALYZE, FORMAT json) EXPORT DATABASE '{root}/assets/dump'
ATTACH '{root}/assets/new.duckdb'
EXPORT DATABASE '{root}/assets/dump'
SET enable_external_access = true
FROM "enable_logging"(storage_path = '{root}/assets/log.csv')
FROM query('SELECT 1')
SELEC 1
FROM no_such_view
-- nothing
"""


def test_a_query_cannot_change_the_warehouse(root):
    def contents():
        return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}

    query("SELECT 1", warehouse=root)
    before, (file,) = contents(), root.glob("assets/inflow_scenarios/*/inflows.parquet")
    for sql in WRITING.strip().splitlines():
        with pytest.raises(InputError):
            query(sql.format(root=root.as_posix(), file=file.as_posix()), warehouse=root)
    assert contents() == before


def test_every_kind_of_reading_is_allowed(root):
    assert query("PIVOT policies ON operation USING count(*) GROUP BY study", warehouse=root).rows() == [("tiny", 1, 1)]
    assert query("SELECT 'é (copy query(' AS copy; -- done", warehouse=root).item() == "é (copy query("
    for sql in ("SHOW TABLES", "DESCRIBE cut_slopes", "SUMMARIZE inflows", "EXPLAIN ANALYZE FROM runs", "(VALUES (1))"):
        assert len(query(sql, warehouse=root))


def test_a_missing_warehouse_is_not_made_by_reading(tmp_path):
    with pytest.raises(InputError, match="no warehouse here"):
        query("SELECT 1", warehouse=tmp_path / "typo")
    assert not (tmp_path / "typo").exists()

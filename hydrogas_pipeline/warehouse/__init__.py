"""Stores runs as immutable Parquet files and publishes them in a DuckDB catalog. See docs/reference/warehouse.md."""

"""A claims feed: one row a movement, read and summed by DuckDB."""

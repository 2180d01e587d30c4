"""Everything that touches DuckDB: the warehouse, the as-of reader and the publisher."""

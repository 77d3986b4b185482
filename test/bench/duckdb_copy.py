"""The peer: DuckDB, on one thread, writes the rows of a query to a file."""
import sys

import duckdb

query_file, rows, target, options = sys.argv[1:]
with open(query_file, encoding="utf-8") as source:
    query = source.read().replace("$rows", rows)
duckdb.connect(config={"threads": 1}).execute(f"COPY ({query}) TO ? {options}", [target])

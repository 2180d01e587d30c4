"""The mathematics: frames and arrays in and out. No files, network, clock, DuckDB or Prefect."""

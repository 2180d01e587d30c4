"""Prefect tasks: read as of a time, call a model, hand back tables."""

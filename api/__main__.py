"""`python -m windlull` is the `windlull` command."""

from importlib import import_module

# This folder installs as the parent of the others, so no relative import names them in both places.
import_module("windlull.cli.main").main()

"""A whole run against an empty Prefect flow, and the quick commands against two imports."""

import sys
import tempfile
from collections.abc import Iterator

from .measuring import NO_SITES, SITES, WINDLULL, empty_flow, quietly, seconds, usage


def measure() -> Iterator[str]:
    if not SITES.is_dir():
        yield NO_SITES
        return
    with tempfile.TemporaryDirectory() as scratch:
        empty, site = empty_flow(), ("-w", SITES / "la-haute-borne", "--out", scratch)
        run = usage(WINDLULL, "run", *site, "--as-of", "2015-04-13T04:00Z")
        yield f"La Haute Borne run: {run}; empty flow: {empty}; ratio {run.seconds / empty.seconds:.2f}"
        imports_s = seconds(lambda: quietly(sys.executable, "-c", "import duckdb, typer"), 9)
        for arguments in (("--help",), ("status", *site)):
            taken_s = seconds(lambda arguments=arguments: quietly(WINDLULL, *arguments), 9)
            yield f"{arguments[0]}: {taken_s:.2f} s; imports: {imports_s:.2f} s; ratio {taken_s / imports_s:.2f}"

"""What last ran and what it advises, from the manifests alone."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from ..data_contracts.errors import InputError
from ..report.wording import SYNTHETIC_LABEL, counted, moment
from ..sql.manifests import latest_shares, published_folder, read_manifests
from .printing import aligned, print_advice, say

_DECISIONS = ("lifetime", "replacements", "interval", "weekly", "daily")


def show_status(out: Path) -> None:
    if not out.is_dir():
        raise InputError(f"{out}: no such folder. Name the workspace with -w, or its output with --out.")
    runs = read_manifests(out)
    if not runs:
        say(f"Nothing has run in {out} yet. Start with: windlull run")
        return
    last = {run.flow: run for run in sorted(runs, key=lambda run: run.finished_at)}
    rows = [
        [flow, run.status, f"{moment(run.as_of, run.timezone, year=True)} {run.timezone}", _ago(run.finished_at)]
        for flow, run in last.items()
    ]
    for line in [*[SYNTHETIC_LABEL] * runs[0].synthetic, *aligned(["Flow", "Status", "As of", "Ran"], rows)]:
        say(line)
    for run in last.values():
        for line in (run.error or "").splitlines():
            say(f"{run.flow} failed: {line}")
    for flow in _DECISIONS:
        for share in latest_shares(run for run in runs if run.flow == flow and run.tables):
            say()
            say(f"The {flow} advice as of {moment(share.run.as_of, share.run.timezone, year=True)}:")
            print_advice([block for block in share.run.advice if share.covers(block.farm)])
    say()
    say(f"Tables: {published_folder(out) / 'catalog.duckdb'}")


def _ago(finished_at: datetime) -> str:
    age = datetime.now(UTC) - finished_at
    for unit, name in ((timedelta(days=1), "day"), (timedelta(hours=1), "hour"), (timedelta(minutes=1), "minute")):
        if age >= unit:
            return f"{counted(age // unit, name)} ago"
    return "just now"

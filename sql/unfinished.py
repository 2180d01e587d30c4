"""A mark that a flow is under way. One that is found at a flow's start was left by a flow that was killed."""

import json
from datetime import datetime
from pathlib import Path

from .manifests import write_whole

_FILE = ".windlull-running.json"


def unfinished_flow(out: Path) -> tuple[str, datetime, datetime] | None:
    """Return its name, its as-of time and when it started."""
    try:
        flow, as_of, started_at = json.loads((out / _FILE).read_bytes())
        return flow, datetime.fromisoformat(as_of), datetime.fromisoformat(started_at)
    except (OSError, ValueError):
        return None


def mark_as_running(out: Path, flow: str, as_of: datetime, started_at: datetime) -> None:
    write_whole(out / _FILE, json.dumps([flow, as_of.isoformat(), started_at.isoformat()]).encode())


def clear_mark(out: Path) -> None:
    (out / _FILE).unlink(missing_ok=True)

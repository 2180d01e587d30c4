"""A preview, an applied change and `daily` beside a running board, each against a cold `daily` on the same day."""

import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from statistics import median
from typing import Any

import httpx
import psutil

from .measuring import NO_SITES, SITES, WINDLULL, empty_flow, own_prefect, seconds, usage

# The site's file never closes a job, so its later days have a backlog that no crew could clear.
MORNINGS = ("2016-01-13", "2016-01-20", "2016-02-03", "2016-03-08")
REPEATS = 3


def measure() -> Iterator[str]:
    if not SITES.is_dir():
        yield NO_SITES
        return
    empty_flow()
    for morning in MORNINGS:
        with tempfile.TemporaryDirectory() as scratch:
            yield from _measure_morning(datetime.fromisoformat(f"{morning}T05:00Z"), scratch)


def _measure_morning(morning: datetime, out: str) -> Iterator[str]:
    site = "-w", str(SITES / "horns-rev" / "busy.toml"), "--out", out
    # Each run has its own as-of time, and so refits, as one on the running clock does.
    times = ((morning - timedelta(minutes=n)).isoformat() for n in range(2 * REPEATS + 1, 0, -1))

    def daily_s() -> float:
        return usage(WINDLULL, "daily", *site, "--as-of", next(times)).seconds

    # The first run also ingests, which neither side should pay for.
    daily_s()
    cold_s = median(daily_s() for _ in range(REPEATS))
    with _board(*site, "--as-of", morning.isoformat()) as client:
        beside_s = median(daily_s() for _ in range(REPEATS))
        plan = client.get("/api/plan").json()
        changes = list(_changes(plan, morning))
        previews_s = [seconds(lambda body=body: _post(client, "/api/preview", body), 1) for body in changes]
        apply_s = seconds(lambda: _post(client, "/api/changes", changes[0]), 1)
    yield f"{morning:%F}, {len(plan['schedule']) + len(plan['deferred'])} open jobs; cold daily: {cold_s:.1f} s"
    taken = {"preview": median(previews_s), "slowest preview": max(previews_s), "apply": apply_s, "daily": beside_s}
    yield "  " + "; ".join(f"{name}: {own:.2f} s, ratio {own / cold_s:.3f}" for name, own in taken.items())


def _changes(plan: dict[str, Any], morning: datetime) -> Iterator[dict[str, Any]]:
    """Yield one change of each usual kind."""
    first, last = (
        {"farm": job["farm"], "job_id": job["job_id"]} for job in (plan["schedule"][0], plan["deferred"][-1])
    )
    tomorrow, crew = morning + timedelta(days=1, hours=2), plan["schedule"][0]["crew"]
    repair = {"farm": first["farm"], "job_id": "new", "turbine": "T07", "kind": "corrective", "duration_h": 6}
    yield {"jobs": [first | {"status": "pinned", "start_at": tomorrow.isoformat(), "crew": crew}]}
    yield {"jobs": [first | {"status": "done"}]}
    yield {"jobs": [last | {"remaining_h": 2}]}
    yield {"jobs": [repair]}
    yield {"absences": [{"crew": crew, "start": f"{tomorrow:%F}", "end": f"{tomorrow:%F}"}]}


def _post(client: httpx.Client, route: str, body: dict[str, Any]) -> None:
    if (answer := client.post(route, json=body)).is_error:
        raise RuntimeError(answer.text)


@contextmanager
def _board(*options: str) -> Iterator[httpx.Client]:
    environment = own_prefect() | {"WINDLULL_TOKEN": ""}
    command = [WINDLULL, "board", "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            links = (re.search(r"(http://\S+)/\?token=(\S+)", line) for line in process.stdout or ())
            url, token = next(filter(None, links)).groups()
            _await_rest(psutil.Process(process.pid))
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(base_url=url, headers=headers, timeout=600, trust_env=False) as client:
                yield client
        finally:
            process.terminate()


def _await_rest(board: psutil.Process) -> None:
    """The standby takes some seconds to import its libraries."""
    time.sleep(1)
    while any(child.cpu_percent(0.5) > 30 for child in board.children()):
        pass

"""Serve a workspace's schedules until told to stop."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from threading import Event

from filelock import FileLock, Timeout

from ...data_contracts.errors import InputError
from ...data_contracts.settings import load_settings
from ...data_contracts.workspace import output_folder
from ...sql.ledger import Ledger, read_ledger, write_ledger
from ...sql.lock import require_writable
from ..execution.prefect_session import prefect_session

POLL_S = 2.0
# After this many polls in a row fail, it ends, and leaves a restart to its supervisor.
MOST_FAULTS = 30


def serve(
    workspace: Path,
    out: Path | None,
    port: int,
    stop: Event,
    log: Callable[[str], None] = print,
    beside: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> None:
    """Join the server that Prefect is set to, or else start one with its UI on this port of the loopback.

    What `beside` returns is entered once Prefect is up, and left before it stops.
    """
    workspace, out = workspace.resolve(), output_folder(workspace, out).resolve()
    settings = load_settings(workspace)
    require_writable(out)
    try:
        lock = FileLock(out / ".windlull-serve.lock").acquire(blocking=False)
    except Timeout:
        raise InputError(f"{out}: another `windlull serve` already has this workspace. Stop that one first.") from None
    with lock, prefect_session(lambda: import_module(".dispatcher", __package__), port, lend_in=out):
        from prefect import get_client
        from prefect.settings import PREFECT_API_URL

        from .deployments import deploy, schedules_of
        from .dispatcher import Dispatcher

        earlier, schedules = read_ledger(out), schedules_of(settings)
        ledger = Ledger(schedules, settings.schedules.overdue_after_min, datetime.now(UTC))
        if earlier:
            ledger.since, ledger.slots = earlier.since, earlier.slots
        with get_client(sync_client=True) as client:
            dispatcher = Dispatcher(client, out, settings, ledger, deploy(workspace, out, schedules), stop, log)
            dispatcher.expire_dead_runs()
            write_ledger(out, ledger)
            address = PREFECT_API_URL.value().removesuffix("/api")
            log(f"Serving {', '.join(dispatcher.deployments)}. Prefect is at {address}")
            with beside():
                _poll(dispatcher.step, stop, log)
    log("Stopped.")


def _poll(step: Callable[[datetime], bool], stop: Event, log: Callable[[str], None]) -> None:
    faults = 0
    while not stop.is_set():
        try:
            is_busy, faults = step(datetime.now(UTC)), 0
        except Exception as error:
            is_busy, faults = False, faults + 1
            if faults >= MOST_FAULTS:
                raise
            log(f"Trying again after {type(error).__name__}: {error}")
        stop.wait(0 if is_busy else POLL_S)

"""Every use of Prefect that its documentation does not promise. Check this file when Prefect is upgraded."""

import logging
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

# A wait ends when the server has recorded nothing more for this long.
RECORDS_TIMEOUT_S = 30.0
STRAGGLERS_TIMEOUT_S = 2.0
LAST_TASK = "close the records"


def await_task_records(flow_run_id: UUID, expected: int) -> None:
    """Wait until the server shows this many task runs as ended; it records them from a queue that it drops at exit."""
    _await(flow_run_id, lambda count: count(state=_states(ended=True)) >= expected, RECORDS_TIMEOUT_S)


def await_records_of_this_flow() -> None:
    """Wait until the server has recorded every task of the flow run in progress, if there is one.

    Prefect does not count a flow's tasks. But their events are sent and recorded in order, so one more task is run,
    and when its record is there, so are the others. A fault in this never fails the flow.
    """
    from prefect import Task
    from prefect.cache_policies import NO_CACHE
    from prefect.context import FlowRunContext
    from prefect.settings import PREFECT_API_URL

    # A server that windlull did not start outlives the command, and works through its queue in its own time.
    may_stop_with_us = urlsplit(PREFECT_API_URL.value() or "").hostname in ("127.0.0.1", None)
    if not (may_stop_with_us and (context := FlowRunContext.get()) and context.flow_run):
        return
    try:
        last = Task(_do_nothing, name=LAST_TASK, task_run_name=LAST_TASK, cache_policy=NO_CACHE, persist_result=False)
        its_id = {"any_": [str(last(return_state=True).state_details.task_run_id)]}
        _await(context.flow_run.id, lambda count: count(id=its_id, state=_states(ended=True)) > 0, RECORDS_TIMEOUT_S)
        # A cluster's workers send their own events, and the server puts a write that failed back in its queue.
        _await(context.flow_run.id, lambda count: not count(state=_states(ended=False)), STRAGGLERS_TIMEOUT_S)
    except Exception as error:
        logging.getLogger("prefect.flow_runs").warning(f"Prefect may lack some of this run's tasks: {error!r}")


def _do_nothing() -> None:
    """Mark the end of a flow's tasks."""


def _states(ended: bool) -> dict[str, Any]:
    from prefect.client.schemas.objects import TERMINAL_STATES, StateType

    return {"type": {"any_": [state.value for state in StateType if (state in TERMINAL_STATES) == ended]}}


def _await(flow_run_id: UUID, is_done: Callable[[Callable[..., int]], bool], patience_s: float) -> None:
    """Poll for as long as the server makes progress. `is_done` is given a count of the run's tasks by filter."""
    from prefect import get_client

    with get_client(sync_client=True) as client:

        def count(**filters: Any) -> int:
            asked = {"flow_runs": {"id": {"any_": [str(flow_run_id)]}}, "task_runs": filters}
            return client.request("POST", "/task_runs/count", json=asked).json()

        seen, deadline = -1, time.monotonic() + patience_s
        while not is_done(count) and time.monotonic() < deadline:
            if (ended := count(state=_states(ended=True))) > seen:
                seen, deadline = ended, time.monotonic() + patience_s
            time.sleep(0.05)


def drain_queues() -> None:
    """Send the logs and events that this process still holds."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=RECORDS_TIMEOUT_S)
    EventsWorker.drain_all(timeout=RECORDS_TIMEOUT_S)


def silence_console() -> None:
    """Keep Prefect's log, with its tracebacks, in Prefect and off the terminal."""
    from prefect.logging.configuration import setup_logging
    from prefect.logging.handlers import PrefectConsoleHandler

    setup_logging()
    loggers = [logging.root, *(logging.getLogger(name) for name in list(logging.root.manager.loggerDict))]
    for handler in (handler for logger in loggers for handler in logger.handlers):
        if isinstance(handler, PrefectConsoleHandler):
            handler.addFilter(lambda record: False)


def import_engines() -> None:
    """Import what Prefect would otherwise import at a process's first flow."""
    import_module("prefect.flow_engine")
    import_module("prefect.task_engine")


def reload_settings() -> None:
    """Read Prefect's settings again, in a fork that has taken another environment and working folder."""
    from prefect.context import refresh_global_settings_context

    refresh_global_settings_context()


def carry_out_flow_run(flow: Any, flow_run: Any, parameters: dict[str, Any]) -> None:
    """Run a flow in this process, as a flow run that the server has already made."""
    from prefect.flow_engine import run_flow

    run_flow(flow, flow_run=flow_run, parameters=parameters)


def server_app(ephemeral: bool) -> Any:
    """Return Prefect's server as an ASGI application. An ephemeral one schedules no runs."""
    from prefect.server.api.server import create_app

    return create_app(ephemeral=ephemeral, final=True)

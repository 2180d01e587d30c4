"""Serve the board: take its port, see that there is a plan, and answer until told to stop."""

import os
import re
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib import import_module
from pathlib import Path
from secrets import token_urlsafe
from threading import Event, Thread
from typing import TYPE_CHECKING, Self

from ..data_contracts.errors import InputError
from ..data_contracts.settings import Settings, load_settings
from ..data_contracts.workspace import output_folder, settings_file
from ..flows.execution.collector import collect_less_often
from ..flows.execution.prefect_internals import silence_console
from ..report.wording import moment
from ..sql.lock import require_writable
from ..sql.manifests import read_manifests
from .access import TOKEN_VARIABLE, Access, is_loopback

if TYPE_CHECKING:
    from .desk import Desk

USUAL_HOST, USUAL_PORT = "127.0.0.1", 8340
# On a stop, a change that is being applied gets this long to be answered.
STOP_S = 20
_WHOLE_SITE = re.compile(r"https?://([\w.-]+|\[[0-9a-f]*:[0-9a-f:.]+\])(:\d{1,5})?")


class BoardServer:
    """Faults in the options or the settings are found when this is made, before Prefect starts."""

    def __init__(
        self,
        workspace: Path,
        out: Path | None,
        host: str | None,
        port: int | None,
        url: str | None,
        as_of: datetime | None = None,
        log: Callable[[str], None] | None = None,
        debug: bool = False,
    ) -> None:
        self.workspace, self.out = workspace.resolve(), output_folder(workspace, out).resolve()
        self.settings, self.log, self.debug = load_settings(workspace), log or partial(print, flush=True), debug
        if not (self.settings.crews and self.settings.farms_with_jobs):
            raise InputError(
                f"{settings_file(workspace)}: the board shows the crew plan. Add [[crews]] and a jobs source."
            )
        require_writable(self.out)
        self.as_of = as_of and as_of.replace(tzinfo=as_of.tzinfo or self.settings.zone_info).astimezone(UTC)
        self.access = _access(host or USUAL_HOST, url)
        self.listener = _listen(self.access.host, USUAL_PORT if port is None else port)
        collect_less_often()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.listener.close()

    def warm_up(self) -> None:
        """Import what the first change will need, while Prefect starts."""
        for module in (".app", "..flows.pipeline", "pmdarima", "..report.page"):
            import_module(module, __package__)

    @contextmanager
    def running(self, stop: Event, is_scheduled: bool = False) -> Iterator[None]:
        """Answer in a thread of its own. Beside the schedules, the first plan is left to them."""
        import uvicorn

        from .app import make_app
        from .desk import Desk

        if not self.debug:
            silence_console()
        as_of = self.as_of or (None if is_scheduled else _time_of_a_past_demo(self.out, self.settings))
        desk = Desk(self.workspace, self.out, as_of)
        if desk.plans() or not is_scheduled:
            self._catch_up(desk)
        # An access log would hold the token and the crews' keys.
        options = {"log_level": "error", "access_log": False, "timeout_graceful_shutdown": STOP_S, "lifespan": "off"}
        server = uvicorn.Server(uvicorn.Config(make_app(desk, self.access), **options))
        thread = Thread(target=lambda: _then_stop(lambda: server.run([self.listener]), stop), daemon=True)
        thread.start()
        if as_of:
            self.log(f"The board's clock stands at {moment(as_of, self.settings.timezone, year=True)}.")
        self.log(f"The board is at {self.link}")
        try:
            yield
        finally:
            server.should_exit = True
            thread.join(STOP_S + 1)

    @property
    def link(self) -> str:
        """A token that was set is a lasting secret, and stays out of the log."""
        host, port = self.listener.getsockname()[:2]
        host = {"0.0.0.0": USUAL_HOST, "::": "::1"}.get(host) or host
        site = self.access.url or f"http://{f'[{host}]' if ':' in host else host}:{port}"
        if self.access.lasts:
            return f"{site}/ (on a first visit, add ?token= and the value of {TOKEN_VARIABLE})"
        return f"{site}/?token={self.access.token}"

    def _catch_up(self, desk: "Desk") -> None:
        if desk.is_behind():
            self.log("Planning the crews.")
            try:
                desk.apply({})
            except InputError as error:
                if not desk.plans():
                    raise
                self.log(f"The last plan is shown, since no new one could be made: {error}")
        desk.warm_up()


def _then_stop(work: Callable[[], None], stop: Event) -> None:
    try:
        work()
    finally:
        stop.set()


def _access(host: str, url: str | None) -> Access:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if not token and (url or not is_loopback(host)):
        raise InputError(
            f"Other machines could reach the board at {url or host}, so it needs a token of your own. "
            f"Set {TOKEN_VARIABLE} to a long random text, and put the board behind TLS."
        )
    site = url and url.strip().rstrip("/").lower()
    if site and not _WHOLE_SITE.fullmatch(site):
        raise InputError(f"{url!r} is not the address of a whole site. Write it like https://board.example.com.")
    return Access(token or token_urlsafe(24), host, site, lasts=bool(token))


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "there is no such address here"
        raise InputError(
            f"The board cannot listen on {host}, port {port}: {cause}. Give another port or host."
        ) from None


def _time_of_a_past_demo(out: Path, settings: Settings) -> datetime | None:
    """Synthetic data stop soon after their plan, so a board on the present would have nothing to plan from."""
    plan = next((run for run in read_manifests(out) if "crew_plans" in run.tables), None)
    is_past = plan and datetime.now(UTC) - plan.as_of > timedelta(hours=settings.daily.horizon_h)
    return plan.as_of if plan and is_past and settings.synthetic else None

"""One Prefect server for a whole command, stopped only when every record has reached it."""

import os
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from ...data_contracts.errors import InputError
from . import prefect_server
from .prefect_internals import drain_queues
from .server_sharing import LENT_IN, borrowed_server, is_borrowed, lent_server


@contextmanager
def prefect_session(
    meanwhile: Callable[[], object] = lambda: None,
    port: int | None = None,
    borrow_in: Path | None = None,
    lend_in: Path | None = None,
) -> Iterator[None]:
    """Use the server that Prefect is set to, or else start the embedded one.

    `meanwhile` runs while a server comes up, which is the time to import slow libraries. With a `port` it is a whole
    server, which has the UI and schedules runs. A command names its output folder as `borrow_in`, to use the server
    of a `serve` or `board` that has named it as `lend_in`.
    """
    with ExitStack() as stack:
        log, process, is_named = stack.enter_context(tempfile.TemporaryFile()), None, _names_a_server()
        address = stack.enter_context(borrowed_server(borrow_in)) if borrow_in and not is_named else None
        if not (is_named or address):
            process = stack.enter_context(_embedded_server(log, port, lend_in))
        if not address:
            meanwhile()
        from prefect.settings import PREFECT_API_URL, temporary_settings

        if not PREFECT_API_URL.value() and (address := _address(process, log) if process else address):
            _bypass_proxies()
            stack.enter_context(temporary_settings({PREFECT_API_URL: address}))
        if lend_in:
            stack.enter_context(lent_server(lend_in, PREFECT_API_URL.value()))
        stack.callback(drain_queues)
        yield


def _names_a_server() -> bool:
    """Look where Prefect keeps its address, without the seconds that importing it takes."""
    if os.environ.get("PREFECT_API_URL"):
        return True
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    try:
        profiles = tomllib.loads((home / "profiles.toml").read_text(encoding="utf-8"))
        return bool(profiles["profiles"][os.environ.get("PREFECT_PROFILE", profiles.get("active"))]["PREFECT_API_URL"])
    except (OSError, KeyError, tomllib.TOMLDecodeError):
        return False


@contextmanager
def _embedded_server(log: IO[bytes], port: int | None, lend_in: Path | None) -> Iterator[subprocess.Popen[bytes]]:
    settings = {"PREFECT_UI_ENABLED": "0"} if port is None else _whole_server_settings()
    process = subprocess.Popen(
        # -P keeps the working folder, which holds users' files, off the import path.
        [sys.executable, "-P", "-m", prefect_server.__name__, *[str(port)] * (port is not None)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env=os.environ | settings | {LENT_IN: str(lend_in.resolve()) if lend_in else ""},
        # Ctrl-C must reach only the command, which still has records to send.
        start_new_session=True,
    )
    try:
        yield process
    finally:
        if lend_in and process.stdin and is_borrowed(lend_in):
            # It stops by itself when the last command has done with it.
            process.stdin.close()
        else:
            process.communicate()


def _whole_server_settings() -> dict[str, str]:
    """Prefect unpacks its UI beside its own code unless told otherwise, where a service may not write."""
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    usual = {
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    return {name: os.environ.get(name, value) for name, value in usual.items()}


def _bypass_proxies() -> None:
    """A company's proxy cannot reach a server on this machine's loopback."""
    for name in ("NO_PROXY", "no_proxy"):
        hosts = os.environ.get(name) or os.environ.get(name.swapcase(), "")
        os.environ[name] = hosts if hosts == "*" or "127.0.0.1" in hosts else f"127.0.0.1,{hosts}".rstrip(",")


def _address(process: subprocess.Popen[bytes], log: IO[bytes]) -> str:
    for line in process.stdout or ():
        if line.strip().isdigit():
            return f"http://127.0.0.1:{int(line)}/api"
    log.seek(0)
    last_words = log.read().decode(errors="replace").strip().splitlines()[-3:]
    if "Address already in use" in " ".join(last_words):
        raise InputError("That port is taken. Give another with --port, or join the server there with PREFECT_API_URL.")
    raise RuntimeError(f"Prefect's server did not start: {' '.join(last_words)}")

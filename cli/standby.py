"""A process beside `serve` or `board` that imports the slow libraries once, and forks for each command handed to it.

It runs no flow itself, so every command starts from the same clean state. It ends with its parent.
"""

import gc
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from .handover import INTERRUPT, STARTING_ENVIRONMENT, STREAMS, TAKEN, is_same_user, standby_address

SWITCH = "WINDLULL_STANDBY"
PRELOADED = (
    "windlull.cli.main",
    "windlull.cli.launch",
    "windlull.flows.pipeline",
    "windlull.flows.studies",
    "windlull.data_contracts.validation.expectations",
    "windlull.report.page",
    "pmdarima",
    "fastapi",
    "numba.np.arraymath",
    "numba.cpython.charseq",
)


@contextmanager
def standing_by(out: Path) -> Iterator[None]:
    """Keep a standby for the commands of this output folder, unless WINDLULL_STANDBY is 0. Only Linux has one."""
    if sys.platform != "linux" or os.environ.get(SWITCH) == "0":
        yield
        return
    with subprocess.Popen(
        # -P keeps the working folder, which holds users' files, off the import path.
        [sys.executable, "-P", "-m", __name__, str(out.resolve())],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=STARTING_ENVIRONMENT,
        # A Ctrl-C for the server must not reach the commands that are under way.
        start_new_session=True,
    ) as process:
        try:
            yield
        finally:
            process.kill()


def main(out: Path) -> None:
    with socket.socket(socket.AF_UNIX) as listener:
        # This fails, as it should, where `serve` and `board` share a workspace and the other has its standby.
        listener.bind(standby_address(out))
        defaults = _preload()
        # Until now a command was refused, and did not wait.
        listener.listen()
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as connection:
                if is_same_user(connection) and not os.fork():
                    try:
                        listener.close()
                        _carry_out(connection, defaults)
                    finally:
                        os._exit(0)


def _preload() -> dict[str, str]:
    """Import the libraries, and return the environment variables that a command gets unless it has its own."""
    gc.disable()
    for module in PRELOADED:
        import_module(module)
    import_module("..flows.execution.prefect_internals", __package__).import_engines()
    # The collector would otherwise touch, and so copy, every page of each fork.
    gc.freeze()
    gc.enable()
    added = {name: value for name, value in os.environ.items() if name not in STARTING_ENVIRONMENT}
    return added | import_module("..flows", __package__).DEFAULT_ENVIRONMENT


def _carry_out(connection: socket.socket, defaults: dict[str, str]) -> None:
    _, streams, *_ = socket.recv_fds(connection, 1, len(STREAMS))
    with connection.makefile("rb") as lines:
        _become(json.loads(lines.readline()), streams, defaults)
    connection.sendall(TAKEN)
    threading.Thread(target=_follow_command, args=(connection,), daemon=True).start()
    status = 1
    try:
        sys.modules[PRELOADED[0]].run_command_line()
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(bool(end.code))
    finally:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        connection.sendall(bytes([status]))


def _become(command: dict[str, Any], streams: list[int], defaults: dict[str, str]) -> None:
    """Take on all that the command's own process had."""
    from ..flows.execution.prefect_internals import reload_settings

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for theirs, ours in zip(streams, STREAMS, strict=True):
        os.dup2(theirs, ours)
        os.close(theirs)
    # The old objects remember that their files could seek, which a pipe or a terminal cannot.
    sys.stdout, sys.stderr = (os.fdopen(own, "w", 1, command["encoding"], closefd=False) for own in STREAMS[1:])
    os.chdir(command["folder"])
    os.umask(command["umask"])
    os.environ.clear()
    os.environ.update(defaults | command["environment"])
    time.tzset()
    tempfile.tempdir, sys.argv = None, command["arguments"]
    reload_settings()


def _follow_command(connection: socket.socket) -> None:
    """Pass a Ctrl-C on, and end at once if the command is killed."""
    with suppress(OSError):
        while connection.recv(1) == INTERRUPT:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""Hand a command to the standby of a served workspace, which has the slow libraries imported already.

The command sends its arguments, environment, working folder and standard streams over a Unix socket, and a fork of the
standby carries it out as if it had been started there. When no standby fits, the command runs by itself.
"""

import json
import os
import signal
import socket
import struct
import sys
from contextlib import suppress
from contextvars import ContextVar
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path

ANSWER_S = 5
STREAMS = (0, 1, 2)
TAKEN = b"+"
INTERRUPT = b"!"
_PACKAGES = ("cli", "data_contracts", "flows", "models", "report", "sources", "sql", "tasks")
# Python and the libraries read these once, as they load.
_READ_ON_IMPORT = ("PYTHON", "PREFECT_LOGGING", "NUMBA_", "POLARS_", "OMP_", "OPENBLAS_", "MKL_")
_CHANGE_NOTHING = ("PYTHONUNBUFFERED", "PYTHONDONTWRITEBYTECODE")
# Libraries add to the environment as they load, so this is taken before any of them.
STARTING_ENVIRONMENT = dict(os.environ)

command_line: ContextVar[list[str] | None] = ContextVar("command_line", default=None)
"""Set where the process is a command and nothing else, so that it may end with the status of its stand-in."""


def hand_over(out: Path) -> None:
    """Exit with the command's status if the workspace's standby carried it out, and otherwise return."""
    if sys.platform != "linux" or not (arguments := command_line.get()):
        return
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            _offer(connection, out, arguments)
        except OSError:
            return
        with suppress(ValueError):
            signal.signal(signal.SIGINT, lambda *_: connection.send(INTERRUPT))
        if not (status := connection.recv(1)):
            raise RuntimeError("The process that ran this command beside the server was killed. Run it again.")
    sys.exit(status[0])


def standby_address(out: Path) -> str:
    """Name the socket after all that a fork cannot take over, so that only a standby that has the same is found.

    The name is in Linux's abstract space, where it vanishes with its process.
    """
    environment = sorted(
        (name, value)
        for name, value in STARTING_ENVIRONMENT.items()
        if name.startswith(_READ_ON_IMPORT) and name not in _CHANGE_NOTHING
    )
    rights = os.geteuid(), os.getegid(), sorted(os.getgroups()), Path("/proc/self/ns/mnt").readlink()
    share_of_machine = os.nice(0), sorted(os.sched_getaffinity(0))
    program = sys.prefix, sys.getfilesystemencoding(), _last_code_change()
    shared = out.resolve(), environment, rights, share_of_machine, program
    return f"\0windlull-{sha256(repr(shared).encode()).hexdigest()}"


def is_same_user(connection: socket.socket) -> bool:
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("iII"))
    return struct.unpack("iII", credentials)[1] == os.geteuid()


def _offer(connection: socket.socket, out: Path, arguments: list[str]) -> None:
    connection.settimeout(ANSWER_S)
    # The environment may hold keys, so it never goes to another user's process.
    if connection.connect_ex(standby_address(out)) or not is_same_user(connection):
        raise ConnectionRefusedError
    os.umask(umask := os.umask(0o077))
    request = {"arguments": arguments, "environment": dict(os.environ), "folder": str(Path.cwd()), "umask": umask}
    request["encoding"] = getattr(sys.stdout, "encoding", "utf-8")
    socket.send_fds(connection, [b"\n"], STREAMS)
    connection.sendall(json.dumps(request).encode() + b"\n")
    if connection.recv(1) != TAKEN:
        raise ConnectionResetError
    connection.settimeout(None)


def _last_code_change() -> int:
    """A standby that started before an upgrade holds the old code."""
    specs = [find_spec(f"..{name}", __package__) for name in _PACKAGES]
    folders = [Path(folder) for spec in specs if spec for folder in spec.submodule_search_locations or ()]
    libraries = [Path(folder) for folder in sys.path if folder.endswith("-packages") and Path(folder).is_dir()]
    return max(path.stat().st_mtime_ns for path in (*libraries, *(own for f in folders for own in f.rglob("*.py"))))

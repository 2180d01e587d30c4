"""One writer at a time in a workspace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from filelock import FileLock, Timeout

from ..data_contracts.errors import InputError
from .catalog_swap import swap_in_waiting, waiting_catalogs

_LOCK_FILE = ".windlull.lock"


@contextmanager
def workspace_lock(out: Path, on_wait: Callable[[], None] = lambda: None, patience_s: float = -1) -> Iterator[None]:
    """Queue behind any other command. The lock dies with its process, so a crash leaves none behind.

    With `patience_s`, a longer wait raises `TimeoutError`.
    """
    require_writable(out)
    lock = FileLock(out / _LOCK_FILE)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire(timeout=patience_s)
    try:
        yield
    finally:
        lock.release()


def swap_catalog_if_idle(out: Path) -> None:
    """Put a waiting catalog in place, unless a command is at work here or the folder is read-only."""
    if waiting_catalogs(out):
        with suppress(Timeout, OSError), FileLock(out / _LOCK_FILE).acquire(blocking=False):
            swap_in_waiting(out)


def require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror}). Name another folder with --out.") from None

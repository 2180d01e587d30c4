"""A workspace that is being served lends its Prefect server to commands, which then need not start one.

Lenders and borrowers each hold a lock on a file in the output folder. A lock dies with its process, so what a killed
one leaves behind is known to be dead.
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException
from pathlib import Path
from secrets import token_hex
from urllib.request import ProxyHandler, build_opener

from filelock import FileLock, Timeout

LENT_IN = "WINDLULL_SERVER_LENT_IN"
"""Names, for the server's own process, the folder whose borrowers it must outlast."""
ANSWER_S = 5
# The file lies among users' files, so it may never send a command to another machine.
_ON_LOOPBACK = re.compile(r"http://(127\.0\.0\.1|localhost):\d+/api/?")


@contextmanager
def lent_server(out: Path, address: str) -> Iterator[None]:
    for dead in (path for path in out.glob(".windlull-lender-*.url") if not _is_held(path.with_suffix(".lock"))):
        dead.unlink(missing_ok=True)
    with _held(out, "lender") as lock:
        try:
            lock.with_suffix(".url").write_text(address, encoding="utf-8")
            yield
        finally:
            lock.with_suffix(".url").unlink(missing_ok=True)


@contextmanager
def borrowed_server(out: Path) -> Iterator[str | None]:
    """Yield the address of a lent server that answers, if there is one. It stays up until this is left."""
    if offers := sorted(out.glob(".windlull-lender-*.url")):
        # The lock comes first, so that a lender who is still there afterwards sees it when it stops.
        with _held(out, "borrower"):
            if address := next(filter(None, map(_live_address, offers)), None):
                yield address
                return
    yield None


def is_borrowed(out: Path) -> bool:
    return any(map(_is_held, out.glob(".windlull-borrower-*.lock")))


def _live_address(offer: Path) -> str | None:
    with suppress(OSError, ValueError, HTTPException):
        address = offer.read_text(encoding="utf-8")
        if _ON_LOOPBACK.fullmatch(address) and _is_held(offer.with_suffix(".lock")):
            # Unlike the health check, this is refused by a server that wants a password.
            build_opener(ProxyHandler({})).open(f"{address.rstrip('/')}/admin/version", timeout=ANSWER_S).close()
            return address
    return None


@contextmanager
def _held(out: Path, role: str) -> Iterator[Path]:
    path = out / f".windlull-{role}-{os.getpid()}-{token_hex(4)}.lock"
    try:
        with FileLock(path, thread_local=False):
            yield path
    finally:
        path.unlink(missing_ok=True)


def _is_held(path: Path) -> bool:
    try:
        FileLock(path).acquire(blocking=False).lock.release()
        path.unlink(missing_ok=True)
    except Timeout:
        return True
    except OSError:
        pass
    return False

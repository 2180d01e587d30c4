"""Call a service within its rate limit, try again while that can help, and never show its key."""

import logging
import random
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from urllib.parse import quote, quote_plus

import httpx

from ...data_contracts.version import VERSION
from ..files.limits import MB

ATTEMPTS = 5
FIRST_BACK_OFF_S = 1.0
TIMEOUT_S = 60.0
LONGEST_REPLY_S = 300.0
REPLY_BYTES = 256 * MB


@dataclass(frozen=True)
class Call:
    url: str
    parameters: dict[str, str] = field(repr=False)
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    period: tuple[datetime, datetime] | None = None
    pause_s: float = 0.0
    """How long its host must then be left alone."""


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    retry_after_s: float | None

    @property
    def text(self) -> str:
        return self.body[:20_000].decode(errors="replace")


class Unavailable(Exception):
    """`wait_s` is None where another try cannot help, and 0 for the usual back-off."""

    def __init__(self, reason: str, wait_s: float | None = None) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


Judge = Callable[[Reply], bytes | None]
"""Returns the body, or None where the service has nothing for the period, or raises Unavailable."""

_free_at: dict[str, float] = {}


def fetch(call: Call, judge: Judge, key: str | None, patience_s: float) -> bytes | None:
    """Wait for retries up to `patience_s` in all, then raise Unavailable."""
    for attempt in range(1, ATTEMPTS + 1):
        try:
            return judge(_send(call))
        except Unavailable as error:
            back_off_s = FIRST_BACK_OFF_S * 2 ** (attempt - 1) * random.uniform(1, 1.25)
            wait_s = max(error.wait_s or back_off_s, call.pause_s)
            if error.wait_s is None or attempt == ATTEMPTS or wait_s > patience_s:
                raise Unavailable(_hidden(str(error), key), error.wait_s) from None
        patience_s -= wait_s
        time.sleep(wait_s)
    raise AssertionError("the last attempt returns or raises")


def _send(call: Call) -> Reply:
    host = httpx.URL(call.url).netloc.decode()
    time.sleep(max(_free_at.get(host, 0.0) - time.monotonic(), 0.0))
    headers, deadline = {"User-Agent": f"windlull/{VERSION}"} | call.headers, time.monotonic() + LONGEST_REPLY_S
    try:
        # A redirect is not followed, since it would take the key to another host.
        with httpx.stream("GET", call.url, params=call.parameters, headers=headers, timeout=TIMEOUT_S) as response:
            body = bytearray()
            for block in response.iter_bytes():
                body += block
                if len(body) > REPLY_BYTES or time.monotonic() > deadline:
                    raise Unavailable(f"its reply is over {REPLY_BYTES // MB} MB or takes over {LONGEST_REPLY_S:.0f} s")
    except (httpx.HTTPError, UnicodeError) as error:
        raise Unavailable(f"{host} cannot be reached ({type(error).__name__})", 0) from None
    finally:
        _free_at[host] = time.monotonic() + call.pause_s
    after = response.headers.get("Retry-After", "")
    return Reply(response.status_code, bytes(body), float(after) if after.isdecimal() else None)


def _hidden(text: str, key: str | None) -> str:
    for spelling in (key, quote(key), quote_plus(key)) if key else ():
        text = text.replace(spelling, "***")
    return " ".join(text.split())[:300]


def _without_keys(record: logging.LogRecord) -> bool:
    """httpx logs every address that it calls."""
    record.msg, record.args = re.sub(r"(securityToken|apikey)=[^&\s\"]+", r"\1=***", record.getMessage()), ()
    return True


logging.getLogger("httpx").addFilter(_without_keys)

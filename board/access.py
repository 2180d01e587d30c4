"""Who may ask the board for what."""

import hmac
import socket
from dataclasses import dataclass
from hashlib import sha256
from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import Request

TOKEN_VARIABLE = "WINDLULL_TOKEN"


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ip_address(host).is_loopback)


@dataclass(frozen=True)
class Access:
    token: str
    host: str
    """Where the board listens."""
    url: str | None = None
    """Its address behind a proxy."""
    lasts: bool = True
    """The token was set, and so will be the same after a restart."""

    @property
    def cookie_name(self) -> str:
        """A browser shares its cookies among the ports of a host, so each token's has its own name."""
        return f"windlull-{self._derived('cookie name')[:8]}"

    @property
    def cookie(self) -> str:
        return self._derived("cookie")

    def crew_key(self, crew: str) -> str:
        """Return the key that opens one crew's page and calendar, and nothing else."""
        return self._derived(f"crew {crew}")[:32]

    def admits(self, request: Request) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        # Headers are read as Latin-1, whatever was sent.
        has_token = scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode("latin-1"), self._secret)
        return has_token or same(request.cookies.get(self.cookie_name), self.cookie)

    def is_from_elsewhere(self, request: Request) -> bool:
        """Tell whether another site's page made the request, directly or through a name that it points here."""
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self._is_own_host(host):
            return True
        if origin is not None:
            return origin.lower() not in (f"http://{host}", f"https://{host}", self.url)
        is_link = request.headers.get("sec-fetch-dest") == "document" and request.method == "GET"
        return request.headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_link

    def _is_own_host(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        if is_loopback(name) or (self.url and name == urlsplit(self.url).hostname):
            return True
        # Only a name can be pointed here by a stranger, so any numeric address will do.
        is_own = _is_address(name) or name in (self.host.lower(), socket.gethostname().lower())
        return is_own and not is_loopback(self.host)

    @property
    def _secret(self) -> bytes:
        return self.token.encode(errors="replace")

    def _derived(self, purpose: str) -> str:
        return hmac.new(self._secret, purpose.encode(errors="replace"), sha256).hexdigest()


def same(given: str | None, secret: str) -> bool:
    """Compare in a time that does not tell how much of a guess was right."""
    return hmac.compare_digest((given or "").encode(errors="replace"), secret.encode(errors="replace"))


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True

"""Where the board may listen, and which requests are its own behind a proxy."""

import socket

import pytest
from fastapi import Request
from support.served_board import board_workspace

from windlull.board.access import Access
from windlull.board.server import BoardServer
from windlull.data_contracts.errors import InputError

SITE = "https://board.example.com"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("WINDLULL_TOKEN", raising=False)
    return board_workspace(tmp_path)


@pytest.fixture
def no_listening(monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it began to listen"))


@pytest.mark.parametrize(("host", "url"), [("0.0.0.0", None), ("::", None), ("board.example.com", None), (None, SITE)])
def test_beyond_loopback_it_does_not_listen_without_a_token(folder, no_listening, monkeypatch, host, url):
    monkeypatch.setenv("WINDLULL_TOKEN", "  ")
    with pytest.raises(InputError, match="Set WINDLULL_TOKEN"):
        BoardServer(folder, None, host, 0, url)


@pytest.mark.parametrize("url", ["board.example.com", f"{SITE}/board", f"{SITE}?a=1", "https://[::1", f"{SITE}:port"])
def test_a_public_address_must_be_a_whole_site(folder, no_listening, monkeypatch, url):
    monkeypatch.setenv("WINDLULL_TOKEN", "secret")
    with pytest.raises(InputError, match="not the address of a whole site"):
        BoardServer(folder, None, None, 0, url)


def test_only_a_token_of_its_own_making_is_printed_and_a_taken_port_is_explained(folder, monkeypatch):
    with BoardServer(folder, None, None, 0, None) as first:
        assert first.link.endswith(f"/?token={first.access.token}") and len(first.access.token) >= 32
        with pytest.raises(InputError, match="Give another port"):
            BoardServer(folder, None, None, first.listener.getsockname()[1], None)
    monkeypatch.setenv("WINDLULL_TOKEN", "secret")
    with BoardServer(folder, None, None, 0, f"{SITE}/") as second:
        assert second.link.startswith(f"{SITE}/ ") and "secret" not in second.link


@pytest.mark.parametrize(
    ("headers", "is_own"),
    [
        ({"host": "board.example.com", "origin": SITE}, True),
        ({"host": "127.0.0.1:8340", "origin": SITE}, True),
        ({"host": "board.example.com", "sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, True),
        ({"host": "board.example.com", "sec-fetch-site": "same-site", "sec-fetch-dest": "iframe"}, False),
        ({"host": "board.example.com", "origin": "https://other.example.com"}, False),
        ({"host": "other.example.com"}, False),
    ],
)
def test_behind_a_proxy_its_own_page_and_links_to_it_pass(headers, is_own):
    raw = [(name.encode(), value.encode()) for name, value in headers.items()]
    request = Request({"type": "http", "method": "GET", "headers": raw})
    assert Access("secret", "127.0.0.1", SITE).is_from_elsewhere(request) != is_own

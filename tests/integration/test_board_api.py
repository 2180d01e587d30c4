"""The board's routes, on a real board with Prefect and DuckDB. The tests share one, and each has jobs of its own."""

import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from http.client import HTTPConnection
from threading import Event

import duckdb
import icalendar
import pytest
from support import at, sql
from support.served_board import AS_OF, JOBS, PATIENCE_S, board_workspace, client_of, served_board

from windlull import flows
from windlull.board.access import Access
from windlull.board.app import MOST_BODY_BYTES, make_app
from windlull.sql.lock import workspace_lock

SPARE_JOBS = "".join(f"{name},T02,preventive,1,2024-05-25\n" for name in "EFGH")
DONE = {"jobs": [{"job_id": "D", "status": "done"}]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return board_workspace(tmp_path_factory.mktemp("board"), jobs=JOBS + SPARE_JOBS)


@pytest.fixture(scope="module")
def board(folder, server):
    with served_board(folder, server) as served:
        yield served
        log = served.log.read_text(encoding="utf-8")
    assert served.process.returncode == 0 and "Traceback" not in log and served.token not in log, log


@pytest.fixture
def stranger(board):
    with client_of(board.url) as client:
        yield client


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def current(board):
    return ok(board.client.get("/api/plan"))


def lasting(job_id, hours, **more):
    return {"jobs": [{"farm": "f", "job_id": job_id, "duration_h": hours}]} | more


def job_in(plan, job_id):
    (row,) = (row for row in plan["schedule"] + plan["deferred"] if row["job_id"] == job_id)
    return row


def stored(folder):
    with workspace_lock(folder):
        loads = sql(folder, "SELECT count(*), (SELECT count(*) FROM edits) FROM loads", "warehouse.duckdb")
    return loads, sorted((folder / "published").rglob("*"))


def every_route():
    """Ask the app itself, so that a new route cannot be forgotten."""
    for route in make_app(None, Access("", "127.0.0.1")).routes:
        path = "/static/board.css" if route.path == "/static" else re.sub(r"\{.*\}", "north", route.path)
        yield from ((method, path) for method in getattr(route, "methods", ["GET"]))


def test_no_route_answers_without_the_token(board, stranger):
    routes, before = list(every_route()), current(board)["run_id"]
    assert {("GET", "/"), ("POST", "/api/changes"), ("GET", "/calendars/north.ics")} < set(routes)
    for method, path in [*routes, ("GET", "/docs"), ("DELETE", "/api/plan")]:
        for given in ({}, {"headers": {"Authorization": "Bearer wrong"}}, {"params": {"token": "", "key": ""}}):
            refused = stranger.request(method, path, json=DONE, **given)
            assert (refused.status_code, "set-cookie" in refused.headers) == (401, False), (method, path)
    assert stranger.get("/api/plan", params={"token": board.token}).status_code == 401
    assert {board.client.request(*route).status_code for route in routes if route[0] != "POST"} == {200}
    assert current(board)["run_id"] == before


def test_the_first_visit_trades_the_token_for_a_cookie(board, stranger):
    visit = stranger.get("/", params={"token": board.token})
    assert (visit.status_code, visit.headers["location"]) == (303, "/")
    cookie = visit.headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and board.token not in cookie
    assert ok(stranger.get("/api/plan")) == current(board)


def test_a_crews_key_opens_only_its_own_page_and_calendar(board, stranger):
    north = ok(board.client.get("/api/board"))["crews"][0]
    key = north["page"].partition("?key=")[2]
    opened = {
        path
        for method, path in [*every_route(), ("GET", "/crews/south"), ("GET", "/calendars/south.ics")]
        if stranger.request(method, path, params={"key": key, "token": key}).status_code != 401
    }
    assert opened == {"/crews/north", "/calendars/north.ics"}
    assert icalendar.Calendar.from_ical(stranger.get(north["calendar"]).content)["x-wr-calname"] == "north"
    assert board.token not in stranger.get(north["page"]).text and not stranger.cookies
    assert board.client.get("/calendars/west.ics").status_code == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "elsewhere.example"},
        {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_sites_request_is_refused_even_with_the_token(board, headers):
    assert board.client.post("/api/changes", json=DONE, headers=headers).status_code == 403
    assert board.client.get("/api/plan", headers=headers).status_code == 403
    assert job_in(ok(board.client.get("/api/plan", headers={"Origin": board.url})), "D")


@pytest.mark.parametrize("path", ["/api/preview", "/api/changes"])
@pytest.mark.parametrize("is_declared", [True, False])
def test_a_large_body_is_refused_before_it_has_ended(board, path, is_declared):
    size = MOST_BODY_BYTES + 1
    connection = HTTPConnection(board.url.removeprefix("http://"), timeout=PATIENCE_S)
    connection.putrequest("POST", path)
    connection.putheader("Authorization", f"Bearer {board.token}")
    connection.putheader(*(("Content-Length", size) if is_declared else ("Transfer-Encoding", "chunked")))
    connection.endheaders(None if is_declared else b"%x\r\n%s\r\n" % (size, b" " * size))
    with connection.getresponse() as answer:
        assert (answer.status, "262,144 bytes" in json.load(answer)["detail"]) == (413, True)
    connection.close()


def test_a_body_of_the_largest_size_is_read_and_one_that_breaks_off_is_no_fault_of_the_boards(board):
    connection = HTTPConnection(board.url.removeprefix("http://"))
    connection.request("POST", "/api/changes", b"{", {"Authorization": f"Bearer {board.token}", "Content-Length": "9"})
    connection.close()
    assert ok(board.client.post("/api/preview", content=b"{}".ljust(MOST_BODY_BYTES)))["cost_change"] == 0
    assert "Traceback" not in board.log.read_text(encoding="utf-8")


@pytest.mark.parametrize("path", ["/api/preview", "/api/changes"])
def test_bad_input_is_explained_and_leaves_no_trace(board, folder, path):
    before = stored(folder)
    for content, status, said in (
        (b"", 400, "not JSON"),
        (b'{"jobs": "\xff"}', 400, "not JSON"),
        (b"[]", 422, "must be a JSON object"),
        (json.dumps(lasting("A", -1)), 422, "duration_h must be a number"),
        (json.dumps({"jobs": [*DONE["jobs"], {"job_id": "Z", "status": "done"}]}), 422, "Z: f has no such job"),
        (json.dumps(DONE | {"run_id": "gone"}), 409, "no run 'gone'"),
    ):
        answer = board.client.post(path, content=content)
        assert (answer.status_code, said in answer.json()["detail"]) == (status, True), answer.text
    assert stored(folder) == before


def test_a_change_is_previewed_applied_published_reproduced_and_kept(board, folder):
    pin = {"jobs": [{"farm": "f", "job_id": "C", "start_at": "2024-05-01T11:00", "crew": "south"}], "author": "Ines"}
    first, before, jobs_file = current(board), stored(folder), (folder / "jobs.csv").read_bytes()
    preview = ok(board.client.post("/api/preview", json=pin))
    assert (stored(folder), current(board)) == (before, first)
    # Four hours at 1,000 kW in place of 400 kW, at 50 for a MWh.
    assert job_in(preview, "C")["expected_loss"] - job_in(first, "C")["expected_loss"] == pytest.approx(120)

    applied = ok(board.client.post("/api/changes", json=pin))
    assert applied["expected_cost"] == pytest.approx(preview["expected_cost"], rel=1e-9)
    assert applied["expected_cost"] - first["expected_cost"] == pytest.approx(preview["cost_change"])
    assert current(board)["run_id"] == applied["run_id"] != first["run_id"]

    where = "SELECT run_id, crew, start_at FROM crew_schedule WHERE job_id = 'C'"
    assert sql(folder, where) == [(applied["run_id"], "south", at("2024-05-01T11:00"))]
    assert (applied["change_id"], "Ines") in sql(folder, "SELECT change_id, author FROM plan_changes")
    calendar = (folder / "published/exports/latest/crew-south.ics").read_bytes()
    assert b"DTSTART:20240501T110000Z" in calendar and board.client.get("/calendars/south.ics").content == calendar

    (daily,) = (run for run in flows.daily(folder, as_of=at(AS_OF)).runs if run.flow == "daily")
    assert sql(folder, where) == [(daily.run_id, "south", at("2024-05-01T11:00"))]
    assert current(board)["run_id"] == daily.run_id

    undone = ok(board.client.post("/api/changes", json={"undo": [applied["change_id"]]}))
    assert undone["expected_cost"] == pytest.approx(first["expected_cost"])
    again = flows.reproduce(applied["run_id"], folder)
    assert (again.same_inputs, again.differing_tables, "crew_schedule" in again.same_tables) == (True, [], True)
    assert (folder / "jobs.csv").read_bytes() == jobs_file


def test_of_two_planners_on_one_job_the_second_is_told_and_on_two_jobs_both_hold(board):
    seen = current(board)["run_id"]
    bodies = [
        lasting(job_id, hours, run_id=seen, author=f"{hours}") for job_id, hours in (("E", 2), ("E", 3), ("F", 4))
    ]
    with ThreadPoolExecutor(3) as pool:
        *on_one_job, other = pool.map(lambda body: board.client.post("/api/changes", json=body), bodies)
    first, second = sorted(on_one_job, key=lambda answer: answer.status_code)
    hours = job_in(ok(first), "E")["duration_h"]
    assert (second.status_code, other.status_code) == (409, 200)
    assert f"E was changed by {hours:g} while" in second.json()["detail"]
    assert [job_in(current(board), job_id)["duration_h"] for job_id in "EF"] == [hours, 4]
    assert board.client.post("/api/preview", json=bodies[0]).status_code == 409


def test_a_daily_run_at_the_same_moment_loses_neither_the_change_nor_the_files_news(board, folder):
    with (folder / "jobs.csv").open("a", encoding="utf-8") as file:
        file.write("K,T03,preventive,1,2024-05-25\n")
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(board.client.post, "/api/changes", json=lasting("G", 2.5))
        assert flows.daily(folder, as_of=at(AS_OF)).runs[-1].status == "completed"
    ok(answer.result())
    plan = current(board)
    assert [job_in(plan, job_id)["duration_h"] for job_id in "GK"] == [2.5, 1]
    assert sql(folder, "SELECT run_id FROM crew_plans") == [(plan["run_id"],)]


def test_twenty_readers_see_only_whole_plans_while_one_is_published(board, folder):
    def runs_in_the_api():
        plan = current(board)
        return {plan["run_id"], *(row["run_id"] for row in plan["schedule"] + plan["deferred"])}

    def runs_in_the_catalog():
        # Connections to one path share what the first of them opened, so each reader attaches it as a BI tool would.
        with duckdb.connect() as connection:
            connection.execute(f"ATTACH '{folder / 'published/catalog.duckdb'}' AS catalog (READ_ONLY); USE catalog")
            query = "SELECT run_id FROM crew_plans UNION SELECT run_id FROM crew_schedule"
            return {run_id for (run_id,) in connection.execute(query).fetchall()}

    def runs_around_the_plan():
        assert icalendar.Calendar.from_ical(board.client.get("/calendars/north.ics").content).walk("VEVENT")
        assert board.client.get("/crews/north").status_code == 200
        return {ok(board.client.get("/api/board"))["run_id"]}

    def keep_reading(read, pause_s):
        seen = [read()]
        while not published.wait(pause_s):
            seen.append(read())
        return [*seen, read()]

    published, old = Event(), current(board)["run_id"]
    with ThreadPoolExecutor(20) as pool:
        reads = [runs_in_the_api] * 12 + [runs_in_the_catalog, runs_around_the_plan] * 4
        readers = [pool.submit(keep_reading, read, 1 + number / 20) for number, read in enumerate(reads)]
        try:
            new = ok(board.client.post("/api/changes", json=lasting("H", 1.5)))["run_id"]
        finally:
            published.set()
    for seen in (reader.result() for reader in readers):
        assert seen == [{old}] * seen.count({old}) + [{new}] * seen.count({new}) and seen[-1] == {new}


def test_serve_makes_the_first_plan_and_its_board_takes_a_change_on_the_running_clock(tmp_path, server):
    folder = board_workspace(
        tmp_path, f"{datetime.now(UTC):%F}", "job_id,turbine,kind,duration_h\nA,T01,corrective,3\n"
    )
    command, deadline = ("serve", "--port", "0", "--board", "--board-port", "0"), time.monotonic() + PATIENCE_S
    with served_board(folder, server, as_of=None, command=command) as board:
        while (answer := board.client.get("/api/plan")).status_code == 503:
            assert time.monotonic() < deadline, board.log.read_text(encoding="utf-8")
            time.sleep(0.25)
        assert job_in(ok(answer), "A")["duration_h"] == 3
        assert job_in(ok(board.client.post("/api/changes", json=lasting("A", 5))), "A")["duration_h"] == 5
        assert ok(board.client.get("/api/board"))["clock_stands"] is False
    assert board.process.returncode == 0
    flows.daily(folder)
    assert sql(folder, "SELECT duration_h FROM crew_schedule UNION SELECT duration_h FROM deferred_jobs") == [(5,)]

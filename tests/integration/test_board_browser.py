"""The board in a real browser. The tests share one board, so each changes jobs of its own."""

import re
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect
from support import browser_page
from support.board_page import PATIENCE_MS, SCREENS, BoardPage
from support.served_board import board_workspace, served_board

pytestmark = pytest.mark.server
on_each_screen = pytest.mark.parametrize("screen", SCREENS)

# The services just fit in Thursday's lull, so any other hour costs more. The repairs come first, on Wednesday.
JOBS = """job_id,turbine,kind,duration_h,due_at
repair,T02,corrective,3,
done-desktop,T03,corrective,1,
done-phone,T03,corrective,1,
begun,T03,preventive,2,2024-05-03
drag,T01,preventive,1,2024-05-03
keys-desktop,T01,preventive,1,2024-05-03
keys-phone,T01,preventive,1,2024-05-03
shared,T01,preventive,1,2024-05-03
first,T01,preventive,1,2024-05-03
second,T01,preventive,1,2024-05-03
"""
MARKUP = "<img src=x onerror=alert(1)>" + "W" * 60
HOUR = timedelta(hours=1)


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with browser_page() as page:
        yield page.context.browser
    expect.set_options(timeout=None)


@pytest.fixture(scope="module")
def board(browser, server, tmp_path_factory):
    """It asks for the browser so that, with none, the tests skip before a board starts."""
    with served_board(board_workspace(tmp_path_factory.mktemp("board"), jobs=JOBS), server) as served:
        yield served


@pytest.fixture
def visit(browser, board):
    """Open the board, or another of its pages. The test fails if a page then had a fault."""
    opened = []

    def open_page(screen, path=f"/?token={board.token}"):
        opened.append(planner := BoardPage(browser, board, screen))
        planner.page.goto(board.url + path)
        expect(planner.page.locator("h2").first).to_be_visible()
        return planner

    yield open_page
    for planner in opened:
        planner.page.context.close()
    assert [fault for planner in opened for fault in planner.faults] == []


def published(board):
    return board.client.get("/api/plan").raise_for_status().json()


def job_in(plan, job_id):
    return next((job for job in plan["schedule"] + plan["deferred"] if job["job_id"] == job_id), None)


def place_of(job):
    return job["state"], job["crew"], datetime.fromisoformat(job["start_at"])


def other_crew(crew):
    return "south" if crew == "north" else "north"


@on_each_screen
def test_a_dragged_job_is_previewed_dropped_applied_and_undone(board, visit, screen):
    planner, before = visit(screen), published(board)
    _, crew, start_at = place_of(job_in(before, "drag"))
    # The lull ends at 14:00, so the stop costs more from then on.
    later_h = 14 - start_at.hour

    planner.drag("drag", other_crew(crew), later_h)
    planner.previewed(f"drag is pinned to Thu 2 May 14:00 with {other_crew(crew)}")
    assert planner.is_uncovered(planner.bar("drag")) and planner.fits_the_screen()
    planner.press_button("Drop")
    expect(planner.preview).to_be_hidden()
    expect(planner.bar("drag")).not_to_have_class(re.compile("pinned"))
    assert published(board) == before

    planner.drag("drag", other_crew(crew), later_h)
    planner.previewed("drag is pinned")
    price = planner.page.locator("#price").inner_text()
    planner.preview.get_by_label("Your name").fill("Ada")
    planner.apply()
    after = published(board)
    assert place_of(job_in(after, "drag")) == ("pinned", other_crew(crew), start_at + later_h * HOUR)
    assert price == f"{round(after['expected_cost']) - round(before['expected_cost'])}\N{NO-BREAK SPACE}EUR more"
    assert after["changes"][-1]["author"] == "Ada"

    planner.press(planner.page.get_by_role("button", name="Undo: drag is pinned"))
    planner.previewed("is undone")
    planner.apply()
    assert job_in(published(board), "drag")["state"] != "pinned"
    expect(planner.page.locator("#changes tbody tr").first).to_contain_text("Undone")


@on_each_screen
def test_one_job_is_pinned_by_keyboard_and_another_marked_done(board, visit, screen):
    planner, pinned, done = visit(screen), f"keys-{screen}", f"done-{screen}"
    _, _, start_at = place_of(job_in(published(board), pinned))
    keys, said = planner.page.keyboard, planner.page.locator("#said")
    # Each screen ends on a crew of its own, so that the two pins cannot clash.
    lanes = [("ArrowUp", "north"), ("ArrowDown", "south")][:: 1 if screen == "phone" else -1]

    planner.bar(pinned).focus()
    for key in ("ArrowLeft", "Escape", "ArrowRight"):
        keys.press(key)
    for key, crew in lanes:
        keys.press(key)
        expect(planner.page.locator(f'[data-crew="{crew}"] .target')).to_be_visible()
    keys.press("Enter")
    assert said.inner_text() == ""
    planner.previewed(f"{pinned} is pinned")
    expect(planner.preview).to_be_focused()

    planner.bar(done).press("Enter")
    planner.press_button("Mark done")
    planner.previewed(f"{done} is done")
    planner.preview.get_by_role("button", name="Apply").press("Enter")
    expect(planner.preview).to_be_hidden()
    plan = published(board)
    assert place_of(job_in(plan, pinned)) == ("pinned", lanes[-1][1], start_at + HOUR)
    assert job_in(plan, done) is None
    expect(planner.bar(done)).to_have_count(0)


def test_a_swipe_that_begins_on_a_job_scrolls_the_timeline(visit):
    planner = visit("phone")
    planner.swipe_from("repair", -80)
    assert planner.page.locator("#timeline").evaluate("own => own.scrollLeft") > 0
    assert planner.preview.is_hidden()


def test_a_pin_that_clashes_with_another_names_it(visit):
    planner = visit("desktop")
    planner.pin_in_dialog("first", "2024-05-03T08:00", "north")
    planner.pin_in_dialog("second", "2024-05-03T08:00", "north")
    assert re.search(
        r"(first|second) would be left out of the plan: .* north has (?!\1)(first|second) pinned from Fri 3 May 08:00",
        planner.preview.inner_text(),
    )
    expect(planner.preview.get_by_role("button", name="Apply anyway")).to_be_visible()


def test_the_second_planner_to_change_a_job_is_told(board, visit):
    planner = visit("desktop")
    planner.pin_in_dialog("shared", "2024-05-03T10:00", "north")
    change = {"jobs": [{"job_id": "shared", "status": "done"}], "author": "Grace"}
    board.client.post("/api/changes", json=change).raise_for_status()

    planner.press_button("Apply")
    expect(planner.preview.get_by_role("alert")).to_contain_text("shared was changed by Grace")
    expect(planner.bar("shared")).to_have_count(0)
    assert job_in(published(board), "shared") is None
    # The browser itself logs each refusal.
    assert "409" in planner.faults.pop()


def test_a_start_its_hours_and_an_absence_are_applied_as_one_change(board, visit):
    planner = visit("phone")
    planner.press(planner.bar("begun"))
    planner.dialog.locator('[data-action="start"] select').select_option("south")
    planner.press_button("Mark started")
    planner.previewed("begun started")
    planner.press(planner.bar("begun"))
    planner.dialog.get_by_label("Hours left").fill("4")
    planner.press_button("Report hours")
    planner.previewed("has 4 h left")
    planner.press_button("Crew absent")
    planner.dialog.get_by_label("Crew").select_option("south")
    planner.dialog.get_by_label("From").fill("2024-05-03T12:00")
    planner.dialog.get_by_label("Until").fill("2024-05-03T16:00")
    planner.press_button("Preview")
    planner.previewed("south is absent")
    planner.apply()

    plan = published(board)
    begun = job_in(plan, "begun")
    assert (begun["state"], begun["crew"], begun["end_at"]) == ("under_way", "south", "2024-05-01T11:00:00Z")
    assert max(spell["end_at"] for spell in plan["hours"] if spell["crew"] == "south") == "2024-05-03T12:00:00Z"
    assert (
        len({edit["change_id"] for edit in plan["changes"] if edit["job_id"] == "begun" or edit["kind"] == "absence"})
        == 1
    )
    link = planner.page.get_by_role("link", name="Page for a phone").last.get_attribute("href")
    assert "Absent from Fri 3 May 12:00 to Fri 3 May 16:00" in visit("phone", link).page.inner_text("body")


def test_a_name_with_markup_stays_text_and_a_crews_page_fits_a_phone(board, visit):
    planner = visit("phone")
    planner.press_button("Add a job")
    planner.dialog.get_by_label("Work order").fill(MARKUP)
    planner.dialog.get_by_label("Turbine").first.select_option("T03")
    planner.dialog.get_by_label("Hours of work").fill("1")
    planner.press_button("Preview")
    planner.previewed(f"{MARKUP} is added")
    planner.apply()
    added = job_in(published(board), MARKUP)
    assert (added["turbine"], added["kind"], added["duration_h"]) == ("T03", "corrective", 1)
    planner.press(planner.bar(MARKUP))
    expect(planner.dialog.get_by_role("heading")).to_have_text(MARKUP)

    # The crew's browser has no token, only the key in the link.
    link = planner.page.locator(f'#crews a[href^="/crews/{added["crew"]}"]').get_attribute("href")
    crew = visit("phone", link)
    for own in (planner, crew):
        assert MARKUP in own.page.inner_text("body")
        assert own.page.locator("img").count() == 0
        assert own.fits_the_screen()
    calendar = crew.page.request.get(crew.page.get_by_role("link").last.get_attribute("href"))
    assert "BEGIN:VEVENT" in calendar.text()


def test_a_turbine_that_is_down_is_at_risk_and_a_search_finds_its_job(board, visit):
    planner = visit("desktop")
    back_at = datetime.fromisoformat(job_in(published(board), "repair")["end_at"])
    assert f"T02 until Wed 1 May {back_at:%H:%M}" in planner.page.inner_text("#risks")
    planner.page.get_by_label("Find a job or turbine").fill("t02")
    assert planner.page.locator("#timeline .job:not(.dimmed) span").all_inner_texts() == ["repair"]

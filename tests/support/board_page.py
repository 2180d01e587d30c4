"""The board's page in a browser, worked as a planner would work it."""

from playwright.sync_api import expect

PATIENCE_MS = 180_000
# The browser is far from the workspace's zone, which the page must show all the same.
SCREENS = {
    "desktop": {"viewport": {"width": 1366, "height": 800}, "timezone_id": "Asia/Tokyo"},
    "phone": {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True},
}


class BoardPage:
    """`faults` gathers console errors, uncaught errors, pop-ups and requests to other hosts."""

    def __init__(self, browser, board, screen):
        self.page, self.is_phone, self.faults = browser.new_page(**SCREENS[screen]), screen == "phone", []
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        own = (f"{board.url}/", "data:")
        self.page.on("request", lambda request: request.url.startswith(own) or self.faults.append(request.url))
        self.preview = self.page.get_by_role("complementary", name="Preview")
        self.dialog = self.page.get_by_role("dialog")

    def bar(self, job_id):
        return self.page.locator("#timeline .job").filter(has=self.page.get_by_text(job_id, exact=True)).first

    def press(self, target):
        target.tap() if self.is_phone else target.click()

    def press_button(self, name, within=None):
        self.press((within or self.page).get_by_role("button", name=name, exact=True))

    def previewed(self, words):
        """Wait for a preview that holds these words."""
        expect(self.preview).to_contain_text(words)
        expect(self.preview).to_have_attribute("aria-busy", "false")
        expect(self.dialog).to_be_hidden()

    def pin_in_dialog(self, job_id, start_at, crew):
        self.press(self.bar(job_id))
        self.dialog.get_by_label("Pin to").fill(start_at)
        self.dialog.locator('[data-action="pin"] select').select_option(crew)
        self.press_button("Pin")
        self.previewed(f"{job_id} is pinned")

    def apply(self):
        self.press(self.preview.get_by_role("button", name="Apply"))
        expect(self.preview).to_be_hidden()

    def drag(self, job_id, crew, hours_later):
        """Drag a job to a crew's lane, so that it starts this much later within its day."""
        x, y = self._grip(job_id)
        hour_px = self.page.locator(".axis span").first.bounding_box()["width"]
        lane = self.page.locator(f'[data-crew="{crew}"]').bounding_box()
        to_x, to_y = x + hours_later * hour_px, lane["y"] + lane["height"] / 2
        if self.is_phone:
            self._hold_and_drag((x, y), (to_x, to_y))
        else:
            self.page.mouse.move(x, y)
            self.page.mouse.down()
            self.page.mouse.move(to_x, to_y, steps=4)
            self.page.mouse.up()

    def swipe_from(self, job_id, right_px):
        """Swipe with the page's timers stopped, so that a slow machine does not turn it into a hold."""
        x, y = self._grip(job_id)
        self.page.clock.install(time=0)
        self.page.clock.pause_at(3600)
        touch = self._finger()
        touch("touchStart", (x, y))
        for step in range(1, 5):
            touch("touchMove", (x + right_px * step / 4, y))
        touch("touchEnd")

    def is_uncovered(self, target):
        return target.evaluate(
            """own => {
              const {x, y, width, height} = own.getBoundingClientRect();
              return own.contains(document.elementFromPoint(x + width / 2, y + height / 2));
            }"""
        )

    def fits_the_screen(self):
        return self.page.evaluate("document.documentElement.scrollWidth") <= self.page.viewport_size["width"]

    def _grip(self, job_id):
        self.bar(job_id).evaluate("own => own.scrollIntoView({block: 'center', inline: 'center'})")
        box = self.bar(job_id).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def _hold_and_drag(self, start, end):
        touch = self._finger()
        touch("touchStart", start)
        expect(self.page.locator(".lifted")).to_be_visible()
        touch("touchMove", end)
        expect(self.page.locator(".target")).to_be_visible()
        touch("touchEnd")

    def _finger(self):
        """Playwright can only tap, so other touches go through Chromium's own protocol."""
        session = self.page.context.new_cdp_session(self.page)
        return lambda kind, *points: session.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]}
        )

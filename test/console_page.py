"""Driving the console's page in Chromium as an operator would, and starting a run that serves it."""

import contextlib
import signal
import subprocess
import sys

from browsing import LAPTOP, PHONE, chromium
from playwright.sync_api import expect

__all__ = ["LAPTOP", "PHONE", "ConsolePage", "addresses_in", "chromium", "served"]

PATIENCE = 90_000  # milliseconds for any condition, on a loaded computer
TOOLS = {"no_fly": "Close a zone", "area": "Confine to an area", "prior": "Move last known position"}
TOOLS |= {"look": "Look at a place"}

expect.set_options(timeout=PATIENCE)


@contextlib.contextmanager
def served(*arguments):
    """Yield the process of `uav-swarm run ... --console`, with its `operator` and `onlooker` addresses."""
    command = [sys.executable, "-m", "uav_swarm_core", "run", *map(str, arguments), "--console", "--listen", ":0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.operator, process.onlooker = addresses_in(process.stdout)
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.communicate(timeout=60)
            finally:
                process.kill()


def addresses_in(lines):
    """Read lines until the console has announced both of its addresses."""
    found = []
    for line in lines:
        if "Console: http" in line or "View only: http" in line:
            found.append(line.split()[-1])
        if len(found) == 2:
            return found
    raise AssertionError("The console announced no address.")


class ConsolePage:
    """One browser on the console. As a `with` block, it fails on a script error or a request to anywhere else.

    Each command returns the answer on the screen, which begins with "Accepted", "Refused" or "No answer".
    """

    def __init__(self, browser, address, screen=LAPTOP, **options):
        self.touch = screen is PHONE
        self.page = browser.new_context(**screen, **options).new_page()
        self.page.set_default_timeout(PATIENCE)
        self.troubles, home = [], "/".join(address.split("/")[:3])
        self.page.on("pageerror", lambda error: self.troubles.append(error))
        self.page.on("console", lambda line: "Content Security Policy" in line.text and self.troubles.append(line.text))
        self.page.on("request", lambda request: request.url.startswith(home) or self.troubles.append(request.url))
        self.page.goto(address)

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.page.context.close()
        assert failure or self.troubles == []

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def expect_state(self, state):
        """`state` is live, silent (the base is), offline (the console is), or ended."""
        expect(self["body"]).to_have_attribute("data-state", state)

    def expect_phase(self, words):
        expect(self["#phase"]).to_have_text(words)

    def expect_doing(self, uav, words):
        expect(self[f"#uav-{uav} .doing"]).to_have_text(words)

    def alert(self, kind):
        """`kind` is find, link, blocked, swap or warning."""
        return self[f"#alerts li[data-kind={kind}]"]

    def shown(self):
        """Return what the map draws: its `uavs`, `finds`, `noFly`, `area`, `look` and `prior`."""
        return self["#map"].evaluate("({swarmMap}) => ({...swarmMap.shown, searched: null})")

    def wait_until(self, condition):
        """Wait for some JavaScript on the map's `uavs`, `finds` and so on. It has `near(place, [x, y], metres)`."""
        self["#map.swarm-map"].wait_for()
        self["#map"].evaluate(
            f"""async ({{swarmMap}}) => {{
                const near = (one, other, metres) => Math.hypot(one[0] - other[0], one[1] - other[1]) <= metres;
                const holds = ({{uavs, finds, noFly, area, look, prior, searched, picked}}) => {condition};
                for (const end = Date.now() + {PATIENCE}; !holds(swarmMap.shown); ) {{
                    if (Date.now() > end || document.body.dataset.state == "ended") throw Error("It never came true");
                    await new Promise((resolve) => setTimeout(resolve, 30));
                }}
            }}"""
        )

    def places_after(self, seconds):
        """Wait until the mission's clock has gone on by so many seconds, and return where the UAVs then are."""
        time = "document.getElementById('clock').textContent.split(':').reduce((sum, part) => 60 * sum + +part, 0)"
        self.wait_until(f"{time} >= {self.page.evaluate(time) + seconds}")
        return [uav["place"] for uav in self.shown()["uavs"]]

    def receipts(self):
        """Return the text of each line of the log of commands, the oldest first."""
        return self["#receipts li"].all_text_contents()[::-1]

    def press(self, name, *, confirm=False):
        """Press Pause or Resume; or with `confirm`, a button that asks first, such as Start, Return home or Land."""
        return self.answer_to(self.button(name), confirm=confirm)

    def recall(self, uav):
        return self._on_a_row(uav, "Recall")

    def release(self, uav):
        return self._on_a_row(uav, "Release")

    def clear(self, uav):
        return self._on_a_row(uav, "Mark as down")

    def dismiss(self, find):
        self["#tab-finds"].click()
        return self.answer_to(self[f"#find-{find}"].get_by_role("button", name="Dismiss"), confirm=True)

    def draw(self, do, *places, rings=None):
        """Give no_fly, area, prior or look. A place is [x, y], which is clicked or tapped, or text, which is typed."""
        self.sketch(do, *places, rings=rings)
        return self.answer_to(self["#drawing-send"])

    def sketch(self, do, *places, rings=None):
        """Do all of `draw` but the sending."""
        if self["#drawing"].is_visible():
            self["#drawing-cancel"].click()
        self.button(TOOLS[do]).click()
        for place in places:
            if isinstance(place, str):
                self["#typed-place"].fill(place)
                self["#typed-place"].press("Enter")
                expect(self["#typed-place"]).to_have_value("")
            else:
                left, top = self["#map"].evaluate("({swarmMap}, place) => swarmMap.pixelOf(place)", place)
                (self["#map"].tap if self.touch else self["#map"].click)(position={"x": left, "y": top})
        for index, radius in enumerate(rings or ()):
            self["#rings input"].nth(index).fill(str(radius))

    def answer_to(self, button, *, confirm=False):
        if confirm:
            button.click()
        with self.page.expect_response("**/command"):
            (self["#question-yes"] if confirm else button).click()
        expect(self["#answer"]).not_to_have_attribute("data-outcome", "sending")
        return self["#answer p"].text_content()

    def _on_a_row(self, uav, name):
        self["#tab-uavs"].click()
        return self.press(f"{name}: UAV {uav}", confirm=True)

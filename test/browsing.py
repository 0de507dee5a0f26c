"""Opening a report in Chromium, and looking at what it draws."""

import contextlib
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

LAPTOP = {"viewport": {"width": 1280, "height": 760}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}


@contextlib.contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextlib.contextmanager
def opened(folder, browser=None, screen=LAPTOP):
    """Yield a folder's report, which must raise no error and ask for no other file."""
    with contextlib.nullcontext(browser) if browser else chromium() as browser, browser.new_page(**screen) as page:
        troubles, address = [], (folder / "report.html").as_uri()
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("request", lambda request: troubles.extend({request.url} - {address}))
        page.goto(address)
        yield page
    assert troubles == []


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def pixels(page, colour, canvases="#map canvas"):
    """Count the solid pixels of a colour on some canvases."""
    return page.locator(canvases).evaluate_all(
        """(canvases, colour) => canvases.reduce((count, canvas) => {
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            const [wanted] = new Uint32Array(Uint8Array.of(...colour, 255).buffer);
            return count + new Uint32Array(data.buffer).filter((pixel) => pixel === wanted).length;
        }, 0)""",
        [*bytes.fromhex(colour)],
    )

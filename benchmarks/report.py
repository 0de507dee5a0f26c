"""The size of a run's report, how soon it opens and how smoothly it plays: python benchmarks/report.py FOLDER..."""

import shutil
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

FRAMES_A_SECOND = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    show(end / 4);
    playOrPause();
    let [frames, began] = [0, await frame()];
    while ((await frame()) - began < 4000 && request !== null) frames++;
    return (1000 * frames) / (performance.now() - began);
}"""


def row(browser, folder):
    """Play at ten times the speed, from a quarter of the way in."""
    report, page = folder.absolute() / "report.html", browser.new_page(viewport={"width": 1280, "height": 760})
    began = time.perf_counter()
    page.goto(report.as_uri())
    opened, rate = time.perf_counter() - began, page.evaluate(FRAMES_A_SECOND)
    page.close()
    return f"| {folder.name} | {report.stat().st_size / 1e6:.1f} MB | {opened:.1f} s | {rate:.0f} |"


if __name__ == "__main__":
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print("| Run | Size | Opens in | Frames a second |\n|---|---|---|---|")
        for name in sys.argv[1:]:
            print(row(chromium, Path(name)))

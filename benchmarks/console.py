"""How soon the console acknowledges a command, and how smoothly it draws. Needs Chromium and an idle computer.

.venv/bin/python benchmarks/console.py

The swarm flies in real time, on the same computer as the browser. Headless Chromium draws without a graphics card.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from tables import ROOT, SCENARIOS, heading, row

sys.path.append(str(ROOT / "test"))
from console_page import ConsolePage, chromium, served

RUNS = {
    "hiker, simulator": ["hiker"],
    "hiker, ROS 2": ["hiker", "--ros"],
    "search_and_hold with 100 UAVs, simulator": [SCENARIOS / "search_and_hold.yaml", "--set", "fleet.count=100"],
}
WARM_UP, WATCH, BETWEEN = 45, 10, 3  # seconds: of flight before anything is measured, of frames, between commands
ROUNDS = 3

# From the time stamp of the click that sends a command, to the frame after the one that shows the base's answer.
TIME_THE_ANSWERS = """() => {
    const answer = document.getElementById("answer");
    let clicked = null;
    window.delays = [];
    document.addEventListener("click", (event) => (clicked = event.timeStamp), true);
    new MutationObserver(() => {
        if (answer.dataset.outcome == "sending" || clicked === null) return;
        const since = clicked;
        clicked = null;
        requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - since)));
    }).observe(answer, {attributeFilter: ["data-outcome"]});
}"""
TIME_THE_FRAMES = """async ({swarmMap}, [seconds, isPanning]) => {
    const times = [await new Promise(requestAnimationFrame)];
    while (times.at(-1) < times[0] + 1000 * seconds) {
        if (isPanning) swarmMap.leaflet.panBy([times.length % 60 < 30 ? 3 : -3, 0], {animate: false});
        times.push(await new Promise(requestAnimationFrame));
    }
    return times;
}"""


def frame_times(page, *, is_panning):
    gaps = np.diff(page["#map"].evaluate(TIME_THE_FRAMES, [WATCH, is_panning]))
    return f"{1000 / gaps.mean():.0f} a second, 95% within {np.percentile(gaps, 95):.0f} ms"


def require_accepted(answer):
    if not answer.startswith("Accepted"):
        raise SystemExit(answer)


def answer_times(page):
    """Return the milliseconds for commands of many kinds, and the most for ten that hurry after a zone."""
    west, south, east, north = page["#map"].evaluate("({swarmMap}) => swarmMap.site.bounds")

    def place(across, up):
        return [west + across * (east - west), south + up * (north - south)]

    page.page.evaluate(TIME_THE_ANSWERS)
    for k in range(ROUNDS):
        left = 0.2 + 0.1 * k
        for give in (
            lambda: page.press("Pause"),
            lambda: page.press("Resume"),
            lambda k=k: page.recall(k + 1),
            lambda k=k: page.release(k + 1),
            lambda x=left: page.draw("no_fly", place(x, 0.75), place(x + 0.05, 0.75), place(x, 0.85)),
            lambda x=left: page.draw("prior", place(x, 0.3)),
        ):
            require_accepted(give())
            page.page.wait_for_timeout(1000 * BETWEEN)
    require_accepted(page.draw("no_fly", place(0.8, 0.75), place(0.85, 0.75), place(0.8, 0.85)))
    for name in ("Pause", "Resume") * 5:
        require_accepted(page.press(name))
        page.page.wait_for_timeout(100)
    delays = page.page.evaluate("delays")
    return delays[:-10], max(delays[-10:])


def main():
    answers = "Click to answer: median", "Longest", "Longest just after a zone"
    heading("console", "Run", "In the air", *answers, "Frames, watching", "Frames, panning")
    for name, arguments in RUNS.items():
        with (
            tempfile.TemporaryDirectory() as folder,
            chromium() as browser,
            served(*arguments, "--out", Path(folder) / "run") as run,
            ConsolePage(browser, run.operator) as page,
        ):
            page.wait_until("uavs.some((uav) => uav.flying)")
            page.places_after(WARM_UP)
            aloft = page["#aloft"].text_content()
            frames = frame_times(page, is_panning=False), frame_times(page, is_panning=True)
            page.button("Show the whole site").click()
            delays, hasty = answer_times(page)
            row(name, aloft, *(f"{each:.0f} ms" for each in (np.median(delays), max(delays), hasty)), *frames)


if __name__ == "__main__":
    main()

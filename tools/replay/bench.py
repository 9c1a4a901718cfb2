"""`make replay-bench`: how fast a long recording opens in Chromium, and how smoothly it scrubs."""

from __future__ import annotations

import statistics
from pathlib import Path
from typing import Any

from launcher.errors import Failure, run_tool
from launcher.layout import find_layout
from launcher.settings import read_settings, split_arguments

from .browser import chromium, open_page
from .webpage import make_page
from .record import record

LINE = "forkstress -s 1 -p 2 -n 60 -m 1M; demos/thrash; swapstress -s 1 -p 2 -n 60 -m 14M"
LEAST_STEPS = 200_000
OPENINGS = 3

# Drags the scrubber from end to end, a move for each frame, and gives the time that each took.
SCRUB = """
    const [view, moves, done] = arguments;
    const scrubber = document.getElementById('scrubber');
    const times = [];
    document.getElementById(view).click();
    function move() {
        const began = performance.now();
        scrubber.value = Math.round(scrubber.max * times.length / (moves - 1));
        scrubber.dispatchEvent(new Event('input'));
        setTimeout(() => {
            times.push(performance.now() - began);
            times.length < moves ? requestAnimationFrame(move) : done(times.slice(1));
        });
    }
    requestAnimationFrame(move);
"""
MOVES = 100


def processor_time(driver: Any) -> float:
    """The milliseconds that the page's process has run for, which a busy host hardly changes."""
    driver.execute_cdp_cmd("Performance.enable", {})
    metrics = driver.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    return next(1000 * float(each["value"]) for each in metrics if each["name"] == "ProcessTime")


def time_opening(page: Path) -> None:
    walls, costs = [], []
    for _ in range(OPENINGS):
        with chromium() as fresh:
            walls.append(open_page(fresh, page))
            costs.append(processor_time(fresh))
    print(f"{'open':10}{statistics.median(walls):8.0f}{max(walls):8.0f}"
          f"{statistics.median(costs):12.0f}")


def time_scrubbing(driver: Any, view: str) -> None:
    before = processor_time(driver)
    times = driver.execute_async_script(SCRUB, view, MOVES)
    print(f"{view.removeprefix('view-'):10}{statistics.median(times):8.1f}{max(times):8.1f}"
          f"{(processor_time(driver) - before) / MOVES:12.1f}")


def main(arguments: list[str]) -> int:
    settings = read_settings(split_arguments(arguments)[0], MEM="16M")
    recording = record(settings, LINE, sink=lambda output: None)
    steps = len(recording.history.steps)
    if steps < LEAST_STEPS:
        raise Failure(f"`{LINE}` made only {steps:,} steps, and {LEAST_STEPS:,} are wanted")
    page = find_layout(settings).top / settings.out / "replay-bench.html"
    page.write_text(make_page(recording), encoding="utf-8")
    print(f"{page} has {steps:,} steps in {page.stat().st_size / 1e6:.1f} MB.\n"
          f"Milliseconds to open it, and for each of {MOVES} moves of the scrubber in each view:\n"
          f"{'':10}{'median':>8}{'worst':>8}{'processor':>12}")
    time_opening(page)
    with chromium() as driver:
        open_page(driver, page)
        for view in driver.execute_script(
                "return [...document.querySelectorAll('#views button')].map(tab => tab.id)"):
            time_scrubbing(driver, view)
    return 0


if __name__ == "__main__":
    run_tool("replay-bench", main)

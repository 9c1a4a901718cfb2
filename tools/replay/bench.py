"""`make replay-bench`: how fast a long recording opens in Chromium, and how smoothly it scrubs."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path

from launcher.errors import Failure, run_tool
from launcher.settings import read_settings, split_arguments

from .browser import chromium, open_page
from .webpage import make_page
from .record import record

LINE = "forkstress -p 2 -n 30 -m 1M; swapstress -p 2 -m 16M"
LEAST_STEPS = 200_000
OPENINGS = 5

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
MOVES = 200


def main(arguments: list[str]) -> int:
    settings = read_settings(split_arguments(arguments)[0], MEM="32M")
    recording = record(settings, LINE, sink=lambda output: None)
    steps = len(recording.history.steps)
    if steps < LEAST_STEPS:
        raise Failure(f"`{LINE}` made only {steps:,} steps, and {LEAST_STEPS:,} are wanted")
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder, chromium() as driver:
        page = Path(folder, "replay.html")
        page.write_text(make_page(recording), encoding="utf-8")
        opening = statistics.median(open_page(driver, page) for _ in range(OPENINGS))
        print(f"{steps:,} steps, in a page of {page.stat().st_size / 1e6:.1f} MB, open in "
              f"{opening / 1000:.2f} s (the median of {OPENINGS})")
        print(f"Milliseconds for each of {MOVES} moves of the scrubber, from end to end")
        print(f"{'view':10}{'median':>8}{'95%':>8}")
        for view in driver.execute_script(
                "return [...document.querySelectorAll('#views button')].map(tab => tab.id)"):
            times = driver.execute_async_script(SCRUB, view, MOVES)
            print(f"{view.removeprefix('view-'):10}{statistics.median(times):8.1f}"
                  f"{statistics.quantiles(times, n=20)[-1]:8.1f}")
    return 0


if __name__ == "__main__":
    run_tool("replay-bench", main)

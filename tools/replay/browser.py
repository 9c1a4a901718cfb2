"""Opening a page in headless Chromium, for the benchmark and the tests."""

from __future__ import annotations

import os
import shutil
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Iterator

OPTIONS = ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
           "--disable-background-networking", "--disable-component-update",
           "--disable-dev-shm-usage")

# Waits for the page's script to have opened the recording, and gives the time of the next frame.
WAIT_UNTIL_DRAWN = """
    const done = arguments[0];
    const look = () => requestAnimationFrame(
        window.moment ? () => setTimeout(() => done(performance.now())) : look);
    look();
"""


def find_chromium() -> str | None:
    return shutil.which(os.environ.get("CHROMIUM") or "chromium")


def what_is_missing() -> list[str]:
    found = {"chromium": find_chromium(), "chromedriver": shutil.which("chromedriver"),
             "Python's selenium": find_spec("selenium")}
    return [name for name, place in found.items() if not place]


@contextmanager
def chromium(width: int = 1440, height: int = 810) -> Iterator[Any]:
    """Yield Selenium's driver of a browser whose pages have this size."""
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service

    options = webdriver.ChromeOptions()
    options.binary_location = find_chromium()
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for option in OPTIONS:
        options.add_argument(option)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Or it will not start.
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        driver.set_script_timeout(120)
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        yield driver


def open_page(driver: Any, page: Path, fragment: str = "") -> float:
    """Load a page afresh, and return the milliseconds until it was drawn."""
    driver.get("about:blank")
    driver.get(page.resolve().as_uri() + fragment)
    return float(driver.execute_async_script(WAIT_UNTIL_DRAWN))

"""Run the chosen parts, print their tables, and write them into a copy of the manual's page."""

import os
import platform
import re
import sys
from pathlib import Path
from typing import Callable

from launcher.errors import Failure
from launcher.qemu import check_qemu
from launcher.settings import DEFAULTS, MIB, Settings

from . import footprint, scaling, speed, times, zswap
from .idle import HostBusy, idle_host
from .section import Section, paragraph, splice

PAGE = Path(__file__).resolve().parents[2] / "docs/performance.md"

Part = Callable[[Settings], Section]

# What these count does not depend on the host's speed.
COUNTED: dict[str, Part] = {
    "main": speed.main_rows,
    "varied": speed.varied_rows,
    "sparse": footprint.sparse,
    "footprint": footprint.footprint,
    "allocators": scaling.allocators,
    "locks": scaling.locks,
    "growth": scaling.growth,
}
TIMED: dict[str, Part] = {
    "wall": times.rows,
    "swap": times.swap,
    "zswap": zswap.zswap,
    "harts": times.harts,
    "boot": footprint.boot,
}
PARTS = {**COUNTED, **TIMED}
GROUPS = {"counts": list(COUNTED), "times": list(TIMED)}

# An older QEMU flatters Octavo's wall times, so its means have a lesser place of their own.
FAIR_QEMU = (10, 0)
OLDER_WALL = "wall-older"


def caption(settings: Settings, timed: bool) -> str:
    """Say how a table was measured, leaving out the settings that are the default."""
    major, minor = check_qemu(settings.qemu)
    words = f"Measured under QEMU {major}.{minor}"
    if timed:
        processor = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M)
        words += (f", on {os.cpu_count()} idle cores of "
                  f"{processor[1] if processor else platform.machine()}")
    given = {"BUILD": settings.build, "MEM": f"{settings.memory // MIB}M",
             "BOOTARGS": settings.bootargs, "QEMUEXTRA": " ".join(settings.qemu_extra)}
    unusual = [f"`{name}={value}`" for name, value in given.items() if value != DEFAULTS[name]]
    return paragraph(words + (f", with {', '.join(unusual)}." if unusual else "."))


def measure(settings: Settings, name: str) -> tuple[str, Section]:
    """Run a part. Return its place on the page, and what goes there."""
    if name in COUNTED:
        return name, COUNTED[name](settings)
    with idle_host():
        if name == "wall" and check_qemu(settings.qemu) < FAIR_QEMU:
            return OLDER_WALL, times.means(settings)
        return name, TIMED[name](settings)


def expand(words: list[str]) -> list[str]:
    for word in words:
        if word not in PARTS and word not in GROUPS:
            raise Failure(f"there is no part '{word}'; there are {', '.join([*PARTS, *GROUPS])}")
    return [name for word in words for name in GROUPS.get(word, [word])] or list(PARTS)


def write_report(settings: Settings, folder: Path, words: list[str]) -> None:
    """Parts that are not run keep the figures that the manual has.

    On a busy host a timed part that was asked for is an error, and any other is left out.
    """
    names = expand(words)
    folder.mkdir(parents=True, exist_ok=True)
    page = PAGE.read_text()
    for chart in PAGE.parent.glob(f"{PAGE.stem}-*.svg"):
        (folder / chart.name).write_bytes(chart.read_bytes())
    for name in names:
        try:
            place, section = measure(settings, name)
        except HostBusy as busy:
            if words:
                raise
            print(f"\n{name} is left out: {busy}.", file=sys.stderr)
            continue
        text = f"{section.markdown()}\n\n{caption(settings, name in TIMED)}"
        print(f"\n{name}\n\n{text}", flush=True)
        page = splice(page, place, text)
        (folder / PAGE.name).write_text(page)
        if section.chart:
            (folder / f"{PAGE.stem}-{place}.svg").write_text(section.chart)
    print(f"\nThe report is {folder / PAGE.name}.")

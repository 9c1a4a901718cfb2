"""The parts that count instructions on Octavo and on Linux, which gets its better setting."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from statistics import geometric_mean

from launcher.layout import find_layout
from launcher.qemu import check_qemu
from launcher.settings import Settings
from oracle import linux, machine

from . import chart
from .guest import (LINUXES, OCTAVO, Cost, Kernel, Row, counting, list_rows, program_for,
                    vmbench)
from .section import Section

OPTIONS = "-m -r 2"
HEADLINE_SETS = ("main", "glibc")
JUMP_FACTOR = 10  # No round really costs this many times another.


@dataclass(frozen=True)
class Result:
    row: Row
    octavo: Cost
    default: Cost  # Linux's, as it comes.
    mid_size: Cost

    @property
    def linux(self) -> Cost:
        return min(self.default, self.mid_size, key=lambda cost: cost.mean)

    @property
    def ratio(self) -> float:
        return self.linux.mean / self.octavo.mean

    @property
    def default_ratio(self) -> float:
        return self.default.mean / self.octavo.mean


def linux_costs(kernel: Kernel, settings: Settings, rows: list[str]) -> list[Cost]:
    """Linux is slow to measure, so its counts are kept until what they depend on changes."""
    layout = find_layout(settings)
    programs = [layout.root / "vmbench", layout.root / "true", layout.root.parent / "oracle-init",
                *sorted(layout.root.glob("lib/*"))]
    if program_for(rows[0]) == "glibcbench" and settings.progs_root:
        programs = [layout.root.parent / "oracle-init", settings.progs_root / "glibcbench"]
    recipe = [linux.linux_image().name, machine.BOOTARGS, kernel.bootargs, rows, OPTIONS,
              check_qemu(settings.qemu), settings.qemu_extra, settings.bootargs, settings.memory,
              settings.swap, settings.nodes]
    digest = hashlib.sha256(b"".join([repr(recipe).encode(),
                                      *(path.read_bytes() for path in programs)]))
    kept = linux.cache_folder() / f"counts-{digest.hexdigest()[:12]}.json"
    try:
        return [Cost(**fields) for fields in json.loads(kept.read_text())]
    except (FileNotFoundError, ValueError, TypeError):
        costs = vmbench(kernel, settings, rows, OPTIONS)
        kept.write_text(json.dumps([asdict(cost) for cost in costs]))
        return costs


def without_jump(cost: Cost) -> Cost:
    """While a task waits for the disk, as in write-back, QEMU's clock jumps to the next timer."""
    return replace(cost, mean=cost.best) if cost.mean > JUMP_FACTOR * cost.best else cost


def measure_set(settings: Settings, group: str) -> list[Result]:
    settings = counting(settings)
    rows = list_rows(settings, group)
    names = [row.name for row in rows]
    ours = vmbench(OCTAVO, settings, names, OPTIONS)
    default, mid_size = (linux_costs(kernel, settings, names) for kernel in LINUXES)
    return [Result(row, *map(without_jump, costs))
            for row, *costs in zip(rows, ours, default, mid_size)]


def mean_cells(what: str, results: list[Result]) -> list[str]:
    return ["", f"Geometric mean{what}", "", "", "",
            f"{geometric_mean(result.ratio for result in results):.2f}", "", ""]


def tabulate(sets: list[list[Result]]) -> Section:
    section = Section(["Row", "Work", "Octavo", "Linux", "Mid-size", "Ratio", "Octavo KiB",
                       "Linux KiB"], text_columns=2)
    for results in sets:
        for result in results:
            name = f"`{result.row.name}`"
            section.rows.append([
                name, result.row.text,
                *(f"{cost.mean:,}" for cost in (result.octavo, result.default, result.mid_size)),
                section.ratio(result.ratio, name),
                f"{result.octavo.kib:,}", f"{result.linux.kib:,}"])
        section.rows.append(mean_cells("", results))
    every = [result for results in sets for result in results]
    if len(sets) > 1:
        section.rows.append(mean_cells(f" of all {len(every)}", every))
    bars = [(result.row.name, result.ratio, result.default_ratio) for result in every]
    means = (geometric_mean(bar[1] for bar in bars), geometric_mean(bar[2] for bar in bars))
    section.chart = chart.draw([*bars, ("geometric mean", *means)])
    return section


def main_rows(settings: Settings) -> Section:
    return tabulate([measure_set(settings, group) for group in HEADLINE_SETS])


def varied_rows(settings: Settings) -> Section:
    return tabulate([measure_set(settings, "varied")])

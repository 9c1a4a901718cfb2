"""The part that times compressed swap. Linux gets its best setting for each figure."""

from __future__ import annotations

from dataclasses import dataclass, replace

from launcher.settings import MIB, PAGE_SIZE, Settings

from .guest import LINUXES, OCTAVO, Kernel, parse_costs, parse_fields, with_bootargs
from .section import Section

ROWS = ("swap-records", "swap-noise")
RIVALS = tuple(replace(linux, bootargs=f"{linux.bootargs} zswap.compressor={compressor}")
               for linux in LINUXES for compressor in ("lzo", "lz4"))

# With less than this in the pool, it holds the shell's pages rather than the row's.
LEAST_STORED_KIB = 4096


@dataclass(frozen=True)
class Outcome:
    nanoseconds: int  # For a page.
    compression: float | None


def run_row(kernel: Kernel, settings: Settings, row: str) -> Outcome:
    text = kernel.output(settings, f"vmbench -r 2 {row}")
    pool, stored = (parse_fields(text, name)[-1] for name in ("Zswap", "Zswapped"))
    return Outcome(parse_costs(text)[0].best,
                   stored / pool if stored >= LEAST_STORED_KIB and pool else None)


def best_of(outcomes: list[Outcome]) -> Outcome:
    return Outcome(min(each.nanoseconds for each in outcomes),
                   max((each.compression for each in outcomes if each.compression), default=None))


def zswap(settings: Settings) -> Section:
    section = Section(["Row", "Octavo MiB/s", "Linux MiB/s", "Ratio",
                       "Octavo's compression", "Linux's"])
    machine = with_bootargs(replace(settings, memory=64 * MIB, swap=128 * MIB), "zswap=on")
    for row in ROWS:
        octavo = run_row(OCTAVO, machine, row)
        linux = best_of([run_row(rival, machine, row) for rival in RIVALS])
        section.rows.append([
            f"`{row}`",
            *(f"{PAGE_SIZE / MIB * 1e9 / each.nanoseconds:,.1f}" for each in (octavo, linux)),
            section.ratio(linux.nanoseconds / octavo.nanoseconds, f"`{row}`"),
            *(f"{each.compression:.2f}" if each.compression else "none"
              for each in (octavo, linux))])
    return section

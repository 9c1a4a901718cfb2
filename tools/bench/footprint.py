"""The parts about what a kernel takes for itself: time to boot, memory, and host time when idle."""

import os
import re
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path

from launcher import commands
from launcher.console import started
from launcher.settings import KIB, MIB, PAGE_SIZE, Settings
from oracle import machine

from .guest import (BOOTS, KERNELS, LINUX, OCTAVO, Kernel, counting, parse_fields, read_until,
                    vmbench)
from .section import Section

SETTLE_SECONDS = 0.5
IDLE_SECONDS = 2
SPARSE_ROWS = ["sparse=1", "sparse=8", "sparse=20", "sparse=50", "sparse=100",
               "sparse-read=1", "sparse-read=20"]


@dataclass(frozen=True)
class Boot:
    seconds: float
    idle_share: float  # Of one host core.
    firmware_kib: int


def firmware_kib(banner: bytes) -> int:
    """Return the RAM that OpenSBI says it keeps. RAM starts at 0x80000000."""
    regions = re.findall(rb"Region\d+ *: 0x0{8}(8\w{7})-0x0{8}(8\w{7})", banner)
    return sum(int(last, 16) + 1 - int(first, 16) for first, last in regions) // KIB


def processor_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user, system = fields[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def boot_and_idle(kernel: Kernel, settings: Settings) -> Boot:
    command, disks = (commands.prepare_machine(settings, None, settings.bootargs)
                      if kernel is OCTAVO else machine.prepare_machine(settings, None))
    began = time.monotonic()
    command += ["-monitor", "none", "-serial", "stdio"]
    with started(command, disks, subprocess.DEVNULL, subprocess.DEVNULL) as qemu:
        assert qemu.stdout
        banner = read_until(qemu.stdout.fileno(), b"$ ", settings)
        seconds = time.monotonic() - began
        time.sleep(SETTLE_SECONDS)
        before = processor_seconds(qemu.pid)
        time.sleep(IDLE_SECONDS)
        idle_share = (processor_seconds(qemu.pid) - before) / IDLE_SECONDS
    return Boot(seconds, idle_share, firmware_kib(banner))


def held_kib(kernel: Kernel, settings: Settings) -> int:
    """Return the RAM that is not free, on a per-CPU list, a program's own, or caching a file."""
    text = kernel.output(settings, "cat /proc/meminfo /proc/zoneinfo")
    free_pages = sum(parse_fields(text, " *pages free") + parse_fields(text, " *count"))
    programs = sum(parse_fields(text, "Cached") + parse_fields(text, "AnonPages"))
    return (settings.memory - free_pages * PAGE_SIZE) // KIB - programs


def default_machine(settings: Settings) -> Settings:
    return replace(settings, cpus=2, memory=128 * MIB)


def footprint(settings: Settings) -> Section:
    settings = default_machine(settings)
    firmware = boot_and_idle(OCTAVO, settings).firmware_kib
    held = [f"{held_kib(kernel, settings) - firmware:,}" for kernel in (OCTAVO, LINUX)]
    return Section(["Measure", "Octavo KiB", "Linux KiB"], rows=[["The kernel's own", *held]])


def boot(settings: Settings) -> Section:
    boots = list(zip(*([boot_and_idle(kernel, default_machine(settings))
                        for kernel in (OCTAVO, LINUX)] for _ in range(BOOTS))))
    return Section(["Measure", "Octavo", "Linux"], rows=[
        ["Boot to the prompt", *(f"{min(each.seconds for each in own):.2f} s" for own in boots)],
        ["Share of a host core when idle",
         *(f"{sum(each.idle_share for each in own) / BOOTS:.1%}" for own in boots)]])


def sparse(settings: Settings) -> Section:
    section = Section(["Row", "Octavo KiB", "Linux KiB", "Mid-size KiB"])
    costs = [vmbench(kernel, counting(settings), SPARSE_ROWS, "-r 1") for kernel in KERNELS]
    for row, own in zip(SPARSE_ROWS, zip(*costs)):
        section.rows.append([f"`{row}`", *(f"{cost.mean / KIB:.1f}" for cost in own)])
    return section

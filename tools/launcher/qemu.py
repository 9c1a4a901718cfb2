"""The machine, as QEMU's command line. Octavo and the oracle's Linux both run on this one."""

import re
import shutil
import subprocess
from pathlib import Path

from .disks import DRIVE_NAMES, Disk
from .errors import Failure
from .numa import node_options
from .processor import processor_options
from .settings import MIB, Settings

OLDEST_VERSION = (6, 2)
OLDEST_FOR_16M = (7, 1)
INSTALL_HINT = ("sudo apt-get install qemu-system-riscv, or qemu-system-misc on Debian 12 and "
                "Ubuntu 24.04 (elsewhere: brew install qemu, sudo pacman -S qemu-system-riscv, "
                "sudo dnf install qemu-system-riscv)")


def check_qemu(program: str) -> tuple[int, int]:
    """Return QEMU's version, if it is there and will do."""
    if not shutil.which(program):
        raise Failure(f"{program} is missing. Install it with: {INSTALL_HINT}")
    banner = subprocess.run([program, "--version"], stdout=subprocess.PIPE, text=True).stdout
    match = re.search(r"version (\d+)\.(\d+)", banner)
    version = (int(match[1]), int(match[2])) if match else OLDEST_VERSION
    if version < OLDEST_VERSION:
        raise Failure(f"{program} is version {version[0]}.{version[1]}, and "
                      f"{OLDEST_VERSION[0]}.{OLDEST_VERSION[1]} or later is needed. "
                      f"Install a newer one with: {INSTALL_HINT}")
    return version


def check_memory(settings: Settings, version: tuple[int, int]) -> None:
    """An old QEMU puts the device tree on the last 16 MiB boundary: at 16M, on top of OpenSBI."""
    if version < OLDEST_FOR_16M and settings.memory <= 16 * MIB:
        raise Failure(f"QEMU {version[0]}.{version[1]} cannot boot with MEM=16M. Use 17M or more, "
                      f"or QEMU {OLDEST_FOR_16M[0]}.{OLDEST_FOR_16M[1]} or later")


def disk_options(disks: list[Disk]) -> list[str]:
    """Put the file system on the first virtio bus and swap, if there is any, on the second."""
    options = ["-global", "virtio-mmio.force-legacy=false"]
    for bus, (name, disk) in enumerate(zip(DRIVE_NAMES, disks)):
        # Flushing a throwaway disk to the host's storage would only cost time.
        cache = "writeback" if disk.kept else "unsafe"
        path = disk.path.replace(",", ",,")
        # Left to itself, QEMU would pause without a word when the host's disk is full.
        drive = f"id={name},if=none,format=raw,cache={cache},werror=report,file={path}"
        options += ["-drive", drive,
                    "-device", f"virtio-blk-device,drive={name},bus=virtio-mmio-bus.{bus}"]
    return options


def machine_command(settings: Settings, kernel: Path, bootargs: str,
                    disks: list[Disk]) -> list[str]:
    """Return the command that starts the machine, less the options that place its console."""
    version = check_qemu(settings.qemu)
    check_memory(settings, version)
    command = [settings.qemu, "-machine", "virt", "-bios", "default", "-no-reboot",
               "-smp", str(settings.cpus), "-m", f"{settings.memory // MIB}M",
               "-display", "none", "-nic", "none", "-kernel", str(kernel), "-append", bootargs,
               *disk_options(disks), *processor_options(settings, version), *settings.qemu_extra]
    return command + node_options(settings, command, version)

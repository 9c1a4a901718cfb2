"""Boot the oracle's Linux on the machine, and with the files, that Octavo would get."""

import os
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import NoReturn, Optional

from launcher.console import Sink, hand_over_terminal, run_to_end, write_to_stdout
from launcher.disks import Disk, added_trees, blank_disk, nameless_disk
from launcher.errors import Failure
from launcher.layout import find_layout, require_built
from launcher.qemu import machine_command
from launcher.settings import KIB, MIB, PAGE_SIZE, Settings

from .linux import linux_image

# loglevel=1 shows only a panic, and earlycon an early one too. After one, Linux reboots, which ends
# QEMU with status 0. Like Octavo, it is to overcommit freely, not to randomise addresses, and to
# use Sv39.
BOOTARGS = ("console=ttyS0 loglevel=1 earlycon panic=-1 rw init=/oracle-init "
            "sysctl.vm.overcommit_memory=1 norandmaps no4lvl")
PANIC = b"Kernel panic - "
PANIC_STATUS = 255

FREE_SPACE = 48 * MIB  # About as much as Octavo's default image has.
SPARE_INODES = 2048
SMALLEST_SWAP = 64 * KIB


def make_ext4(tree: Path, image: Path) -> None:
    """Make an image of the tree. It has no journal, which could only slow Linux down."""
    mke2fs = shutil.which("mke2fs") or shutil.which("mke2fs", path="/usr/sbin:/sbin")
    if not mke2fs:
        raise Failure("mke2fs is missing. Install it with: sudo apt-get install e2fsprogs")
    sizes = [path.stat().st_size + PAGE_SIZE for path in tree.rglob("*")]
    image.touch()
    os.truncate(image, sum(sizes) * 65 // 64 + FREE_SPACE)
    if subprocess.call([mke2fs, "-q", "-t", "ext4", "-b", str(PAGE_SIZE), "-m", "0",
                        "-N", str(len(sizes) + SPARE_INODES), "-E", "lazy_itable_init=0",
                        "-O", "^has_journal,^metadata_csum", "-d", tree, image]):
        raise Failure("could not make Linux's disk image")


def root_disk(settings: Settings, line: Optional[str]) -> Disk:
    """Return a throwaway disk with Octavo's programs, the oracle's init, and its command."""
    root = require_built(find_layout(settings).root)
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder, added_trees(settings) as added:
        tree = Path(folder, "tree")
        for source in (root, *added):
            shutil.copytree(source, tree, dirs_exist_ok=True, ignore_dangling_symlinks=True)
        for path in [tree, *tree.rglob("*")]:
            path.chmod(0o755)  # Octavo has no permissions: it will run any file.
        for name in ("dev", "proc", "sys"):
            (tree / name).mkdir(exist_ok=True)
        shutil.copy(require_built(root.parent / "oracle-init"), tree)
        if line is not None:
            (tree / "oracle-command").write_bytes(os.fsencode(line))
        make_ext4(tree, Path(folder, "image"))
        return nameless_disk(Path(folder, "image"))


def swap_disk(size: int) -> Disk:
    """Linux wants a header in the first page: a version, the last page's number, a signature."""
    if size < SMALLEST_SWAP:
        raise Failure("Linux needs SWAP to be 0, or 64K or more")
    header = bytes(1024) + struct.pack("<II", 1, size // PAGE_SIZE - 1)
    return blank_disk(size, header.ljust(PAGE_SIZE - 10, b"\0") + b"SWAPSPACE2")


def prepare_machine(settings: Settings, line: Optional[str]) -> tuple[list[str], list[Disk]]:
    if settings.disk:
        raise Failure("DISK cannot be used here: Linux does not read Octavo's disk format")
    kernel = linux_image()
    disks = [root_disk(settings, line)]
    if settings.swap:
        disks.append(swap_disk(settings.swap))
    root = "/dev/vdb" if settings.swap else "/dev/vda"  # Linux probes the last bus first.
    bootargs = f"{BOOTARGS} root={root} {settings.bootargs}"
    return machine_command(settings, kernel, bootargs, disks), disks


def run_line(settings: Settings, line: str, sink: Sink = write_to_stdout) -> int:
    """Run a line in Octavo's shell on Linux, and return its status."""
    tail = bytearray()

    def watch(data: bytes) -> None:
        tail.extend(data)
        del tail[:-64 * KIB]
        sink(data)

    status = run_to_end(*prepare_machine(settings, line), settings.timeout, watch)
    return PANIC_STATUS if status == 0 and PANIC in tail else status


def boot(settings: Settings) -> NoReturn:
    hand_over_terminal(*prepare_machine(settings, None))

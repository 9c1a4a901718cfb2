"""The launcher's commands. The make goals of the same names build first, and then call these."""

import os
import sys
from pathlib import Path
from typing import NoReturn, Optional
from urllib.parse import quote

from . import disks
from .console import Sink, hand_over_terminal, run_to_end, write_to_stdout
from .debugger import attach_gdb, gdb_bootargs, stub_options
from .errors import Failure
from .harts import describe_harts
from .layout import find_layout, require_built
from .qemu import machine_command
from .settings import Settings, read_settings, split_arguments

USAGE = """\
usage: octavo [COMMAND] [NAME=value ...]

Commands
  qemu          Boot to the shell on disk.img, which keeps your files (the default)
  try           The same on a throwaway disk
  run 'LINE'    Run LINE in the guest's shell on a throwaway disk, and exit with its status
  replay 'LINE' The same, and write a page that plays what happened in memory
  qemu-gdb      Like qemu, on one hart with ahead=off, stopped at reset until GDB attaches
  gdb           Attach GDB to that machine
  print-gdbport Print the port that those two use
  fsck          Check disk.img
  help          Print this text

Variables, also read from the environment
  CPUS=2        Harts, from 1 to 8
  MEM=128M      Memory, from 16M to 8G
  NUMA=1        Memory nodes
  SWAP=128M     Size of the swap disk, or 0 for none
  FILES=dir     Copy this tree into the guest's /
  DISK=path     Use this image, made if missing, and keep it
  BOOTARGS=     Arguments for the kernel
  TIMEOUT=300   Seconds that run may take, or 0 for no limit
  REPLAY=replay.html, PERFETTO=, EVENTS=500000
                Where replay writes its page, and JSON for Perfetto; the most that it records
  QEMU=, QEMUEXTRA=, GDB=, GDBFLAGS=, GDBPORT=
                The programs to use, more options for them, and the port between them

The status of run is the line's own, 255 after a kernel panic, 124 after TIMEOUT, and 125 if
the machine could not be run. To leave the shell, type poweroff, or Ctrl-A and then X.
"""


def prepare_machine(settings: Settings, image: Optional[Path],
                    bootargs: str) -> tuple[list[str], list[disks.Disk]]:
    """Make the disks ready, a throwaway one if there is no image. Return QEMU's command too."""
    layout = find_layout(settings)
    kernel = require_built(layout.kernel)
    drives = [disks.kept_disk(layout, settings, image) if image
              else disks.throwaway_disk(layout, settings)]
    if settings.swap:
        drives.append(disks.blank_disk(settings.swap))
    return machine_command(settings, kernel, bootargs, drives), drives


def kept_image(settings: Settings) -> Path:
    return settings.disk or find_layout(settings).top / "disk.img"


def boot(settings: Settings, image: Optional[Path], wait_for_gdb: bool = False) -> NoReturn:
    stub = stub_options(settings.gdb_port) if wait_for_gdb else []
    added = gdb_bootargs(settings) if wait_for_gdb else []
    command, drives = prepare_machine(settings, image, " ".join([*added, settings.bootargs]))
    if added:
        print(f"Booting with {' '.join(added)}, for plain stepping; BOOTARGS can say otherwise.",
              file=sys.stderr)
    if wait_for_gdb:
        attach = "./octavo gdb" if find_layout(settings).fresh_image else "make gdb"
        print(f"Waiting for GDB on port {settings.gdb_port}: run `{attach}` in another terminal. "
              "Ctrl-A X quits.", file=sys.stderr)
    hand_over_terminal(command + stub, drives)


def run_line(settings: Settings, line: str, sink: Sink = write_to_stdout) -> int:
    """Run a line in the guest's shell, and return its status."""
    # The kernel splits its arguments at spaces. init undoes this encoding.
    word = quote(os.fsencode(line))
    command, drives = prepare_machine(settings, settings.disk,
                                      f"quiet {settings.bootargs} -- {word}")
    kernel = find_layout(settings).kernel
    version = kernel.stat().st_mtime
    return run_to_end(command, drives, settings.timeout, sink,
                      lambda monitor: describe_harts(monitor, kernel, version))


def check_image(settings: Settings) -> int:
    layout, image = find_layout(settings), kept_image(settings).resolve()
    with os.fdopen(disks.claim_image(image)):
        if disks.is_missing(image):
            print(f"octavo: {image} does not exist, so making it", file=sys.stderr)
            disks.create_image(layout, settings, image)
        return disks.mkfs(layout, "check", image)


def command_line(words: list[str]) -> str:
    line = " ".join(words)
    if not line.strip():
        raise Failure("there is no command to run. Try make run CMD='ls', or octavo run 'ls'")
    return line


def main(arguments: list[str]) -> int:
    variables, words = split_arguments(arguments)
    command = words.pop(0) if words else "qemu"
    if command in ("help", "-h", "--help"):
        print(USAGE, end="")
        return 0
    if command == "run":
        return run_line(read_settings(variables), command_line(words))
    if command == "replay":
        from replay.command import replay  # Here, since it uses this file.
        return replay(read_settings(variables), variables, command_line(words))
    if command not in ("qemu", "try", "qemu-gdb", "gdb", "print-gdbport", "fsck"):
        raise Failure(f"unknown command '{command}'; `octavo help` lists them")
    if words:
        raise Failure(f"{command} takes only NAME=value words, not '{words[0]}'")
    defaults = {"BUILD": "debug", "CPUS": "1"} if "gdb" in command else {}
    settings = read_settings(variables, **defaults)
    if command == "fsck":
        return check_image(settings)
    if command == "print-gdbport":
        print(settings.gdb_port)
        return 0
    if command == "gdb":
        attach_gdb(find_layout(settings), settings)
    image = settings.disk if command == "try" else kept_image(settings)
    boot(settings, image, wait_for_gdb=command == "qemu-gdb")

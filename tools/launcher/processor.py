"""Choose a processor that has the extensions which the programs in FILES were compiled for."""

import os
import re
import struct
import subprocess
import sys
from pathlib import Path
from typing import BinaryIO

from .glibc import find_library, needed_libraries, read_at, read_segments
from .settings import Settings

SHT_RISCV_ATTRIBUTES = 0x70000003
MAX_ATTRIBUTES_SIZE = 1 << 12

# QEMU's default processor runs these. Some are only hints, or promises about the platform.
USUAL = re.compile(r"[imafdcb]|zb[abcs]|zicsr|zifencei|zicntr|zihpm|zmmul|zaamo|zalrsc|zc[ad]|"
                   r"zihint.*|zicbop|zic64b|zicc.*|za\d+rs|zkt")

# What a QEMU too old to have `-cpu max` can add to that, and how.
OLD_QEMU_HAS = re.compile(r"v|zve.*|zvl(32|64|128)b|zvkt|zfh|zfhmin")
OLD_QEMU_CPU = "rv64,v=true,vext_spec=v1.0,Zfh=true"


def read_extensions(file: BinaryIO) -> set[str]:
    """The linker records them all in one string, such as rv64i2p1_m2p0_v1p0."""
    if not read_segments(file):
        return set()
    table, entry_size, count = struct.unpack("<40xQ10xHH2x", read_at(file, 0, 64))
    for index in range(count):
        header = read_at(file, table + index * entry_size, 40)
        kind, offset, size = struct.unpack("<4xI16xQQ", header)
        if kind == SHT_RISCV_ATTRIBUTES:
            isa = re.search(rb"rv64(\w+)", read_at(file, offset, min(size, MAX_ATTRIBUTES_SIZE)))
            names = isa[1].decode().split("_") if isa else []
            return {re.sub(r"\d+p\d+$", "", name) for name in names}
    return set()


def unusual_extensions(path: Path) -> set[str]:
    """A damaged file has none: the guest will refuse it."""
    try:
        with path.open("rb") as file:
            return {name for name in read_extensions(file) if not USUAL.fullmatch(name)}
    except (OSError, OverflowError, ValueError, struct.error):
        return set()


def extensions_needed(files: Path) -> set[str]:
    """Of the files in the folder, and of the glibc that will be added for them."""
    paths = [Path(folder, name) for folder, _, names in os.walk(files) for name in names]
    paths = [path for path in paths if path.is_file()]
    if all(path.name != "libc.so.6" for path in paths) and any(
            "libc.so.6" in needed_libraries(path) for path in paths):
        paths += filter(None, [find_library("libc.so.6")])
    return {name for path in paths for name in unusual_extensions(path)}


def processor_options(settings: Settings, version: tuple[int, int]) -> list[str]:
    """Return QEMU's -cpu option, if one is needed and QEMUEXTRA has none."""
    if not settings.files or "-cpu" in settings.qemu_extra:
        return []
    needed = extensions_needed(settings.files)
    if not needed:
        return []
    models = subprocess.run([settings.qemu, "-cpu", "help"], stdout=subprocess.PIPE, text=True)
    if "max" in models.stdout.split():
        return ["-cpu", "max"]
    has_vectors = version >= (7, 0)
    missing = sorted(name for name in needed if not (has_vectors and OLD_QEMU_HAS.fullmatch(name)))
    if missing:
        print(f"octavo: QEMU {version[0]}.{version[1]} has no processor with {', '.join(missing)}, "
              "which programs in FILES were compiled for. If one stops at an illegal instruction, "
              "use QEMU 10 or later", file=sys.stderr)
    return ["-cpu", OLD_QEMU_CPU] if has_vectors else []

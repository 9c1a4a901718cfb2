"""The variables that describe a machine, such as CPUS and MEM, read and checked in one place."""

import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping, Optional

from .errors import Failure

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
PAGE_SIZE = 4096
MAX_CPUS = 8
MAX_NODES = 4  # QEMU's virt machine has no more sockets.

# Users' variables. They may come from the environment too, as they may for make.
DEFAULTS = {
    "CPUS": "2",
    "MEM": "128M",
    "NUMA": "1",
    "SWAP": "128M",
    "BUILD": "release",
    "FILES": "",
    "DISK": "",
    "BOOTARGS": "",
    "TIMEOUT": "300",
    "QEMU": "qemu-system-riscv64",
    "QEMUEXTRA": "",
    "GDB": "",
    "GDBPORT": str(26000 + os.getuid() % 4000),  # So that users of one host do not collide.
    "GDBFLAGS": "",
}

# These count only on the command line: the environment often has other uses for such names.
EXPLICIT_DEFAULTS = {"KERNEL": "kernel", "OUT": "build", "PROGS_ROOT": "",
                     "REPLAY": "", "PERFETTO": "", "EVENTS": ""}


@dataclass(frozen=True)
class Settings:
    cpus: int
    memory: int  # In bytes, as is swap.
    nodes: int
    swap: int
    build: str
    files: Optional[Path]
    disk: Optional[Path]
    bootargs: str
    timeout: Optional[float]
    qemu: str
    qemu_extra: list[str]
    gdb: str
    gdb_port: int
    gdb_flags: list[str]
    kernel: str  # A name in the build's folder, or an absolute path.
    out: str  # The folder that holds all builds.
    progs_root: Optional[Path]  # Where make has staged the programs of PROGS.


def parse_count(name: str, text: str, highest: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or not 1 <= int(text) <= highest:
        raise Failure(f"{name} must be a number from 1 to {highest}, not '{text}'")
    return int(text)


def parse_size(text: str) -> Optional[int]:
    """Return the bytes in a size such as 64M or 1.5G. A bare number is MiB, as it is to QEMU."""
    match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]+)?)(?:([KMG])(?:I?B)?)?", text.upper())
    if not match:
        return None
    return int(float(match[1]) * {"K": KIB, "M": MIB, "G": GIB}[match[2] or "M"])


def parse_memory(text: str) -> int:
    size = parse_size(text)
    if size is None or not 16 * MIB <= size <= 8 * GIB or size % MIB:
        raise Failure(f"MEM must be a whole number of MiB from 16M to 8G, not '{text}'")
    return size


def parse_swap(text: str) -> int:
    size = parse_size(text)
    if size is None or size > 32 * GIB or size % PAGE_SIZE:
        raise Failure("SWAP must be 0, or a multiple of 4K up to 32G such as 128M, "
                      f"not '{text}'")
    return size


def parse_timeout(text: str) -> Optional[float]:
    match = re.fullmatch(r"([0-9]{1,7}(?:\.[0-9]+)?)([smh]?)", text)
    if not match:
        raise Failure(f"TIMEOUT must be a number of seconds, or 0 for no limit, not '{text}'")
    return float(match[1]) * {"m": 60, "h": 3600}.get(match[2], 1) or None


def parse_words(name: str, text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise Failure(f"{name} cannot be split into words: {str(error).lower()}") from None


def parse_path(text: str) -> Optional[Path]:
    return Path(os.path.abspath(os.path.expanduser(text))) if text else None


def check(settings: Settings) -> None:
    if settings.nodes > settings.cpus:
        raise Failure(f"NUMA={settings.nodes} needs CPUS={settings.nodes} or more: "
                      "QEMU gives every node a hart")
    if settings.build not in ("release", "debug"):
        raise Failure(f"BUILD must be release or debug, not '{settings.build}'")
    if settings.files and not settings.files.is_dir():
        raise Failure(f"FILES must be a folder, and {settings.files} is not one")
    if settings.disk and settings.disk.exists() and not settings.disk.is_file():
        raise Failure(f"DISK must be a file, and {settings.disk} is not one")
    if settings.disk and not settings.disk.parent.is_dir():
        raise Failure(f"DISK cannot be made: there is no folder {settings.disk.parent}")


def read_settings(given: Mapping[str, str], **defaults: str) -> Settings:
    """Take each variable from `given`, else the environment, else `defaults`, else DEFAULTS."""
    values = {**DEFAULTS, **EXPLICIT_DEFAULTS, **defaults}
    values.update({name: os.environ[name] for name in DEFAULTS if os.environ.get(name)})
    for name, value in given.items():
        if name == "PROGS":
            raise Failure("PROGS needs the source tree and a compiler: give it to make")
        if name not in values:
            raise Failure(f"unknown variable {name}; there are {', '.join(DEFAULTS)}")
        values[name] = value or values[name]
    settings = Settings(
        cpus=parse_count("CPUS", values["CPUS"], MAX_CPUS),
        memory=parse_memory(values["MEM"]),
        nodes=parse_count("NUMA", values["NUMA"], MAX_NODES),
        swap=parse_swap(values["SWAP"]),
        build=values["BUILD"],
        files=parse_path(values["FILES"]),
        disk=parse_path(values["DISK"]),
        bootargs=values["BOOTARGS"],
        timeout=parse_timeout(values["TIMEOUT"]),
        qemu=os.path.expanduser(values["QEMU"]),
        qemu_extra=parse_words("QEMUEXTRA", values["QEMUEXTRA"]),
        gdb=os.path.expanduser(values["GDB"]),
        gdb_port=parse_count("GDBPORT", values["GDBPORT"], 65535),
        gdb_flags=parse_words("GDBFLAGS", values["GDBFLAGS"]),
        kernel=values["KERNEL"],
        out=values["OUT"],
        progs_root=parse_path(values["PROGS_ROOT"]),
    )
    check(settings)
    return settings


def split_arguments(arguments: list[str]) -> tuple[dict[str, str], list[str]]:
    """Separate NAME=value words from the others. No word after `--` is a variable."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    variables: dict[str, str] = {}
    others = []
    for word in arguments[:end]:
        name, equals, value = word.partition("=")
        # `A=1 ls` is a command line, unless A is one of ours.
        ours = name in DEFAULTS or name in EXPLICIT_DEFAULTS
        if equals and (ours or re.fullmatch(r"[A-Z_]+=\S*", word)):
            variables[name] = value
        else:
            others.append(word)
    return variables, others + arguments[end + 1:]

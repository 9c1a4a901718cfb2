"""Describe a kernel's code for tools/launcher/harts.py: `code_map.py KERNEL` prints JSON.

The package holds the result, since it may be used where there are no binutils. There are two
tables. Each row begins with an address, and holds from there until the next row:

    places   [address, ["FUNCTION at FILE:LINE", ...]]   more than one where code was inlined
    frames   [address, frame size, how far below the frame's top the return address is saved]
"""

import functools
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from launcher.errors import Failure, run_tool
from unwind import read_rules

TOP = Path(__file__).resolve().parent.parent
PREFIXES = ("riscv64-unknown-elf-", "riscv64-elf-", "riscv64-linux-gnu-",
            "riscv64-unknown-linux-gnu-")
SHORTEST_INSTRUCTION = 2


def binutil(name: str, *arguments: str, given: str = "") -> str:
    """Run one of the cross toolchain's programs, and return what it printed."""
    for prefix in (os.environ.get("TOOLPREFIX"), *PREFIXES):
        if prefix and shutil.which(prefix + name):
            done = subprocess.run([prefix + name, *arguments], input=given, stdout=subprocess.PIPE,
                                  text=True, errors="replace", env={**os.environ, "LC_ALL": "C"})
            if done.returncode != 0:
                raise Failure(f"{prefix}{name} cannot read the kernel")
            return done.stdout
    raise Failure(f"{PREFIXES[0]}{name} is missing")


def code_range(kernel: str) -> range:
    symbols = {name: int(address, 16) for address, name
               in re.findall(r"^(\w+) \w (\S+)$", binutil("nm", kernel), re.M)}
    if "kernel_text" not in symbols:
        raise Failure(f"{kernel} lacks Octavo's symbols")
    return range(symbols["kernel_text"], symbols["kernel_rodata"], SHORTEST_INSTRUCTION)


@functools.cache
def short_path(path: str) -> str:
    return os.path.realpath(path).removeprefix(f"{TOP}/")


def line_starts(kernel: str) -> list[int]:
    """The addresses at which the code's line may change."""
    table = binutil("readelf", "--wide", "--debug-dump=decodedline", kernel)
    return [int(address, 16) for address in re.findall(r" 0x([0-9a-f]{16})\b", table)]


def read_places(kernel: str, wanted: list[int]) -> list[tuple[int, list[str]]]:
    """Ask addr2line about some addresses of the code, and keep the answers that differ."""
    code = code_range(kernel)
    addresses = sorted(address for address in {code.start, *wanted} if address in code)
    answers = binutil("addr2line", "--addresses", "--functions", "--inlines", "--pretty-print",
                      "-e", kernel, given="".join(f"{address:x}\n" for address in addresses))
    answers = re.sub(r" \(discriminator \d+\)| \(inlined by\) ", "", answers)
    answers = re.sub(r" at (/.*):", lambda match: f" at {short_path(match[1])}:", answers)

    places: list[tuple[int, list[str]]] = []
    for address, answer in zip(addresses, re.split(r"^0x\w+: ", answers, flags=re.M)[1:]):
        if not places or places[-1][1] != answer.splitlines():
            places.append((address, answer.splitlines()))
    return [*places, (code.stop, [])]


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        raise Failure("usage: code_map.py KERNEL")
    kernel = arguments[0]
    rules = read_rules(binutil("readelf", "--debug-dump=frames-interp", kernel).splitlines())
    frames = [(address, *rule) for address, rule in sorted(rules.items())]
    places = read_places(kernel, line_starts(kernel))
    json.dump({"places": places, "frames": frames}, sys.stdout)
    return 0


if __name__ == "__main__":
    run_tool("code_map.py", main)

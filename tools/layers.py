"""Check that the kernel keeps to its layers: a file uses only its own layer and those below it.

Includes are read from the sources. Given the folder of a build's object files, calls and uses of
data are checked too, which finds a function that was declared by hand. The exceptions are the
functions that the headers in HOOKS declare.
"""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Iterator

# Bottom first: folders, or files less their suffix. A subfolder belongs to its parent's layer.
LAYERS = (
    "lib", "arch", "base", "sched",
    "mm/extras", "mm/probe", "mm/frames", "mm/slab", "mm/mmu", "mm/pages", "mm/reclaim",
    "mm/space", "mm/fault",
    "inspect", "check", "dev", "proc", "fs", "devfs", "exec", "record", "procfs", "sys",
    "mm/standins", "main",  # the stand-ins replace extras of any layer
)
MOST_C_FILES = 14
HOOKS = ("lib/hooks.h", "mm/extras.h")  # the headers that declare the calls that may go up

# The compiler plants these calls wherever it likes.
COMPILER_CALLS = ("__ubsan_handle_", "__asan_")

INCLUDE = re.compile(r'^\s*#\s*include\s+["<]([^">]+)[">]')
COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
DECLARATION = re.compile(r"^\w[^(;{]*?(\w+)[(;]", re.MULTILINE)


def layer_of(file: Path) -> int | None:
    """Return the place in LAYERS of a file, named from the kernel's folder, if it has one."""
    for place, layer in enumerate(LAYERS):
        if Path(layer) in file.parents or Path(layer) == file.with_suffix(""):
            return place
    return None


def goes_up(user: Path, used: Path) -> bool:
    low, high = layer_of(user), layer_of(used)
    return low is not None and high is not None and high > low


def check_folders(sources: list[Path]) -> Iterator[str]:
    for file in sources:
        if layer_of(file) is None:
            yield f"{file}: is in no layer; see LAYERS in tools/layers.py"
    for folder, count in Counter(file.parent for file in sources if file.suffix == ".c").items():
        if count > MOST_C_FILES:
            yield f"{folder}: has {count} C files, and {MOST_C_FILES} is the most"


def check_includes(kernel: Path, sources: list[Path]) -> Iterator[str]:
    for file in sources:
        lines = (kernel / file).read_text(errors="replace").splitlines()
        for number, line in enumerate(lines, 1):
            match = INCLUDE.match(line)
            if not match:
                continue
            header = Path(match[1])
            if ".." in header.parts:
                yield f"{file}:{number}: includes {header}; name it from the kernel's folder"
            elif goes_up(file, header):
                yield f"{file}:{number}: includes {header}, which is in a higher layer"


def read_symbols(nm: str, objects: dict[str, Path]) -> Iterator[tuple[Path, str, bool]]:
    """Yield (source file, name, whether it defines the name) for each global symbol."""
    listing = subprocess.run([nm, "--print-file-name", "--portability", "--extern-only", *objects],
                             check=True, stdout=subprocess.PIPE, text=True).stdout
    for line in listing.splitlines():
        path, _, symbol = line.rpartition(": ")
        name, kind = symbol.split()[:2]
        if kind not in "WV":  # a weak definition gives way to the real one
            yield objects[path], name, kind not in "Uwv"


def check_calls(kernel: Path, sources: list[Path], folder: Path, nm: str) -> Iterator[str]:
    headers = "".join((kernel / file).read_text() for file in sources if str(file) in HOOKS)
    hooks = DECLARATION.findall(COMMENT.sub("", headers))
    objects = {f"{folder / file}.o": file for file in sources if file.suffix != ".h"}
    built = {path: file for path, file in objects.items() if Path(path).exists()}
    if not built:
        raise FileNotFoundError(f"{folder} has none of the kernel's object files")
    symbols = list(read_symbols(nm, built))
    homes = {name: file for file, name, defines in symbols if defines}
    for file, name, defines in symbols:
        if defines or name not in homes or name in hooks or name.startswith(COMPILER_CALLS):
            continue
        if goes_up(file, homes[name]):
            yield f"{file}: uses {name} of {homes[name]}, which is in a higher layer and no hook"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", type=Path, default=Path("kernel"), help="the sources")
    parser.add_argument("--objects", type=Path, help="such as build/debug/kernel-obj/kernel")
    parser.add_argument("--nm", default="nm", help="the program that lists their symbols")
    options = parser.parse_args()
    kernel = options.kernel
    sources = sorted(file.relative_to(kernel) for file in kernel.rglob("[!.]*.[chS]"))
    if not sources:
        parser.error(f"{kernel} has no sources")

    problems = [*check_folders(sources), *check_includes(kernel, sources)]
    if options.objects:
        try:
            problems += check_calls(kernel, sources, options.objects, options.nm)
        except (OSError, subprocess.CalledProcessError) as error:
            parser.error(f"cannot check the calls: {error}")
    for problem in problems:
        print(f"{kernel}/{problem}", file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())

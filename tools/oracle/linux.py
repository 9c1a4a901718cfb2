"""Build the oracle's Linux from Debian's source package, once.

The result is kept in the user's cache folder, where `make clean` does not reach, under a name that
changes with the configuration and the source.
"""

import hashlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from launcher.errors import Failure
from launcher.locks import lock

CONFIG = Path(__file__).resolve().with_name("linux.config")
VERSION = "6.12"
SOURCES = Path("/usr/src")
CROSS_PREFIX = "riscv64-linux-gnu-"


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "octavo")


def wanted_options() -> list[str]:
    return [line for line in CONFIG.read_text().splitlines() if line.startswith("CONFIG_")]


def find_source() -> Path:
    """Return the tarball that LINUX_SOURCE names, or else Debian's: of VERSION if that is there."""
    given = os.environ.get("LINUX_SOURCE")
    if given and not Path(given).is_file():
        raise Failure(f"LINUX_SOURCE must be a tarball of Linux, and {given} is not a file")
    found = ([Path(given)] if given else sorted(SOURCES.glob(f"linux-source-{VERSION}.tar.*"))
             or sorted(SOURCES.glob("linux-source-*.tar.*"), key=version_in_name, reverse=True))
    if not found:
        raise Failure(f"{SOURCES} has no source of Linux. Run `make deps oracle`, or give a "
                      f"tarball of Linux {VERSION} as LINUX_SOURCE")
    return found[0]


def version_in_name(path: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", path.name)]


def check_version(tree: Path) -> None:
    """An older Linux lacks options that we set. A later one may do, but gives other figures."""
    makefile = tree / "Makefile"
    found = re.search(r"^VERSION = (\d+)\nPATCHLEVEL = (\d+)$",
                      makefile.read_text() if makefile.exists() else "", re.M)
    if not found:
        raise Failure("the tarball does not hold the source of Linux")
    version = ".".join(found.groups())
    if [int(part) for part in found.groups()] < [int(part) for part in VERSION.split(".")]:
        raise Failure(f"the source is of Linux {version}, and {VERSION} or later is needed. Run "
                      "`make deps oracle`, or give a tarball as LINUX_SOURCE")
    if version != VERSION:
        print(f"This is Linux {version}. The oracle's configuration is for {VERSION}.",
              file=sys.stderr)


def make(tree: Path, *arguments: str) -> None:
    """Run Linux's make, free of the variables of the make that started us."""
    environment = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    log = cache_folder() / "build.log"
    command = ["make", f"-j{os.cpu_count()}", "ARCH=riscv", f"CROSS_COMPILE={CROSS_PREFIX}"]
    with log.open("w") as output:
        if subprocess.call([*command, *arguments], cwd=tree, env=environment, stdout=output,
                           stderr=output):
            raise Failure(f"Linux did not build: see {log}")


def compile_tree(tree: Path) -> Path:
    """Configure and compile an unpacked Linux. Return its image."""
    (tree / "oracle.config").write_text(CONFIG.read_text())
    make(tree, "KCONFIG_ALLCONFIG=oracle.config", "allnoconfig")
    dropped = set(wanted_options()) - set((tree / ".config").read_text().splitlines())
    if dropped:
        raise Failure(f"Linux's configuration refused {', '.join(sorted(dropped))}")
    make(tree, "Image")
    return tree / "arch/riscv/boot/Image"


def cached_path(source: Path) -> Path:
    recipe = f"{source.name} {source.stat().st_size} {wanted_options()}"
    return cache_folder() / f"linux-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"


def linux_image() -> Path:
    """Return the kernel's image, building it if it is not in the cache."""
    source = find_source()
    image = cached_path(source)
    image.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(lock(image)):
        if not image.exists():
            print(f"Building Linux into {image.parent}; this takes some minutes, once.",
                  file=sys.stderr)
            with tempfile.TemporaryDirectory(dir=image.parent) as folder:
                if subprocess.call(["tar", "-xf", source, "-C", folder, "--strip-components=1"]):
                    raise Failure(f"cannot unpack {source}")
                check_version(Path(folder))
                compile_tree(Path(folder)).rename(image)
    return image

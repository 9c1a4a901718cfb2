"""Both ends of a GDB session: QEMU's stub, and the debugger that attaches to it."""

import os
import shutil
import socket
from typing import NoReturn

from .errors import Failure
from .glibc import CROSS_LIBRARIES
from .layout import Layout, require_built
from .settings import Settings

# The stub gives full control of QEMU to whoever connects, so it never listens on the network.
LOOPBACK = "127.0.0.1"
GDB_NAMES = ("gdb-multiarch", "riscv64-unknown-elf-gdb", "riscv64-elf-gdb",
             "riscv64-linux-gnu-gdb", "gdb")


def stub_options(port: int) -> list[str]:
    """Return the options that stop QEMU at reset to wait for GDB."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError as error:
            raise Failure(f"cannot listen on port {port}: {error.strerror}. Quit the other QEMU, "
                          "or choose another port with GDBPORT") from None
    return ["-S", "-gdb", f"tcp:{LOOPBACK}:{port}"]


def gdb_bootargs(settings: Settings) -> list[str]:
    """Return the boot arguments that keep the kernel on its textbook paths, but for those given."""
    given = {word.partition("=")[0] for word in settings.bootargs.split()}
    names = ["ahead", "quarantine"] if settings.build == "debug" else ["ahead"]
    return [f"{name}=off" for name in names if name not in given]


def find_gdb(settings: Settings) -> str:
    names = (settings.gdb,) if settings.gdb else GDB_NAMES
    for name in names:
        if shutil.which(name):
            return name
    raise Failure(f"{names[0]} is missing. Install it with: sudo apt-get install gdb-multiarch")


def attach_gdb(layout: Layout, settings: Settings) -> NoReturn:
    """Become GDB, with the kernel's symbols and gdbinit loaded, attached to the stub."""
    gdb = find_gdb(settings)
    kernel = require_built(layout.kernel)

    # gdbinit finds its scripts relative to the top folder. OCTAVO_ROOTS tells them where the
    # guest's programs are on the host.
    os.chdir(layout.top)
    glibc = CROSS_LIBRARIES.parent if settings.files else None
    roots = (settings.files, settings.progs_root, layout.root, glibc)
    os.environ["OCTAVO_ROOTS"] = os.pathsep.join(str(root) for root in roots if root)
    os.execvp(gdb, [gdb, "-q", str(kernel), "-d", str(layout.sources), "-x", "gdbinit",
                    "-ex", f"target remote {LOOPBACK}:{settings.gdb_port}", *settings.gdb_flags])

"""A machine with several memory nodes.

Under its -numa option, QEMU gives each node an interrupt controller, and puts the disks on the
second. QEMU 7.2 wires that one to the wrong harts, so no disk request ever completes. A kernel
learns of nodes only from the device tree, so with an old QEMU we write them in there ourselves.
"""

import struct
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from .devicetree import Node, cells, flatten, unflatten
from .disks import blank_disk
from .errors import Failure
from .settings import MIB, Settings

RAM_START = 0x80000000
KNOWN_GOOD_VERSION = (10, 0)


class Share(NamedTuple):
    start: int
    size: int
    harts: range


def share_out(settings: Settings) -> list[Share]:
    """Divide the harts and the memory among the nodes, which begin on 2 MiB boundaries."""
    count = settings.nodes
    size = settings.memory // count // (2 * MIB) * (2 * MIB)
    return [Share(RAM_START + node * size,
                  size if node < count - 1 else settings.memory - node * size,
                  range(node * settings.cpus // count, (node + 1) * settings.cpus // count))
            for node in range(count)]


def numa_options(shares: list[Share]) -> list[str]:
    # QEMU 11 warns of each socket that spans nodes. Nodes may differ in size, and sockets may not,
    # so each hart gets a socket of its own.
    harts_in_all = shares[-1].harts.stop
    options = ["-smp", f"{harts_in_all},sockets={harts_in_all}"]
    for node, (_, size, harts) in enumerate(shares):
        options += ["-object", f"memory-backend-ram,id=ram{node},size={size // MIB}M",
                    "-numa", f"node,nodeid={node},memdev=ram{node},cpus={harts[0]}-{harts[-1]}"]
    return options


def device_tree_of(command: list[str]) -> Node:
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
        path = Path(folder, "tree")
        done = subprocess.run([*command, "-machine", "dumpdtb=" + str(path).replace(",", ",,")],
                              stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              close_fds=False)
        if not path.exists():
            raise Failure(f"QEMU would not describe the machine: {done.stderr.strip()}")
        return unflatten(path.read_bytes())


def device_tree_options(command: list[str], shares: list[Share]) -> list[str]:
    root = device_tree_of(command)
    for node, (start, size, harts) in enumerate(shares):
        root.children[b"memory@%x" % start] = Node({b"device_type": b"memory\0",
                                                    b"reg": struct.pack(">QQ", start, size),
                                                    b"numa-node-id": cells(node)})
        for hart in harts:
            cpu = root.children[b"cpus"].children[b"cpu@%d" % hart]
            cpu.properties[b"numa-node-id"] = cells(node)
    blob = flatten(root)
    return ["-dtb", blank_disk(len(blob), blob).path]


def node_options(settings: Settings, command: list[str], version: tuple[int, int]) -> list[str]:
    """Return the options that divide the machine of `command` into nodes."""
    if settings.nodes == 1:
        return []
    if version >= KNOWN_GOOD_VERSION:
        return numa_options(share_out(settings))
    return device_tree_options(command, share_out(settings))

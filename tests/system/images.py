"""Disk images for tests: where things lie in one, and a machine that boots one as it is."""

import functools
import gzip
import struct
from urllib.parse import quote

import harness
from launcher.qemu import machine_command
from launcher.settings import read_settings

# From kernel/fs/volume/format.h. They are written out so that a change of format fails the tests.
BLOCK = 4096
LOG_HEADER = 1 * BLOCK
BITMAP = 32 * BLOCK
INODE_TABLE = 33 * BLOCK
SUPERBLOCK_FIELDS = {"magic": ("<Q", 0), "version": ("<I", 8), "block_count": ("<I", 12),
                     "inodes_per_group": ("<I", 16), "free_blocks": ("<I", 20),
                     "free_inodes": ("<I", 24), "unfinished_inodes": ("<I", 28)}
INODE_FIELDS = {"number": ("<I", 0), "mode": ("<H", 4), "links": ("<H", 6), "flags": ("<I", 8),
                "blocks": ("<I", 12), "parent": ("<I", 16), "size": ("<Q", 24),
                "modify_time": ("<q", 40), "first_pointer": ("<I", 56)}


def mkfs(*arguments, status=0):
    __tracebackhide__ = True
    return harness.host(harness.TOP / "build/host/mkfs", *arguments, status=status)


def version_1_image(path):
    path.write_bytes(gzip.decompress((harness.TOP / "tests/disk/version-1.img.gz").read_bytes()))
    return path


def make_tree(folder, contents):
    """Make a host tree from {path: bytes, or None for a directory}."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in contents.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.mkdir(exist_ok=True) if data is None else path.write_bytes(data)
    return folder


def read_tree(folder):
    return {str(path.relative_to(folder)): None if path.is_dir() else path.read_bytes()
            for path in folder.rglob("*")}


def inode_number(image, path):
    return int(mkfs("ls", image, path).lines[0].split()[2])


def field_place(field, inode):
    layout, offset = (INODE_FIELDS if inode else SUPERBLOCK_FIELDS)[field]
    return layout, offset + (INODE_TABLE + 128 * (inode - 1) if inode else 0)


def read_field(image, field, inode=None):
    """Read a field of the superblock, or of an inode in the first group."""
    layout, offset = field_place(field, inode)
    with image.open("rb") as file:
        file.seek(offset)
        return struct.unpack(layout, file.read(struct.calcsize(layout)))[0]


def overwrite(image, offset, data):
    """Also erase the log, since replaying it could undo the change."""
    with image.open("rb+") as file:
        for place, contents in ((LOG_HEADER, bytes(BLOCK)), (offset, data)):
            file.seek(place)
            file.write(contents)


def write_field(image, field, value, inode=None):
    layout, offset = field_place(field, inode)
    overwrite(image, offset, struct.pack(layout, value))


@functools.lru_cache(maxsize=None)
def staged_programs():
    """Build the programs of tests/disk, and return the tree that holds them."""
    variables = {"build": harness.DEFAULT_BUILD, "progs": harness.TOP / "tests/disk"}
    harness.make("built", **variables)
    return harness.make("print-PROGS_ROOT", **variables).output.strip()


def create_bootable(image, *arguments):
    """Make an image of the guest's programs, those of tests/disk, and whatever else is given."""
    mkfs("create", image, harness.built() / "root", staged_programs(), *arguments)
    return image


def raw_drive(image):
    return f"driver=raw,file.driver=file,file.filename={image},cache=unsafe"


def boot_command(drive, line, build=harness.DEFAULT_BUILD):
    """Return QEMU's command. The launcher would bring the image up to date first; this does not."""
    machine = machine_command(read_settings({"CPUS": "2", "MEM": "32M"}),
                              harness.built(build) / "kernel", f"quiet -- {quote(line)}", [])
    return [*machine, "-serial", "stdio", "-monitor", "none",
            "-drive", f"id=disk,if=none,{drive}",
            "-device", "virtio-blk-device,drive=disk,bus=virtio-mmio-bus.0"]


def run_on(drive, line, status=0, build=harness.DEFAULT_BUILD):
    __tracebackhide__ = True
    result = harness.host(*boot_command(drive, line, build), status=status,
                          timeout=harness.SHELL_TIMEOUT)
    result.output = harness.plain(result.output)
    return result

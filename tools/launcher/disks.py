"""The guest's disks: the file system's image, kept or thrown away, and the swap disk.

QEMU gets a throwaway disk as an open descriptor of a file that has no name any more. So nothing
is left behind, however QEMU and the launcher come to an end.
"""

import errno
import fcntl
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Union

from .errors import Failure
from .glibc import stage_libraries
from .layout import Layout, require_built
from .locks import lock
from .settings import Settings

COPY_SIZE = 1 << 16
DRIVE_NAMES = ("disk", "swap")  # What QEMU calls a machine's disks, in their order.


@dataclass(frozen=True)
class Disk:
    path: str
    descriptor: int  # QEMU inherits this: the nameless file, or the lock of a kept image.
    kept: bool


def nameless_disk(path: Path) -> Disk:
    descriptor = os.open(path, os.O_RDWR)
    os.set_inheritable(descriptor, True)
    path.unlink()
    return Disk(f"/dev/fd/{descriptor}", descriptor, kept=False)


def blank_disk(size: int, start: bytes = b"") -> Disk:
    """Return a throwaway disk of zeros, after `start`. It takes room only as it is written."""
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
        path = Path(folder, "blank")
        path.write_bytes(start)
        os.truncate(path, size)
        return nameless_disk(path)


def mkfs(layout: Layout, *arguments: Union[str, Path]) -> int:
    """Run the mkfs program, which explains its own errors. Return its exit status."""
    try:
        output = None if arguments[0] == "check" else sys.stderr
        return subprocess.call([require_built(layout.mkfs), *arguments], stdout=output)
    except OSError as error:
        raise Failure(f"{layout.mkfs} does not run on this computer: {error.strerror}") from None


@contextmanager
def added_trees(settings: Settings) -> Iterator[list[Path]]:
    """Yield the trees that PROGS and FILES add to the guest's /. Later ones win."""
    trees = [settings.progs_root] if settings.progs_root else []
    if not settings.files:
        yield trees
        return
    with tempfile.TemporaryDirectory(prefix="octavo-") as libraries:
        stage_libraries(settings.files, Path(libraries))
        yield [*trees, Path(libraries), settings.files]


def copy_sparsely(source: Path, target: Path) -> None:
    with source.open("rb") as reader, target.open("wb") as writer:
        while chunk := reader.read(COPY_SIZE):
            if chunk == bytes(COPY_SIZE):
                writer.seek(COPY_SIZE, os.SEEK_CUR)
            else:
                writer.write(chunk)
        writer.truncate()


def update_image(layout: Layout, settings: Settings, image: Path) -> None:
    """Bring the programs up to date and add PROGS and FILES, keeping the user's other files."""
    with added_trees(settings) as added:
        trees = added if layout.fresh_image else [require_built(layout.root), *added]
        if trees and mkfs(layout, "update", image, *trees):
            raise Failure(f"could not bring {image} up to date")


def create_image(layout: Layout, settings: Settings, image: Path) -> None:
    """Make a new image. It gets its name only once it is whole."""
    with tempfile.TemporaryDirectory(prefix=".octavo-", dir=image.parent) as folder:
        draft = Path(folder, image.name)
        if layout.fresh_image:
            copy_sparsely(layout.fresh_image, draft)
            update_image(layout, settings, draft)
        else:
            with added_trees(settings) as added:
                if mkfs(layout, "create", draft, require_built(layout.root), *added):
                    raise Failure("could not make the disk image")
        draft.rename(image)


def is_missing(image: Path) -> bool:
    """An empty file counts as missing, so that DISK may come from mktemp."""
    return not image.exists() or image.stat().st_size == 0


def held_by_qemu(image: Path) -> bool:
    """QEMU locks some bytes of the images it has open, also when it was started by hand."""
    with image.open("rb+") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in (errno.EACCES, errno.EAGAIN)
    return False


def claim_image(image: Path) -> int:
    """Return a descriptor that keeps other launchers off the image for as long as it is open."""
    in_use = Failure(f"{image} is in use by another QEMU. Quit that one, or choose another "
                     "image with DISK=path")
    try:
        descriptor = lock(image, wait=False)
    except BlockingIOError:
        raise in_use from None
    if image.exists() and held_by_qemu(image):
        os.close(descriptor)
        raise in_use
    return descriptor


def kept_disk(layout: Layout, settings: Settings, image: Path) -> Disk:
    image = image.resolve()
    descriptor = claim_image(image)
    if is_missing(image):
        create_image(layout, settings, image)
    else:
        update_image(layout, settings, image)
    os.set_inheritable(descriptor, True)
    return Disk(str(image), descriptor, kept=True)


def throwaway_disk(layout: Layout, settings: Settings) -> Disk:
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
        image = Path(folder, "disk.img")
        create_image(layout, settings, image)
        return nameless_disk(image)

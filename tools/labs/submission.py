"""What a student has handed in, as a zip or a folder. Nothing in it is trusted.

Nothing is unpacked either. Each of the lab's files is looked for among the names, read into memory
up to a limit, and written under the lab's own name for it. So no path of the student's is used.
"""

from __future__ import annotations

import io
import os
import stat
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Callable

from .edits import Files
from .lab import ANSWERS, Lab, decode

LARGEST_ZIP = 32 << 20
LARGEST_FILE = 256 << 10

Entries = dict[str, Callable[[], IO[bytes]]]  # How to open each regular file, by its name.


class Unusable(Exception):
    """A submission that cannot be marked. The text says why."""


@dataclass(frozen=True)
class Submission:
    files: Files
    remarks: list[str]


def zip_entries(archive: zipfile.ZipFile) -> Entries:
    def opener(entry: zipfile.ZipInfo) -> Callable[[], IO[bytes]]:
        # Python would unpack a piece of any other kind whole, however large that turned out to be.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Unusable("the zip is compressed in an unusual way; use `make handin`")
        return lambda: archive.open(entry)

    return {entry.filename.replace("\\", "/"): opener(entry) for entry in archive.infolist()
            if not entry.is_dir() and not stat.S_ISLNK(entry.external_attr >> 16)}


def folder_entries(top: Path) -> Entries:
    def opener(path: Path) -> Callable[[], IO[bytes]]:
        return lambda: path.open("rb")

    paths = [Path(folder, name) for folder, _, names in os.walk(top) for name in names]
    return {path.relative_to(top).as_posix(): opener(path) for path in paths
            if stat.S_ISREG(path.lstat().st_mode)}


def is_ordinary(name: str) -> bool:
    return not name.startswith("/") and not {"..", "__MACOSX"} & set(name.split("/"))


def find(wanted: str, names: list[str]) -> str | None:
    """Return the name that stands for a file: at its path, inside further folders, or loose."""
    for ending in (wanted, wanted.rpartition("/")[2]):
        found = [name for name in names if f"/{name}".endswith(f"/{ending}")]
        nearest = [name for name in found
                   if name.count("/") == min(other.count("/") for other in found)]
        if len(nearest) > 1:
            raise Unusable(f"both {nearest[0]} and {nearest[1]} could be {wanted}")
        if nearest:
            return nearest[0]
    return None


def read_entry(entries: Entries, name: str, most: int) -> bytes:
    with entries[name]() as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise Unusable(f"{name} is larger than {most >> 10} KiB")
    return data


def pick_files(lab: Lab, entries: Entries, may_nest: bool = True) -> Submission:
    names = [name for name in entries if is_ordinary(name)]
    found = {wanted: name for wanted in [*lab.files, ANSWERS] if (name := find(wanted, names))}
    zips = [name for name in names if name.lower().endswith(".zip")]
    if not found and len(zips) == 1 and may_nest:
        inner = io.BytesIO(read_entry(entries, zips[0], LARGEST_ZIP))
        return pick_files(lab, zip_entries(zipfile.ZipFile(inner)), may_nest=False)
    if not set(found) & set(lab.files):
        raise Unusable(f"it holds none of the {lab.name} lab's files: {', '.join(lab.files)}")
    remarks = [f"{wanted} is missing, so the starter's was used"
               for wanted in [*lab.files, ANSWERS] if wanted not in found]
    if others := sorted(set(entries) - set(found.values())):
        remarks.append(f"other files were ignored: {len(others)}, such as {others[0][:80]}")
    return Submission({wanted: decode(read_entry(entries, name, LARGEST_FILE)).encode()
                       for wanted, name in found.items()}, remarks)


def read_submission(lab: Lab, path: Path) -> Submission:
    try:
        if path.is_dir():
            return pick_files(lab, folder_entries(path))
        if not path.is_file():
            raise Unusable("it is not a file")
        if path.stat().st_size > LARGEST_ZIP:
            raise Unusable(f"the zip is larger than {LARGEST_ZIP >> 20} MiB")
        with zipfile.ZipFile(path) as archive:
            return pick_files(lab, zip_entries(archive))
    except Unusable:
        raise
    except Exception as error:  # zipfile reports damage in many ways, and documents few of them.
        raise Unusable(f"it is damaged, encrypted or no zip at all ({error})") from None

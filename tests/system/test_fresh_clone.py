"""A newcomer's copy of the tree: no root, a space in its path, and the other toolchain."""

import os
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import TOP, host

AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]


class Clone:
    def __init__(self, home):
        self.path = Path(home, "my course", "octavo é")
        shutil.copytree(TOP, self.path, ignore=shutil.ignore_patterns(".*", "build", "disk.img"))
        self.prefix, self.environment = [], {"TOOLPREFIX": "riscv64-linux-gnu-"}
        if os.getuid() == 0:
            host("chown", "-R", "65534:65534", home)
            self.prefix = AS_NOBODY
            self.environment.update(PATH="/usr/bin:/bin", HOME=home)

    def make(self, *words):
        return host(*self.prefix, "make", *words, cwd=self.path, env=self.environment)

    def would_compile(self, *words):
        """Return the sources that make would compile, with these variables and options."""
        return set(re.findall(r"-c (\S+\.c)\b", self.make("--dry-run", "V=1", *words).output))


@pytest.fixture(scope="module")
def clone():
    # Only its owner can enter pytest's own temporary folder.
    with tempfile.TemporaryDirectory(prefix="octavo-") as folder:
        yield Clone(folder)


@pytest.fixture(scope="module")
def first_runs(clone):
    """The tree's first build, which three `make run` start at the same moment."""
    with ThreadPoolExecutor() as pool:
        return list(pool.map(lambda number: clone.make("run", f"CMD=echo {number} > n; cat n"),
                             range(3)))


def test_runs_that_start_together_build_once_and_do_not_mix(first_runs):
    assert [result.output for result in first_runs] == ["0\n", "1\n", "2\n"]
    assert sum(result.errors.count("kernel/main.c.o") for result in first_runs) == 1


def test_the_linux_toolchain_makes_a_working_system(clone, first_runs):
    assert "ALL TESTS PASSED" in clone.make("run", "CMD=usertests -q processes exec").output


def test_a_second_make_does_nothing(clone, first_runs):
    assert clone.make().errors == ""


def test_a_changed_header_rebuilds_only_its_users(clone, first_runs):
    sources = clone.would_compile("--what-if=kernel/mm/slab/slab.h")
    assert "kernel/mm/slab/slab.c" in sources
    assert "kernel/lib/string.c" not in sources


def test_changed_flags_rebuild_the_guest_but_not_the_host(clone, first_runs):
    sources = clone.would_compile("KERNEL_release=-O1 -DDEBUG=0")
    assert "kernel/lib/string.c" in sources
    assert not any(source.startswith("mkfs/") for source in sources)


def test_a_disk_gets_new_programs_and_keeps_files_through_rebuilds_and_clean(clone, first_runs):
    clone.make("run", "DISK=disk.img", "CMD=echo mine > note")
    for text in ("first", "second"):
        source = f'#include "user/user.h"\nint main(void) {{ printf("{text}\\n"); return 0; }}\n'
        (clone.path / "user/bin/novel.c").write_text(source)
        result = clone.make("run", "DISK=disk.img", "CMD=novel; cat note")
        assert result.output == f"{text}\nmine\n"
    clone.make("fsck")

    before = (clone.path / "disk.img").read_bytes()
    clone.make("clean")  # So this test must be the last of the file.
    assert not (clone.path / "build").exists()
    assert (clone.path / "disk.img").read_bytes() == before

"""docs/calls.md against the kernel's source."""

import re

from harness import TOP

MANUAL = (TOP / "docs/calls.md").read_text()

FLAG = (r"(?:MAP|MREMAP|MS|MADV|CLONE|FUTEX|RUSAGE|F|LOCK|SEEK|CLOCK|ITIMER|RLIMIT|GRND|UTIME)_\w+"
        r"|FIO\w+")
NOT_FLAGS = {"MAP_TYPE", "MAP_KNOWN", "CLONE_SIGNAL_MASK", "CLOCK_COUNT", "RLIMIT_COUNT",
             "LOCK_FLAGS"}


def test_manual_lists_each_call_once_and_no_other():
    tables = "".join(path.read_text() for path in (TOP / "kernel/sys").rglob("calls.h"))
    calls = re.findall(r"^CALL\(\d+, (\w+)", tables, re.M)
    first_cells = re.findall(r"^\| (`[^|]*)\|", MANUAL, re.M)
    listed = [name for cell in first_cells for name in re.findall(r"`([a-z]\w+)`", cell)]
    assert sorted(listed) == sorted(calls)


def test_manual_names_each_flag_that_the_calls_define():
    paths = [*(TOP / "kernel/sys").rglob("*.c"), TOP / "kernel/exec/clone.h",
             TOP / "kernel/fs/abi.h"]
    source = "".join(path.read_text() for path in paths)
    flags = set(re.findall(rf"^(?:#define |    )({FLAG})(?: +[^ (]| +\(-|,)", source, re.M))
    assert len(flags) > 60
    assert not [flag for flag in flags - NOT_FLAGS if not re.search(f"`{flag}(_FLAG)?`", MANUAL)]

"""The formats of the files in /proc, and that they agree with each other and with the machine."""

import re

import pytest

from harness import CHECKERS_SHARE, Shell

MAPS_LINE = re.compile(r"([0-9a-f]{8,})-([0-9a-f]{8,}) [r-][w-][x-][ps] [0-9a-f]{8,} "
                       r"[0-9a-f]{2}:[0-9a-f]{2} \d+ +(.*)")


@pytest.fixture(scope="module")
def machine():
    with Shell(cpus=2, numa=2, mem="128M", swap="16M", bootargs="a_marker") as shell:
        yield shell


def fields(text):
    return {name: int(value) for name, value in re.findall(r"^(\S+?):?\s+(\d+)", text, re.M)}


def test_meminfo_has_linux_columns_and_the_machines_sizes(machine):
    text = machine.run("cat /proc/meminfo")
    for line in text.splitlines():
        assert re.fullmatch(r"[\w()]+: +\d+ kB", line) and len(line) == 27, line
    sizes = fields(text)
    assert (120 - 128 * CHECKERS_SHARE) * 1024 < sizes["MemTotal"] < 128 * 1024
    assert sizes["MemFree"] + sizes["Cached"] + sizes["Slab"] < sizes["MemTotal"]
    assert 16 * 1024 - 8 <= sizes["SwapTotal"] == sizes["SwapFree"] <= 16 * 1024
    assert machine.run("cat /proc/swaps").splitlines()[1].split()[:4] == [
        "/dev/vdb", "partition", str(sizes["SwapTotal"]), "0"]


def test_each_node_has_a_zone_in_buddyinfo_and_zoneinfo(machine):
    rows = [line.split() for line in machine.run("cat /proc/buddyinfo").splitlines()]
    assert [row[:4] for row in rows] == [["Node", f"{n},", "zone", "DMA32"] for n in (0, 1)]
    zoneinfo = machine.run("cat /proc/zoneinfo")
    managed = [int(pages) for pages in re.findall(r"managed +(\d+)", zoneinfo)]
    assert 4 * sum(managed) == fields(machine.run("cat /proc/meminfo"))["MemTotal"]
    assert zoneinfo.count("cpu: ") == 4
    for row, pages in zip(rows, managed):
        assert len(row[4:]) == 11
        assert pages / 2 < sum(int(count) << order for order, count in enumerate(row[4:])) <= pages


def test_frames_has_a_letter_for_each_frame(machine):
    frames = machine.run("cat /proc/frames; echo").strip()
    assert len(frames) == 128 * 256
    assert set("Astkafr") <= set(frames) <= set("0123456789Apstkafmhr")
    managed = fields(machine.run("cat /proc/meminfo"))["MemTotal"] // 4
    assert len(frames) - frames.count("r") == managed


def test_slabinfo_rows_add_up(machine):
    version, heading, *rows = machine.run("cat /proc/slabinfo").splitlines()
    assert version == "slabinfo - version: 2.1" and heading.startswith("# name")
    assert any(row.startswith("kmalloc-64 ") for row in rows)
    for words in map(str.split, rows):
        live, capacity, size, per_slab, pages = map(int, words[1:6])
        assert len(words) == 16 and live <= capacity == per_slab * int(words[14]), words
        assert size * per_slab >= pages * 4096 * 7 / 8, words


def test_vmstat_and_uptime_advance(machine):
    before, after = (fields(machine.run("cat /proc/vmstat")) for _ in range(2))
    assert after["pgfault"] > before["pgfault"] and after["pgalloc"] > before["pgalloc"]
    first, second = (float(machine.run("sleep 1; cat /proc/uptime").split()[0]) for _ in range(2))
    assert second > first
    assert "a_marker" in machine.run("cat /proc/cmdline").split()


def test_maps_is_sorted_and_names_its_regions(machine):
    lines = [MAPS_LINE.fullmatch(line) for line in machine.run("cat /proc/self/maps").splitlines()]
    assert all(lines), lines
    bounds = [int(line[side], 16) for line in lines for side in (1, 2)]
    assert bounds == sorted(bounds)
    names = {line[3] for line in lines}
    assert {"/cat", "/lib/libuser.so", "/lib/ld.so", "[sigpage]", "[stack]"} <= names
    assert {line.start(3) for line in lines if line[3]} == {73}


def test_smaps_adds_up_to_status(machine):
    smaps = machine.run("cat /proc/1/smaps")
    status = machine.run("cat /proc/1/status")
    assert status.startswith("Name:\tinit\nState:\tS (sleeping)\n")
    for in_smaps, in_status in ("Size", "VmSize"), ("Rss", "VmRSS"), ("Anonymous", "RssAnon"):
        total = sum(map(int, re.findall(rf"^{in_smaps}: +(\d+) kB$", smaps, re.M)))
        assert 0 < total == fields(status)[in_status]
    assert machine.run("cat /proc/1/wchan; echo") not in ("0\n", "\n")


def test_hugepages_shows_the_mode_that_was_written(machine):
    path = "/proc/sys/vm/hugepages"
    assert machine.run(f"cat {path}") == "always [madvise] never\n"
    assert machine.run(f"echo never > {path}; cat {path}") == "always madvise [never]\n"


def test_drop_caches_frees_file_pages(machine):
    machine.run("cat /usertests > /dev/null")
    before = fields(machine.run("cat /proc/meminfo"))["Cached"]
    machine.run("echo 1 > /proc/sys/vm/drop_caches")
    assert fields(machine.run("cat /proc/meminfo"))["Cached"] < before


def test_mmtrace_numbers_its_events_in_order(machine):
    machine.run("echo 1 > /proc/mmtrace; ls /proc > /dev/null; echo 0 > /proc/mmtrace")
    lines = [line for line in machine.run("cat /proc/mmtrace").splitlines() if line[0] != "#"]
    events = [re.fullmatch(r"(\d+) [01] \d+ (\w+) 0x[0-9a-f]+ \d+", line) for line in lines]
    assert all(events), lines
    numbers = [int(event[1]) for event in events]
    assert numbers == list(range(len(numbers))) and len("".join(lines)) > 4096
    assert machine.run("cat /proc/mmtrace") == ""
    assert {"alloc_pages", "slab_alloc", "fault_file"} <= {event[2] for event in events}


def test_a_process_lists_its_files_and_vmcheck_is_clean(machine):
    names = [line.split()[0] for line in machine.run("ls /proc/self").splitlines()]
    assert {"status", "maps", "smaps", "pagemap", "exe", "wchan", "fail-nth"} <= set(names)
    assert machine.run("cat /proc/vmcheck").endswith("problems 0\n")

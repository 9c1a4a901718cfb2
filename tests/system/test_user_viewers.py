"""ps, pmap, free, slabtop, vmstat, mmtrace and memview, looking at a process of known size."""

import re

import pytest

from harness import CHECKERS_SHARE, Shell, plain
from userland import PROGRAMS, outcome, until

HELD_KIB = 20 * 1024


@pytest.fixture(scope="module")
def shell():
    with Shell(progs=PROGRAMS, mem="128M", swap="128M") as machine:
        machine.run("hold 20 1000 &")
        until(machine, "cat /tmp/held; ps | grep -c ' S .*hold'", "1\n")
        yield machine


def figures(text):
    return {name: int(value) for name, value in re.findall(r"^(\w+) +(\d+)", text, re.M)}


def test_ps_lists_each_process_with_its_memory(shell):
    rows = {row[7]: row for row in map(str.split, shell.run("ps").splitlines()[1:])}
    assert rows["init"][:2] == ["1", "0"] and rows["ps"][2] == "R"
    assert rows["hold"][1] == rows["sh"][0] and rows["hold"][8] != "-"
    assert HELD_KIB < int(rows["hold"][5]) < HELD_KIB + 500


def test_pmap_lists_regions_and_adds_them_up(shell):
    *regions, total = map(str.split, shell.run("pmap $!").splitlines()[2:])
    assert {"/hold", "/lib/libuser.so", "/lib/ld.so", "[stack]"} <= {row[7] for row in regions}
    assert any(row[7] == "[anon]" and int(row[2]) >= HELD_KIB for row in regions)
    assert total[1:] == [str(sum(int(row[i]) for row in regions)) for i in range(1, 6)]
    assert outcome(shell, "pmap 9999") == ("pmap: 9999: no such process\n", 1)


def test_free_accounts_for_memory_and_swap(shell):
    memory, swap = ([int(word) for word in line.split()[1:]]
                    for line in shell.run("free").splitlines()[1:])
    total, used, free, _, cache = memory
    assert (120 - 128 * CHECKERS_SHARE) * 1024 < total == used + free + cache
    assert HELD_KIB < used < HELD_KIB + 8192
    assert 127 * 1024 < swap[0] == swap[2] <= 128 * 1024


def test_slabtop_sorts_every_cache_by_size(shell):
    rows = [line.split() for line in shell.run("slabtop").splitlines()[2:]]
    names = [line.split()[0] for line in shell.run("cat /proc/slabinfo").splitlines()[2:]]
    assert sorted(row[0] for row in rows) == sorted(names)
    sizes = [int(row[1]) for row in rows]
    assert sizes == sorted(sizes, reverse=True) and sizes[0] > 0


def test_vmstat_counts_what_one_command_costs(shell):
    output, status = outcome(shell, "vmstat hold 8")
    cost = figures(output)
    assert status == 3
    assert 2048 < cost["pgalloc"] < 2048 + 200 and cost["pgfree"] > 2048
    assert cost["pgfault"] > 0 and cost["buddy_split"] > 0 and cost["pswpout"] == 0
    assert figures(shell.run("vmstat true"))["pgalloc"] < 200
    assert outcome(shell, "vmstat absent")[1] == 127


def test_mmtrace_prints_events_in_order(shell):
    output, status = outcome(shell, "mmtrace hold 1")
    events = [line.split() for line in output.splitlines() if not line.startswith("#")]
    numbers = [int(event[0]) for event in events]
    assert status == 3 and numbers == sorted(set(numbers))
    assert {"alloc_pages", "free_pages", "fault_anon", "fault_file"} <= {e[3] for e in events}
    assert sum(1 << int(event[5]) for event in events if event[3] == "alloc_pages") > 256
    assert shell.run("mmtrace -o /tmp/trace echo hi; grep -q fault_ /tmp/trace && echo kept") == (
        "hi\nkept\n")


def anonymous_mib(picture):
    return int(re.search(r"anonymous +(\d+)M", picture)[1])


def test_memview_prints_one_plain_picture_when_piped(shell):
    start = len(shell.transcript)
    picture = shell.run("memview | cat")
    lines = picture.splitlines()
    assert "\x1b" not in shell.transcript[start:]
    assert len(lines) < 24 and max(map(len, lines)) < 80
    assert lines[2].split()[0] == "80000000" and lines[17].split()[0] == "87800000"
    cells = "".join(line[10:42] for line in lines[2:18])
    assert len(cells) == 512 and cells.count("a") >= 80 and cells.count("A") > 256
    assert anonymous_mib(picture) == 20
    assert re.search(r"Pid \d+, hold", picture) and "20M/20M" in picture


def test_memview_is_live_on_a_terminal_and_puts_it_back(shell):
    shell.send("memview\r")
    shell.expect("256K a cell")
    shell.expect(r"\x1b\[[0-9;]*48;5;\d+ma")
    shell.send("+")
    shell.expect("128K a cell")
    shell.send("q")
    shell.expect(r"\x1b\[\?1049l")
    shell.prompt()
    assert shell.run("echo $?") == "0\n"


def test_memview_watches_a_command(shell):
    shell.send("memview sh -c 'echo said$?; hold 30 1000; true'\r")
    shell.expect(r"anonymous +5\dM")
    shell.send("q")
    shell.expect(r"\x1b\[\?1049l")
    report = plain(shell.prompt())
    assert report.startswith("said0\n") and anonymous_mib(report) >= 50
    until(shell, "ps | grep -c hold", "1\n")  # The command's child is killed too.
    assert shell.run("memview hold 1 > /tmp/picture; echo $?; wc -l < /tmp/picture") == "3\n23\n"


def test_mmtrace_adds_times_only_when_asked(shell):
    for flags, columns in (("", 6), ("-t", 7)):
        lines = shell.run(f"mmtrace {flags} true").splitlines()
        events = [line.split() for line in lines if not line.startswith("#")]
        assert {len(event) for event in events} == {columns}
    times = [int(event[6]) for event in events]
    assert times == sorted(times) and times[0] < times[-1]


def test_memview_shows_fault_and_swap_rates(boot):
    shell = boot(mem="16M")
    assert re.search(r"Faults/s [1-9]\w* swap in 0 out 0$", shell.run("memview -1"), re.M)
    shell.send("memview swapstress -p 1 -m 20M -t 100\r")
    shell.expect(r"Faults/s [1-9]\w* swap in [1-9]\w* out [1-9]")
    shell.send("q")
    shell.prompt()

"""`make replay`: the kernel's recording, the state that is rebuilt from it, and the command."""

import json
import re

import pytest

import harness
from launcher.errors import Failure
from recordings import history_of, recorded_text
from replay.history import History


def assert_ends_as_the_kernel_reports(history):
    assert history.is_whole and history.lost == 0
    assert history.differences == []


@pytest.mark.parametrize("line, variables, kinds", [
    ("mmapstress -s 1 -p 2 -T 2 -n 150 -m 1M; sleep 100 &", dict(cpus=3),
     {"split", "merge", "refill", "drain", "slab", "region", "reshape", "unregion", "table", "map",
      "protect", "unmap", "asid", "fence", "shootdown", "space", "unspace"}),
    ("swapstress -s 1 -p 1 -n 40 -m 13M", dict(mem="16M", cpus=1), {"swap_out", "swap_in"}),
    ("forkstress -s 1 -p 2 -n 10 -m 256K & ls; sleep 1", dict(numa=2, bootargs="asid_bits=1"),
     {"rollover"}),
], ids=["threads", "swap", "nodes"])
def test_the_rebuilt_state_ends_as_the_kernel_reports(line, variables, kinds):
    history = history_of(line, **variables)
    assert_ends_as_the_kernel_reports(history)
    assert kinds <= {step[0] for step in history.steps}
    times = [step[1] for step in history.steps]
    assert times == sorted(times) and times[-1] > 0


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(1, 3))
@pytest.mark.parametrize("variables", [
    dict(cpus=4, mem="24M"), dict(build="debug", mem="32M"), dict(mem="3G", swap=0),
    dict(mem="32M", bootargs="ahead=off pcp=off asid_bits=0 policy=clock")], ids=str)
def test_it_does_so_with_stress_programs_still_running(seed, variables):
    assert_ends_as_the_kernel_reports(history_of(
        f"mmapstress -s {seed} -T 3 -n 300 -m 2M; swapstress -s {seed} -p 2 -n 12 -m 6M; "
        f"forkstress -s {seed} -n 99999 -m 256K & echo 1 > /proc/sys/vm/compact_memory; ls",
        **variables))


@pytest.fixture(scope="module")
def small():
    """A short recording, in which a shell prints its regions and then writes a caption."""
    return recorded_text("cat /proc/$$/maps; echo caption here > /proc/mmrecord; mmtrace true",
                         swap=0)


def test_regions_in_the_middle_are_those_that_proc_shows(small):
    text, output = small
    history = History(text[:text.index("\n", text.index(' caption "here')) + 1])
    space = max(number for number, owner in enumerate(history.owners)
                if (owner.name, owner.parent) == ("sh", -1))
    rebuilt = sorted(row[:3] for row in history.model.rows[f"regions:{space}"].values())
    shown = [(int(start, 16), int(end, 16), sum(1 << bit for bit in range(3) if mode[bit] != "-"))
             for start, end, mode in re.findall(r"^(\w+)-(\w+) (...)", output, re.M)]
    assert len(shown) > 4 and [(start, end, flags & 7) for start, end, flags in rebuilt] == shown


def test_mmtrace_works_inside_a_recording_and_leaves_it_whole(small):
    assert re.search(r"^\d+ \d \d+ fault_\w+ 0x\w+ \d+$", small[1], re.M)
    assert_ends_as_the_kernel_reports(History(small[0]))


@pytest.mark.parametrize("event, table", [("free", "blocks"), ("release", "objects"),
                                          ("lru", "lru"), ("region", None), ("pte", None)])
def test_the_comparison_notices_a_missing_probe(small, event, table):
    without = re.sub(rf"^@ \w+ \w+ \w+ {event} .*\n", "", small[0], flags=re.M)
    if table is None:  # These leave a trace only in a process that outlives the recording.
        without = re.sub(rf"^{event} .*\n", "", small[0], count=1, flags=re.M)
    history = History(without)
    assert any(found.startswith(table or event) for found in history.differences)
    assert history.steps[-1][0] == "end" and history.steps[-1][9] == (len(history.differences),)


def test_a_damaged_recording_is_refused_by_its_line(small):
    with pytest.raises(Failure, match="line 3 of the recording"):
        History(small[0].replace("machine ", "machine x", 1))
    with pytest.raises(Failure, match="recorded nothing"):
        History(small[0][:200])


def test_past_the_limit_events_are_counted_and_the_end_is_the_kernels():
    text, _ = recorded_text("sleep 100 & ls", limit=50)
    history = History(text)
    assert text.count("\n@ ") == 50 and history.lost > 500
    assert history.steps[-1][0] == "lost" and history.steps[-1][9] == (history.lost,)
    assert history.model.differences(history.target) == []


def test_a_machine_that_stops_leaves_a_recording_that_breaks_off():
    history = history_of("echo caption last words > /proc/mmrecord; poweroff")
    assert not history.is_whole and history.steps[-1][0] == "broken"
    assert ("last words",) in [step[9] for step in history.steps]


def test_make_replay_writes_the_page_and_a_trace_for_perfetto(tmp_path):
    page, trace = tmp_path / "a page.html", tmp_path / "trace.json"
    result = harness.make("-s", "replay", "CMD=echo 'it''s' \"$HOME\"; exit 3", replay=page,
                          perfetto=trace, events=900, status=2)
    assert result.output == "its /\n" and "Error 3" in result.errors
    assert not re.search(r"(src|href)=|url\(|https?:", page.read_text())

    events = json.loads(trace.read_text())["traceEvents"]
    faults = [event for event in events if event["ph"] == "X"]
    assert faults and all(e["name"].startswith("fault_") and e["dur"] > 0 for e in faults)
    assert all(e["args"]["function"].startswith("fault_handle at kernel/mm/") for e in faults)
    assert {"sh"} <= {event["args"]["name"] for event in events if event["ph"] == "M"}
    assert all(event["args"]["free"] > 30000 for event in events if event["ph"] == "C")
    assert all(event["args"]["function"].startswith("buddy_split at ")
               for event in events if event["name"] == "split")


@pytest.mark.parametrize("word, complaint", [
    ("EVENTS=500001", "EVENTS must be a number from 1 to 500000"),
    ("REPLAY=/no/such/page.html", "there is no folder /no/such"),
    ("PERFETTO=/", "PERFETTO must be a file")])
def test_a_bad_variable_is_refused_before_the_run(word, complaint):
    result = harness.host(*harness.LAUNCHER, "replay", word, "echo ran", status=125)
    assert complaint in result.errors and result.output == ""


def test_the_recorder_leaves_any_other_third_disk_alone(run, tmp_path):
    disk = tmp_path / "data.img"
    disk.write_bytes(b"precious" * 8192)
    result = run("mmtrace -r 100 true; echo stop > /proc/mmrecord; echo caption x > /proc/mmrecord",
                 qemuextra=f"-drive id=data,if=none,format=raw,file={disk} "
                           "-device virtio-blk-device,drive=data,bus=virtio-mmio-bus.2")
    assert "cannot record" in result.output and "invalid argument" in result.output
    assert disk.read_bytes() == b"precious" * 8192

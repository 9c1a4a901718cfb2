"""Compressed swap, with a swap disk and without; and its compressor under libFuzzer."""

import re

import pytest

import harness
from debugger import Session
from guest import assert_nothing_leaked, assert_stress_passed, assert_tests_passed, counter
from recordings import history_of
from test_pressure import EVERY_SECTOR, SOME_SECTORS, failing_disk

ON = "zswap=on"
NO_DISK, DISK = "the machine has no swap", "it needs SWAP=0"
SWAP_TRIALS = ("page_out_private page_out_shared fault_swaps_in_private_page "
               "fault_swaps_in_shared_page")
OTHER_SKIPS = [NO_DISK, DISK, "it needs more swap"]


def soak(*values):
    return pytest.param(*values, marks=pytest.mark.soak)


@pytest.mark.parametrize("runs", [500, soak(100000)])
def test_the_compressor_survives_any_input(tmp_path, runs):
    for number, file in enumerate([harness.TOP / "README.md", harness.built() / "root/sh"]):
        (tmp_path / str(number)).write_bytes(file.read_bytes()[:4096])
    fuzzer = "build/host/fuzz/lz"
    harness.make(fuzzer)
    result = harness.host(harness.TOP / fuzzer, f"-runs={runs}", "-seed=1", "-max_len=4200",
                          f"-artifact_prefix={tmp_path}/", tmp_path, timeout=7200)
    assert f"Done {runs} runs" in result.errors


@pytest.mark.parametrize("swap", ["64M", 0])
@pytest.mark.parametrize("build, cpus, mem", [("release", 2, "16M"), soak("release", 8, "24M"),
                                              soak("debug", 1, "32M"), soak("debug", 4, "32M")])
def test_each_rule_of_the_pool(run, swap, build, cpus, mem):
    result = run("pressuretests compression", mem=mem, swap=swap, build=build, cpus=cpus,
                 bootargs=ON, timeout=1800)
    assert_tests_passed(result, [DISK if swap else NO_DISK])


@pytest.mark.parametrize("topics, mem, swap, build, cpus", [
    ("private_memory_of_three_times_ram page_shared_by_fork_comes_back_as_one_frame",
     "16M", "64M", "release", 2),
    *(soak(topics, "32M", swap, build, cpus) for build, cpus in [("release", 4), ("debug", 2)]
      for topics, swap in [("swap reclaim locking", "128M"), ("oom", "8M"), ("oom locking", 0)])])
def test_the_pressure_tests_pass(run, topics, mem, swap, build, cpus):
    result = run(f"pressuretests {topics}", mem=mem, swap=swap,
                 build=build, cpus=cpus, bootargs=ON, timeout=1800)
    assert_tests_passed(result, OTHER_SKIPS)


@pytest.mark.parametrize("trials, build", [pytest.param(SWAP_TRIALS, "release", id="swap"),
                                           soak("", "release"), soak("", "debug")])
@pytest.mark.parametrize("swap", ["64M", 0])
def test_every_failed_allocation_is_clean(run, trials, build, swap):
    output = run(f"failalloc {trials}", build=build, mem="32M", swap=swap, bootargs=ON,
                 timeout=1800).output
    assert re.search(r"^[1-9]\d* passed, 0 skipped, 0 failed\nALL TESTS PASSED$", output, re.M)


@pytest.mark.soak
@pytest.mark.parametrize("build", ["release", "debug"])
def test_stress_keeps_the_data_and_leaks_nothing(run, build):
    result = run("vmcheck && swapstress -t 60 && vmcheck && cat /proc/vmstat", mem="32M", cpus=4,
                 build=build, bootargs=ON, timeout=1200)
    assert_stress_passed(result, ["swapstress"])
    assert_nothing_leaked(result)
    assert counter(result, "zswpwb") > 0


@pytest.mark.parametrize("sectors", [EVERY_SECTOR, soak(SOME_SECTORS)], ids=["all", "some"])
def test_the_pool_keeps_what_the_disk_does_not_take(run, tmp_path, sectors):
    result = run("pressuretests failed_write_back_loses_nothing && cat /proc/vmstat", mem="16M",
                 swap=0, bootargs=ON, qemuextra=failing_disk(tmp_path, "write", sectors))
    assert_tests_passed(result)
    assert counter(result, "swap_error") > 0


@pytest.mark.parametrize("bootargs", ["", "zswap=yes"])
def test_it_is_off_unless_asked_for(run, bootargs):
    result = run("poke pgfault map=9 write=9 pageout; cat /proc/vmstat", bootargs=bootargs)
    assert (counter(result, "zswpout"), counter(result, "pswpout")) == (0, 9)
    warning = "ignoring boot argument zswap: it takes one of off on"
    assert (warning in result.output) == bool(bootargs)


def test_proc_and_memview_show_the_pool_and_promise_nothing_without_a_disk(boot):
    shell = boot(mem="16M", swap=0, bootargs=ON)
    assert re.search(r"^SwapTotal: +0 kB.*^Zswap: +0 kB\nZswapped: +0 kB",
                     shell.run("cat /proc/meminfo"), re.M | re.S)
    assert len(shell.run("cat /proc/swaps").splitlines()) == 1
    shell.send(f"memview poke pswpin map=5000{' write=5000' * 20}\r")
    shell.expect(r"zswap [1-9][\d.]*[KM] in [1-9]")
    shell.expect(r"swap in [1-9]\w* out [1-9]")
    shell.send("q")
    shell.prompt()


def test_a_recording_follows_pages_through_the_pool():
    """The second program fills swap. Before it is killed, the pool is emptied onto the disk."""
    history = history_of("poke pgfault map=4 fill write=1 pageout; "
                         "poke pgfault map=5000 write=5000; true",
                         mem="16M", swap="1M", cpus=1, bootargs=ON)
    assert history.is_whole and history.lost == 0 and history.differences == []
    sizes = [step[9][1] for step in history.steps if step[0] == "zswap"]
    assert {0, 1} < set(sizes) and min(set(sizes) - {0, 1}) < 32


def test_gdb_says_where_each_slot_is(tmp_path):
    with Session(tmp_path, build="release", bootargs=f"{ON} ahead=off") as gdb:
        gdb("tbreak zswap_read")
        gdb("continue", typing="poke pgfault map=3 fill write=2 noise=1 pageout read=1")
        answer = gdb("mm swap")
    assert "2 pages in the compressed pool" in answer
    for place in "disk", "one word", r"\d+ bytes":
        assert len(re.findall(rf"^ +\d+ +\d+  \S+ +{place} +pid", answer, re.M)) == 1, answer

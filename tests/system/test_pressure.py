"""Memory pressure: swap, reclaim, out-of-memory, fragmentation, zones and nodes."""

import re

import pytest

from guest import assert_nothing_leaked, assert_stress_passed, assert_tests_passed, counter

POLICIES = ["fifo", "clock", "twolist"]
MIB = 1 << 20


def test_swap_and_reclaim(run):
    assert_tests_passed(run("pressuretests swap reclaim", mem="32M"))


def test_swap_and_reclaim_in_the_debug_build_on_the_smallest_machine(run):
    assert_tests_passed(run("pressuretests -q swap reclaim", mem="16M", build="debug", cpus=1))


@pytest.mark.parametrize("swap", [0, "32M"])
def test_locked_memory_and_thrashing(run, swap):
    result = run("pressuretests locking", mem="32M", swap=swap, cpus=1)
    assert_tests_passed(result, ["it needs SWAP=0"] if swap else [])
    assert swap or "reclaim was only thrashing" in result.output


@pytest.mark.parametrize("swap, cpus, build, option",
                         [("8M", 2, "release", ""), (0, 1, "debug", "-q")])
def test_hogs_and_bombs_leave_a_working_shell(run, swap, cpus, build, option):
    result = run(f"pressuretests {option} oom && echo still | cat", mem="32M", swap=swap,
                 cpus=cpus, build=build)
    assert_tests_passed(result)
    assert re.search(r"out of memory.*pressuretests", result.output, re.IGNORECASE)
    assert result.lines[-1] == "still"


@pytest.mark.soak
@pytest.mark.parametrize("build", ["release", "debug"])
@pytest.mark.parametrize("cpus", [1, 2, 4, 8])
def test_all_pressure_on_any_number_of_harts(run, cpus, build):
    assert_tests_passed(run("pressuretests swap reclaim oom", mem="32M", cpus=cpus, build=build,
                            timeout=1800))


def failing_disk(folder, event, sectors):
    """Return QEMU's options for a swap disk on which reads, or writes, of these sectors fail."""
    image, rules = folder / "swap", folder / "rules"
    with image.open("wb") as disk:
        disk.truncate(32 * MIB)
    rules.write_text("".join(f'[inject-error]\nevent = "{event}_aio"\niotype = "{event}"\n'
                             f'errno = "5"\nsector = "{sector}"\n' for sector in sectors))
    return (f"-drive 'id=bad,if=none,format=raw,werror=report,file=blkdebug:{rules}:{image}' "
            "-device virtio-blk-device,drive=bad,bus=virtio-mmio-bus.1")


def swap_errors(run, folder, event, sectors):
    """Run the test on a swap disk that fails. Return the errors and the pages lost and used."""
    result = run("pressuretests swap_errors_never_give_wrong_data", mem="32M", swap=0,
                 qemuextra=failing_disk(folder, event, sectors))
    assert_tests_passed(result)
    return map(int, re.search(r"(\d+) disk errors, (\d+) of (\d+) pages", result.output).groups())


EVERY_SECTOR = [-1]
SOME_SECTORS = range(1000, 60000, 4001)


@pytest.mark.parametrize("sectors", [EVERY_SECTOR, SOME_SECTORS], ids=["all", "some"])
def test_failed_swap_write_keeps_the_page(run, tmp_path, sectors):
    errors, lost, _ = swap_errors(run, tmp_path, "write", sectors)
    assert errors > 0
    assert lost == 0


def test_failed_swap_read_is_sigbus(run, tmp_path):
    _, lost, used = swap_errors(run, tmp_path, "read", SOME_SECTORS)
    assert 0 < lost < used / 4


def share_in_huge_pages(run, bootargs):
    result = run("fragment && vmcheck", swap=0, bootargs=bootargs)
    return int(re.search(r"as 2 MiB blocks: (\d+)%", result.output)[1])


def test_compaction_turns_scattered_free_memory_into_huge_pages(run):
    assert share_in_huge_pages(run, None) >= 90
    assert share_in_huge_pages(run, "compaction=off") < 20


def test_default_policy_resists_a_scan_best(run):
    reads = {}
    for policy in POLICIES:
        result = run("policybench scanning && vmcheck", mem="16M", cpus=1,
                     bootargs=f"policy={policy}")
        reads[policy] = int(re.search(r"scanning +\d+ +\d+ +(\d+)", result.output)[1])
    assert reads["twolist"] < min(reads["fifo"], reads["clock"]) / 4, reads


@pytest.mark.soak
@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_keeps_the_data(run, policy):
    result = run("vmcheck && swapstress -t 60 && policybench && vmcheck", mem="32M", cpus=4,
                 bootargs=f"policy={policy}", timeout=1200)
    assert_stress_passed(result, ["swapstress"])
    assert_nothing_leaked(result)


def test_allocation_falls_back_from_normal_to_dma32(run):
    result = run("cat /proc/buddyinfo && pressuretests zones", mem="3G")
    assert re.findall(r"^Node 0, zone +(\w+)", result.output, re.MULTILINE) == ["DMA32", "Normal"]
    assert_tests_passed(result)


def test_each_hart_takes_from_its_own_node_first(run):
    second_node = (0x80000000 + 64 * MIB) >> 12
    result = run("echo 1 > /proc/mmtrace; forkstress -p 2 -n 20 -m 1M; echo 0 > /proc/mmtrace; "
                 "grep alloc_pages /proc/mmtrace; cat /proc/vmstat", numa=2)
    taken = [(int(hart), int(int(frame, 16) >= second_node)) for hart, frame in
             re.findall(r"^\d+ (\d+) \d+ alloc_pages (\w+)", result.output, re.MULTILINE)]
    assert taken
    assert [(hart, node) for hart, node in taken if hart != node] == []
    assert counter(result, "numa_miss") == 0


def test_full_node_borrows_from_the_other_before_it_swaps(run):
    result = run("sbrkstress -p 1 -n 1 -m 48M && cat /proc/buddyinfo /proc/vmstat", numa=2,
                 mem="64M")
    assert re.findall(r"^Node (\d), zone", result.output, re.MULTILINE) == ["0", "1"]
    assert counter(result, "numa_miss") > 0
    assert counter(result, "pswpout") == 0

"""Octavo boots on every machine that the variables describe, and finds what they say."""

import os
import re
import subprocess

import pytest

from guest import assert_tests_passed
from harness import CHECKERS_SHARE

MIB = 1024  # /proc counts in KiB.


def qemu_major():
    qemu = os.environ.get("QEMU") or "qemu-system-riscv64"
    banner = subprocess.run([qemu, "--version"], capture_output=True, text=True, timeout=60).stdout
    return int(re.search(r"version (\d+)", banner)[1])


def field(output, name):
    return int(re.search(rf"^{name}: +(\d+)", output, re.MULTILINE)[1])


@pytest.mark.parametrize("cpus", [1, 2, 4, 8])
def test_every_hart_starts(boot, cpus):
    shell = boot(cpus=cpus)
    assert re.search(rf"\b{cpus} harts?\b", shell.banner)
    assert shell.run("echo one two | cat | cat | wc").split() == ["1", "2", "8"]
    shell.poweroff()


@pytest.mark.parametrize("megabytes", [16, 17, 128, 3072, 8192])
def test_all_of_memory_is_found(run, megabytes):
    total = field(run("cat /proc/meminfo; vmcheck", mem=f"{megabytes}M").output, "MemTotal")
    # The firmware, the kernel's image and the array of frames are not counted.
    assert (megabytes * (0.98 - CHECKERS_SHARE) - 4) * MIB <= total <= megabytes * MIB


@pytest.mark.parametrize("variables, zones", [
    ({}, [("0", "DMA32")]),
    ({"mem": "3G"}, [("0", "DMA32"), ("0", "Normal")]),
    ({"numa": 2}, [("0", "DMA32"), ("1", "DMA32")]),
    ({"numa": 2, "mem": "6G", "cpus": 3}, [("0", "DMA32"), ("0", "Normal"), ("1", "Normal")]),
    ({"numa": 4, "mem": "16M", "cpus": 4}, [(str(node), "DMA32") for node in range(4)]),
])
def test_nodes_and_zones_follow_the_machine(run, variables, zones):
    output = run("cat /proc/buddyinfo && vmcheck", **variables).output
    assert sorted(re.findall(r"Node (\d), zone +(\w+)", output)) == zones


@pytest.mark.parametrize("swap, megabytes", [(None, 128), ("0", 0), ("0M", 0), ("8M", 8),
                                             ("4G", 4096)])
def test_swap_has_the_size_asked_for(run, swap, megabytes):
    total = field(run("cat /proc/meminfo", swap=swap).output, "SwapTotal")
    assert megabytes * MIB - 4 <= total <= megabytes * MIB


def test_timers_work_without_sstc(run):
    assert run("sleep 1; echo woke", qemuextra="-cpu rv64,sstc=off").output == "woke\n"


@pytest.mark.parametrize("option, zicboz", [
    ("svade=on", True), ("cboz_blocksize=256", True), ("cboz_blocksize=512", False),
    ("zicboz=off", False)])
def test_guessing_works_however_pages_are_zeroed_and_marked(run, option, zicboz):
    if "-cpu" in os.environ.get("QEMUEXTRA", "") or qemu_major() < 9:
        pytest.skip("it chooses a processor that needs QEMU 9 or later")
    result = run("grep isa /proc/cpuinfo; usertests ahead", qemuextra=f"-cpu rv64,{option}")
    assert_tests_passed(result)
    assert ("_zicboz" in result.lines[0]) == zicboz


@pytest.mark.parametrize("bits", [128, 1024])
def test_vector_registers_are_kept_where_there_are_some(run, bits):
    output = run("usertests vectors", qemuextra=f"-cpu rv64,v=true,vlen={bits}").output
    assert "3 passed, 0 skipped" in output


def test_bootargs_reach_the_kernel(run):
    assert "policy=clock asid_bits=2" in run("cat /proc/cmdline",
                                             bootargs="policy=clock asid_bits=2").output


def test_a_misspelt_boot_argument_is_named_and_the_rest_are_not(run):
    warning, *rest = run("echo polcy", bootargs="pcp=off  polcy=clock asid_bits=2").lines
    assert "unknown boot argument polcy=clock;" in warning and " policy" in warning
    assert rest == ["polcy"]


def test_a_machine_with_an_aplic_is_told_so(run):
    result = run("true", qemuextra="-machine aia=aplic", status=None)
    assert result.status != 0 and "has an APLIC" in result.output


@pytest.mark.parametrize("option, status, words", [
    ("iommu_platform=on", 0, "booted"),
    ("indirect_desc=off", 1, "it does not offer indirect descriptors"),
])
def test_a_disk_is_used_or_refused_for_the_true_reason(run, option, status, words):
    result = run("echo booted", qemuextra=f"-global virtio-blk-device.{option}", status=status)
    assert words in result.output


@pytest.mark.parametrize("build", ["release", "debug"])
@pytest.mark.parametrize("kernel", ["kernel", "kernel-test"])
def test_every_kernel_boots(run, build, kernel):
    assert run("echo up", build=build, kernel=kernel).output == "up\n"

"""Missing and old tools are named, with the line that installs them."""

import shutil

import pytest

from harness import TOP, host, make


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def bare_path(tmp_path):
    """A PATH with the shell's helpers on it, but no compiler and no package manager."""
    for name in ("awk", "sed", "grep", "env", "id"):
        (tmp_path / name).symlink_to(shutil.which(name))
    return tmp_path


def deps(path, *arguments, status):
    return host("tools/deps", *arguments, status=status, env={"PATH": str(path), "QEMU": ""})


@pytest.mark.parametrize("manager, line", [
    ("apt-get", "sudo apt-get install qemu-system-misc"),
    ("brew", "brew install qemu"),
    ("pacman", "sudo pacman -S --needed qemu-system-riscv"),
    ("dnf", "sudo dnf install qemu-system-riscv"),
])
def test_the_install_line_suits_the_system(bare_path, manager, line):
    script(bare_path / manager, "exit 1")
    errors = deps(bare_path, "check", "run", status=1).errors
    assert errors == f"octavo: qemu-system-riscv64 is missing\nTo install: {line}\n"


def test_an_old_tool_is_named_with_both_versions(bare_path):
    script(bare_path / "qemu-system-riscv64", "echo QEMU emulator version 4.2.1")
    errors = deps(bare_path, "check", "run", status=1).errors
    assert "is version 4.2, and 6.2 or later is needed" in errors


def test_only_what_is_missing_is_installed(bare_path):
    qemu = script(bare_path / "packaged", "echo QEMU emulator version 10.0.2")
    script(bare_path / "gdb-multiarch", "true")
    script(bare_path / "sudo", 'exec "$@"')
    script(bare_path / "apt-get", f'echo "$*" >> {bare_path}/log\n'
           f'[ $1 = update ] || {shutil.which("cp")} {qemu} {bare_path}/qemu-system-riscv64')
    for _ in range(2):
        deps(bare_path, "install", "run", "debug", status=0)
    assert (bare_path / "log").read_text().splitlines() == [
        "update", "install -y --no-install-recommends qemu-system-misc"]


@pytest.mark.parametrize("known, installable, group, package", [
    ("qemu-system-riscv", "qemu-system-riscv", "run", "qemu-system-riscv"),
    ("qemu-system-riscv", "nothing", "run", "qemu-system-misc"),  # It is only in backports.
    ("linux-source-6.12", "linux-source-6.12", "oracle", "linux-source-6.12"),
    ("nothing", "nothing", "oracle", "linux-source"),
])
def test_the_package_is_one_that_apt_can_install(bare_path, known, installable, group, package):
    script(bare_path / "apt-cache", f'[ $2 = {known} ] && echo "  Candidate: 1:10.0"')
    script(bare_path / "apt-get", f'case "$*" in *--simulate*{installable}) ;; *) exit 100 ;; esac')
    assert package in deps(bare_path, "check", group, status=1).errors.split()


def test_a_make_that_is_too_old_says_so():
    assert "4.0 or later is needed" in make("help", make_version="3.81", status=2).errors


def test_modules_that_work_together_are_sought_in_one_python(bare_path):
    """One Python has pytest and the other pexpect. Neither could run the tests."""
    script(bare_path / "apt-get", "exit 1")
    script(bare_path / "python3", 'case "$*" in *pytest*|*xdist*) exit 1 ;; esac')
    system = script(bare_path / "system-python", 'case "$*" in *pexpect*) exit 1 ;; esac')
    copy = script(bare_path / "deps",
                  (TOP / "tools/deps").read_text().replace("/usr/bin/python3", str(system)))
    errors = host(copy, "check", "test", status=1, env={"PATH": str(bare_path)}).errors
    assert "a Python with pytest, xdist and pexpect is missing" in errors
    assert "python3-pexpect" in errors


def test_a_build_without_its_compiler_says_so_first(tmp_path):
    errors = make("compiled", status=2, out=tmp_path, toolprefix="absent-").errors
    assert errors.startswith("octavo: absent-gcc is missing\nTo install: ")


def test_the_kernel_needs_no_header_that_a_cross_compiler_may_lack():
    """Debian's GCC 15 for bare RISC-V has no <stdint.h>."""
    named = host("grep", "-rhoE", "--exclude=integers.h", "#include <.*>", "kernel", "tests/kernel")
    assert set(named.lines) <= {f"#include <std{name}.h>" for name in ("arg", "bool", "def")}

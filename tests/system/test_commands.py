"""The make goals that start a machine, used as a person would use them."""

import os
import random
import re
import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest

from harness import (ENVIRONMENT, LAUNCHER, PANIC_STATUS, PROMPT, TOP, Terminal, built, host,
                     launcher_settings, make, restore_keyboard_signals)


def test_run_prints_only_what_the_guest_printed():
    assert make("run", "-j2", cmd="echo one; echo two").output == "one\ntwo\n"


def test_run_hands_over_the_line_as_typed():
    text = '$x $(shell false) $$ "two  spaces" 100% %41 #, -- \\n é'
    assert make("run", cmd=f"echo '{text}'").output == text + "\n"


def test_run_takes_a_long_line(run):
    word = "é" * 400
    assert run(f"echo {word}").output == word + "\n"


def test_run_fails_when_the_command_fails(run):
    assert "no-such-program" in make("run", cmd="no-such-program", status=2).output
    run("exit 42", status=42)


def test_run_without_a_command_says_what_to_type():
    assert "make run CMD='ls'" in make("run", status=2).errors


def test_timeout_ends_the_machine_and_leaves_no_files(tmp_path):
    result = host(*LAUNCHER, "run", *launcher_settings(timeout=1), "sleep 100000", status=124,
                  env={"TMPDIR": str(tmp_path)})
    assert "timed out after 1 s" in result.errors
    assert list(tmp_path.iterdir()) == []


def check_report_of_harts(launcher, sources):
    """Let TIMEOUT pass on a machine that has finished booting, however long that takes here."""
    for timeout in (2, 8, 32, 128):
        result = host(*launcher, "run", f"TIMEOUT={timeout}", "echo up; sleep 100000", status=124)
        if "up" in result.output:
            break
    assert re.findall(r"^hart (\d), at 0x\w+, is in ", result.errors, re.M) == ["0", "1"]
    frames = re.findall(r"^    (\w+) at (kernel/\S+):(\d+)$", result.errors, re.M)
    callee_and_caller = [pair for pair in zip(frames, frames[1:]) if pair[0][0] == "sched_idle"]
    assert callee_and_caller, result.errors
    _, path, line = callee_and_caller[0][1]
    assert "sched_idle(" in (sources / path).read_text().splitlines()[int(line) - 1]


@pytest.mark.parametrize("build", ["release", "debug"])
def test_timeout_says_where_each_hart_is(build):
    check_report_of_harts([*LAUNCHER, *launcher_settings(build=build)], TOP)


def test_run_fails_when_the_kernel_panics(run):
    result = run("ls", kernel="kernel-test", bootargs="action=page_double_free",
                 status=PANIC_STATUS)
    assert "panic: " in result.output


def test_run_reads_the_keyboard_of_its_terminal():
    with Terminal("make", "run", "CMD=echo ready; wc") as machine:
        machine.expect("ready")
        machine.send("one two\r\x04")
        machine.expect("1 2 8")
        assert machine.wait() == 0


def test_ctrl_c_ends_run_and_restores_the_terminal():
    launcher = [*LAUNCHER, "run", *launcher_settings(), "echo ready; sleep 100000"]
    with Terminal("sh", "-c", 'trap : INT; "$@"; echo status $?; stty -a', "sh", *launcher) as tty:
        tty.expect("ready")
        tty.send("\x03")
        tty.expect("status 130")
        tty.expect(" icanon .* echo ")


@pytest.mark.parametrize("step", [0.05, pytest.param(0.002, marks=pytest.mark.soak)])
def test_ctrl_c_at_any_early_moment_of_run_prints_no_traceback(step):
    built()
    for count in range(1, int(0.6 / step)):
        with subprocess.Popen(["make", "run", "CMD=sleep 100", "CPUS=1"], cwd=TOP, env=ENVIRONMENT,
                              stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                              start_new_session=True, preexec_fn=restore_keyboard_signals) as run:
            time.sleep(count * step)
            os.killpg(run.pid, signal.SIGINT)
            errors = run.communicate(timeout=200)[1]
        assert "Traceback" not in errors and "KeyboardInterrupt" not in errors
        assert run.returncode != 0


def test_the_first_words_on_the_terminal_are_the_kernels(boot):
    assert boot(cpus=1).banner.lstrip().startswith("octavo: 1 hart")


@pytest.fixture
def on_small_disk(tmp_path):
    """Runs the launcher with TMPDIR on a file system of 12 MiB, which only it can see."""
    private = ["unshare", "--mount"] + (["--map-root-user"] if os.getuid() else [])
    mount = 'mount -t tmpfs -o size=12M small "$TMPDIR" && exec "$@"'
    prefix = ["env", f"TMPDIR={tmp_path}", *private, "sh", "-c", mount, "sh"]
    if host(*prefix, "true", status=None).status != 0:
        pytest.skip("this user may not mount a file system")
    return [*prefix, *LAUNCHER]


def test_a_full_host_disk_fails_the_guests_write_and_is_named(on_small_disk, tmp_path):
    line = "cat /dev/zero > big; echo the shell lives"
    result = host(*on_small_disk, "run", *launcher_settings(mem="16M", cpus=1), line, status=None)
    assert "cat: standard output: input/output error" in result.output
    assert "the shell lives" in result.output
    assert result.errors == (
        f"octavo: cannot write the guest's disk, which is a file in {tmp_path} (TMPDIR): "
        "No space left on device. The guest gets an I/O error\n")


def test_run_fails_if_a_kept_image_could_not_take_its_changes(on_small_disk, tmp_path):
    settings = launcher_settings(mem="16M", cpus=1, disk=tmp_path / "kept.img")
    result = host(*on_small_disk, "run", *settings, "cat /dev/zero > big; true", status=125)
    assert "kept.img: No space left on device" in result.errors


def test_a_full_host_disk_under_swap_is_named_on_the_terminal(on_small_disk):
    with Terminal(*on_small_disk, "try", *launcher_settings(mem="16M", cpus=1)) as machine:
        machine.expect(PROMPT)
        machine.send("swapstress\r")
        machine.expect("cannot write the guest's swap, .*: No space left on device")
        machine.expect(PROMPT)


def test_qemu_takes_its_input_from_a_pipe(tmp_path):
    typed = "printf 'echo from a pipe | wc\\npoweroff\\n'"
    result = host("sh", "-c", f'{typed} | make qemu DISK="$0"', tmp_path / "disk.img", timeout=300)
    assert "1 3 12" in result.output


def test_a_throwaway_disk_is_thrown_away(run):
    run("echo kept > note")
    run("cat note", status=1)


def test_files_of_any_name_and_size_arrive_whole(run, mkfs, tmp_path):
    contents = {"empty": b"", "two words": b"a\r\n", "déjà vu/naïve, €.txt": b"accents\n",
                "lib/merged": b"beside libuser.so\n",
                "large": random.Random(1).randbytes(30 << 20)}
    files = tmp_path / "my files, $HOME's é"
    for name, data in contents.items():
        (files / name).parent.mkdir(parents=True, exist_ok=True)
        (files / name).write_bytes(data)
    image = tmp_path / "a disk, too.img"
    line = "cat empty 'déjà vu/naïve, €.txt' lib/merged && cat 'two words' large > copy"
    assert make("run", files=files, disk=image, cmd=line).output == "accents\nbeside libuser.so\n"
    mkfs("extract", image, "copy", tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == contents["two words"] + contents["large"]


@pytest.mark.parametrize("text, mode, words", [
    ("#!/sh\n", 0o644, "it is not an executable file"),
    ("#!/absent\n", 0o755, "it is missing, or the interpreter"),
    ("words\n", 0o755, "it is neither a program"),
])
def test_an_init_that_cannot_run_is_explained(run, tmp_path, text, mode, words):
    (tmp_path / "init").write_text(text)
    (tmp_path / "init").chmod(mode)
    assert f"cannot run /init: {words}" in run("ls", files=tmp_path, cpus=1, status=1).output


def test_a_glibc_program_needs_no_libraries_in_files(run, tmp_path):
    (tmp_path / "root.c").write_text(
        '#include <math.h>\n#include <stdio.h>\n'
        'int main(int count, char **words) { printf("%.3f\\n", cbrt(count)); }\n')
    host("riscv64-linux-gnu-gcc", "root.c", "-o", "root", "-lm", cwd=tmp_path)
    assert run("root two", files=tmp_path).output == "1.260\n"


def test_sources_and_scripts_may_have_crlf(tmp_path):
    folder = tmp_path / "from windows"
    folder.mkdir()
    (folder / "greet.c").write_bytes(
        b'#include "user/user.h"\r\n#define TEXT \\\r\n"hi %s.\\n"\r\n'
        b'int main(int count, char **words) { printf(TEXT, words[1]); exit(0); }\r\n')
    (folder / "script").write_bytes(b"# A comment.\r\ngreet you\r\n\r\ngreet me\r\n")
    assert make("run", progs=folder, files=folder, cmd="sh script").output == "hi you.\nhi me.\n"


def test_qemu_keeps_files_and_refuses_a_second_machine_on_its_disk(tmp_path):
    image = tmp_path / "disk.img"
    with Terminal("make", "-j2", "qemu", f"DISK={image}") as machine:
        machine.expect(PROMPT)
        assert "in use by another QEMU" in make("run", disk=image, cmd="ls", status=2).errors
        machine.send("echo kept > note; poweroff\r")
        assert machine.wait() == 0
    make("fsck", disk=image)
    assert make("run", disk=image, cmd="cat note").output == "kept\n"


def test_a_file_that_is_no_image_is_refused_and_left_alone(tmp_path):
    essay = tmp_path / "essay.txt"
    essay.write_text("years of work\n" * 1000)
    assert "essay.txt" in make("run", disk=essay, cmd="ls", status=2).errors
    make("fsck", disk=essay, status=2)
    assert essay.read_text() == "years of work\n" * 1000


@pytest.fixture
def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def stop_in_alloc_pages(tool, port, disk, cwd=TOP):
    """Run `TOOL qemu-gdb` and `TOOL gdb`, and return what GDB printed."""
    steps = "-batch -ex 'break alloc_pages' -ex continue -ex 'info threads' -ex next -ex 'list'"
    with Terminal(tool, "qemu-gdb", f"GDBPORT={port}", f"DISK={disk}", cwd=cwd) as machine:
        machine.expect(f"Waiting for GDB on port {port}")
        output = host(tool, "gdb", f"GDBPORT={port}", f"GDBFLAGS={steps}", cwd=cwd).output
        machine.expect(PROMPT)
        machine.send("\x01x")
        assert machine.wait() == 0
    assert "Breakpoint 1, alloc_pages (" in output
    assert output.count("(CPU#") == 1
    assert re.search(r"^\d+\t.*;$", output, re.MULTILINE), "GDB did not show the source"


def test_print_gdbport_gives_the_port_and_nothing_else():
    assert make("print-gdbport").output == f"{26000 + os.getuid() % 4000}\n"
    assert make("print-gdbport", gdbport=1234).output == "1234\n"


def test_gdb_attaches_to_qemu_gdb(free_port, tmp_path):
    built("debug")
    stop_in_alloc_pages("make", free_port, tmp_path / "disk.img")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    make("dist")
    version = (TOP / "VERSION").read_text().strip()
    place = tmp_path_factory.mktemp("package") / "un packed"
    shutil.unpack_archive(TOP / f"build/octavo-{version}.tar.gz", place)
    (folder,) = place.iterdir()
    return folder


def test_the_package_needs_only_qemu_and_python(package, tmp_path):
    qemu = os.environ.get("QEMU") or "qemu-system-riscv64"
    (tmp_path / "qemu-system-riscv64").symlink_to(shutil.which(qemu))
    (tmp_path / "python3").symlink_to(sys.executable)
    bare = {"PATH": str(tmp_path), "QEMU": ""}
    result = host(package / "octavo", "run", "echo packed; exit 3", status=3, cwd="/", env=bare)
    assert result.output == "packed\n"
    with Terminal(package / "octavo", env=bare) as machine:
        machine.expect(PROMPT)
        machine.send("echo kept > note; poweroff\r")
        assert machine.wait() == 0
    result = host("./octavo", "run", "cat note", "DISK=disk.img", cwd=package, env=bare)
    assert result.output == "kept\n"


def test_the_package_records_a_page_with_no_toolchain(package, tmp_path):
    (tmp_path / "qemu").symlink_to(shutil.which(os.environ.get("QEMU") or "qemu-system-riscv64"))
    (tmp_path / "python3").symlink_to(sys.executable)
    host(package / "octavo", "replay", "true", "PERFETTO=trace.json", cwd=tmp_path,
         env={"PATH": str(tmp_path), "QEMU": "qemu"})
    assert "Octavo replay" in (tmp_path / "replay.html").read_text()
    assert "fault_handle at kernel/mm/" in (tmp_path / "trace.json").read_text()


def test_the_package_takes_files_and_checks_its_disk(package):
    result = host("./octavo", "run", "cat building.md", "FILES=docs", cwd=package)
    assert result.output == (TOP / "docs/building.md").read_text()
    host("./octavo", "fsck", cwd=package)


def test_the_package_says_where_each_hart_is(package):
    check_report_of_harts([package / "octavo"], package / "source")


def test_the_package_can_be_debugged(package, free_port, tmp_path):
    stop_in_alloc_pages(package / "octavo", free_port, tmp_path / "disk.img", cwd=package)

"""The user library, the loader, and building programs with PROGS."""

import re

import pytest

from harness import CHECKERS_SHARE, TOP, Shell, built, host, make
from userland import PROGRAMS, cases, outcome


@pytest.fixture(scope="module")
def shell():
    with Shell(progs=PROGRAMS, swap=0, mem="64M") as machine:
        yield machine


@pytest.mark.parametrize("program, case", [
    (program, case) for program in ("basics", "heap", "linking") for case in cases(program)])
def test_case(shell, program, case):
    assert shell.run(f"{program} {case}") == "passed\n"


@pytest.mark.parametrize("how, size, words", [
    ("twice", 24, "double free"),
    ("twice", 2000, "double free"),
    ("twice", 500000, "double free"),
    ("inside", 100, "not the start of a block"),
    ("inside", 500000, "not the start of a block"),
    ("stack", 100, "not from malloc"),
    ("overrun", 100, "wrote past the end"),
])
def test_free_reports_misuse(shell, how, size, words):
    output, status = outcome(shell, f"heap {how} {size}")
    assert re.match(rf"heap: free\(0x[0-9a-f]+\): .*{words}", output)
    assert status == 128 + 6


def test_malloc_returns_null_when_memory_is_full(shell):
    megabytes = int(re.fullmatch(r"(\d+) MiB\n", shell.run("heap exhaust"))[1])
    assert megabytes > 50 - 64 * CHECKERS_SHARE


def test_a_library_brings_in_what_it_needs(shell):
    assert shell.run("chain") == "101 base\n"
    assert shell.run("ldd chain").split() == [
        word for name in ("libtop.so", "libuser.so", "libbase.so")
        for word in (name, "=>", f"/lib/{name}")]


def test_constructors_follow_the_needs_and_destructors_go_backwards(shell):
    assert shell.run("SHOW_EVENTS=1 linking").endswith("\nBTMmtb\n")


def test_a_missing_symbol_is_named_when_it_is_bound(shell):
    message = "ld.so: defined_nowhere: undefined symbol, needed by /lib/libbroken.so\n"
    assert outcome(shell, "unbound") == ("started 1\n", 0)
    assert outcome(shell, "unbound call") == ("started 1\n" + message, 127)
    assert outcome(shell, "LD_BIND_NOW=1 unbound") == (message, 127)
    assert shell.run("LD_BIND_NOW=1 linking a_function_has_one_address") == "passed\n"


def test_a_missing_library_is_named(shell):
    shell.run("mv /lib/libbase.so /tmp")
    try:
        message = "libbase.so: not found, needed by /lib/libtop.so\n"
        assert outcome(shell, "chain") == ("ld.so: " + message, 127)
        assert outcome(shell, "ldd chain") == ("ldd: " + message, 1)
        assert shell.run("LD_LIBRARY_PATH=/absent:/tmp chain") == "101 base\n"
    finally:
        shell.run("mv /tmp/libbase.so /lib")


def test_fifty_processes_share_the_frames_of_the_library(shell):
    assert re.fullmatch(r"50 processes share [1-9]\d* frames of code\n", shell.run("sharing"))


def test_only_init_of_the_shipped_programs_is_static(shell):
    names = {path.stem for path in (TOP / "user/bin").iterdir()} - {"init"}
    assert shell.run(f"ldd {' '.join(names)}").count("/lib/libuser.so") == len(names)
    assert "not dynamically linked" in shell.run("ldd init")


def test_a_program_for_xv6_runs(shell):
    assert outcome(shell, "classic") == ("passed\n", 0)
    assert shell.run("(echo ab; echo -n cdefg) | classic copy; echo $?") == "[ab\n][cdef][g]3\n"


def test_a_program_may_include_the_freestanding_headers(shell):
    assert shell.run("headers") == "-32768 ffffffffffffffff 10000000000 2147483647 4\n"


def test_the_preinit_array_of_a_static_program_runs_first(run, tmp_path):
    (tmp_path / "early.c").write_text("""
        #include "user/user.h"
        static void first(int argc, char **argv) { printf("first %s\\n", argv[1]); }
        static __attribute__((constructor)) void second(void) { printf("second\\n"); }
        static void *entry __attribute__((used, section(".preinit_array"))) = first;
        int main(void) { return 0; }""")
    (tmp_path / "early.mk").write_text(
        f"$(call user_static_program,{tmp_path}/files/early,{tmp_path}/early.c)")
    make("-f", "Makefile", "-f", tmp_path / "early.mk", tmp_path / "files/early")
    assert run("early word", files=tmp_path / "files").lines == ["first word", "second"]


def test_each_header_stands_alone_and_is_guarded(tmp_path):
    compiler = make("print-XCC").output.strip()
    sources = []
    for header in (TOP / "user/include").glob("*/*.h"):
        sources.append(tmp_path / f"{header.parent.name}-{header.stem}.c")
        sources[-1].write_text(f'#include "{header.parent.name}/{header.name}"\n' * 2)
    assert len(sources) > 20
    host(compiler, "-ffreestanding", "-fsyntax-only", "-Wall", "-Werror", "-Iuser/include",
         *sources)


def test_progs_takes_odd_folders_warnings_and_crlf_and_drops_what_is_removed(run, tmp_path):
    folder = tmp_path / "zoë's programs"
    folder.mkdir()
    source = b'#include "user/user.h"\r\nint main() { int x; printf("%d\\n", 7L); }\r\n'
    (folder / "seven.c").write_bytes(source)
    (folder / "gone.c").write_bytes(source)
    assert run("seven && gone", progs=folder).lines == ["7", "7"]
    (folder / "gone.c").unlink()
    assert run("seven && gone", progs=folder, status=127).lines == ["7", "sh: gone: not found"]
    assert not (built() / "root/seven").exists()


def test_progs_names_what_it_cannot_build(tmp_path):
    assert "there is no folder" in make("built", progs=tmp_path / "absent", status=2).errors
    (tmp_path / "my test.c").write_text("")
    assert "'my test.c'" in make("built", progs=tmp_path, status=2).errors

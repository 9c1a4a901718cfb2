"""The launcher picks a processor for what is in FILES."""

import subprocess

from launcher import processor

PROGRAM = """
    .attribute arch, "%s"
    .globl _start
_start:
    li a0, 7
    .4byte 0x00057557   # vsetvli a0, a0, e8
    li a7, 93
    ecall
"""


def assemble(folder, isa):
    subprocess.run(["riscv64-linux-gnu-gcc", "-nostdlib", "-static", "-x", "assembler", "-",
                    "-o", folder / "program"], input=PROGRAM % isa, text=True, check=True)


def test_a_program_for_vectors_runs_with_no_option(run, tmp_path):
    assemble(tmp_path, "rv64gcv")
    assert run("program; echo $?", files=tmp_path).output == "7\n"


def test_ordinary_and_damaged_files_need_nothing(tmp_path):
    assemble(tmp_path, "rv64gc_zba")
    (tmp_path / "cut").write_bytes((tmp_path / "program").read_bytes()[:300])
    (tmp_path / "empty").touch()
    assert processor.extensions_needed(tmp_path) == set()


def test_extensions_are_named_without_their_versions(tmp_path):
    assemble(tmp_path, "rv64gcv_zicboz")
    assert {"v", "zvl128b", "zicboz"} <= processor.extensions_needed(tmp_path)

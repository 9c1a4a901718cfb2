"""exec and ELF files: where it places them, and its checks under libFuzzer."""

import pytest

import harness

PROGRAMS = ["init", "cat", "lib/ld.so", "lib/libuser.so"]
HEADERS_SIZE = 1024


@pytest.mark.parametrize("runs", [200000, pytest.param(50000000, marks=pytest.mark.soak)])
def test_accepted_files_are_safe_to_load(tmp_path, runs):
    for number, program in enumerate(PROGRAMS):
        contents = (harness.built() / "root" / program).read_bytes()
        (tmp_path / str(number)).write_bytes(contents[:HEADERS_SIZE])
    fuzzer = "build/host/fuzz/elf"
    harness.make(fuzzer)
    result = harness.host(harness.TOP / fuzzer, f"-runs={runs}", "-seed=1", "-max_len=2048",
                          "-use_value_profile=1",
                          f"-artifact_prefix={tmp_path}/", tmp_path, timeout=7200)
    assert f"Done {runs} runs" in result.errors


# It needs no library, so it can be a program or another's interpreter. It exits with 0 if aligned.
ALIGNED = """
char block[16] __attribute__((aligned(ALIGNMENT), visibility("hidden")));
void _start(void) {
    char *volatile address = block;
    register long status __asm__("a0") = (long)address % ALIGNMENT != 0;
    __asm__ volatile("li a7, 93; ecall" : : "r"(status));
}"""


def test_programs_and_interpreters_are_aligned_as_they_ask(run, tmp_path):
    (tmp_path / "aligned.c").write_text(ALIGNED)
    compile_to = ["riscv64-linux-gnu-gcc", "-nostdlib", "-fpie", "-pie", "aligned.c", "-o"]
    for name, alignment in (("small", 1 << 16), ("large", 1 << 26)):
        harness.host(*compile_to, name, f"-DALIGNMENT={alignment}", "-Wl,--no-dynamic-linker",
                     cwd=tmp_path)
        harness.host(*compile_to, f"under-{name}", "-DALIGNMENT=8", f"-Wl,-dynamic-linker=/{name}",
                     cwd=tmp_path)
    line = "small; echo $?; large; echo $?; under-small; echo $?; under-large; echo $?"
    assert run(line, files=tmp_path).lines == ["0"] * 4

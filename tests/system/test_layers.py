"""tools/layers.py, on small made-up kernels."""

import sys

import pytest

from harness import TOP, host

KERNEL = {
    "lib/hooks.h": "/* base -> fs: not_a_hook(), in a comment. */\nvoid hook(void);\n",
    "base/low.c": '#include "lib/hooks.h"\nvoid low(void) { hook(); }\n',
    "fs/extra/high.c": "int datum;\nvoid low(void);\nvoid hook(void) { low(); }\n"
                       "void not_a_hook(void) {}\n",
    "main.c": '#include "lib/hooks.h"\n',
}


def problems(folder, files, compiled=False):
    options = ["--objects", "."] if compiled else []
    for name, text in {**KERNEL, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        if compiled and name.endswith(".c"):
            host("cc", "-I.", "-c", name, "-o", f"{name}.o", cwd=folder)
    result = host(sys.executable, TOP / "tools/layers.py", "--kernel", ".", *options,
                  cwd=folder, status=None)
    assert result.status == (1 if result.errors else 0), result.errors
    return result.errors.splitlines()


def test_calls_down_and_through_hooks_pass(tmp_path):
    assert problems(tmp_path, {}, compiled=True) == []


@pytest.mark.parametrize("file, header", [
    ("base/x.c", "fs/extra/high.h"),
    ("mm/frames/extra/x.h", "mm/slab/slab.h"),
    ("mm/extras.h", "mm/probe/counters.h"),
    ("arch/x.S", "main.h"),
    ("base/x.c", "../fs/file.h"),
])
def test_an_upward_include_is_named(tmp_path, file, header):
    [problem] = problems(tmp_path, {file: f'\n#include "{header}"\n'})
    assert f"{file}:2: includes {header}" in problem


@pytest.mark.parametrize("name, code", [
    ("not_a_hook", "void not_a_hook(void);\nvoid f(void) { not_a_hook(); }\n"),
    ("datum", "extern int datum;\nint f(void) { return datum; }\n"),
])
def test_an_upward_use_that_no_include_shows_is_named(tmp_path, name, code):
    [problem] = problems(tmp_path, {"sched/x.c": code}, compiled=True)
    assert f"sched/x.c: uses {name} of fs/extra/high.c" in problem


def test_a_folder_may_have_fourteen_c_files_and_no_more(tmp_path):
    assert problems(tmp_path, {f"dev/{n}.c": "" for n in range(14)}) == []
    [problem] = problems(tmp_path, {"dev/one_more.c": ""})
    assert "dev: has 15 C files" in problem


def test_a_folder_in_no_layer_is_named(tmp_path):
    [problem] = problems(tmp_path, {"net/socket.c": ""})
    assert "net/socket.c: is in no layer" in problem

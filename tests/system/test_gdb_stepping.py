"""Stepping in GDB: through a student's program, and from one move of the kernel to the next."""

import re

import pytest

from debugger import Session

PROGRAM = r"""#include "user/octavo.h"

static int untouched[4096];
static int table[4096] = {[2048] = 77};

static int twice(int n)
{
    int doubled = 2 * n;
    return doubled;
}

static void evicted(void) {}

int main(void)
{
    int *far = &untouched[3000];
    printf("%d\n", 5);
    printf("%d\n", 6);
    *far = 7;
    untouched[1500] = twice(4);
    madvise((void *)((long)far & -4096), 4096, MADV_PAGEOUT);
    evicted();
    return table[0];
}
"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stepping")
    (folder / "mine.c").write_text(PROGRAM)
    with Session(folder, progs=folder, bootargs="asid_bits=2") as gdb:
        gdb("ubreak mine main")
        gdb("continue", typing="mine")
        yield gdb


@pytest.fixture
def gdb(session):
    """Stopped at the start of main, in a new run of the program."""
    if "int *far" not in session("frame"):
        session("delete")
        session("ubreak mine main")
        session.machine.send("mine\r")
        session("continue")
    return session


def run_to_line(gdb, text):
    number = next(n for n, line in enumerate(PROGRAM.splitlines(), 1) if text in line)
    assert text in gdb(f"advance mine.c:{number}")


def test_a_variable_on_an_untouched_page_has_its_value(gdb):
    assert re.fullmatch(r"\$\d+ = 0\n\(The page at \w+ has not been touched yet.*\n",
                        gdb("print untouched[2000]"))
    assert re.match(r"\$\d+ = 0x4d\n\(The page at ", gdb("p/x table[2048]"))
    assert "<repeats 2048 times>, 77, 0" in gdb("print table")
    assert "has not been touched yet" in gdb("print untouched[2000] + 1")
    assert "is in no region" in gdb("print *(int *)8")
    assert gdb("print nonsense") == 'No symbol "nonsense" in current context.\n'
    assert gdb("print 6 * 7").endswith(" = 42\n") and gdb("print $ + 1").endswith(" = 43\n")


def test_info_sharedlibrary_says_where_the_code_is(gdb):
    answer = gdb("info sharedlibrary")
    start, end = re.search(r"^(0x\w+) +(0x\w+) +Yes +/lib/libuser.so$", answer, re.M).groups()
    assert gdb(f"output {start} <= (long)&printf && (long)&printf < {end}") == "1"
    assert "/lib/ld.so" in answer and "mine" not in answer


def test_step_enters_a_library_function_bound_or_not_and_passes_over_faults(gdb):
    gdb("next")
    for following in r'printf("%d\n", 6)', "*far = 7":
        answer = gdb("step")
        assert re.match(r'printf \(format=\w+ "%d\\n"\) at user/lib/printf.c:\d+\n', answer), answer
        assert following in gdb("finish")
    assert re.fullmatch(r"\d+\s+untouched\[1500\] = twice\(4\);\n", gdb("step"))
    assert gdb("step").startswith("twice (n=4) at ")
    gdb("next")
    assert gdb("info locals") == "doubled = 8\n"
    gdb("finish")
    assert re.fullmatch(r"\d+\s+madvise.*\n", gdb("next"))
    gdb("step")
    while gdb("output (int)$priv") == "0":
        answer = gdb("step")
    assert answer.startswith("trap_handle ("), "a system call is entered, and its checkers are not"


def test_a_page_is_followed_from_its_fault_to_swap(gdb):
    run_to_line(gdb, "*far = 7")
    page = int(gdb("output/x (long)far & -4096"), 16)
    answer = gdb("mm step fault")
    assert f"(mine) writes the page at {page:#x}, so fault_anon runs" in answer
    frame = re.search(r"before  PTE: empty\nafter   PTE: frame (\w+) VRW-U-AD\n", answer)[1]
    assert re.search(rf"^ +\[\d+\] +{page:#x}  frame {frame} VRW-U-AD$", gdb("mm table"), re.M)
    assert re.search(rf"anonymous, inactive: \d+ pages\n(    .*\n)*    {frame}: anonymous, 1 ref",
                     gdb("mm lru 1000"))
    assert "last freed by" not in gdb(f"mm page {frame}")

    answer = gdb("mm step swapout")
    slot = re.search(rf"before  slot (\d+), frame {frame}: anonymous", answer)[1]
    assert f"after   slot {slot}, frame {frame}: free" in answer
    assert "last freed by" in gdb(f"mm page {frame}")
    assert re.search(rf"^ +{slot} +1  - +pid \d+ \(mine\) at {page:#x}$", gdb("mm swap"), re.M)
    assert f"{page:#x}  swap slot {slot}\n" in gdb("mm table mine")
    gdb("ubreak mine evicted")
    gdb("continue")
    assert f"is swapped out, to slot {slot}" in gdb("print untouched[3000]")


def test_step_enters_no_checker_and_no_probe(gdb):
    gdb("tbreak fault_map")
    gdb("continue")
    files = set()
    for _ in range(60):
        files.update(re.findall(r" at (\S+):\d+$", gdb("step"), re.M))
    assert len(files) >= 3
    assert not [name for name in files if re.search("/check/|/probe/|lockorder|trace", name)]


def test_mm_step_says_when_it_waits_for_input_and_stops_at_a_rollover(session):
    session("delete")
    session("tbreak poll_wait")
    session("continue")
    session.gdb.send("mm step rollover\n")
    session.gdb.expect("The machine is waiting for input")
    session.machine.send("echo; ls; ls; ls; ls\r")
    before, after = re.findall(r"2 ASID bits; generation (\d+), next number (\d)", session.answer())
    assert (before[1], int(after[0]), after[1]) == ("4", int(before[0]) + 1, "2")


@pytest.mark.soak
def test_the_commands_work_on_the_core_kernel_or_name_the_missing_extra(tmp_path):
    with Session(tmp_path, core=1) as gdb:
        assert "after" in gdb("mm step refill") and "after" in gdb("mm step split")
        assert re.search(r"after   PTE: frame", gdb("mm step fault"))
        gdb("ubreak cat main")
        gdb("continue", typing="cat README")
        for command, expected in {
                "mm buddy": "any:", "mm pcp": "frames:", "mm slab": "kmalloc-64",
                "mm slab region": "no magazines", "mm asid": "(cat)", "mm maps": "/lib/libuser.so",
                "mm walk $pc": "of /cat", "mm page $pc": "(cat) at", "mm table": "VR-XU-A-",
                "mm check": " 0 problems", "taskbt sh": "sys_wait4", "ps": "running on cpu 0",
                "mm lru": "without the extra `reclaim`", "mm swap": "without the extra `reclaim`",
                "mm step swapout": "without the extra `reclaim`"}.items():
            assert expected in gdb(command)
        assert "before" in gdb("mm step all")

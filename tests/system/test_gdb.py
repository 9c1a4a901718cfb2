"""The GDB commands, beyond what test_tour.py shows."""

import json
import re

import pytest

import harness
from debugger import Session

COMMANDS = ["mm asid", "mm buddy", "mm check", "mm lru", "mm maps", "mm page", "mm pcp", "mm slab",
            "mm step", "mm swap", "mm table", "mm walk", "ps", "taskbt", "ubreak", "usymbols",
            "info sharedlibrary"]
READ_ONLY = "-iex 'set may-write-memory off' -iex 'set may-write-registers off'"


@pytest.fixture(scope="module")
def gdb(tmp_path_factory):
    """Two harts, of which one is idle and the other is in the kernel on behalf of `wc`."""
    with Session(tmp_path_factory.mktemp("gdb"), cpus=2, bootargs="asid_bits=3") as session:
        session("ubreak wc main")
        session("continue", typing="wc")
        session("set $user_stack = $sp")
        session("break console_read")
        session("continue")
        while session("ps").count("running on") > 1:  # Another task could be holding a lock.
            session.machine.send("a line\r")
            session("continue")
        yield session


def test_stepping_through_alloc_pages_stays_in_it_and_shows_every_variable(tmp_path):
    with Session(tmp_path) as gdb:
        assert "has not set up its memory" in gdb("mm buddy")
        gdb("break alloc_pages if cpus[0].task && cpus[0].task->space")
        assert re.search(r"Breakpoint 1, alloc_pages \(order=0, flags=\d+\)", gdb("continue"))
        assert "optimized out" not in gdb("backtrace full")
        caller, lines = gdb("frame 1").split(" in ")[1].split()[0], set()
        gdb("frame 0")
        gdb("delete")
        while (frame := gdb("frame")).startswith("#0  alloc_pages"):
            lines.add(frame.splitlines()[1])
            gdb("next")
        assert len(lines) >= 4 and caller in frame, (lines, frame)


def test_every_command_has_help_and_is_in_the_manual(gdb):
    manual = (harness.TOP / "docs/debugging.md").read_text()
    assert re.findall(r"^(mm \w+) -- ", gdb("help mm"), re.M) == COMMANDS[:12]
    for command in COMMANDS:
        assert f"Usage: {command}" in gdb(f"help {command}")
        assert f"| `{command}" in manual


@pytest.mark.parametrize("command, message", [
    ("mm bogus", "There is no command mm bogus"),
    ("mm buddy 1", "Usage: mm buddy"),
    ("mm walk", "Usage: mm walk ADDRESS [PID]"),
    ("mm walk 0x4000000000", "is no Sv39 address"),
    ("mm walk nonsense", 'No symbol "nonsense"'),
    ("mm page 0", "no frame is mapped there"),
    ("mm page -1", "is not an address in the kernel"),
    ("mm slab bogus", "There is no cache bogus"),
    ("mm maps 999", "There is no task 999"),
    ("mm maps kswapd", "has no address space"),
    ("mm step sideways", "Usage: mm step"),
    ("mm lru many", "COUNT must be a number"),
    ("mm table kswapd", "has no address space"),
    ("ubreak bogus main", "There is no program bogus"),
    ("ubreak cat bogus", "has a function bogus"),
])
def test_a_mistake_gets_one_clear_line(gdb, command, message):
    (line,) = gdb(command).splitlines()
    assert message in line


def test_ps_and_taskbt_show_what_sleeping_tasks_wait_for(gdb):
    assert re.search(r"^\* +\d+ +\d+ +wc .* running on cpu", gdb("ps"), re.M)
    assert re.search(r"sleeping: .*waitq_wait.*sys_wait4.*user mode, at .* of /init",
                     gdb("taskbt 1"), re.S)
    assert "kswapd at kernel/mm/reclaim/pressure.c" in gdb("taskbt")


def test_a_backtrace_crosses_a_system_call_into_the_program(gdb):
    assert re.search(r"console_read.*<signal handler called>.* main \(.*user/bin/wc.c",
                     gdb("backtrace"), re.S)
    assert gdb("output $sstatus >> 18 & 1") == "0"


def test_mm_page_takes_every_kind_of_address(gdb):
    answer = gdb("mm page $user_stack")
    pfn = int(re.match(r"frame (\w+): anonymous", answer)[1], 16)
    for form in pfn, pfn * 4096 + 8, f"(page_array + {pfn} - first_pfn)", \
            f"page_array[{pfn} - first_pfn]", 0xffffffc000000000 + pfn * 4096:
        assert gdb(f"mm page {form}") == answer
    assert "vmalloc" in gdb("mm page $sp")
    assert re.search(r"slab of file.*: live\n +last allocated by file_alloc", gdb("mm page file"),
                     re.S)


def test_mm_walk_ends_in_a_huge_page_or_in_nothing(gdb):
    assert "physical address 0x84000010, in a huge page" in gdb("mm walk 0xffffffc084000010")
    assert gdb("mm walk 0x2000000000 sh").endswith("nothing is mapped\nno region covers it\n")


def test_a_function_is_walked_to_a_frame_that_mm_table_shows_as_code(gdb):
    frame = int(re.search(r"leaf .* frame (\w+) VR-X-GA", gdb("mm walk alloc_pages"))[1], 16)
    first, last = re.search(r"frame (\w+) VR-X-GA., and on to frame (\w+)",
                            gdb("mm table kernel")).groups()
    assert int(first, 16) <= frame <= int(last, 16)


def test_mm_asid_marks_the_space_that_is_running(gdb):
    answer = gdb("mm asid")
    assert answer.startswith("3 ASID bits") and "cpu 1: " in answer
    assert re.search(r"^ +[1-7] +\d+.* +[01] +[01,]+ +pid \d+ \(wc\)", answer, re.M)


FREE_BLOCK = "((struct page *)zones[0].free_lists[MOVABLE][10].next)"
FILE_CACHE = "page_array[((long)file - DIRECT_MAP) / 4096 - first_pfn].cache"


@pytest.mark.parametrize("place, wrong, message", [
    ("zones[0].free_pages", "1", "free_pages is 1, but the count comes to"),
    ("zones[0].free_blocks[10]", "0", "free_blocks[10] is 0"),
    (f"{FREE_BLOCK}->order", "9", "its page says: free, order 9"),
    (f"{FREE_BLOCK}[5].kind", "PAGE_KERNEL", "overlaps another block"),
    (f"{FREE_BLOCK}[8].kind", "PAGE_FREE", "says that it is free, but is on no list"),
    (f"{FREE_BLOCK}->link.next", f"&{FREE_BLOCK}->link", "loops"),
    (f"{FREE_BLOCK}->link.next", "0x1234", "is not a struct page"),
    ("zones[0].pcp[0].count", "9999", "cpu 0: count is 9999"),
    (f"{FILE_CACHE}->taken", "9999", "cache file: taken is 9999"),
    (f"*(char *)(((long)file & ~4095L) + {FILE_CACHE}->states)", "77", "was overwritten"),
])
def test_mm_check_names_planted_damage(gdb, place, wrong, message):
    gdb(f"set $before = {place}")
    assert gdb(f"set var {place} = {wrong}") == ""
    answer = gdb("mm check")
    gdb(f"set var {place} = $before")
    assert message in answer
    assert gdb("mm check").endswith(" 0 problems\n")


def test_pretty_printers_summarise_and_leave_rubbish_alone(gdb):
    assert re.search(r"= \{frame \w+: free, order 10\}", gdb(f"print *{FREE_BLOCK}"))
    assert "refs = " in gdb(f"print/r *{FREE_BLOCK}")
    assert gdb("output (pte_t)0x200400d7") == "0x200400d7 <frame 0x80100 VRW-U-AD>"
    assert gdb("output (pte_t)0x1c00") == "0x1c00 <swap slot 7>"
    assert gdb("output (struct page *)12") == "(struct page *) 0xc"
    assert gdb("output (struct region *)0") == "(struct region *) 0x0"


def test_the_release_build_is_read_from_user_mode_without_any_write(tmp_path):
    with Session(tmp_path, READ_ONLY, build="release", cpus=4, numa=2) as gdb:
        gdb("ubreak cat write_all")
        stop = gdb("continue", typing="echo first > /tmp/x; ls; cat /tmp/x")
        assert re.search(r"Breakpoint \d+, write_all \(", stop)
        assert gdb("output (int)$priv") == "0"
        assert re.search(r"^\* .* cat ", gdb("ps"), re.M)
        assert "/lib/libuser.so" in gdb("mm maps") and "(sh) at" in gdb("mm page $pc")
        assert "node 1, zone DMA32" in gdb("mm buddy") and "cpu 3: " in gdb("mm pcp")
        assert "kmalloc-64" in gdb("mm slab") and "(cat)" in gdb("mm asid")
        assert "waitq_wait" in gdb("taskbt sh")
        assert gdb("mm check").endswith(" 0 problems\n")
        assert "Use BUILD=debug" in gdb("mm step")


def test_ubreak_finds_a_movable_linux_program_and_its_libc(tmp_path):
    source, files = tmp_path / "greet.c", tmp_path / "my files"
    source.write_text('#include <stdio.h>\n'
                      'static int greet(int n)\n{\n    return puts("hello") + n;\n}\n'
                      'int main(void)\n{\n    return greet(42);\n}\n')
    files.mkdir()
    harness.host("riscv64-linux-gnu-gcc", "-g", "-pie", source, "-o", files / "greet")
    with Session(tmp_path, build="release", files=files) as gdb:
        gdb("ubreak greet greet")
        gdb("ubreak greet puts")
        assert "greet (n=42)" in gdb("continue", typing="greet")
        assert "puts" in gdb("continue") and "of /lib/libc.so.6" in gdb("mm page $pc")
        assert re.search(r"puts.*greet \(n=42\).*main", gdb("backtrace"), re.S)

        # The page of puts was not mapped, and its first instruction must not stop us twice.
        gdb("ubreak greet exit")
        assert re.search(r"Breakpoint .* exit \(", gdb("continue"))


def test_gdb_stops_at_a_panic_and_can_look_around(tmp_path):
    with Session(tmp_path, kernel="kernel-test", bootargs="action=object_double_free") as gdb:
        gdb("delete")
        assert "panic_end" in gdb("continue")
        gdb.machine.expect("panic: double free")
        assert "object_double_free" in gdb("backtrace")
        assert "pages free" in gdb("mm buddy") and "init" in gdb("ps")
        assert gdb("mm check").endswith(" 0 problems\n")


def test_the_vs_code_setup_commands_load_ours():
    harness.built("debug")
    (launch,) = json.loads((harness.TOP / ".vscode/launch.json").read_text())["configurations"]
    setup = [step["text"].replace("${workspaceFolder}", str(harness.TOP))
             for step in launch["setupCommands"]]
    words = [word for command in [*setup, "mm buddy"] for word in ("-ex", command)]
    result = harness.host(launch["miDebuggerPath"], "-nx", "-batch", *words, cwd="/", status=1)
    assert result.errors.startswith("GDB is not attached to a machine")

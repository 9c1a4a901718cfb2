"""Each of the kernel's checks, against a bug planted for it in tests/kernel."""

import re

import pytest

import harness

ADDRESS = "0xffffff[0-9a-f]{10}"
FRAME = "frame 0x[0-9a-f]+"
OBJECT = f"kmalloc-64 object {ADDRESS}"


def site(function):
    return rf"{function}\+0x[0-9a-f]+ \(\S+:\d+(?: -> \S+:\d+)*\)"


def sites(maker, freer):
    return f"last allocated at {site(maker)}\nlast freed at {site(freer)}\n\n"


def made(maker):
    return f"last allocated at {site(maker)}\n\n"


def deed(what, function):
    """An entry of a frame's history, with the function somewhere in its chain of calls."""
    return f"  {what} at\n(?:      .*\n)*      {site(function)}\n(?:      .*\n)*"


def history(maker, freer):
    return deed("allocated", maker) + deed("freed", freer) + r"(?:\(or this overruns.*\n)?\n"


def sanitizer(mistake, access, where, size, target, function):
    """The address sanitizer's panic, with the function in which the backtrace begins."""
    return (f"panic: {mistake}: {access} at {ADDRESS}, {where} the {size}-byte {target} "
            f"at {ADDRESS}\n.*backtrace:\n    {site(function)}")


def past(access, by, size, target, function=r"\w+"):
    return sanitizer("out of bounds", access, f"{by} bytes? past the end of", size, target,
                     function)


def freed(access, byte, size, target, function=r"\w+"):
    return sanitizer("use after free", access, f"byte {byte} of", size, target, function)


def undefined(what):
    return rf"panic: undefined behaviour at tests/kernel/bugs_faults.c:\d+: {what}"


OBJECT_SITES = sites("object_maker", "object_freer")
PAGE_SITES = sites("page_maker", "page_freer")
MADE = made("maker")
HELD = f"the futex lock, taken at {site('lock_taker')}"

IN_BOTH_BUILDS = {
    "page_double_free": f"panic: double free: {FRAME} is already free",
    "block_double_free": f"panic: double free: {FRAME} is already free",
    "object_double_free": f"panic: double free: the {OBJECT} is already free",
    "large_double_free": f"panic: double free: {ADDRESS} lies in a frame that is already free",
    "vmalloc_double_free": f"panic: wild or double free: {ADDRESS} is not from vmalloc",
    "block_freed_with_wrong_order": f"panic: wrong size: {FRAME} starts 4 pages, and is freed as 2",
    "free_inside_block": f"panic: wild free: {FRAME} is not from alloc_pages",
    "free_inside_page": f"panic: wild free: {ADDRESS} is not the start of a page",
    "free_inside_object": f"panic: wild free: {ADDRESS} is not the start of a kmalloc-64 object",
    "free_address_as_page": f"panic: wild free: {ADDRESS} is not a struct page",
    "free_global": rf"panic: wild free: {ADDRESS} is not from kmalloc \(reserved\)",
    "free_local": f"panic: wild free: {ADDRESS} is not in RAM",
    "free_to_wrong_cache": f"panic: wild free: {ADDRESS} is not in a slab of the planted cache",
    "destroy_cache_in_use": "panic: leak: the planted cache is destroyed with 1 objects in use",
    "user_pointer_followed": "panic: kernel page fault: read at 0x10000, which is a user's address",
    "vmalloc_overrun": f"panic: kernel page fault: write at {ADDRESS}",
    "vmalloc_use_after_free": f"panic: kernel page fault: write at {ADDRESS}",
    "write_to_code": f"panic: kernel page fault: write at {ADDRESS}",
    "write_to_constant": f"panic: kernel page fault: write at {ADDRESS}",
    "execute_global": f"panic: kernel page fault: execute at {ADDRESS}",
    "execute_page": f"panic: kernel page fault: execute at {ADDRESS}",
    "execute_stack": f"panic: kernel page fault: execute at {ADDRESS}",
    "illegal_instruction": "panic: illegal instruction in the kernel",
    "false_assertion": r"panic: tests/kernel/bugs_faults.c:\d+: assertion failed: zero == 1",
    "endless_recursion": r"panic: kernel stack overflow.*\n.*\n(    recurse.*\n){10}",
    "null_pointer_in_thread":
        "panic: kernel page fault: write at 0x8, through a null pointer\n"
        r"on hart [01], in task culprit \(id \d+\); backtrace:\n"
        rf"    store_inner.*\n    {site('store_outer')}\n(    store_near_null.*\n)?"
        rf"    {site('task_begin')}\n\Z",
}

IN_THE_DEBUG_BUILD = {
    "page_use_after_free":
        history("page_maker", "page_freer") + freed("write of 1 byte", 1000, 4096, FRAME),
    "object_use_after_free": OBJECT_SITES + freed("write of 1 byte", 10, 64, "kmalloc-64 object"),
    "pointer_from_freed_object": freed("read of 8 bytes", 0, 64, "kmalloc-64 object"),
    "object_overrun": made("object_maker") + past("write of 1 byte", 1, 64, "kmalloc-64 object"),
    "small_overrun_by_1": MADE + past("write of 1 byte", 1, 100, "kmalloc-128 object", "writer"),
    "small_overrun_by_20": MADE + past("write of 1 byte", 20, 100, "kmalloc-128 object", "writer"),
    "large_overrun_by_1": MADE + past("write of 1 byte", 1, 4096, "kmalloc block", "writer"),
    "large_overrun_by_100": MADE + past("write of 1 byte", 100, 4096, "kmalloc block", "writer"),
    "area_overrun_by_1":
        made("area_overrun_by_1") + past("write of 1 byte", 1, 5001, "vmalloc area", "writer"),
    "global_overrun": past("write of 1 byte", 1, 13, r"global `thirteen` of \S+bugs_bounds.c"),
    "local_overrun": past("write of 1 byte", 2, 11, "local `eleven`", "writer"),
    "local_underrun": f"read of 1 byte at {ADDRESS}, 1 byte before the 11-byte local `eleven`",
    "object_underrun": f"{MADE}panic: out of bounds: read .* 1 byte before the 100-byte kmalloc",
    "word_half_outside": MADE + past("read of 8 bytes", 4, 12, "kmalloc-16 object"),
    "memset_overrun":
        MADE + past("write of 103 bytes", 3, 100, "kmalloc-128 object", "memset_overrun"),
    "memcpy_overread":
        MADE + past("read of 101 bytes", 1, 100, "kmalloc-128 object", "memcpy_overread"),
    "string_without_end": MADE + past("read of 1 byte", 1, 5, "kmalloc-16 object", "strn?len"),
    "page_copy_overrun": MADE + past("write of 4096 bytes", 6, 4090, "kmalloc block"),
    "pages_overrun": made("pages_overrun") + past("write of 12293 bytes", 5, 12288, "kernel block"),
    "object_read_after_free":
        sites("maker", "freer") + freed("read of 1 byte", 10, 100, "kmalloc-128 object", "reader"),
    "page_read_after_free": history("page_read_after_free", "page_read_after_free")
        + freed("read of 1 byte", 1000, 4096, FRAME, "reader"),
    "area_read_after_free": sites("area_read_after_free", "area_read_after_free")
        + freed("read of 1 byte", 5000, 5001, "vmalloc area", "reader"),
    "stack_read_after_exit": freed("read of 1 byte", 100, r"\d+", "stack of a task that has ended"),
    "vmalloc_overrun": past("write of . bytes?", ".", 4096, "vmalloc area", "store_inner"),
    "vmalloc_use_after_free": freed("write of . bytes?", 0, 4096, "vmalloc area", "store_inner"),
    "page_poison_damaged_then_reused":
        f"{PAGE_SITES}panic: use after free: byte 100 of {FRAME} was written",
    "object_poison_damaged_then_reused":
        f"{OBJECT_SITES}panic: use after free: byte 10 of the {OBJECT} was",
    "frame_mapped_twice": deed("mapped with no reference for the PTE", "mapping_forge")
        + f"\npanic: missing reference: {FRAME} is in 2 PTEs, and counts 1 reference",
    "frame_freed_but_mapped": f"panic: freed while mapped: {FRAME} is still in 1 PTE",
    "frame_put_too_often": deed("allocated", "fault_anon")
        + deed("reference dropped", "frame_put_too_often") + "\npanic: freed while mapped",
    "frame_put_after_free": deed("reference dropped", "frame_put_after_free")
        + rf"\npanic: bad reference: page_put of {FRAME} \(free\)",
    "merge_of_strangers": "panic: misaligned block: a merge of two that are not buddies",
    "merge_left_out": "panic: unmerged buddies: .* with order 7",
    "page_double_free": PAGE_SITES + IN_BOTH_BUILDS["page_double_free"],
    "object_double_free": OBJECT_SITES + IN_BOTH_BUILDS["object_double_free"],
    "large_double_free": sites("large_double_free", "large_double_free") + "panic: double free",
    "kalloc_double_free": sites("kalloc_double_free", "kalloc_double_free") + "panic: double free",
    "spinlocks_out_of_order":
        f"panic: lock order: taking the futex lock at {site('spinlocks_out_of_order')} "
        f"while holding the swap lock from {site('lock_taker')}",
    "spinlock_taken_twice": "panic: lock order: taking the futex lock .* holding the futex lock",
    "sleeplocks_out_of_order":
        f"panic: lock order: taking the file lock at {site('sleeplocks_out_of_order')} "
        f"while holding the file system lock from {site('sleeplocks_out_of_order')}",
    "lock_never_initialised": f"panic: lock {ADDRESS} was never initialised",
    "unlock_without_lock": f"panic: releasing the futex lock {ADDRESS}, which is not held",
    "sleep_under_spinlock": f"panic: sleeping while holding a spinlock: {HELD}",
    "allocate_under_spinlock": f"panic: sleeping while holding a spinlock: {HELD}",
    "spinlock_held_long": f"panic: spinlock held too long: {HELD}",
    "spinlock_never_released":
        f"panic: spinlock held too long: the futex lock.* {site('lock_taker')}",
    "signed_overflow": undefined("signed overflow in an addition"),
    "division_by_zero": undefined("division by zero"),
    "shift_too_far": undefined("shift out of range"),
    "index_out_of_bounds": undefined("array index out of bounds"),
    "misaligned_pointer": f"panic: misaligned pointer: read of 4 bytes at {ADDRESS}\n",
}

# FRAME stands for the one that the action names, and NUMBER for its number.
FOUND_BY_VMCHECK = {
    "frame_leaked": r"FRAME \(.*\) is leaked: 1 references that nothing holds",
    "frame_mapped_twice": r"FRAME \(.*\) is doubly owned: 1 more references than it counts",
    "kernel_frame_mapped": "FRAME is doubly owned: it is mapped at 0x40000",
    "frame_freed_but_mapped": "FRAME is freed but mapped, at 0x40000",
    "table_leaked": "1 page tables are leaked",
    "table_leaked_while_busy": "1 page tables are leaked",
    "swap_slot_leaked": "1 references to swap slots are leaked",
    "buddies_unmerged": "free buddies NUMBER and 0x[0-9a-f]+ of order 7 are side by side",
    "block_misaligned": "free block NUMBER is misaligned: its order is 7",
    "block_of_absurd_order": "free block NUMBER has order 1000, and is on the list for order 7",
    "free_list_broken": "a list of free blocks of order 7 is broken after 1, at 0x0*1230",
    "block_of_no_pages": r"FRAME \(kernel\) is damaged: its order or count is 0",
    "table_pointer_wild": "PTE .* should lead to a table, and frame 0x12345678 is none",
}

# What the debug build's vmcheck adds, or finds alone.
FOUND_BY_THE_DEBUG_VMCHECK = {
    "frame_leaked":
        FOUND_BY_VMCHECK["frame_leaked"] + "\n(?:.+\n)+" + deed("reference taken", "frame_leaked"),
    "table_leaked": "1 page tables are leaked\nhistory of FRAME.*\n"
        + deed("allocated", "table_leaked"),
    "page_poison_damaged":
        f"damaged poison: byte 100 of {FRAME} was written while it was free\n{PAGE_SITES[:-1]}",
    "object_poison_damaged":
        f"damaged poison: byte 10 of the {OBJECT} was written .*\n{OBJECT_SITES[:-1]}",
}

# These differ little from others, and are left to `make soak`.
VARIATIONS = {"small_overrun_by_20", "large_overrun_by_100", "object_overrun", "vmalloc_overrun",
              "vmalloc_use_after_free", "page_use_after_free", "object_use_after_free",
              "pointer_from_freed_object", "local_underrun", "frame_freed_but_mapped"}

# The release build has fewer checks, so `make test` gives it those that the builds share.
PANICS = [("release", action) for action in IN_BOTH_BUILDS]
PANICS += [pytest.param("debug", action, marks=[pytest.mark.soak] if action in VARIATIONS else [])
           for action in IN_THE_DEBUG_BUILD]

# An illegal instruction reaches the kernel through the firmware, and then past the watchdog.
PANICS += [pytest.param("debug", action,
                        marks=[] if action == "illegal_instruction" else [pytest.mark.soak])
           for action in IN_BOTH_BUILDS if action not in IN_THE_DEBUG_BUILD]

AUDITS = [("release", action) for action in FOUND_BY_VMCHECK]
AUDITS += [("debug", action) for action in FOUND_BY_THE_DEBUG_VMCHECK]
AUDITS += [pytest.param("debug", action, marks=pytest.mark.soak) for action in FOUND_BY_VMCHECK
           if action not in {**IN_THE_DEBUG_BUILD, **FOUND_BY_THE_DEBUG_VMCHECK}]


def plant(action, build, status, bootargs=""):
    limit = " spin_limit_ms=2000" if action.startswith("spinlock_") else ""
    return harness.run("vmcheck", kernel="kernel-test", build=build, status=status, mem="32M",
                       bootargs=f"action={action}{limit} {bootargs}").output


@pytest.mark.parametrize("build, action", PANICS)
def test_panic_names_the_bug(build, action):
    expected = {**IN_BOTH_BUILDS, **(IN_THE_DEBUG_BUILD if build == "debug" else {})}[action]
    output = plant(action, build, harness.PANIC_STATUS)
    assert re.search(expected, output), output
    assert re.search(r"^on hart \d, in task \w+ \(id \d+\); backtrace:\n    \S", output, re.M)
    if action not in ("endless_recursion", "frame_mapped_twice"):  # That one comes in a trap.
        assert re.search(r"\n    task_begin.+\n\Z", output), "the backtrace ends where tasks begin"


@pytest.mark.parametrize("build, action", AUDITS)
def test_vmcheck_names_the_bug(action, build):
    output = plant(action, build, status=1)
    planted = re.search("planted in frame (0x[0-9a-f]+)", output)
    expected = {**FOUND_BY_VMCHECK, **(FOUND_BY_THE_DEBUG_VMCHECK if build == "debug" else {})}
    expected = expected[action].replace("FRAME", "frame NUMBER")
    expected = expected.replace("NUMBER", planted[1] if planted else "")
    assert re.search(f"^problem: {expected}", output, re.M), output
    assert "vmcheck: 1 problem" in output


def test_vmcheck_accepts_the_same_mapping_without_a_bug():
    assert "vmcheck: 0 problems" in plant("frame_mapped_properly", "release", status=0)


def test_a_long_wait_for_a_lock_that_changes_hands_is_no_panic():
    assert "vmcheck: 0 problems" in plant("spinlock_in_demand", "debug", status=0)


def test_the_quarantine_gives_way_and_is_no_leak():
    output = plant("quarantine_gives_way", "debug", status=0)
    first, second = re.search(r"frames: (\d+), then (\d+)", output).groups()
    assert int(second) >= int(first) > 4000


def test_with_the_quarantine_off_an_object_is_reused_at_once():
    assert "0 problems" in plant("object_read_after_free", "debug", 0, "quarantine=off")

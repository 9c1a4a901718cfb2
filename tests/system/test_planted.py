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


def undefined(what):
    return rf"panic: undefined behaviour at tests/kernel/bugs_faults.c:\d+: {what}"


OBJECT_SITES = sites("object_maker", "object_freer")
PAGE_SITES = sites("page_maker", "page_freer")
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
    "page_use_after_free": f"{PAGE_SITES}panic: use after free: byte 100 of {FRAME} was written",
    "object_use_after_free": f"{OBJECT_SITES}panic: use after free: byte 10 of the {OBJECT} was",
    "object_overrun": f"{OBJECT_SITES}panic: red zone overwritten: byte 64 of the 64-byte {OBJECT}",
    "pointer_from_freed_object": "panic: kernel page fault: write at 0x6b6b6b6b6b6b6b6b",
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
    "misaligned_pointer": undefined("null or misaligned pointer"),
}

# FRAME stands for the one that the action names.
FOUND_BY_VMCHECK = {
    "frame_leaked": r"FRAME \(.*\) is leaked: 1 references that nothing holds",
    "frame_mapped_twice": r"FRAME \(.*\) is doubly owned: 1 more references than it counts",
    "kernel_frame_mapped": "FRAME is doubly owned: it is mapped at 0x40000",
    "frame_freed_but_mapped": "FRAME is freed but mapped, at 0x40000",
    "table_leaked": "1 page tables are leaked",
    "table_leaked_while_busy": "1 page tables are leaked",
    "swap_slot_leaked": "1 references to swap slots are leaked",
}

# The release build has fewer checks, so `make test` gives it those that the builds share.
PANICS = [("release", action) for action in IN_BOTH_BUILDS]
PANICS += [("debug", action) for action in IN_THE_DEBUG_BUILD]
PANICS += [pytest.param("debug", action, marks=pytest.mark.soak)
           for action in IN_BOTH_BUILDS if action not in IN_THE_DEBUG_BUILD]


def plant(action, build, status):
    limit = " spin_limit_ms=2000" if action.startswith("spinlock_") else ""
    return harness.run("vmcheck", kernel="kernel-test", build=build, status=status,
                       bootargs=f"action={action}{limit}").output


@pytest.mark.parametrize("build, action", PANICS)
def test_panic_names_the_bug(build, action):
    expected = {**IN_BOTH_BUILDS, **(IN_THE_DEBUG_BUILD if build == "debug" else {})}[action]
    output = plant(action, build, harness.PANIC_STATUS)
    assert re.search(expected, output), output
    assert re.search(r"^on hart \d, in task \w+ \(id \d+\); backtrace:\n    \S", output, re.M)
    if action != "endless_recursion":
        assert re.search(r"\n    task_begin.+\n\Z", output), "the backtrace ends where tasks begin"


@pytest.mark.parametrize("build", ["release", pytest.param("debug", marks=pytest.mark.soak)])
@pytest.mark.parametrize("action", FOUND_BY_VMCHECK)
def test_vmcheck_names_the_bug(action, build):
    output = plant(action, build, status=1)
    frame = re.search(f"planted in ({FRAME})", output)
    expected = FOUND_BY_VMCHECK[action].replace("FRAME", frame[1] if frame else "")
    assert re.search(f"^problem: {expected}", output, re.M), output
    assert "vmcheck: 1 problem" in output


def test_vmcheck_accepts_the_same_mapping_without_a_bug():
    assert "vmcheck: 0 problems" in plant("frame_mapped_properly", "release", status=0)

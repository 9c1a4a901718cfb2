"""Make the table by which the kernel gives file:line in a report: `lines.py [KERNEL BUILD]`.

Prints assembly that defines line_files, line_index and line_program, in the form that
kernel/lib/lines.c describes. Without a kernel the table is empty, for the first link.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from enum import IntEnum
from typing import Iterator, NamedTuple

from code_map import SHORTEST_INSTRUCTION, binutil, line_starts, read_places
from launcher.errors import run_tool

BLOCK_SIZE = 4096
DEEPEST = 8  # levels of inlining that are kept


class Step(IntEnum):
    ADVANCE = 0
    LINE = 1
    ENTER = 2
    LEAVE = 3


class Line(NamedTuple):
    file: str
    number: int


class Row(NamedTuple):
    """From `start` to the next row the code is of lines[0], which has inlined lines[1], ..."""
    start: int
    lines: list[Line]


def calls_and_traps(kernel: str) -> list[int]:
    """The instructions that a report can name, in a kernel that is never interrupted."""
    listing = binutil("objdump", "--disassemble", "--no-show-raw-insn", kernel)
    call_or_access = r"jal|l[bhw]|ld(?!.*\(sp\))|s[bhwd]\b|lr\.|sc\.|amo"
    may_be_illegal = r"csr|ebreak|unimp|cbo|f|v|\."
    found = re.findall(rf"^(\w+):\s+(?:{call_or_access}|{may_be_illegal})", listing, re.M)
    return [int(address, 16) for address in found]


def read_rows(kernel: str, build: str) -> list[Row]:
    """The starts count from the beginning of the code. The last row marks its end.

    The debug build's watchdog may stop any instruction. The release build saves memory by
    leaving out those that cannot be in a report."""
    addresses = line_starts(kernel) if build == "debug" else calls_and_traps(kernel)
    places = read_places(kernel, addresses)
    rows = []
    for address, texts in places:
        pairs = [text.partition(" at ")[2].rpartition(":") for text in reversed(texts)]
        lines = [Line(file, int(number)) for file, _, number in pairs
                 if number.isdigit() and int(number) > 0]
        rows.append(Row(address - places[0][0], lines[:DEEPEST]))
    return rows


def encode(step: Step, operand: int) -> bytes:
    """Seven bits in each byte, the lowest first. The top bit says that more follow."""
    value = operand << 2 | step
    result = bytearray()
    while value >= 0x80:
        result.append(value & 0x7f | 0x80)
        value >>= 7
    return bytes(result + bytes([value]))


def steps_between(old: list[Line], new: list[Line], files: dict[str, int]) -> Iterator[bytes]:
    """Turn one stack of lines into another."""
    kept = 0
    while kept < min(len(old), len(new)) and old[kept].file == new[kept].file:
        kept += 1
        if old[kept - 1] != new[kept - 1]:
            break
    if kept < len(old):
        yield encode(Step.LEAVE, len(old) - kept)
    for level in range(max(kept - 1, 0), len(new)):
        if level >= kept:
            yield encode(Step.ENTER, files[new[level].file])
        change = new[level].number - (old[level].number if level < kept else 0)
        if change:
            yield encode(Step.LINE, 2 * abs(change) - (change < 0))


def encode_block(rows: list[Row], start: int, files: dict[str, int]) -> bytes:
    program = bytearray()
    stack: list[Line] = []
    end = min(start + BLOCK_SIZE, rows[-1].start)
    index = bisect_right(rows, (start + 1,)) - 1
    while start < end:
        following = min(rows[index + 1].start, end)
        program += b"".join(steps_between(stack, rows[index].lines, files))
        program += encode(Step.ADVANCE, (following - start) // SHORTEST_INSTRUCTION)
        stack, start, index = rows[index].lines, following, index + 1
    return bytes(program)


def print_bytes(data: bytes) -> None:
    print("    .byte", ",".join(map(str, data)))


def print_table(rows: list[Row]) -> None:
    # The commonest files get the numbers that fit one byte.
    uses = Counter(line.file for row in rows for line in row.lines)
    files = {name: number for number, (name, _) in enumerate(uses.most_common())}
    starts = range(0, rows[-1].start if rows else 0, BLOCK_SIZE)
    print('.section .symbols, "a"')
    print(".globl line_files, line_index, line_program")
    print(".balign 4")
    print("line_index:")
    for start in starts:
        print(f"    .4byte .Lblock{start} - line_program")
    print("line_program:")
    for start in starts:
        print(f".Lblock{start}:")
        print_bytes(encode_block(rows, start, files))
    print("line_files:")
    for name in files:
        print_bytes(name.encode() + b"\0")


def main(arguments: list[str]) -> int:
    print_table(read_rows(*arguments) if arguments else [])
    return 0


if __name__ == "__main__":
    run_tool("lines.py", main)

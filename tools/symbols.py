"""Turn the output of `nm` into the table by which the kernel names functions in a backtrace.

Reads standard input and prints assembly that defines, in the section .symbols:

    symbol_count   a uint32
    symbol_table   that many pairs of uint32, in order of address: the function's distance from
                   kernel_text, and the offset of its name in symbol_names
    symbol_names   the names, each ended by a zero byte
"""

import sys
from typing import Iterable

from launcher.interrupt import let_ctrl_c_end_us

TEXT_START = "kernel_text"


def read_functions(lines: Iterable[str]) -> list[tuple[int, str]]:
    """Return (distance from the start of the text, name) for each function, in order."""
    start = 0
    names: dict[int, str] = {}
    for line in lines:
        fields = line.split()
        if len(fields) != 3:
            continue
        address, kind, name = int(fields[0], 16), fields[1], fields[2]
        if name == TEXT_START:
            start = address
        elif kind in "TtW" and not name.startswith(("$", ".L")):
            # The optimiser's copies of a function have names like alloc_pages.part.0.
            names.setdefault(address, name.partition(".")[0])
    return sorted((at - start, name) for at, name in names.items() if 0 <= at - start < 1 << 32)


def print_table(functions: list[tuple[int, str]]) -> None:
    print('.section .symbols, "a"')
    print(".globl symbol_count, symbol_table, symbol_names")
    print(".balign 8")
    print(f"symbol_count: .4byte {len(functions)}")
    print("symbol_table:")
    name_offset = 0
    for distance, name in functions:
        print(f"    .4byte {distance:#x}, {name_offset}")
        name_offset += len(name) + 1
    print("symbol_names:")
    for _, name in functions:
        print(f'    .asciz "{name}"')


if __name__ == "__main__":
    let_ctrl_c_end_us()
    print_table(read_functions(sys.stdin))

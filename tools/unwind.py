"""Turn the compiler's call frame information into the table that a backtrace follows.

Reads the output of `readelf --debug-dump=frames-interp`, which has lines like these for each
function. CFA is the caller's stack pointer, and "c-8" says that ra is saved 8 bytes below it.

    ... FDE cie=00000088 pc=ffffffc080200310..ffffffc08020040c
       LOC           CFA      ra    s0
    ffffffc080200310 sp+0     u     u
    ffffffc080200320 sp+64    c-8   c-16

Prints assembly that defines unwind_count and unwind_table, as kernel/base/backtrace.c reads them.
"""

import re
import sys
from typing import Iterable, NamedTuple

from launcher.interrupt import let_ctrl_c_end_us


class Rule(NamedTuple):
    frame_size: int
    saved_ra: int


# True of assembly that calls nothing. In a caller, such as one that uses alloca, a backtrace ends.
NO_FRAME = Rule(0, 0)


def parse_rule(row: dict[str, str], previous: Rule) -> Rule:
    if not row["CFA"].startswith("sp+"):
        return NO_FRAME
    size, place = int(row["CFA"].removeprefix("sp+")), row.get("ra", "u")
    if place.startswith("c-"):
        return Rule(size, int(place.removeprefix("c-")))
    # Once ra is loaded again its slot stays good, until the frame goes. That saves a row.
    return previous if size == previous.frame_size else Rule(size, 0)


def read_rules(lines: Iterable[str]) -> dict[int, Rule]:
    """Return the rule that holds from each address on."""
    rules: dict[int, Rule] = {}
    columns: list[str] = []
    rule = NO_FRAME
    for line in lines:
        fields = line.split()
        if function := re.search(r" FDE .*pc=\w+\.\.(\w+)", line):
            rules.setdefault(int(function[1], 16), NO_FRAME)
        elif fields[:1] == ["LOC"]:
            columns, rule = fields, NO_FRAME
        elif re.match(r"f[0-9a-f]{15} ", line):
            rule = rules[int(fields[0], 16)] = parse_rule(dict(zip(columns, fields)), rule)
    return rules


def print_table(rules: dict[int, Rule]) -> None:
    changes: list[tuple[int, Rule]] = []
    for address, rule in sorted(rules.items()):
        if not changes or changes[-1][1] != rule:
            changes.append((address, rule))
    print('.section .symbols, "a"')
    print(".globl unwind_count, unwind_table")
    print(".balign 8")
    print(f"unwind_count: .4byte {len(changes)}")
    print("unwind_table:")
    for address, rule in changes:
        print(f"    .4byte {address % 2**32:#x}; .2byte {rule.frame_size}, {rule.saved_ra}")


if __name__ == "__main__":
    let_ctrl_c_end_us()
    print_table(read_rules(sys.stdin))

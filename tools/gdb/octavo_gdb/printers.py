"""Pretty-printers for pages, page-table entries and regions. `print/r` shows the raw fields."""

from __future__ import annotations

from typing import Callable

import gdb

from . import describe, kernel, memory
from .memory import Ref


class Text:
    def __init__(self, text: str) -> None:
        self.text = text

    def to_string(self) -> str:
        return self.text


def page_summary(address: int, whole: bool) -> str | None:
    pfn = kernel.pfn_of(address)
    if pfn is None:
        return None
    is_user = whole and kernel.kind_of(pfn) in kernel.USER_KINDS
    flags = kernel.page_flags(pfn) if is_user else []
    return ", ".join([f"frame {pfn:#x}: {describe.frame(pfn)}", *flags])


def region_summary(address: int, whole: bool) -> str | None:
    region = Ref(memory.struct("region"), address)
    start, end = int(region["start"]), int(region["end"])
    return describe.region(region) if start < end <= memory.USER_LIMIT else None


SUMMARIES: dict[str | None, Callable[[int, bool], str | None]] = {
    "page": page_summary,
    "region": region_summary,
}


def is_entry(c_type: gdb.Type) -> bool:
    return c_type.unqualified().name == "pte_t"


def text_for(value: gdb.Value) -> str | None:
    if is_entry(value.type):
        entry = int(value)
        return f"{entry:#x} <{describe.entry(entry)}>"
    c_type = value.type.strip_typedefs()
    is_pointer = c_type.code == gdb.TYPE_CODE_PTR
    target = c_type.target().strip_typedefs() if is_pointer else c_type
    if target.code != gdb.TYPE_CODE_STRUCT or target.unqualified().name not in SUMMARIES:
        return None
    address = int(value if is_pointer else value.address or 0)
    with memory.reading():
        summary = SUMMARIES[target.unqualified().name](address, not is_pointer)
    return summary and (f"{address:#x} <{summary}>" if is_pointer else f"{{{summary}}}")


def lookup(value: gdb.Value) -> Text | None:
    """A value that makes no sense, such as a variable not yet set, is left for GDB to print."""
    try:
        text = text_for(value)
    except (gdb.error, gdb.GdbError):
        return None
    return Text(text) if text else None

"""`make demos`: records each program of user/demos, into a folder with an index."""

from __future__ import annotations

import re
import shlex
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

from launcher.errors import Failure, run_tool
from launcher.harts import CodeMap
from launcher.layout import find_layout
from launcher.settings import read_settings, split_arguments

from .webpage import SOURCES, make_page
from .record import Recording, record

NAMES = ("buddy", "percpu", "slabs", "demand", "cow", "library", "asid", "thrash")
FOLDER = Path(__file__).resolve().parents[2] / "user/demos"


@dataclass(frozen=True)
class Demo:
    name: str
    title: str
    summary: str
    variables: dict[str, str]


def read_demo(name: str) -> Demo:
    """A demonstration's first comment says "Title: summary", and then how to record it."""
    match = re.search(r" \* (.+?): (.+)\n \*\n \* Recorded with: (.+)",
                      (FOLDER / f"{name}.c").read_text(encoding="utf-8"))
    if not match:
        raise Failure(f"user/demos/{name}.c does not say what it is recorded with")
    return Demo(name, match[1], match[2], split_arguments(shlex.split(match[3]))[0])


def record_demo(demo: Demo, variables: dict[str, str], code: CodeMap) -> Recording:
    recording = record(read_settings({**variables, **demo.variables}), f"demos/{demo.name}",
                       sink=lambda output: None, code=code)
    history = recording.history
    if recording.status or history.lost or history.differences or not history.is_whole:
        raise Failure(f"demos/{demo.name} went wrong; try it with `make replay`")
    history.keep_captioned_part()
    return replace(recording, title=demo.title)


def make_index(demos: list[Demo]) -> str:
    links = "".join(f'<li><a href="{demo.name}.html">{escape(demo.title)}</a>: '
                    f"{escape(demo.summary)}\n" for demo in demos)
    return (SOURCES / "index.html").read_text(encoding="utf-8").replace("{{links}}", links)


def main(arguments: list[str]) -> int:
    variables, (folder,) = split_arguments(arguments)
    code = CodeMap(find_layout(read_settings(variables)).kernel)
    demos = [read_demo(name) for name in NAMES]
    Path(folder).mkdir(parents=True, exist_ok=True)
    for demo in demos:
        page = Path(folder, f"{demo.name}.html")
        page.write_text(make_page(record_demo(demo, variables, code)), encoding="utf-8")
        print(page, flush=True)
    Path(folder, "index.html").write_text(make_index(demos), encoding="utf-8")
    print(Path(folder, "index.html"))
    return 0


if __name__ == "__main__":
    run_tool("demos", main)

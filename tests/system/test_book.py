"""The book is true: its citations, the links of every page, its experiments and its GDB sessions.

A block fenced as `console` is run. Blocks that start with the same comment, or with none, share a
machine, and the comment may give its BOOTARGS. Each line that is shown must be printed, in order;
`...` matches anything, and `~N` a number within a tenth of N, or within 4.
"""

import re
import shlex
from contextlib import ExitStack

import pytest

import harness
from book import citations, links
from debugger import Session
from harness import TOP
from launcher.errors import Failure
from transcripts import blocks, check_gdb_steps, gdb_steps

PAGES = citations.chapters(TOP)
CHAPTERS = [page for page in PAGES if page.name[0].isdigit()]
PARTS = ["The problem", "The idea", "The code", "Watch it", "What Linux does", "Exercises"]
SOURCE = "/* Doubles. */\nint twice(int n)\n{\n    PROBE(TWICE, n, 0);\n    return 2 * n;\n}\n"


def test_no_citation_is_stale():
    assert citations.stale(TOP) == [], "run `make book`, and see that the prose still holds"


def test_no_link_is_broken():
    assert links.broken(TOP) == []


def tree_with(top, source, page, file="twice.c"):
    for name, text in {f"kernel/{file}": source, "docs/book/1.md": page}.items():
        (top / name).parent.mkdir(parents=True)
        (top / name).write_text(text)
    return top


def test_what_makes_a_citation_stale(tmp_path):
    top = tree_with(tmp_path / "new", SOURCE, "[`twice`]()\n\n<!-- excerpt: twice -->\n")
    assert len(citations.stale(top)) == 2
    citations.refresh(top)
    page = (top / "docs/book/1.md").read_text()
    assert page == ("[`twice`](../../kernel/twice.c#L2)\n\n"
                    "<!-- excerpt: twice in kernel/twice.c -->\n"
                    "```c\nint twice(int n)\n{\n    return 2 * n;\n}\n```\n")

    assert citations.stale(tree_with(tmp_path / "drifted", "\n\n" + SOURCE, page)) == []
    for top in (tree_with(tmp_path / "edited", SOURCE.replace("2 * n", "n + n"), page),
                tree_with(tmp_path / "moved", SOURCE, page, file="other.c")):
        assert set(citations.stale(top)) == {"docs/book/1.md: `twice` has changed"}
        citations.refresh(top)
        assert citations.stale(top) == []
    with pytest.raises(Failure, match="1.md: nothing in the source is called `twice`"):
        citations.stale(tree_with(tmp_path / "renamed", SOURCE.replace("twice", "double"), page))


def test_what_makes_a_link_broken(tmp_path):
    page = "# A `b`\n[1](#a-b) [2](#c) [3](2.md) `[4](no)` [5](https://x)\n```\n# c\n[6](no)\n```\n"
    assert links.broken(tree_with(tmp_path, SOURCE, page)) == [
        "docs/book/1.md: no such heading as `#c`", "docs/book/1.md: no such file as `2.md`"]


@pytest.mark.parametrize("page", CHAPTERS, ids=lambda page: page.stem)
def test_a_chapter_has_its_parts_and_its_answers(page):
    text = page.read_text()
    assert re.findall(r"^## (.+)", text, re.M) == PARTS
    exercises = text.partition("## Exercises")[2]
    answers = (page.parent / "answers.md").read_text().split("## Chapter ")[int(page.name[:2])]
    assert re.findall(r"^(\d)\. ", exercises, re.M) == re.findall(r"^\*\*(\d)\.", answers, re.M)
    for command in re.findall(r"(?:easure\s+with|Check\s+with| in| of)\s+`(\S+ [^`]+)`", exercises):
        assert f"$ {command}\n" in answers


def line_matches(shown, printed):
    parts = re.split(r"(\.\.\.|~\d+)", " ".join(shown.split()))
    pattern = "".join(".*" if part == "..." else r"(\d+)" if part[:1] == "~" else re.escape(part)
                      for part in parts)
    match = re.fullmatch(pattern, " ".join(printed.split()))
    roughly = [int(part[1:]) for part in parts if part[:1] == "~"]
    return match and all(abs(int(number) - wanted) <= max(wanted / 10, 4)
                         for number, wanted in zip(match.groups(), roughly))


@pytest.fixture(scope="module")
def machine_with():
    """The shell of the one machine for this comment."""
    shells = {}
    with ExitStack() as machines:
        def shell(comment=""):
            bootargs = shlex.split(comment.partition("BOOTARGS=")[2] or "ahead=off")[0]
            if comment not in shells:
                shells[comment] = machines.enter_context(
                    harness.Shell(build="release", cpus=1, bootargs=bootargs))
            return shells[comment]
        yield shell


def output_of(command, shell):
    if not command.startswith("build/host/"):
        return shell.run(command)
    program, *arguments = shlex.split(command)
    harness.make(program)
    return harness.host(TOP / program, *arguments).output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_experiments_give_what_is_shown(page, machine_with):
    for block in blocks(page, "console"):
        comment, *experiments = re.split(r"^\$ ", block, flags=re.M)
        shell = machine_with(comment)
        for command, *shown in map(str.splitlines, experiments):
            output = output_of(command, shell)
            remaining = iter(output.splitlines())
            for line in shown:
                assert any(line_matches(line, printed) for printed in remaining), \
                    f"`{command}` should print\n{line}\nbut printed\n{output}"


@pytest.mark.parametrize("words, message", [
    ("pgfault", "usage: poke"), ("pgfault jump=1", "usage: poke"), ("pgfault map", "usage: poke"),
    ("pgfaults map=1", "no such counter"), ("pgfault map=0", "must be from 1"),
    ("pgfault map=1k", "must be from 1"), ("pgfault map=2 write=3", "page 2 is not mapped"),
    ("pgfault fork fork", "a child cannot fork"), ("pgfault pread=1", "pread: ")])
def test_poke_refuses_a_bad_step(machine_with, words, message):
    output = machine_with().run(f"poke {words} || echo refused")
    assert message in output and output.endswith("refused\n")


@pytest.mark.soak
@pytest.mark.parametrize("page", CHAPTERS, ids=lambda page: page.stem)
def test_watching_gives_what_is_shown(page, tmp_path):
    steps = gdb_steps(block for block in blocks(page, "text") if block.startswith("(gdb)"))
    assert steps
    with Session(tmp_path) as gdb:
        check_gdb_steps(gdb, steps)

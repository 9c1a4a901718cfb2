"""Runs the commands of docs/book/tour.md, and expects the output that it shows, numbers aside."""

from debugger import Session
from harness import TOP
from transcripts import blocks, check_gdb_steps, gdb_steps


def test_the_tour_is_true(tmp_path):
    steps = gdb_steps(blocks(TOP / "docs/book/tour.md"))
    assert len(steps) > 30
    with Session(tmp_path) as gdb:
        check_gdb_steps(gdb, steps)
        gdb.gdb.send("continue\n")
        gdb.machine.expect("the page still holds 'a'")

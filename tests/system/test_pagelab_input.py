"""What pagelab reads: typed strings, lackey's output, and its command line."""

import re
import shlex
import shutil

import pytest

import harness
from pagelab import PAGELAB, built, faults, figures, lab, saved

# The beginning and the end of a run of Valgrind 3.19.
LACKEY = """\
==30522== Lackey, an example Valgrind tool
==30522== Command: /bin/true
==30522==\x20
I  0401ab70,3
I  0401ab73,5
 S 1fff0004b8,8
I  0401b770,1
 L 04a19de0,8
 M 04033e06,1
==30522==   total:         28,472
==30522== Exit code:       0
"""


def pages(*arguments):
    return " ".join(lab("replace", "--print-trace", *arguments).lines)


def piped(text, *arguments, status=0):
    return harness.host("sh", "-c", 'printf %s "$0" | "$@"', text, built(PAGELAB), *arguments,
                        status=status)


@pytest.mark.parametrize("content", [
    "7 0 10 2", "7,0,10,2\n", "7, 0, 10, 2.\n", "7\n0\n10\n2\n", "7\r\n0\r\n10\r\n2\r\n",
    "7\r0\r10\r2", "\ufeff7;0;10;2", "7\t0\u00a010  2,,\n\n", "[7, 0, 10, 2]", '"7","0","10","2"',
    "# Übung 3\n7 0 # two\n10 2#more\n", "007 00 010 02", "\ufeff7 0\n\ufeff10 2",
    "7 0 # Ü€\r\n10 2\r\n".encode("utf-16"), "\ufeff7 0\n10 2".encode("utf-16-be"),
])
def test_a_typed_string_may_be_untidy(tmp_path, content):
    assert pages(saved(tmp_path, content)) == "7 0 10 2"


def test_a_string_may_be_on_the_command_line_or_on_standard_input():
    assert pages("7", "0", "1") == pages("7,0,1") == pages("7,", "0, 1") == "7 0 1"
    for dash in [], ["-"]:
        assert piped("7 0\n1", "replace", "--print-trace", *dash).lines == ["7", "0", "1"]
    assert piped("4096", "translate").output.startswith("1 process and 1 reference in")
    assert "standard input:2: " in piped("1\nno", "replace", status=2).errors


def test_pages_may_be_hexadecimal_huge_or_letters():
    assert pages("0x1f 0X1F 31") == pages("--hex", "1f 1F 0x1f") == "0x1f 0x1f 0x1f"
    assert pages("18446744073709551615 0") == "18446744073709551615 0"
    assert faults(2, "4294967296 0 4294967296 0")["fifo"] == 2
    assert pages("a B A") == "A B A" and pages("L M S I") == "L M S I"


def test_numbers_are_addresses_once_there_is_a_page_size():
    assert pages("--page-size=100", "0100 0432 0101 0612 0099") == "1 4 1 6 0"
    assert pages("--page-size=4K", "0xfff 0x1000") == "0x0 0x1"
    assert "give --page-size" in lab("replace", "0x1000 0x1004").errors
    assert lab("replace", "0x1 0x2").errors == ""


def test_lackeys_accesses_become_pages(tmp_path):
    path = saved(tmp_path, LACKEY)
    assert pages(path) == "0x401a 0x401a 0x1fff000 0x401b 0x4a19 0x4033"
    assert pages("--page-size=1M", path) == "0x40 0x40 0x1fff0 0x40 0x4a 0x40"
    assert figures("translate", path)["3-level"]["table_bytes"] == (1 + 2 + 3) * 4096


def test_an_access_across_a_boundary_uses_both_pages(tmp_path):
    assert pages(saved(tmp_path, " L 00000ff8,8\n L 00001ffc,8\n S 5,1")) == "0x0 0x1 0x2 0x0"


@pytest.mark.skipif(not shutil.which("valgrind"), reason="run `tools/deps install valgrind`")
def test_a_fresh_run_of_lackey_is_read_whole(tmp_path):
    path = tmp_path / "true.trace"
    harness.host("valgrind", "--tool=lackey", "--trace-mem=yes", f"--log-file={path}", "true")
    accesses = re.findall(r"^(?:I | [LSM]) (\w+),(\d+)$", path.read_text(), re.MULTILINE)
    expected = [page for address, size in accesses for page in
                range(int(address, 16) >> 12, ((int(address, 16) + int(size) - 1) >> 12) + 1)]
    assert len(expected) > 10000 and pages(path).split() == list(map(hex, expected))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_are_counted_whatever_ends_them(tmp_path, end):
    path = saved(tmp_path, end.join(["1 2", "", "# note", "3 oops"]))
    assert "my input:4: 'oops' is not a number" in lab("replace", path, status=2).errors


@pytest.mark.parametrize("first, line, message", [
    ("1", "2 -3", "'-3' is not a number"),
    ("1", "2.5", "'2.5' is not a number"),
    ("1", "1. 2", "'1.' is not a number"),
    ("1", "0x", "'0x' is not a number"),
    ("1", "1f", "'1f' is not decimal; write 0x"),
    ("1", "18446744073709551616", "does not fit in 64 bits"),
    ("1", "0x10000000000000000", "does not fit in 64 bits"),
    ("1", "2 x 3", "'x' follows numbers"),
    ("A", "2", "'2' follows letters"),
    ("1", "2\0", "byte 0x00 is not plain text"),
    ("1", "2,#DIV/0!,3", "a spreadsheet has left an error"),
    ("1", " L 0401ab70,3", "follows numbers"),
    ("I  0401ab70,3", "I  0401ab", "expected lackey's"),
    ("I  0401ab70,3", "I  0401ab70,0", "no access of 0 bytes"),
    ("I  0401ab70,3", " L ffffffffffffffff,2", "no access of 2 bytes"),
    ("I  0401ab70,3", "hello, world", "--log-file"),
    ("I  0401ab70,3", "42", "--log-file"),
])
def test_an_error_names_its_line(tmp_path, first, line, message):
    result = lab("replace", saved(tmp_path, f"{first}\n\n{line}\n"), status=2)
    assert "my input:3: " in result.errors and message in result.errors and not result.output


@pytest.mark.parametrize("content, message", [
    ("", "there are no references"),
    ("\ufeff# nothing\n,\n", "there are no references"),
    ("==1== Lackey\n", "lackey needs --trace-mem=yes"),
])
def test_empty_input_is_an_error(tmp_path, content, message):
    for command in "replace", "translate":
        assert message in lab(command, saved(tmp_path, content), status=2).errors


@pytest.mark.parametrize("arguments, message", [
    ("", "say replace, translate or exercise"),
    ("fifo", "not 'fifo'"),
    ("replace --bogus", "--help lists"),
    ("replace --frames=0 1", "--frames takes a number from 1 to"),
    ("replace --frames=-1 1", "--frames takes a number from 1 to"),
    ("replace --frames=99999999999999999999 1", "--frames takes a number from 1 to"),
    ("replace --frames=5-3 1", "--frames takes a number from 5 to"),
    ("replace --frames=3", "standard input: there are no references"),
    ("replace no-such-file", "no-such-file: No such file"),
    ("replace 3.txt", "3.txt: No such file"),
    ("replace docs", "docs: Is a directory"),
    ("replace Makefile LICENSE", "give one file"),
    ("replace 1 2 three", "command line:1: 'three' is not a number"),
    ("replace 99999999999999999999", "does not fit in 64 bits"),
    ("replace --only=mru 1", "no policy called 'mru'; choose from fifo lru opt random"),
    ("replace --grid 1", "--grid needs --frames"),
    ("replace --grid --frames=3 --format=csv 1", "--format does not go with --grid"),
    ("replace --grid --frames=3 --generate=loop", "a grid has room for"),
    ("replace --window=3 --frames=3 1", "--frames does not go with --window"),
    ("replace --generate=odd", "takes phases"),
    ("replace --generate=loop 1 2", "give neither input"),
    ("replace --pages=5 1 2", "need --generate"),
    ("replace --page-size=4K A B", "letters name pages"),
    ("replace --memory=1M 1", "--memory does not go with replace"),
    ("translate --frames=3", "--frames does not go with translate"),
    ("translate --generate=loop", "takes compact or sparse"),
    ("translate --only=sv48", "no scheme called 'sv48'"),
    ("translate --page-size=100", "a power of two"),
    ("translate --memory=10000", "whole pages"),
    ("translate --memory=4K", "needs 32K of memory"),
    ("translate --address-bits=14", "need at least --address-bits 16"),
    ("translate 1 0x8000000000", "command line:1: 0x8000000000 does not fit in 39 bits"),
    ("translate --explain=0x8000000000", "does not fit in 39 bits"),
    ("translate --explain=here", "--explain takes an address"),
    ("translate A B", "takes addresses"),
    ("exercise", "takes one of translation"),
    ("exercise buddy --frames=3", "--frames does not go with exercise"),
])
def test_a_bad_command_line_is_explained(arguments, message):
    result = lab(*arguments.split(), status=2)
    assert message in result.errors and not result.output


@pytest.mark.parametrize("page", ["docs/book/B-paging.md", "docs/book/C-policies.md"])
def test_the_manual_shows_what_its_commands_print(page):
    manual = (harness.TOP / page).read_text()
    examples = re.findall(rf"^\$ {PAGELAB} (.*)\n((?:(?!```|\$ ).*\n)*)", manual, re.MULTILINE)
    assert examples
    for command, output in examples:
        assert harness.host(built(PAGELAB), *shlex.split(command)).output == output, command


@pytest.mark.parametrize("runs", [20000, pytest.param(2000000, marks=pytest.mark.soak)])
def test_the_parser_survives_fuzzing(tmp_path, runs):
    (tmp_path / "numbers").write_text("\ufeff7, 0x1f;[3]\r\n# note\n18446744073709551615.")
    (tmp_path / "letters").write_text("A b L\nS M")
    (tmp_path / "lackey").write_text(LACKEY)
    result = harness.host(built("build/host/fuzz/references"), f"-runs={runs}", "-seed=1",
                          "-max_len=512", f"-artifact_prefix={tmp_path}/", tmp_path, timeout=7200)
    assert f"Done {runs} runs" in result.errors

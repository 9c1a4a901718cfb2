"""The console, typed at through a real terminal."""

import re
import time

import pytest

from harness import TOP, Shell


@pytest.fixture(scope="module")
def console():
    with Shell(progs=TOP / "tests/system/programs/console") as machine:
        yield machine


def type_at(console, arguments, keys):
    """Type at `keys ARGUMENTS`, and return all that is shown until it ends."""
    console.send(f"keys {arguments}\r")
    console.expect("ready\r+\n")
    console.send(keys)
    return console.prompt()


def reads(console, arguments, keys):
    shown = type_at(console, arguments, keys)
    return [bytes.fromhex(digits).decode() for digits in re.findall(r"\[\d+:(\w*)\]", shown)]


@pytest.mark.parametrize("keys, expected", [
    ("one\rtwo\n", ["one\n", "two\n"]),
    ("abx\x7fc\r", ["abc\n"]),
    ("a\r\x7f\x08b\r", ["a\n", "b\n"]),
    ("caf\xe9\x7fe\r", ["cafe\n"]),
    ("wrong\x15right\r", ["right\n"]),
    ("keep this  \x17that\r", ["keep that\n"]),
    ("partial\x04", ["partial"]),
    ("x" * 128 + "\x04" + "y" * 300 + "\r", ["x" * 128, "y" * 300 + "\n"]),
], ids=["lines", "erase", "erase-stops-at-line", "erase-utf8", "kill", "word", "ctrl-d", "long"])
def test_a_canonical_read_gives_one_edited_line(console, keys, expected):
    assert reads(console, "lines", keys + "\x04") == expected + [""]


def test_typing_is_echoed_and_erased_on_the_screen(console):
    type_at(console, "lines", "a\x02\x7f\r\x04")
    assert "\na^B\b \b\b \b\r" in console.transcript


def test_a_raw_read_gets_every_byte_without_echo(console):
    assert type_at(console, "raw 5 0", "a\x7f\x03\x04\r") == "[5:617f03040d]\n"


@pytest.mark.parametrize("least, tenths, keys", [(0, 0, ""), (0, 1, ""), (5, 1, "a")])
def test_a_raw_read_gives_up_as_min_and_time_say(console, least, tenths, keys):
    assert reads(console, f"raw {least} {tenths}", keys) == [keys]


@pytest.mark.parametrize("text", ["".join(f"line {n}\n" for n in range(3000)), "z" * 10000 + "\n"],
                         ids=["many-lines", "one-long-line"])
def test_pasted_text_larger_than_the_buffer_arrives_whole(console, text):
    checksum = 0
    for byte in text.encode():
        checksum = (checksum * 31 + byte) % 2**32
    assert type_at(console, "count", text + "\x04") == f"[{len(text)} {checksum}]\n"


def paste_at_a_sleeper(console, size):
    console.send("echo begun; sleep 1000\r")
    console.expect("begun\r+\n")
    console.send(("x" * 99 + "\r") * (size // 100))


def test_ctrl_p_and_ctrl_c_work_behind_pasted_text_that_nobody_reads(console):
    paste_at_a_sleeper(console, 20_000)
    console.send("\x10")
    console.expect("PID +TID")
    console.send("\x03")
    assert "dropped" not in console.prompt()
    assert console.run("echo $?") == "130\n"


def test_text_that_overflows_every_buffer_is_dropped_with_a_word_and_ctrl_a_x_works(boot):
    machine = boot(cpus=1)
    paste_at_a_sleeper(machine, 270_000)
    machine.expect("further input is dropped")
    machine.send("\x01x")
    machine.expect("QEMU: Terminated")


def test_ctrl_c_ends_the_program_and_drops_the_line(console):
    assert "unfinished^C" in type_at(console, "lines", "unfinished\x03")
    assert console.run("echo $?") == "130\n"


def test_ctrl_c_ends_a_program_that_floods_the_screen(console):
    console.send("cat /dev/zero\r")
    console.expect("\0" * 100)
    console.send("\x03")
    console.prompt()
    assert console.run("echo alive") == "alive\n"


def test_ctrl_p_lists_tasks_even_in_raw_mode(console):
    shown = type_at(console, "raw 1 0", "\x10x")
    assert re.search(r"\binit\b", shown) and re.search(r"\bkeys\b", shown), shown
    assert shown.endswith("[1:78]\n")


def test_no_output_is_lost_while_nobody_reads_it(console):
    console.run("cat /proc/frames /proc/frames /proc/frames > /tmp/long")
    console.send("cat /tmp/long; echo\r")
    time.sleep(1)
    assert len(console.prompt().splitlines()[-1]) == 3 * 32768

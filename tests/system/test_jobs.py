"""Job control at the console, and the shell's ulimit."""

import pytest

from harness import TOP, Shell


@pytest.fixture(scope="module")
def console():
    with Shell(progs=TOP / "tests/system/programs/console") as machine:
        yield machine


def test_keys_reach_only_the_foreground_group(console):
    console.send("job\r")
    console.expect("stopped by TTIN\r+\nin the foreground")
    console.send("\x1a")
    console.expect("stopped by TSTP\r+\nin the foreground")
    console.send("text\r")
    console.expect("got a line")
    console.send("\x03")
    assert "ended by INT" in console.prompt()
    assert console.run("echo $?") == "0\n"


def test_ctrl_z_is_a_character_under_our_own_shell(console):
    console.send("wc -c\r")
    console.expect("wc -c\r+\n")
    console.send("\x1a\r\x04")
    assert console.prompt().split()[-1] == "2"


def test_ulimit_sets_what_commands_inherit(console):
    assert console.run("ulimit -s; ulimit -Hs; ulimit") == "8192\nunlimited\nunlimited\n"
    assert console.run("sh -c 'ulimit -Sn 20; sh -c \"ulimit -n; ulimit -Hn\"'") == "20\n256\n"
    assert "SIGXFSZ" in console.run("sh -c 'ulimit -f 1; cat /sh > /tmp/big; :'")
    assert console.run("wc -c < /tmp/big").split() == ["512"]
    assert len(console.run("ulimit -a").splitlines()) == 9


@pytest.mark.parametrize("words", ["-x", "-n many", "-n 1 2", "-a 1", "-s 99999999999999999999"])
def test_ulimit_refuses_nonsense(console, words):
    assert console.run(f"ulimit {words}; echo $?").endswith("unlimited]]\n2\n")

"""init, the shell and the everyday tools."""

import re

import pytest

from harness import Shell
from userland import outcome, until

UP, DOWN, RIGHT, LEFT = (f"\x1b[{letter}" for letter in "ABCD")

FILES = {
    "script": b'# a comment\necho "$0" $# $1\necho one \\\n  two |\n  cat\nexit 9\necho never\n',
    "dos": b"\xef\xbb\xbfecho a > /tmp/dos\r\n\r\ncat /tmp/dos\r\necho 'b'",
    "dos-shebang": b"#!/bin/sh\r\necho $1\r\n",
    "wrong": b"echo first\necho second | | cat\necho third\n",
    "each": b"sh -c 'echo $#:$1' name \"$@\"\n",
    "binary": b"\x00\x01\x02",
    "fruit": b"apple\nBanana\ncherry pie\nfig.",
    "long": b"a" * 100000 + b"b\n",
    "odd/sp ace.txt": b"spaced\n",
    "odd/café.txt": b"accent\n",
    "odd/.hidden": b"",
}


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "odd").mkdir()
    for name, contents in FILES.items():
        (folder / name).write_bytes(contents)
        (folder / name).chmod(0o755)
    with Shell(files=folder) as machine:
        yield machine


@pytest.mark.parametrize("line, output, status", [
    # Words
    (r"""echo 'a  $X' "b  \" \$" c\ \ d '' e#f # g""", 'a  $X b  " $ c  d  e#f\n', 0),
    ("(X='1  2'; echo $X \"$X\" ${X}3 $ABSENT.)", "1 2 1  2 1 23 .\n", 0),
    ("Y=1 sh -c 'echo $Y'; echo [$Y]", "1\n[]\n", 0),
    ("export Z=1; unset Z; export | grep Z", "", 1),
    ("echo odd/* 'odd/*' /od?/caf?.* odd/*.c",
     "odd/café.txt odd/sp ace.txt odd/* /odd/café.txt odd/*.c\n", 0),
    ("each 'a  b' '' c; each", "3:a b\n0:\n", 0),
    # Lists and pipes
    ("true && echo a || echo b; false && echo c || echo d; ! true", "a\nd\n", 1),
    ("echo a b | cat | cat | wc -w; false | true", "2\n", 0),
    ("cat /dev/zero | true; cat long long | head -n 0", "", 0),
    ("(cd /lib; pwd; exit 3); echo $?; pwd", "/lib\n3\n/\n", 0),
    ("(cd /tmp; echo found; cd /absent)", "found\nsh: cd: /absent: no such file or directory\n", 1),
    ("sh -c 'exit 5' & wait $!", "", 5),
    ("sleep 100 & kill -TERM $!; wait $!", "", 143),
    ("cat & wait", "", 0),
    ("sh -c 'kill $$'", "sh: sh: ended by SIGKILL\n", 137),
    # Redirection
    ("echo long > /tmp/f; echo a > /tmp/f; >> /tmp/f echo b; cat < /tmp/f", "a\nb\n", 0),
    ("cat absent 2> /tmp/f; cat absent 2>&1 | wc -l; wc -l < /tmp/f", "1\n1\n", 0),
    ("(echo a; echo b >&2) > /tmp/f 2>&1; cd . > /tmp/g; cat /tmp/f", "a\nb\n", 0),
    ("echo a < absent", "sh: absent: no such file or directory\n", 1),
    # Scripts
    ("sh script 'x y' z", "script 2 x y\none two\n", 9),
    ("script", "/script 0\none two\n", 9),
    ("sh dos; /bin/sh -c 'dos-shebang c'", "a\nb\nc\n", 0),
    ("sh wrong", "first\nsh: wrong, line 2: syntax error: a command is missing\n", 2),
    ("(echo cat; echo for cat) | sh", "for cat\n", 0),
    # Errors
    ("absent", "sh: absent: not found\n", 127),
    ("binary", "sh: /binary: not a script, nor a valid executable\n", 126),
    ("echo a; echo b >", "sh: syntax error: a redirection needs a file\n", 2),
    ("echo a)", "sh: syntax error: a ) closes nothing\n", 2),
    ("sh -c 'echo \"a'", "sh: syntax error: a quote is not closed\n", 2),
    ("sh -c 'true &&'", "sh: syntax error: a command is missing\n", 2),
    ("(" * 200, "sh: syntax error: parentheses are nested too deeply\n", 2),
    ("echo $(pwd)", "sh: syntax error: this shell has no command substitution\n", 2),
    ("init", "init: only the kernel starts this program\n", 1),
    # Tools
    ("grep '^c.*e$' fruit; grep -in b fruit; grep 'g\\.' fruit", "cherry pie\n2:Banana\nfig.\n", 0),
    ("grep -c '[^a-z]' fruit; grep -v '[ae]' fruit; grep -q '^p' fruit", "3\nfig.\n", 1),
    ("grep 'a*a*a*a*a*b$' long | wc -c", "100002\n", 0),
    ("wc fruit; head -n 1 fruit; head -2 < fruit", "3 5 28 fruit\napple\napple\nBanana\n", 0),
    ("cat absent odd/sp*", "cat: absent: no such file or directory\nspaced\n", 1),
    ("mkdir -p /tmp/a/b; cp long fruit /tmp/a/b; mv /tmp/a/b/long /tmp/a; ln /tmp/a/long /tmp/a/l;"
     "wc -c /tmp/a/l; echo /tmp/a/*/*; rm /tmp/a; rm -r /tmp/a; ls /tmp/a",
     "100002 /tmp/a/l\n/tmp/a/b/fruit\nrm: /tmp/a: directory not empty\n"
     "ls: /tmp/a: no such file or directory\n", 1),
    ("cp fruit .; wc -c fruit",
     "cp: cannot copy fruit to ./fruit: they are the same file\n28 fruit\n", 0),
    ("kill 0", "usage: kill [-SIGNAL] PID...\n", 2),
    ("sleep 0.01 && sync && sleep soon", "usage: sleep SECONDS\n", 2),
    ("barrier | head -1", "wrote one page in 2: D.D.D.D.D.D.D.D.  8 faults\n", 0),
])
def test_line(shell, line, output, status):
    assert outcome(shell, line) == (output, status)


def test_a_dollar_within_a_line_is_not_taken_for_the_prompt(shell):
    assert shell.run("echo -n 'costs 5$ '; sleep 0.3; echo each") == "costs 5$ each\n"


def test_help_describes_the_builtins_and_leads_on(shell):
    text = shell.run("help")
    assert "cat /README" in text and max(map(len, text.splitlines())) < 80
    assert shell.run("help cd").split()[:2] == ["cd", "[DIRECTORY]"]
    assert shell.run("help ls; echo $?").endswith("introduces the programs\n1\n")


def test_ls_has_the_columns_of_xv6(shell):
    assert re.fullmatch(r"fruit {10}2 \d+ 28\n", shell.run("ls fruit"))
    assert [line[:14].strip() for line in shell.run("ls odd").splitlines()] == [
        ".", "..", ".hidden", "café.txt", "sp ace.txt"]


@pytest.mark.parametrize("keys, output", [
    ("echo abx\x7fc", "abc\n"),
    ("echo aé\x7fb", "ab\n"),
    (f"cho ac{LEFT}b\x1b[He\x05d", "abcd\n"),
    (f"echo axb{LEFT}{LEFT}{LEFT}{RIGHT}\x1b[3~", "ab\n"),
    ("junk\x15echo one two\x17three", "one three\n"),
    ("ech\thi", "hi\n"),
    ("cat /od\ts\t", "spaced\n"),
    ("true | ca\t< odd/c\t", "accent\n"),
])
def test_keys_edit_and_complete_the_line(shell, keys, output):
    assert shell.run(keys) == output


def test_tab_lists_the_choices(shell):
    shell.send("echo /dos\t")
    shell.expect(r"dos +dos-shebang\s+\$ echo /dos")
    assert shell.run("") == "/dos\n"


def test_history_recalls_lines(shell):
    shell.run("echo first")
    shell.run("echo second")
    assert shell.run(UP + UP) == "first\n"
    assert shell.run(f"echo draft{UP}{UP}{DOWN}{DOWN}") == "draft\n"
    assert re.search(r"\d+  echo draft\n +\d+  history\n$", shell.run("history"))


def test_an_unfinished_line_goes_on(shell):
    shell.send("echo 'a\r")
    shell.expect("\n> ")
    assert shell.run("b'") == "a\nb\n"


def test_a_line_that_is_too_long_is_refused_whole(shell):
    assert shell.run("echo " + "x" * 4091) == "x" * 4091 + "\n"
    output, status = outcome(shell, "echo a > /tmp/ran; echo " + "x" * 4096 + "; echo b > /tmp/ran")
    assert "too long" in output and status == 2
    assert "no such file" in shell.run("cat /tmp/ran")


def test_ctrl_c_ends_the_line_but_not_the_shell_or_its_background(shell):
    shell.run("sh -c 'echo > /tmp/ready; exec sleep 1000' &")
    until(shell, "cat /tmp/ready", "\n")
    shell.send("sh -c 'echo START$?; sleep 1000' | cat; echo later\r")
    shell.expect("START0")
    shell.send("\x03")
    assert "later" not in shell.prompt()
    assert shell.run("echo $?") == "130\n"
    shell.send("echo unwanted")
    shell.expect("unwanted")
    shell.send("\x03")
    shell.prompt()
    assert shell.run("kill $!; wait $!; echo $?") == "137\n"


def test_a_command_reads_the_terminal_by_lines(shell):
    shell.send("wc\r")
    shell.expect("\n")
    shell.send("one twx\x7fo\r\x04")
    assert shell.prompt().endswith("\n1 2 8\n")


def test_init_starts_another_shell(shell):
    first = shell.run("echo $$")
    assert "the shell has ended" in shell.run("exit")
    assert shell.run("echo $$") != first


def test_a_line_reaches_the_shell_of_make_run_unchanged(run):
    result = run("echo '100%41  \"é\"'\nexit 7", status=7)
    assert result.output == '100%41  "é"\n'


def test_init_says_so_when_the_shell_cannot_run(boot):
    machine = boot()
    machine.send("rm /lib/libuser.so; exit\r")
    assert machine.wait() == 1
    assert "libuser.so: not found" in machine.transcript
    assert "the shell does not run" in machine.transcript

"""The sessions that the pages show, and whether a real GDB prints the same, numbers aside."""

import re


def blocks(page, language=""):
    """The text of each block that is fenced with this language."""
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)
    return [text for named, text in fenced if named == language]


def gdb_steps(texts):
    """Each GDB command, the line to type at the guest meanwhile, and the lines shown for it."""
    steps = []
    for block in texts:
        for line in block.splitlines():
            if line.startswith("(gdb) "):
                steps.append({"command": line[6:], "typing": None, "shown": []})
            elif line.startswith("$ "):
                steps[-1]["typing"] = line[2:]
            elif line != "...":
                steps[-1]["shown"].append(line)
    return steps


def blurred(line):
    """Forget the numbers, the spacing, and how full a slab is."""
    line = re.sub(r"0x[0-9a-f]+|\d+", "N", " ".join(line.split()))
    return re.sub(r"(?<= )#+(c*)\.*$", lambda match: "USED CACHED" if match[1] else "USED", line)


def check_gdb_steps(gdb, steps):
    __tracebackhide__ = True
    for step in steps:
        output = gdb(step["command"], step["typing"])
        remaining = map(blurred, output.splitlines())
        for shown in step["shown"]:
            pattern = ".*".join(map(re.escape, blurred(shown).split("...")))
            assert any(re.fullmatch(pattern, line) for line in remaining), \
                f"`{step['command']}` should print\n{shown}\nbut printed\n{output}"

"""mkfs on the host: making, updating, reading and checking images."""

import fcntl
import os
import random
import re

import pytest

import harness
from images import (BITMAP, BLOCK, inode_number, make_tree, mkfs, overwrite, read_field, read_tree,
                    version_1_image, write_field)

MIB = 1 << 20


@pytest.fixture(scope="module", autouse=True)
def program():
    harness.make("build/host/mkfs")


@pytest.fixture
def image(tmp_path):
    """A small image that holds /a, /b and /folder/c."""
    tree = make_tree(tmp_path / "first", {"a": b"first a", "b": b"first b", "folder/c": b"c"})
    mkfs("create", tmp_path / "image", "--free", "64K", "--inodes", "8", tree)
    return tmp_path / "image"


def contents(image):
    """Check an image, and return what it holds besides /proc."""
    assert "clean" in mkfs("check", image).output
    folder = image.parent / f"extracted-{len(os.listdir(image.parent))}"
    mkfs("extract", image, "/", folder)
    return {name: data for name, data in read_tree(folder).items() if name != "proc"}


def free_space(image):
    return read_field(image, "free_blocks") * BLOCK


def change_as_guest(image, path, seconds):
    """Leave the marks that the kernel leaves on a file that it writes at that time."""
    number = inode_number(image, path)
    write_field(image, "flags", 0, number)
    write_field(image, "modify_time", seconds * 10**9, number)


def test_a_tree_comes_back_as_it_went_in(tmp_path):
    noise = random.Random(1).randbytes
    files = {f"size {size}": noise(size)
             for size in (0, 1, BLOCK, 17 * BLOCK, 17 * BLOCK + 1, (17 + 1024) * BLOCK + 1)}
    files |= {"é ü/日本語": b"\r\n", "n" * 60: b"x", "empty": None, "/".join("d" * 51): b"deep",
              "holes": bytes(MIB) + b"x" + bytes(MIB)}
    files |= {f"many/{n}": str(n).encode() for n in range(1200)}
    tree = make_tree(tmp_path / "tree", files)
    mkfs("create", tmp_path / "image", tree)
    assert contents(tmp_path / "image") == read_tree(tree)
    assert free_space(tmp_path / "image") == 48 * MIB


def test_ls_shows_type_permissions_inode_and_size(tmp_path):
    tree = make_tree(tmp_path / "tree", {"bin/tool": b"12345"})
    (tree / "bin").chmod(0o755)
    (tree / "bin/tool").chmod(0o750)
    mkfs("create", tmp_path / "image", tree)
    assert [line.split() for line in mkfs("ls", tmp_path / "image", "/bin").lines] == [
        ["d", "0755", "2", "4096", "/bin"], ["-", "0750", "3", "5", "/bin/tool"]]


def test_later_trees_win_and_links_are_followed(tmp_path):
    first = make_tree(tmp_path / "1", {"x": b"1", "both/one": b"1", "kind/below": b"1"})
    second = make_tree(tmp_path / "2", {"x": b"2", "both/two": b"2", "kind": b"2"})
    (second / "link").symlink_to("x")
    mkfs("create", tmp_path / "image", first, second)
    assert contents(tmp_path / "image") == {"x": b"2", "both": None, "both/one": b"1",
                                            "both/two": b"2", "kind": b"2", "link": b"2"}


@pytest.mark.soak
def test_the_largest_file_fits(tmp_path):
    tree = make_tree(tmp_path / "tree", {})
    with (tree / "large").open("wb") as file:
        file.seek((4 << 30) - 1)
        file.write(b"x")
    mkfs("create", tmp_path / "image", tree)
    mkfs("check", tmp_path / "image")
    mkfs("extract", tmp_path / "image", "large", tmp_path)
    with (tmp_path / "large").open("rb") as file:
        file.seek((4 << 30) - 2)
        assert file.read() == b"\0x"


def too_large(path):
    path.touch()
    os.truncate(path, (4 << 30) + 1)


@pytest.mark.parametrize("name, make, words", [
    ("n" * 61, lambda path: path.touch(), "61 bytes, and the limit is 60"),
    ("large", too_large, "the limit is 4294967296"),
    ("fifo", os.mkfifo, "only regular files and directories"),
    ("dangling", lambda path: path.symlink_to("nothing"), "leads nowhere"),
    ("loop", lambda path: path.symlink_to("."), "leads back to"),
], ids=["name", "size", "fifo", "dangling", "loop"])
def test_bad_input_is_named_and_changes_nothing(tmp_path, image, name, make, words):
    tree = make_tree(tmp_path / "tree", {"a": b"new"})
    make(tree / name)
    before = image.read_bytes()
    for command, target in (("create", tmp_path / "new"), ("update", image)):
        errors = mkfs(command, target, tree, status=1).errors
        assert str(tree / name) in errors and words in errors
    assert image.read_bytes() == before and not (tmp_path / "new").exists()


@pytest.mark.parametrize("value", ["", "-1", "1.5M", "12X", "1MM", "99999999G", "9" * 30])
def test_bad_sizes_are_refused(tmp_path, value):
    assert "--free" in mkfs("create", tmp_path / "i", "--free", value, tmp_path, status=1).errors


def test_nothing_on_the_host_is_overwritten(tmp_path, image):
    before = image.read_bytes()
    assert "exists" in mkfs("create", image, tmp_path / "first", status=1).errors
    assert "exists" in mkfs("extract", image, "/b", tmp_path / "first/a", status=1).errors
    assert "no such file" in mkfs("extract", image, "/a/b", tmp_path / "x", status=1).errors
    assert "usage" in mkfs("update", image, status=2).errors
    with image.open("rb+") as held:
        fcntl.lockf(held, fcntl.LOCK_SH, 1, 100)
        assert "in use" in mkfs("update", image, tmp_path / "first", status=1).errors
    assert image.read_bytes() == before and (tmp_path / "first/a").read_bytes() == b"first a"


def test_update_replaces_and_adds_but_keeps_other_files(tmp_path, image):
    room = free_space(image)
    large = random.Random(2).randbytes(MIB)
    mkfs("update", image, make_tree(tmp_path / "new", {"a": large, "folder/d": b"d", "b/e": b"e"}))
    assert contents(image) == {"a": large, "b": None, "b/e": b"e", "folder": None,
                               "folder/c": b"c", "folder/d": b"d"}
    assert free_space(image) >= room


def test_update_without_changes_writes_nothing(tmp_path, image):
    before = image.read_bytes()
    mkfs("update", image, tmp_path / "first")
    assert image.read_bytes() == before


def test_update_leaves_out_the_image_itself(tmp_path, image):
    mkfs("update", image, tmp_path)
    assert "image" not in contents(image)


def test_update_adds_groups_when_inodes_run_out(tmp_path, image):
    files = {f"file {n}": b"x" for n in range(40)}
    mkfs("update", image, make_tree(tmp_path / "new", files))
    assert contents(image).items() >= files.items()
    assert read_field(image, "block_count") > 32768


def test_update_never_loses_what_the_guest_wrote(tmp_path, image):
    tree = make_tree(tmp_path / "new", {"a": b"older", "b": b"program", "folder/c": b"newer"})
    (tree / "b").chmod(0o755)
    for name, seconds in (("a", 1000), ("b", 1000), ("folder/c", 3000)):
        os.utime(tree / name, (seconds, seconds))
        change_as_guest(image, name, 2000)
    notes = mkfs("update", image, tree).errors
    assert contents(image) == {"a": b"first a", "b": b"program", "b.saved": b"first b",
                               "folder": None, "folder/c": b"newer", "folder/c.saved": b"c"}
    assert "a is not copied" in notes and "b.saved" in notes and "c.saved" in notes

    change_as_guest(image, "b", 2000)
    (tree / "b").write_bytes(b"rebuilt")
    mkfs("update", image, tree)
    assert contents(image).items() >= {"b.saved": b"first b", "b.saved2": b"program"}.items()


def set_field(field, value, path=None):
    return lambda image: write_field(image, field, value, path and inode_number(image, path))


def share_a_block(image):
    set_field("first_pointer", read_field(image, "first_pointer", 2), "b")(image)


def set_entry(index, data):
    return lambda image: overwrite(
        image, read_field(image, "first_pointer", 1) * BLOCK + 64 * index, data)


DAMAGE = {
    "not an Octavo file system": set_field("magic", 0),
    "unknown format version 2": set_field("version", 2),
    "cut short": lambda image: os.truncate(image, image.stat().st_size - 1),
    "length in blocks is only 0": lambda image: os.truncate(image, 0),
    "count of free blocks": set_field("free_blocks", 1),
    "count of free inodes": set_field("free_inodes", 1),
    "no root directory": set_field("mode", 0o100644, "/"),
    "damaged inode 2": set_field("size", 1 << 40, "a"),
    "wrong count of links in inode 2": set_field("links", 2, "a"),
    "wrong count of blocks in inode 2": set_field("blocks", 2, "a"),
    "contents past the end of inode 2": set_field("size", 0, "a"),
    "impossible block pointer in inode 2": set_field("first_pointer", 1, "a"),
    "more than one pointer to block": share_a_block,
    "impossible entry in directory": set_field("parent", 4, "folder"),
    "no name leads to inode 2": set_entry(0, bytes(64)),
    "the same name twice": set_entry(1, b"\3\0\0\0a\0"),
    "impossible name": set_entry(0, b"\2\0\0\0../x\0"),
    "name without an inode": set_entry(0, bytes(4)),
    "leaked block": lambda image: overwrite(image, BITMAP + 100, b"\1"),
    "in use but marked free": lambda image: overwrite(image, BITMAP, b"\0"),
}


@pytest.mark.parametrize("words", DAMAGE)
def test_check_names_the_damage_and_update_keeps_off(tmp_path, image, words):
    DAMAGE[words](image)
    before = image.read_bytes()
    assert words in mkfs("check", image, status=1).errors
    mkfs("update", image, make_tree(tmp_path / "new", {"x": b"x"}), status=1)
    assert image.read_bytes() == before


def test_an_image_of_version_1_still_opens(tmp_path):
    """It was cut off with a transaction in its log, an unlinked file and a truncation half done."""
    image = version_1_image(tmp_path / "image")
    before = image.read_bytes()
    sparse = b"a" * BLOCK + bytes(15 * BLOCK) + b"b" * BLOCK + b"c" * BLOCK
    expected = {"hello": b"version 1\n", "logged": b"only in the log\n", "cut": b"e" * BLOCK,
                "sparse": sparse.ljust(1100 * BLOCK, b"\0") + b"ddddd",
                "folder": None, "folder/empty": None, "folder/" + "n" * 60: b"",
                **{f"folder/link{n}": b"version 1\n" for n in range(70)}}
    assert contents(image) == expected
    assert re.match(r"c 0666 ", mkfs("ls", image, "null").output)
    assert image.read_bytes() == before

    mkfs("update", image, make_tree(tmp_path / "new", {"new": b"new"}))
    assert contents(image) == {**expected, "new": b"new"}


@pytest.mark.parametrize("runs", [5000, pytest.param(200000, marks=pytest.mark.soak)])
def test_damaged_images_never_crash_the_volume_code(tmp_path, runs):
    fuzzer = "build/host/fuzz/diskimage"
    harness.make(fuzzer)
    result = harness.host(harness.TOP / fuzzer, f"-runs={runs}", "-seed=1", "-max_len=128",
                          "-len_control=0", "-timeout=60", f"-artifact_prefix={tmp_path}/",
                          env={"SOUND_IMAGE": str(version_1_image(tmp_path / "image"))},
                          timeout=7200)
    assert f"Done {runs} runs" in result.errors


@pytest.mark.parametrize("files", [{"proc/notes": b"mine"}, {"proc": b"a program"}])
def test_what_proc_would_hide_is_left_out_with_a_word(tmp_path, image, files):
    tree = make_tree(tmp_path / "new", {**files, "folder/proc": b"kept"})
    assert f"{tree}/proc is left out" in mkfs("update", image, tree).errors
    assert re.fullmatch(r"d .* /proc\n", mkfs("ls", image, "/proc").output)
    assert contents(image)["folder/proc"] == b"kept"


def test_an_image_that_lost_only_free_space_gives_all_its_files(tmp_path, image):
    whole = contents(image)
    os.truncate(image, image.stat().st_size - 5 * BLOCK - 1)
    assert "cut short" in mkfs("extract", image, "/", tmp_path / "saved").errors
    assert read_tree(tmp_path / "saved") == {**whole, "proc": None}
    assert "`mkfs extract` may still save" in mkfs("check", image, status=1).errors


def test_extract_saves_what_lies_before_a_cut_and_names_the_rest(tmp_path):
    noise = random.Random(2).randbytes
    files = {"a": noise(100), "b": noise(40 * BLOCK), "c": noise(100), "d/e": noise(100)}
    image = tmp_path / "image"
    mkfs("create", image, "--free", "0", make_tree(tmp_path / "tree", files))
    os.truncate(image, image.read_bytes().index(files["b"][30 * BLOCK:31 * BLOCK]) + 10)

    errors = mkfs("extract", image, "/", tmp_path / "saved", status=1).errors
    assert read_tree(tmp_path / "saved") == {
        "a": files["a"], "b.partial": files["b"][:30 * BLOCK] + bytes(10 * BLOCK),
        "d": None, "proc": None}
    assert re.findall(r"saved/(\S+): ", errors) == ["b.partial", "c", "d"]


def test_extract_goes_on_past_a_damaged_inode(tmp_path, image):
    DAMAGE["damaged inode 2"](image)
    assert "saved/a: lost" in mkfs("extract", image, "/", tmp_path / "saved", status=1).errors
    assert read_tree(tmp_path / "saved") == {"b": b"first b", "folder": None, "folder/c": b"c",
                                             "proc": None}

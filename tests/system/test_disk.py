"""The kernel on disks that are kept, old, damaged or failing."""

import random
import re

import pytest

import harness
from images import (BITMAP, BLOCK, INODE_TABLE, create_bootable, inode_number, make_tree, mkfs,
                    overwrite, raw_drive, read_field, run_on, version_1_image, write_field)
from userland import PROGRAMS
from workload import Workload

WORK = {"work/file": b"text\n", "work/good": b"still here\n", "work/folder/inner/deep": b"deep\n",
        "work/large": b"x" * 30 * BLOCK}


@pytest.fixture
def image(tmp_path):
    return create_bootable(tmp_path / "image", make_tree(tmp_path / "tree", WORK), "--free", "4M")


def test_files_outlast_reboots_and_updates(tmp_path, run):
    disk = tmp_path / "disk.img"
    files = make_tree(tmp_path / "files", {"given": b"from the host\n"})
    run("echo mine > /notes; echo more >> /given; echo broken > /cat", disk=disk, files=files)
    assert run("cat /notes /given /cat.saved", disk=disk, files=files).lines == [
        "mine", "from the host", "more", "broken"]
    mkfs("check", disk)


def test_the_kernel_opens_an_image_of_version_1(tmp_path, run):
    disk = version_1_image(tmp_path / "disk.img")
    assert run("cat /hello /null /logged /folder/link69", disk=disk).lines == [
        "version 1", "only in the log", "version 1"]


def wait_for_contents(machine, disk, contents):
    copy = disk.parent / "copy"
    for _ in range(harness.SHELL_TIMEOUT):
        machine.run("sleep 1")
        mkfs("extract", disk, "/notes", copy, status=None)
        if copy.exists() and copy.read_bytes() == contents:
            return
        copy.unlink(missing_ok=True)
    pytest.fail(f"{contents} never reached the disk")


def test_a_read_only_disk_can_be_read_and_refuses_changes(image):
    run_on(raw_drive(image), "echo more >> /work/file")  # This leaves a transaction in the log.
    output = run_on(raw_drive(image) + ",readonly=on", "cd /work; echo x >> file; echo x > new; "
                    "rm good; mkdir other; echo x > /dev/null; sync; cat file good").output
    assert output.lower().count("read-only file system") == 4, output
    assert output.endswith("text\nmore\nstill here\n"), output


def test_unsynchronised_changes_reach_the_disk_by_themselves(tmp_path, boot):
    machine = boot(disk=tmp_path / "disk.img")
    machine.run("echo unsynchronised > /notes")
    wait_for_contents(machine, tmp_path / "disk.img", b"unsynchronised\n")


def test_stores_to_a_shared_mapping_reach_the_disk_by_themselves(tmp_path, boot):
    machine = boot(disk=tmp_path / "disk.img", progs=PROGRAMS)
    machine.run("echo old > /notes; sync; scribble /notes c wait &")
    wait_for_contents(machine, tmp_path / "disk.img", b"cld\n")


def test_stores_to_a_shared_mapping_reach_the_disk_at_power_off(tmp_path, run):
    disk = tmp_path / "disk.img"
    run("echo old > /notes; sync; scribble /notes c; poweroff", disk=disk, progs=PROGRAMS)
    assert run("cat /notes", disk=disk).lines == ["cld"]


@pytest.mark.parametrize("field, value, words", [
    ("magic", 0, "not an Octavo file system"), ("version", 2, "unknown format version 2"),
    ("block_count", 1 << 20, "cut short")])
def test_a_foreign_disk_is_refused_and_left_alone(image, field, value, words):
    write_field(image, field, value)
    before = image.read_bytes()
    result = run_on(raw_drive(image), "echo booted", status=None)
    assert result.status not in (0, harness.PANIC_STATUS)
    assert words in result.output and "booted" not in result.output
    assert image.read_bytes() == before


def test_damaged_files_give_errors_and_spare_the_rest(image):
    file, large, folder = (inode_number(image, f"/work/{name}")
                           for name in ("file", "large", "folder"))
    write_field(image, "size", 1 << 40, file)
    write_field(image, "first_pointer", 1, large)
    write_field(image, "parent", folder, folder)
    output = run_on(raw_drive(image), "cd /work; cat file; cat large; ls folder; cat good").output
    assert len(re.findall("(?i)input/output error|i/o error", output)) == 3, output
    assert "still here" in output


def test_a_change_that_meets_damage_never_reaches_the_disk(image):
    block = read_field(image, "first_pointer", inode_number(image, "/work/large"))
    bit = block - BITMAP // BLOCK
    byte = image.read_bytes()[BITMAP + bit // 8]
    run_on(raw_drive(image), "echo")  # The first boot makes /dev and /tmp.
    overwrite(image, BITMAP + bit // 8, bytes([byte & ~(1 << bit % 8)]))
    before = image.read_bytes()
    output = run_on(raw_drive(image), "cd /work; rm large; mkdir new; cat good", status=None).output
    assert "no more changes are accepted" in output and "still here" in output
    assert image.read_bytes() == before


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 200), marks=pytest.mark.soak)],
                         ids=["quick", "long"])
def test_random_damage_never_panics_or_hangs(image, seeds):
    """The damage keeps off the programs, or most runs would end before they began."""
    first = inode_number(image, "/work")
    folders = [inode_number(image, f"/work/{name}") for name in ("", "folder", "folder/inner")]
    places = [(INODE_TABLE + 128 * (first - 1), 128 * 7), (BITMAP, 256), (20, 8),
              *((read_field(image, "first_pointer", number) * BLOCK, 8) for number in folders)]
    sound = image.read_bytes()
    for seed in seeds:
        chance = random.Random(seed)
        image.write_bytes(sound)
        for start, size in chance.choices(places, [12, 1, 1, 1, 1, 1], k=12):
            value = chance.choice([0, 1, first % 256, *folders, chance.randrange(256)]) % 256
            overwrite(image, start + chance.randrange(size), bytes([value]))
        for number in range(first, first + 7):
            # A size of up to 4 GiB makes a sound file with holes, which just takes long to read.
            size = read_field(image, "size", number)
            write_field(image, "size", size % 2**20 if size <= 2**32 else size, number)
        result = run_on(raw_drive(image), "cd /work; ls . folder folder/inner; wc file large; "
                        "cd folder/inner; pwd; cat deep ../../good; cd /work; mv folder moved; "
                        "cp large copy; echo x >> file; rm -r /work; sync; echo ended",
                        status=None, build="debug")
        assert "ended" in result.output and "panic" not in result.output, (seed, result.output)


@pytest.mark.parametrize("event", ["write_aio", "flush_to_disk"])
def test_a_failing_disk_gives_errors_and_stays_consistent(tmp_path, event):
    tree = make_tree(tmp_path / "tree", {"script": Workload(1, 200).script, "work": None})
    image = create_bootable(tmp_path / "image", tree)
    rules = tmp_path / "rules"
    kind = event.split("_")[0]
    steps = "".join(f'[set-state]\nevent = "{event}"\nstate = "{n}"\nnew_state = "{n + 1}"\n'
                    for n in range(1, 20))
    rules.write_text(f'{steps}[inject-error]\nevent = "{event}"\nstate = "20"\nerrno = "5"\n'
                     f'iotype = "{kind}"\n')
    drive = (f"driver=raw,werror=report,file.driver=blkdebug,file.config={rules},"
             f"file.image.driver=file,file.image.filename={image}")
    output = run_on(drive, "cd /work; diskwork /script; echo ended", status=None).output
    assert re.search("(?i)diskwork: .*(input/output|i/o) error", output), output
    assert "ended" in output and "panic" not in output
    mkfs("check", image)

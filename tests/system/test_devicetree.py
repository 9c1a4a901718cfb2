"""The device-tree parser: under libFuzzer, and in a machine that boots from an altered tree."""

import os
import struct

import pytest

import harness

TWO_NODES = ["-m", "128M", "-smp", "2",
             "-object", "memory-backend-ram,id=a,size=64M", "-numa", "node,memdev=a,cpus=0",
             "-object", "memory-backend-ram,id=b,size=64M", "-numa", "node,memdev=b,cpus=1"]
MACHINES = {"one-hart": [], "eight-harts": ["-smp", "8", "-m", "8G"], "two-nodes": TWO_NODES}


def dump_tree(folder, name, options):
    qemu = os.environ.get("QEMU") or "qemu-system-riscv64"
    harness.host(qemu, "-M", f"virt,dumpdtb={name}", "-nic", "none", "-nographic", *options,
                 cwd=folder, timeout=60)
    tree = (folder / name).read_bytes()
    (total_size,) = struct.unpack_from(">I", tree, 4)
    (folder / name).write_bytes(tree[:total_size])


@pytest.mark.parametrize("runs", [5000, pytest.param(1000000, marks=pytest.mark.soak)])
def test_damaged_trees_are_never_read_out_of_bounds(tmp_path, runs):
    for name, options in MACHINES.items():
        dump_tree(tmp_path, name, options)
    fuzzer = "build/host/fuzz/devicetree"
    harness.make(fuzzer)
    result = harness.host(harness.TOP / fuzzer, f"-runs={runs}", "-seed=1", "-max_len=8192",
                          f"-artifact_prefix={tmp_path}/", tmp_path, timeout=7200)
    assert f"Done {runs} runs" in result.errors


def test_frames_in_the_reservation_block_are_never_used(tmp_path, run):
    dump_tree(tmp_path, "tree", ["-m", "128M", "-smp", "1"])
    tree = bytearray((tmp_path / "tree").read_bytes())
    entries = struct.pack(">4Q", 0x84000800, 0x2000, 0, 0)
    magic, size, structure, strings, reservations = struct.unpack_from(">5I", tree)
    tree[reservations:reservations] = entries
    struct.pack_into(">4I", tree, 0, magic, *(n + len(entries) for n in (size, structure, strings)))
    (tmp_path / "tree").write_bytes(tree)

    frames = run("cat /proc/frames", cpus=1, qemuextra=f"-dtb {tmp_path}/tree").output
    assert frames[0] == "r", "the firmware's own range, from /reserved-memory"
    assert [letter == "r" for letter in frames[0x3fff:0x4004]] == [False, True, True, True, False]


def with_no_map_range(tree, start, size):
    """Add /reserved-memory, with one child that has `no-map`, as the root's last node."""
    _, _, structure, strings = struct.unpack_from(">4I", tree)
    strings_size, structure_size = struct.unpack_from(">2I", tree, 32)
    names = bytearray(tree[strings:strings + strings_size])

    def node(name, *contents):
        return b"\0\0\0\1" + name.ljust(len(name) // 4 * 4 + 4, b"\0") + b"".join(contents) \
            + b"\0\0\0\2"

    def field(name, value=b""):
        names.extend(name + b"\0")
        return struct.pack(">3I", 3, len(value), len(names) - len(name) - 1) + value

    two = struct.pack(">I", 2)
    added = node(b"reserved-memory", field(b"#address-cells", two), field(b"#size-cells", two),
                 field(b"ranges"), node(b"secret", field(b"reg", struct.pack(">2Q", start, size)),
                                        field(b"no-map")))
    end = structure + structure_size
    result = bytearray(tree[:end - 8] + added + tree[end - 8:end] + names)
    struct.pack_into(">I", result, 4, len(result))
    struct.pack_into(">I", result, 12, end + len(added))
    struct.pack_into(">2I", result, 32, len(names), structure_size + len(added))
    return result


def test_no_map_memory_is_left_out_of_the_direct_map(tmp_path, run):
    dump_tree(tmp_path, "tree", ["-m", "128M", "-smp", "1"])
    path = tmp_path / "tree"
    path.write_bytes(with_no_map_range(path.read_bytes(), 0x84003000, 0x2000))
    result = run("true", kernel="kernel-test", bootargs="action=all_ram_read", cpus=1,
                 build="release", qemuextra=f"-dtb {path}", status=harness.PANIC_STATUS)
    assert "kernel page fault: read at 0xffffffc084003000" in result.output

"""The launcher's own logic: its variables, its output filter and its choice of libraries."""

import pytest

from harness import LAUNCHER, host
from launcher.console import BannerFilter, OutputFilter
from launcher.errors import Failure
from launcher.glibc import LOADER, needed_libraries, stage_libraries
from launcher.numa import numa_options, share_out
from launcher.qemu import check_memory
from launcher.settings import MIB, parse_size, read_settings, split_arguments

BANNER = b"\r\nOpenSBI v1.1\r\nPlatform Name : qemu\r\nBoot HART MEDELEG : 0xb109\r\n"


@pytest.mark.parametrize("word, complaint", [
    ("CPUS=0", "CPUS must be a number from 1 to 8, not '0'"),
    ("CPUS=9", "CPUS must be a number from 1 to 8, not '9'"),
    ("MEM=15M", "from 16M to 8G"),
    ("MEM=9G", "from 16M to 8G"),
    ("MEM=lots", "not 'lots'"),
    ("SWAP=-1", "SWAP must be 0, or a multiple of 4K"),
    ("NUMA=3", "needs CPUS=3 or more"),
    ("TIMEOUT=soon", "TIMEOUT must be a number of seconds"),
    ("FILES=no/such/folder", "FILES must be a folder"),
    ("DISK=no/such/disk.img", "there is no folder"),
    ("QEMUEXTRA='-s", "QEMUEXTRA cannot be split into words"),
    ("HARTS=2", "unknown variable HARTS"),
])
def test_a_bad_variable_is_named_in_one_line(word, complaint):
    result = host(*LAUNCHER, "run", word, "ls", status=125)
    assert complaint in result.errors
    assert len(result.errors.splitlines()) == 1


@pytest.mark.parametrize("text, size", [("0", 0), ("0M", 0), ("64", 64 * MIB), ("64m", 64 * MIB),
                                        ("1.5G", 1536 * MIB), ("4KiB", 4096), ("M", None)])
def test_sizes_are_read_as_qemu_reads_them(text, size):
    assert parse_size(text) == size


def test_words_after_two_dashes_are_never_variables():
    words = ["run", "MEM=32M", "--", "CPUS=3"]
    assert split_arguments(words) == ({"MEM": "32M"}, ["run", "CPUS=3"])


def test_nodes_share_out_all_harts_and_all_memory():
    shares = share_out(read_settings({"NUMA": "2", "CPUS": "3", "MEM": "35M"}))
    options = " ".join(numa_options(shares))
    for part in ("id=ram0,size=16M", "id=ram1,size=19M", "cpus=0-0", "cpus=1-2", "sockets=3"):
        assert part in options


def test_an_old_qemu_is_not_asked_to_boot_in_16m():
    with pytest.raises(Failure, match="QEMU 6.2 cannot boot with MEM=16M"):
        check_memory(read_settings({"MEM": "16M"}), (6, 2))
    check_memory(read_settings({"MEM": "17M"}), (6, 2))
    check_memory(read_settings({"MEM": "16M"}), (7, 2))


def filtered(data, piece_size, kind=OutputFilter):
    pieces = []
    output = kind(pieces.append)
    for start in range(0, len(data), piece_size):
        output.feed(data[start:start + piece_size])
    output.finish()
    return b"".join(pieces)


@pytest.mark.parametrize("piece_size", [1, 2, 7, 1000])
def test_output_loses_the_banner_and_carriage_returns_however_it_arrives(piece_size):
    printed = b"one\r\n50%\r60%\r\r\n\xff\r"
    assert filtered(BANNER + printed, piece_size) == b"one\n50%\r60%\r\n\xff\r"


def test_a_terminal_loses_only_the_banner():
    assert filtered(BANNER + b"one\r\n$ \r", 5, BannerFilter) == b"one\r\n$ \r"


def test_a_banner_that_never_ends_is_shown():
    assert filtered(b"\r\nOpenSBI v1.1\r\ntrap\r\n", 3) == b"\nOpenSBI v1.1\ntrap\n"


def compile_for_linux(folder, *options):
    source = folder / "main.c"
    source.write_text("#include <math.h>\nint main(int n, char **v) { return cos(n); }\n")
    host("riscv64-linux-gnu-gcc", source, "-o", folder / "main", "-lm", *options)


def staged_names(files, tmp_path):
    stage_libraries(files, tmp_path)
    return {path.name for path in tmp_path.glob("lib/*")}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "files").mkdir()
    return tmp_path / "files"


def test_a_dynamic_program_brings_its_loader_and_libraries(files, tmp_path):
    compile_for_linux(files)
    assert staged_names(files, tmp_path) == {LOADER, "libc.so.6", "libm.so.6", "libgcc_s.so.1"}


def test_a_library_that_files_holds_is_not_replaced(files, tmp_path):
    compile_for_linux(files)
    (files / "libm.so.6").touch()
    assert staged_names(files, tmp_path) == {LOADER, "libc.so.6", "libgcc_s.so.1"}


def test_a_static_program_brings_nothing(files, tmp_path):
    compile_for_linux(files, "-static")
    assert staged_names(files, tmp_path) == set()


def test_a_cut_off_program_needs_no_libraries(files):
    compile_for_linux(files)
    whole = (files / "main").read_bytes()
    for size in (0, 10, 63, 64, 100, 600):
        (files / "cut").write_bytes(whole[:size])
        assert needed_libraries(files / "cut") == []

"""pagelab translate and pagelab exercise, beside figures that are worked out by hand."""

import re

import pytest

import harness
from pagelab import built, figures, lab, saved

K, M, G = 1 << 10, 1 << 20, 1 << 30
PAGING = ["linear", "2-level", "3-level", "4-level", "sv39", "inverted"]
SMALL = ["--processes=150", "--references=6000"]


def column(name, *arguments):
    return {scheme: row[name] for scheme, row in figures("translate", *arguments).items()}


def explained(address, *arguments):
    """Return {scheme: its steps}."""
    parts = lab("translate", f"--explain={address}", *arguments).output.split("\n\n")[1:]
    return dict(part.split("\n", 1) for part in parts)


def physical(steps):
    found = re.search(r"physical address (\w+)", steps)
    return found and int(found[1], 16)


def test_tables_take_what_their_shape_says():
    got = column("table_bytes", "0x1000 0x2000 0x200000 0x3fffffffff")
    assert got["linear"] == G
    assert got["2-level"] == 64 * K + 2 * 128 * K
    assert got["3-level"] == got["sv39"] == (1 + 2 + 3) * 4 * K
    assert got["4-level"] == 512 + (2 + 2 + 3) * K
    assert got["inverted"] == 64 * M / (4 * K) * 20
    assert got["segments"] == 3 * 16 and got["base-limit"] is None


def test_the_textbooks_32_bit_and_64_bit_machines():
    got = column("table_bytes", "--address-bits=32", "0 0x400000 0xffffffff")
    assert (got["linear"], got["2-level"]) == (4 * M, 16 * K)
    got = column("table_bytes", "--address-bits=64", "0 0xffffffffffffffff")
    assert got["linear"] == 2 ** 55 and got["base-limit"] is None


def test_a_walk_costs_a_reference_a_level_and_the_tlb_saves_it():
    loop = "0x1000 0x2000 0x3000 " * 10
    got = figures("translate", "--entries=3", loop)
    for scheme, levels in {"linear": 1, "2-level": 2, "3-level": 3, "4-level": 4}.items():
        assert got[scheme]["refs_without_TLB"] == levels
        assert got[scheme]["refs_with_TLB"] == pytest.approx(levels / 10)
    assert got["base-limit"]["refs_without_TLB"] == 0 and got["inverted"]["refs_without_TLB"] == 2
    assert got["segments"]["refs_with_TLB"] == pytest.approx(1 / 30, abs=0.001)
    assert column("refs_with_TLB", "--entries=2", loop)["3-level"] == 3


def test_the_tlb_drops_the_least_recently_used():
    string = "0x1000 0x2000 0x1000 0x3000 0x1000"
    assert column("refs_with_TLB", "--entries=2", string)["linear"] == 3 / 5


def test_internal_fragmentation_is_the_last_page_or_the_gap():
    got = column("internal_fragmentation", "0x3ff 0x1003ff")
    assert got["linear"] == 75 and got["segments"] == 0
    assert got["base-limit"] == pytest.approx(100 * (1 - 2 * K / (M + K)), abs=0.001)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_only_contiguous_schemes_fragment_and_move(seed):
    got = figures("translate", *SMALL, f"--seed={seed}")
    for scheme in "base-limit", "segments":
        assert got[scheme]["external_fragmentation"] > 20
        assert 0 < got[scheme]["compactions"] * 64 * M > got[scheme]["bytes_moved"] > 0
    assert got["segments"]["bytes_moved"] < got["base-limit"]["bytes_moved"]
    for scheme in PAGING:
        assert got[scheme]["external_fragmentation"] == got[scheme]["bytes_moved"] == 0
        assert got[scheme]["refused"] == got["segments"]["refused"] == 0
    assert 2 < got["inverted"]["refs_without_TLB"] < 2.5


def test_a_sparse_layout_defeats_base_and_limit():
    got = column("refused", "--generate=sparse", *SMALL)
    assert got.pop("base-limit") == 150 and set(got.values()) == {0}


def test_large_pages_trade_waste_for_tlb_hits():
    small, large = (figures("translate", *SMALL, "--load=50", f"--page-size={size}")["2-level"]
                    for size in ("4K", "256K"))
    assert large["internal_fragmentation"] > 20 * small["internal_fragmentation"]
    assert large["refs_with_TLB"] < small["refs_with_TLB"]


@pytest.mark.parametrize("machine", [
    "--memory=32K --address-bits=16 --page-size=16", "--memory=32K", "--memory=1G --page-size=1G",
    "--address-bits=64", "--address-bits=16", "--load=100", "--load=1", "--entries=1"])
@pytest.mark.parametrize("kind", ["compact", "sparse"])
def test_no_address_is_lost_on_an_odd_machine(machine, kind):
    got = column("refused", f"--generate={kind}", "--processes=60", "--references=999",
                 *machine.split())
    assert got["segments"] == 0 and len({got[name] for name in PAGING if name != "sv39"}) == 1


@pytest.mark.parametrize("kind", ["compact", "sparse"])
def test_the_kernels_sv39_agrees_with_three_levels(kind):
    got = figures("translate", f"--generate={kind}", *SMALL)
    assert got["sv39"] == got["3-level"]


def test_sv39_refuses_other_pages_and_the_kernels_half():
    assert column("refused", "0x3fffffffff")["sv39"] == 0
    assert column("refused", "0x4000000000")["sv39"] == 1
    assert column("refused", "--page-size=8K", "0")["sv39"] == 1
    assert "only the addresses below" in explained("0x4000000000", "0")["sv39"]


def test_every_table_leads_to_the_same_frame():
    steps = explained("0x1234", *SMALL)
    assert len({physical(steps[scheme]) for scheme in PAGING}) == 1
    assert physical(steps["linear"]) % (4 * K) == 0x234
    for scheme in "base-limit", "segments":
        base = int(re.search(r"base (\w+)", steps[scheme])[1], 16)
        assert physical(steps[scheme]) == base + 0x1234


def test_a_walk_shows_each_index_and_stops_at_a_fault():
    address = 3 << 30 | 5 << 21 | 7 << 12 | 0xabc
    steps = explained(address, address)
    assert re.findall(r"9 bits are (\w+)", steps["3-level"]) == ["0x3", "0x5", "0x7"]
    assert re.findall(r"VPN\[\d\] is (\w+)", steps["sv39"]) == ["0x3", "0x5", "0x7"]
    assert re.findall(r"PPN \w+, (.*)", steps["sv39"]) == ["-------V", "-------V", "DA-U-WRV"]
    assert "refused" in steps["base-limit"]
    steps = explained(address + 2 * M, address)
    assert "fault, after 2 references" in steps["3-level"]
    assert "fault, after 2 references" in steps["sv39"]
    assert not any(map(physical, steps.values()))


@pytest.mark.parametrize("kind", ["translation", "replacement", "buddy"])
def test_an_exercise_follows_from_its_seed_and_hides_its_solution(kind):
    question, other = (lab("exercise", kind, f"--seed={seed}").output for seed in (7, 8))
    assert question.split("\n")[1:] != other.split("\n")[1:] and "Solution" not in question
    assert lab("exercise", kind, "--seed=7", "--solve").output.startswith(question + "\nSolution")


def exercise(kind, seed):
    return lab("exercise", kind, f"--seed={seed}", "--solve").output.split("\nSolution\n")


@pytest.mark.parametrize("seed", range(10))
def test_a_translation_can_be_solved_from_the_question_alone(seed):
    question, solution = exercise("translation", seed)
    page_size, entries = (int(re.search(rf"(\d+) {unit}", question)[1])
                          for unit in ("bytes", "entries"))
    tables = {int(number): {int(index, 0): int(value, 0)
                            for index, value in re.findall(r"\[(\w+)\] \w+ (\w+)", rest)}
              for number, rest in re.findall(r"^  table (\d+):(.*)", question, re.MULTILINE)}
    expected = []
    for word in question.strip().split("\n")[-1].split():
        page, offset = divmod(int(word, 16), page_size)
        frame = tables[tables[0][page // entries]].get(page % entries)
        expected.append(None if frame is None else frame * page_size + offset)
    assert [physical(steps) for steps in solution.split("\n\n")] == expected
    assert expected.count(None) == 1


@pytest.mark.parametrize("seed", range(5))
def test_a_replacement_exercise_tells_the_policies_apart(seed):
    question, solution = exercise("replacement", seed)
    frames, string = re.search(r"has (\d) frames.*\n\n(.*)", question).groups()
    got = figures("replace", f"--frames={frames}", "--only=fifo,lru,opt", string)
    answers = [int(count) for count in re.findall(r"(\d+) faults", solution)]
    assert answers == [row["faults"] for row in got.values()] and len(set(answers)) == 3


@pytest.mark.parametrize("seed", range(10))
def test_a_buddy_exercise_comes_out_as_in_the_kernel(seed, tmp_path):
    question, solution = exercise("buddy", seed)
    path = saved(tmp_path, "\n".join(re.findall(r"^  (.*)", question, re.MULTILINE)))
    alloclab = [built("build/host/alloclab"), "--memory=1M", "--only=buddy", "--format=csv", path]
    places = [int(line.split(",")[1]) for line in harness.host(*alloclab, "--placements").lines[1:]]
    assert [int(place) * K for place in re.findall(r"at (\d+)K", solution)] == places
    totals = dict(zip(*(line.split(",") for line in harness.host(*alloclab).lines)))
    for name in "splits", "merges":
        assert sum(map(int, re.findall(rf"{name}: (\d+)", solution))) == int(totals[name])

"""pagelab replace, beside the textbooks' answers and slow models that are plainly right."""

import functools
import random
from xml.etree import ElementTree

import pytest

from pagelab import faults, figures, lab

CLASSIC = "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1"
BELADY = "tools/pagelab/belady.txt"


def random_string(seed, length, pages):
    dice = random.Random(seed)
    return [min(dice.randrange(pages), dice.randrange(pages + 3)) for _ in range(length)]


def fewest_faults(string, frames):
    """Try every choice of victim at every fault."""
    @functools.lru_cache(maxsize=None)
    def best(time, held):
        if time == len(string):
            return 0
        page = string[time]
        if page in held:
            return best(time + 1, held)
        if len(held) < frames:
            return 1 + best(time + 1, held | {page})
        return 1 + min(best(time + 1, held - {victim} | {page}) for victim in held)
    return best(0, frozenset())


def queue_faults(string, frames, use_renews):
    queue, count = [], 0
    for page in string:
        if page not in queue:
            count += 1
            queue = [*queue, page][-frames:]
        elif use_renews:
            queue.remove(page)
            queue.append(page)
    return count


def working_sets(string, window):
    return [set(string[max(0, time + 1 - window):time + 1]) for time in range(len(string))]


@pytest.mark.parametrize("string, frames, fifo, lru, opt", [
    (CLASSIC, 3, 15, 12, 9),
    (CLASSIC, 4, 10, 8, 8),
    ("2 3 2 1 5 2 4 5 3 2 5 2", 3, 9, 7, 6),
    ("1 2 3 4 2 1 5 6 2 1 2 3 7 6 3 2 1 2 3 6", 3, 16, 15, 11),
    ("1 2 3 4 2 1 5 6 2 1 2 3 7 6 3 2 1 2 3 6", 4, 14, 10, 8),
    ("A B C A B D A D B C B", 3, 7, 5, 5),
    ("5", 1, 1, 1, 1),
    (CLASSIC, 1000000000, 6, 6, 6),
])
def test_classic_strings_give_the_known_answers(string, frames, fifo, lru, opt):
    got = faults(frames, string)
    assert (got["fifo"], got["lru"], got["opt"]) == (fifo, lru, opt)


def test_csv_has_the_promised_columns():
    lines = lab("replace", "--frames", "3", "--format", "csv", BELADY).lines
    assert lines[0].startswith("policy,faults,") and lines[1].startswith("fifo,9,3,75.000")


def test_beladys_anomaly_is_shown_and_named():
    rows = figures("replace", BELADY).values()
    assert [row["fifo"] for row in rows] == [12, 12, 9, 10, 5]
    assert [row["lru"] for row in rows] == [12, 12, 10, 8, 5]
    assert lab("replace", "--only=fifo,lru,opt", BELADY).lines[-2:] == [
        "", "Belady's anomaly: fifo faults more in 4 frames than in 3"]


@pytest.mark.parametrize("seed", range(12))
def test_policies_match_their_models_and_none_beats_opt(seed):
    string = random_string(seed, 60, 9)
    for frames, got in figures("replace", *string).items():
        del got["working_set"]
        assert got["opt"] == fewest_faults(string, int(frames)) == min(got.values())
        assert got["fifo"] == queue_faults(string, int(frames), use_renews=False)
        assert got["lru"] == queue_faults(string, int(frames), use_renews=True)


@pytest.mark.parametrize("seed", range(4))
def test_the_working_set_matches_its_definition(seed):
    string = random_string(seed, 80, 12)
    sizes = [row["working_set"] for row in figures("replace", "--window=7", *string).values()]
    assert sizes == [len(pages) for pages in working_sets(string, 7)]
    for frames, got in figures("replace", *string).items():
        window = max(window for window in range(1, 81)
                     if sum(map(len, working_sets(string, window))) <= int(frames) * 80)
        before = [set(), *working_sets(string, window)]
        assert got["working_set"] == sum(page not in held for page, held in zip(string, before))


def test_the_grid_is_the_textbooks():
    arguments = ["--grid", "--frames=3", "--only=lru", "--window=2", "7 0 1 2 0 3 0 4"]
    assert lab("replace", *arguments).lines == [
        "lru in 3 frames: 6 faults",
        "",
        "reference    7  0  1  2  0  3  0  4",
        "frame 0      7  7  7  2  2  2  2  4",
        "frame 1      .  0  0  0  0  0  0  0",
        "frame 2      .  .  1  1  1  3  3  3",
        "fault        *  *  *  *     *     *",
        "evicted               7     1     2",
        "working set  1  2  2  2  2  2  2  2"]


def test_a_long_grid_is_cut_into_bands():
    string = random_string(1, 100, 200)
    lines = lab("replace", "--grid", "--frames=4", "--only=opt", *string).lines
    assert max(map(len, lines)) <= 100
    assert [int(word) for line in lines if line.startswith("reference")
            for word in line.split()[1:]] == string


def test_of_pages_with_no_future_opt_evicts_the_oldest():
    lines = lab("replace", "--grid", "--frames=3", "--only=opt", "1 2 3 1 4 5 6 7").lines
    assert lines[-1].split() == ["evicted", "1", "2", "3", "4"]


def test_a_loop_one_page_too_large_defeats_lru_but_not_random():
    recipe = ["--generate=loop", "--pages=11", "--references=11000"]
    got = faults(10, *recipe)
    assert got["lru"] == got["fifo"] == 11000
    assert got["opt"] == pytest.approx(1100, abs=11)
    assert got["random"] == pytest.approx(2000, rel=0.1)
    assert got["random"] != faults(10, *recipe, "--seed=2")["random"]


@pytest.mark.parametrize("kind", ["phases", "loop", "scan", "skewed", "uniform"])
def test_a_generated_string_can_be_saved_and_replayed(kind):
    recipe = [f"--generate={kind}", "--pages=23", "--references=3000"]
    string = lab("replace", "--print-trace", *recipe).lines
    assert len(string) == 3000 and set(map(int, string)) == set(range(23))
    assert faults(8, *string) == faults(8, *recipe)
    assert faults(1, f"--generate={kind}", "--pages=1")["lru"] == 1


def test_the_plot_has_a_curve_through_each_column():
    rows = list(figures("replace", CLASSIC).values())
    plot = ElementTree.fromstring(lab("replace", "--format=svg", CLASSIC).output)
    curves = plot.findall(".//{*}polyline")
    assert len(curves) == len(rows[0])
    for column, curve in zip(rows[0], curves):
        heights = [360 - float(point.split(",")[1]) for point in curve.get("points").split()]
        assert heights == [row[column] * 300 / 20 for row in rows]


def test_a_wide_range_of_frames_is_sampled_with_both_ends():
    frames = list(map(int, figures("replace", "--frames=3-1000", CLASSIC)))
    assert (frames[0], frames[-1]) == (3, 1000) and 30 <= len(frames) <= 34

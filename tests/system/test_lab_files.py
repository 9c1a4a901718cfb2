"""What the labs' tools read: submissions, answers, seeds, lab.ini and edits. Nothing is built."""

import io
import shutil
import zipfile

import pytest

from labs.edits import read_changes
from labs.lab import TOP, load_lab
from labs.marking import as_text, read_seeds
from labs.questions import parameters, parse_number, read_answers
from labs.submission import Unusable, read_submission
from labs.tree import tree_files
from launcher.errors import Failure

BUDDY = "kernel/mm/frames/buddy.c"
LAB = load_lab("buddy")


def zipped(entries):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in entries.items():
            archive.writestr(name, contents)
    return data.getvalue()


def submitted(tmp_path, data):
    (tmp_path / "work.zip").write_bytes(data)
    return read_submission(LAB, tmp_path / "work.zip")


@pytest.mark.parametrize("entries", [
    {BUDDY: "a\nb\n"},
    {BUDDY: "\ufeffa\r\nb\r\n"},
    {BUDDY: "a\r\nb\r\n".encode("utf-16")},
    {f"ada/lab/{BUDDY}": "a\nb\n", f"__MACOSX/{BUDDY}": "no"},
    {BUDDY.replace("/", "\\"): "a\nb\n"},
    {"buddy.c": "a\nb\n"},
    {BUDDY: "a\nb\n", "labs/buddy/host/buddy.c": "no", "Makefile": "no", f"old/{BUDDY}": "no"},
    {f"ada/{BUDDY}": "a\nb\n", f"../{BUDDY}": "no", f"/{BUDDY}": "no"},
    {"handin.zip": zipped({BUDDY: "a\nb\n"})},
])
def test_an_untidy_zip_reads_as_a_tidy_one(tmp_path, entries):
    assert submitted(tmp_path, zipped(entries)).files == {BUDDY: b"a\nb\n"}
    assert [path.name for path in tmp_path.iterdir()] == ["work.zip"]


@pytest.mark.parametrize("data, reason", [
    (b"", "damaged"),
    (zipped({BUDDY: "a" * 100})[:-30], "damaged"),
    (zipped({BUDDY: bytes(range(256))}).replace(bytes(range(50, 60)), bytes(10)), "damaged"),
    (zipped({BUDDY: bytes(8 << 20)}), "larger than 256 KiB"),
    (zipped({f"../{BUDDY}": "a", "answers.txt": "a"}), "none of the buddy lab's files"),
    (zipped({f"a/{BUDDY}": "a", f"b/{BUDDY}": "b"}), "both a/"),
], ids=["empty", "cut short", "altered", "oversized", "outside", "ambiguous"])
def test_an_unusable_zip_gets_its_reason(tmp_path, data, reason):
    with pytest.raises(Unusable, match=reason):
        submitted(tmp_path, data)


def test_a_link_in_a_submitted_folder_is_not_followed(tmp_path):
    (tmp_path / "buddy.c").symlink_to(TOP / BUDDY)
    with pytest.raises(Unusable, match="none of"):
        read_submission(LAB, tmp_path)


def test_names_stay_text_in_a_spreadsheet():
    assert [as_text(cell) for cell in ("=1+1", "@a", "-2", "007", "\t=1", "Zoë", "")] == [
        "'=1+1", "'@a", "'-2", "'007", "'\t=1", "Zoë", ""]


@pytest.mark.parametrize("text", ["ada,1\nbob.zip,x\n", "\ufeffada;1\r\nbob; x\r\n",
                                  '"ada"\t"1"\n\nbob\tx'])
def test_seeds_are_read_as_any_spreadsheet_saves_them(tmp_path, text):
    (tmp_path / "seeds.csv").write_bytes(text.encode())
    assert read_seeds(tmp_path / "seeds.csv") == {"ada": "1", "bob": "x"}


def test_answers_may_be_written_in_several_ways():
    answers = read_answers("# a = 1\nA=1,024\n b : 0x400  # sure\nc =\nd = many\ne = 010\n")
    assert {name: parse_number(text) for name, text in answers.items()} == {
        "a": 1024, "b": 1024, "d": None, "e": 10}


def test_a_seed_always_makes_the_same_question_and_seeds_differ():
    case = next(case for case in LAB.cases if case.name == "largest_block")
    assert parameters(case, "ada") == {"first": 421, "last": 1172}
    assert len({tuple(parameters(case, str(seed)).values()) for seed in range(30)}) == 30


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(LAB.folder, tmp_path / "labs/buddy")


@pytest.mark.parametrize("old, new, complaint", [
    ("points = 15", "points = lots", "points must be a whole number"),
    ("points = 15", "pionts = 15", "cannot have 'pionts'"),
    ("step = all", "", "needs a line for 'step'"),
    ("needs = take_", "needs = make_", "there is no such test"),
    ("0..8,", "8..0,", "pick must be like"),
])
def test_a_mistake_in_lab_ini_is_named(tmp_path, folder, old, new, complaint):
    (folder / "lab.ini").write_text((folder / "lab.ini").read_text().replace(old, new))
    with pytest.raises(Failure, match=complaint):
        load_lab("buddy", tmp_path)


def test_hidden_tests_are_only_in_the_trusted_tree(tmp_path, folder):
    (folder / "hidden/host").mkdir(parents=True)
    (folder / "hidden/lab.ini").write_text("[test surprise]\nstep = 3\npoints = 7\n")
    (folder / "hidden/host/more.c").write_text("TEST(surprise) {}")
    lab = load_lab("buddy", tmp_path)
    assert [(case.name, case.points) for case in lab.cases if case.hidden] == [("surprise", 7)]
    for with_hidden, expected in ((False, 0), (True, 2)):
        files = tree_files(lab, "1", solved=False, with_hidden=with_hidden)
        assert sum(b"surprise" in files[name] for name in files if "labs/" in name) == expected


def test_an_edit_applies_exactly_once_or_fails(tmp_path):
    (tmp_path / "edits").write_text("@ a.c\n- f(...);\n-   g();\n+ h();\n")
    change, = read_changes(tmp_path / "edits")
    assert change.applied_to({"a.c": b"{ f(1, 2);\n\n g(); }"}) == {"a.c": b"{ h(); }"}
    for text in (b"f(); k();", b"f(); g(); f(); g();"):
        with pytest.raises(Failure, match="edits:2: this edit no longer applies"):
            change.applied_to({"a.c": text})

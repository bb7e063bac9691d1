import numpy as np
import pytest
from PIL import Image

import wavebench
from wavebench.results import load_runs
from wavebench.suite import SuiteError, load_suite


def fill(folder, *names):
    for number, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(("png", "bmp")):
            samples = np.random.default_rng(number).integers(256, size=(16 + number, 24))
            Image.fromarray(samples.astype(np.uint8)).save(folder / name)
        else:
            (folder / name).touch()


def suite(*sequences, methods=("intra",)):
    return {"sequences": list(sequences), "rates": {"bpp": [4, 6]}, "methods": list(methods)}


def test_each_picture_clip_or_folder_of_frames_is_a_member(tmp_path):
    fill(tmp_path, "p10.png", "p2.png", "p2.bmp", "c.Y4M", "walk/1.png", ".x.png", "README.md")
    loaded = load_suite(suite({"set": "s", "path": tmp_path, "frames": 1}))
    assert loaded.sets == {"s": ["c", "p2.bmp", "p2.png", "p10", "walk"]}
    assert {entry.spec.frames for entry in loaded.sequences} == {1}
    assert loaded.notes == []


def test_what_is_left_out_is_noted(tmp_path):
    fill(tmp_path, "a.png", "b.psd", "more/c.y4m")
    [note] = load_suite(suite({"set": "s", "path": tmp_path})).notes
    assert note.endswith("no picture or clip: b.psd, more")


def test_a_wildcard_gives_members_and_a_name_or_counter_gives_one(tmp_path):
    fill(tmp_path, "a1.png", "a2.png", "b1.png")
    loaded = load_suite(
        suite(
            {"set": "wild", "path": tmp_path / "a*.png"},
            {"set": "one", "path": tmp_path / "a%d.png"},
            {"set": "one", "path": tmp_path, "name": "all"},
            {"set": "one", "name": "demo"},
        )
    )
    assert loaded.sets == {"wild": ["a1", "a2"], "one": ["a", "all", "demo"]}


def test_names_that_clash_take_their_set_as_a_prefix(tmp_path):
    fill(tmp_path, "a/x.png", "a/a.png", "b/x.png", "b/y.png")
    loaded = load_suite(suite(*({"set": name, "path": tmp_path / name} for name in "ab")))
    assert loaded.sets == {"a": ["a/a", "a/x"], "b": ["b/x", "y"]}


@pytest.mark.parametrize(
    ("path", "words"),
    [("absent", "no such file or folder"), ("empty", "holds no pictures"), ("a", "a set and a")],
)
def test_faults(tmp_path, path, words):
    fill(tmp_path, "empty/notes.txt", "a/x.png")
    with pytest.raises(SuiteError, match=words):
        load_suite(suite({"set": "demo", "path": tmp_path / path}, "demo"))


def test_a_method_may_run_on_one_set(tmp_path):
    fill(tmp_path, "x.png", "y.png")
    methods = [{"name": "intra", "sequences": "s"}]
    loaded = load_suite(suite("demo", {"set": "s", "path": tmp_path}, methods=methods))
    assert [point.sequence.name for point in loaded.points] == ["x", "x", "y", "y"]


def test_a_set_is_looked_up_skipped_or_replaced(tmp_path, monkeypatch):
    fill(tmp_path, "data/here/x.png", "mine/y.png", "mine/z.png")
    monkeypatch.setenv("WAVEBENCH_DATA", str(tmp_path / "data"))
    given = suite({"set": "here"}, {"set": "gone"}, {"set": "here", "name": "lost"}, {"set": "any"})
    given["methods"] = ["x264"]
    given["rates"] = {"bpp": [10, 12]}
    wavebench.run_suite(given, tmp_path / "out", sequences={"any": tmp_path / "mine"}, quiet=True)
    [run] = load_runs(tmp_path / "out")
    assert run.sets == {"here": ["x", "lost"], "any": ["y", "z"]}
    assert list(run.skipped) == ["gone", "lost"]
    assert "--sequence gone=FOLDER" in run.skipped["gone"]
    assert [(r.set, r.sequence, r.rung) for r in run.records] == [
        (label, name, rung)
        for label, name in (("here", "x"), ("any", "y"), ("any", "z"))
        for rung in (0, 1)
    ]
    assert run.records[0].conditions == {"delay": "low", "intra_period": 0}

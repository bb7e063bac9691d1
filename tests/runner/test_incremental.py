import json
import os
import shutil

import pytest

from wavebench.errors import InputError
from wavebench.results import load_runs
from wavebench.runner import sources

DARK = {"name": "dark", "base": "toy", "scheme.fill": 0}


def test_a_rerun_measures_only_what_is_new_and_reports_only_what_is_current(study):
    first = study.run()
    assert [row["status"] for row in first] == ["ok", "ok"]
    assert len(study.events("encode")) == len(study.events("decode")) == len(study.records()) == 2
    assert study.run() == first
    assert not study.events("")

    study.write({"name": "renamed", "base": "toy"}, DARK, rates={"bpp": [4]})
    assert study.run()[0] == first[1] | {"method": "renamed", "rung": 0}
    assert [event[1] for event in study.events("encode")] == ["0"]
    assert [figures[:2] for figures in study.figures()] == [
        ("renamed", {"bpp": 4}),
        ("dark", {"bpp": 4}),
    ]
    study.run(force=True)
    assert len(study.events("encode")) == 2


def test_the_key_follows_content_and_not_the_file(study, monkeypatch):
    monkeypatch.setattr(sources, "_SETTLED_AFTER", -1)
    clip = study.folder / "clip.y4m"
    first = study.run()
    study.run()
    assert list(study.out.glob("streams/*.source"))
    shutil.copy(clip, study.folder / "copy.y4m")
    study.run(sequences={"clip": study.folder / "copy.y4m"})
    assert not study.events("")

    before, data = clip.stat(), clip.read_bytes()
    clip.write_bytes(data[:-99] + bytes(99))
    os.utime(clip, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert study.run()[0]["psnr_y"] != first[0]["psnr_y"]


def test_editing_a_plugin_reruns_only_its_points(study):
    other = study.folder / "other.py"
    other.write_text(study.plugin.read_text().replace('"toy"', '"other"').replace("[Same]", "[]"))
    study.write("toy", "other", plugins=["toy_plugin.py", "other.py"])
    first = study.run()
    other.write_text(other.read_text().replace("param(128", "param(128 "))
    assert study.run()[:2] == first[:2]
    assert len(study.events("encode")) == 2


def test_adding_a_metric_decodes_but_does_not_encode(study):
    first = study.run()
    study.write(metrics=["same"])
    streams = sorted(study.out.glob("streams/*.wvb"))
    streams[0].write_bytes(streams[1].read_bytes())
    rows = study.run()
    assert (len(study.events("encode")), len(study.events("decode"))) == (1, 2)
    assert [row["psnr_y"] for row in rows] == [row["psnr_y"] for row in first]
    assert 0.2 < rows[0]["same"] < 0.3 < rows[1]["same"]
    study.write()
    assert "same" not in study.run()[0]
    assert not study.events("")


def test_damaged_records_are_named_and_measured_again(study, capsys):
    study.write(rates={"bpp": [2, 3, 4, 5]})
    study.run()
    before, (cut, altered, swapped, indented) = study.figures(), study.records()
    cut.write_bytes(cut.read_bytes()[:100])
    altered.write_text(altered.read_text().replace('"psnr_y":', '"psnr_y":1'))
    swapped.write_bytes(indented.read_bytes())
    indented.write_text(json.dumps(json.loads(indented.read_text()), indent=2))
    notes = " ".join(load_runs(study.out)[0].notes)
    assert "3 of 4 points are not measured" in notes
    study.run()
    said = capsys.readouterr().err
    assert all(path.name in said and path.name in notes for path in (cut, altered, swapped))
    assert len(study.events("encode")) == 3
    assert study.figures() == before


def test_ladders_uncounted_bits_and_frame_ranges(study):
    ladder = {"name": "toy", "ladder": {"scheme.keep": [100, 1536]}}
    study.write(ladder, uncounted=["header"], start=1, step=2)
    study.film(frames=6)
    low, exact = study.run(per_frame=True)
    assert (low["frames"], low["bytes"], low["frame_bits"]) == (3, 300, [800] * 3)
    assert (low["bpp"], low["kbps"]) == (800 / 1536, 12.0)
    assert (exact["psnr_y"], exact["target_scheme.keep"]) == (100, 1536)


def test_missing_and_replaced_sequences(study, capsys, monkeypatch):
    monkeypatch.setenv("WAVEBENCH_DATA", str(study.folder))
    monkeypatch.setattr("wavebench.video.lookup.cache_folder", lambda: study.folder)
    study.write(sequences=[{"name": "akiyo_cif", "frames": 50}, "news_cif"], rates={"bpp": 4})
    with pytest.raises(InputError, match="wavebench fetch akiyo_cif"):
        study.run()
    with pytest.raises(InputError, match="Did you mean 'akiyo_cif'"):
        study.run(sequences={"akiyo": "clip"})
    [row] = study.run(sequences={"akiyo_cif": "clip"})
    assert (row["sequence"], row["frames"]) == ("akiyo_cif", 3)
    assert "only 3 of the 50 frames" in capsys.readouterr().err
    [run] = load_runs(study.out)
    assert "wavebench fetch news_cif" in run.skipped["news_cif"]
    assert (run.records[0].source.stand_in, run.records[0].source.shortened) == ("clip", True)


def test_frames_caps_a_sequence_and_says_when_it_is_shorter(study, capsys):
    assert study.run(frames=2)[0]["frames"] == 2
    assert load_runs(study.out)[0].records[0].source.shortened
    assert study.run(frames=9)[0]["frames"] == 3
    assert "only 3 of the 9 frames" in capsys.readouterr().err
    assert not load_runs(study.out)[0].records[0].source.shortened


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"frames": 9}, "9 frames were asked for, but it has 3"),
        ({"sequences": ["clp.y4m"]}, "Did you mean 'clip.y4m'"),
        ({"sequences": ["a_4x4.yuv"], "rates": {"kbps": 9}}, "no frame rate"),
    ],
)
def test_bad_sequences_are_refused_before_anything_is_written(study, keys, says):
    (study.folder / "a_4x4.yuv").write_bytes(bytes(24))
    study.write(**keys)
    with pytest.raises(InputError, match=f"suite.yaml, line 1: .*{says}"):
        study.run()
    assert not study.out.exists()


def test_names_never_steer_a_path(study):
    sequence = {"name": "../../s", "path": "clip.y4m"}
    study.write({"name": "../../m", "base": "toy"}, name="../../n", sequences=[sequence])
    before = set(study.folder.parent.rglob("*"))
    process = study.spawn("wavebench", "run", study.suite)
    assert "../../m" in process.communicate()[0]
    made = set(study.folder.parent.rglob("*")) - before - {study.folder / "results"}
    assert made
    assert all(path.is_relative_to(study.folder / "results" / "n") for path in made)

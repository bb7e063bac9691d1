import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import panning_clip
from wavebench.errors import InputError
from wavebench.show import page

ROOT = Path(__file__).parents[2]
LEFT = ("--method", "left")


def test_a_page_has_the_figures_of_the_report(project, capsys):
    facts, *frames = project.data(*LEFT, "--method", project.hostile)
    assert (len(frames), facts["notes"]) == (6, [])
    for point, row in zip(facts["points"], project.rows[:2], strict=True):
        assert (point["method"], point["bpp"]) == (row["method"], pytest.approx(row["bpp"]))
        assert point["psnr"] == pytest.approx(row["frame_psnr_y"], abs=1e-4)
        assert list(map(sum, point["bits"])) == row["frame_bits"]
    assert "warning" not in capsys.readouterr().err


def test_points_are_chosen_by_rate_and_unequal_rates_are_told(project, capsys):
    def settings(*args):
        return [point["setting"] for point in project.data(*args)[0]["points"]]

    fine, middle, rough = (row["bpp"] for row in project.rows[2:])
    assert settings("--method", "coarse") == ["scheme.drop 3"]
    assert settings("--method", "coarse", "--kbps", 1) == ["scheme.drop 6"]
    assert "coarse has no point at 1 kbps" in capsys.readouterr().err
    assert settings(*LEFT, "--method", "coarse")[1] == "scheme.drop 3"
    assert f"the rates differ: coarse at {middle:.4g} bpp" in capsys.readouterr().err
    both = "--method", "coarse", "--bpp", rough, "--bpp", fine
    assert settings(*both) == ["scheme.drop 6", "scheme.drop 1"]
    assert f"{fine / rough - 1:.1%} more bits" in project.data(*both)[0]["notes"][0]


@pytest.mark.parametrize(("frame", "first"), [(0, 0), (3, 2), (5, 3)])
def test_a_page_keeps_under_its_size_with_the_frames_around_one(project, monkeypatch, frame, first):
    whole, one = (project.show(*LEFT, "--frames", r).stat().st_size for r in ("1-5", "1-1"))
    monkeypatch.setattr(page, "MOST_BYTES", page._FIXED_BYTES + int(3.7 * (whole - one) / 4))
    facts, *frames = project.data(*LEFT, "--frame", frame)
    assert (facts["first"], len(frames), facts["opening"]) == (first, 3, frame)
    assert len(facts["points"][0]["psnr"]) == 6
    assert one < page._FIXED_BYTES
    assert len(project.data(*LEFT, "--frames", "1-5")) == 1 + 5


def test_a_strip_enlarges_the_very_samples(project, variety, capsys):
    view = "--sequence", "grey", "--frame", 2, "--crop", "16x16+16+8"
    path = variety.show(*LEFT, *view, out="strip.png")
    sheet = np.asarray(Image.open(path))[:480, :, 0]
    original = project.clip.frame(2)[0][8:24, 16:32]
    decoded = np.hstack([original[:, :8] & 0xF0, original[:, 8:]])
    assert np.array_equal(sheet[:, -480:], decoded.repeat(30, 0).repeat(30, 1))
    assert np.array_equal(sheet[::30, -971:-491:30], original)
    project.show("--method", project.hostile, out="strip.png")
    assert "--frame 3 --crop 32x32+16+0" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "Choose from: left"),
        ("--method lefd", "Did you mean 'left'"),
        ("--method left --sequence pam", "Did you mean 'pan'"),
        ("--method left --method left --method left", "one point or two"),
        ("--method left --method coarse --bpp 1 --bpp 2 --bpp 3", "one for each method"),
        ("--method left --bpp 1 --kbps 1", "not both"),
        ("--method left --bpp nan", "above zero"),
        ("--method left --frame 6", "frames 0-5"),
        ("--method left --frame 1 --frames 2-3", "frames 2-3"),
        ("--method left --frames 3-9", "frames 0-5"),
        ("--method left --frames 3", "FIRST-LAST"),
        ("--method left --crop 8x8+0+0", "is for a .png"),
        ("--method left -o kept.png --frames 0-1", "is for a page"),
        ("--method left -o kept.png --crop 8x8+41+0", "past the frame of 48x32"),
        ("--method left -o kept.png --crop 8,8", "write WxH"),
        ("--method left -o kept.jpg", ".html for a page"),
        ("--method left --original demo", "not those that were coded"),
        ("--method left --original gone.y4m", "no such file"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_lost(project, monkeypatch, line, words):
    monkeypatch.chdir(project.folder)
    for name in ("kept.html", "kept.png"):
        Path(name).write_text("old")
    with pytest.raises(InputError, match=words):
        project.show(*line.split(), out="kept.html")
    assert Path("kept.html").read_text() == Path("kept.png").read_text() == "old"


def test_lost_streams_sources_and_plugins(own_project, capsys):
    project = own_project
    before = project.data(*LEFT)
    for stream in project.results.glob("streams/*.wvb"):
        stream.unlink()
    moved = project.source.rename(project.folder / "pan.y4m")
    assert project.data(*LEFT) == before
    assert "encoded again" in capsys.readouterr().err
    assert not list(project.results.glob("streams/*.wvb"))

    other = panning_clip(frames=6, chroma="420", seed=1)
    project.source.with_suffix(".yuv").write_bytes(b"".join(map(bytes, sum(other, ()))))
    moved.unlink()
    with pytest.raises(InputError, match=r"'pan' has gone or changed .* --original"):
        project.show(*LEFT)
    Path("bare.yuv").write_bytes(b"".join(map(bytes, sum(project.clip, ()))))
    given = *LEFT, "--original", "bare.yuv"
    assert project.data(*given) == before

    changed = project.plugin.rename(project.folder / "changed.py")
    with pytest.raises(InputError, match=r"(?s)--plugin.*marking_plugin.py, which has gone"):
        project.show(*given)
    changed.write_text(changed.read_text().replace("1 << self.drop", "4 << self.drop"))
    facts = project.data(*given, "--plugin", changed)[0]
    assert "no longer gives the frames that were measured" in facts["notes"][0]
    assert facts["points"][0]["psnr"][0] < before[0]["points"][0]["psnr"][0] - 6


def test_a_copied_folder_runs_no_code_without_consent(variety, tmp_path):
    theirs = shutil.copytree(variety.results, tmp_path / "theirs")
    for method, consent in [
        ("left", ["--plugin", variety.plugin]),
        ("outside", ["--allow-commands"]),
    ]:
        point = "--sequence", "pan", "--method", method
        with pytest.raises(InputError, match=consent[0]):
            variety.show(*point, results=theirs)
        assert variety.data(*point, *consent, results=theirs) == variety.data(*point)


def test_a_folder_of_the_first_release_finds_its_clip_and_names_what_it_lacks(project):
    golden = ROOT / "tests" / "golden" / "results"
    with pytest.raises(InputError, match=r"(?s)'toy' cannot be decoded.*--plugin"):
        project.show("--method", "toy", results=golden)
    with pytest.raises(InputError, match="'raises' has no coded point on 'demo'"):
        project.show("--method", "raises", results=golden)


@pytest.mark.parametrize(
    ("method", "distances"), [("spatial-block", [1, 1, 1]), ("mctf-nn", [1, 2, 1])]
)
def test_the_docs_example_adds_its_layer_to_each_predicted_frame(variety, method, distances):
    frames = variety.data("--sequence", "pan", "--method", method)[2:5]
    for frame, distance in zip(frames, distances, strict=True):
        layers = {layer["name"]: layer for layer in frame["takes"][0]["layers"]}
        assert {"vectors", "partitions"} < layers.keys()
        speed = layers["speed"]
        assert speed["levels"]["shape"] == [32, 48]
        assert speed["low"] - 0.01 < distance * np.hypot(1, 2) < speed["high"] + 0.01

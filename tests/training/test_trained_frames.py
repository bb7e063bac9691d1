"""A report marks what was measured on frames that a stage's weights were trained on."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from pydantic import Field

import wavebench
from support import panning_clip
from support import wavebench as command
from wavebench.api import Recipe, Stage
from wavebench.runner.trained import Overlaps
from wavebench.video import Format, MemoryClip, SequenceSpec
from wavebench.video.writers import write_video


@pytest.fixture
def manifest(tmp_path, monkeypatch):
    """That of frames 0 to 2, as luma, of a clip that has 5 in colour."""
    monkeypatch.chdir(tmp_path)
    for name, seed in (("seen", 0), ("unseen", 9)):
        clip = panning_clip(frames=5, chroma="420", seed=seed)
        write_video(Path(f"{name}.y4m"), clip.format, clip, 5)
    return manifest_of("seen.y4m")


def manifest_of(clip):
    suite = {"sequences": [clip], "planes": "luma", "methods": ["intra"], "rates": {"bpp": [1]}}
    return wavebench.collect(suite, "loop_filter", frames=3, quiet=True).manifest


class Weighted(Stage):
    weights: Path = Field()


def count(weights, clip="seen.y4m", **part):
    recipe = Recipe({"loop_filter": Weighted(weights=weights)})
    return Overlaps().count(recipe, SequenceSpec(Path(clip), **part))


CARRIERS = {
    "within": lambda text: Path("w.npz").write_bytes(b"\1\2" + text.encode() + b"abc"),
    "pickled": lambda text: Path("w.npz").write_bytes(pickle.dumps({"data": json.loads(text)})),
    "escaped": lambda text: Path("w.npz").write_text(json.dumps({"metadata": text})),
    "array": lambda text: np.savez("w.npz", manifest=text),
    "compressed": lambda text: np.savez_compressed("w.npz", manifest=text),
    "beside": lambda text: (Path("w.npz").touch(), Path("w.manifest.json").write_text(text)),
    "folder": lambda text: (Path("w.npz").mkdir(), Path("w.npz/manifest.json").write_text(text)),
}


@pytest.mark.parametrize("carrier", CARRIERS)
def test_weights_of_any_format_carry_a_manifest(manifest, carrier):
    CARRIERS[carrier](manifest)
    assert (count("w.npz"), count("w.npz", "unseen.y4m")) == (3, 0)


def test_frames_are_known_by_content_in_any_excerpt(manifest):
    Path("w").write_text(manifest)
    Path("seen.y4m").rename("other.y4m")
    parts = {"start": 2}, {"start": 3}, {"step": 2}, {"luma": True}
    assert [count("w", "other.y4m", **part) for part in parts] == [1, 0, 2, 3]


def test_blank_frames_belong_to_no_clip(manifest):
    black = MemoryClip(Format(16, 16), [(np.zeros((16, 16), np.uint8),)] * 3)
    write_video(Path("black.y4m"), black.format, black, 3)
    Path("w").write_text(manifest_of("black.y4m"))
    assert count("w", "black.y4m") == 0


def test_a_report_marks_them_and_retraining_reruns_only_the_models_points(manifest):
    from onnx_models import SMOOTH, convolution

    net = {"name": "net", "base": "intra", "post_filter": {"name": "onnx", "model": "m.onnx"}}
    suite = {"sequences": ["seen.y4m", "unseen.y4m"], "methods": ["intra", net]}
    Path("s.json").write_text(json.dumps(suite | {"rates": {"bpp": [1, 2]}}))
    convolution("m.onnx", manifest=manifest)
    first = command("run", "s.json", "--jobs", 1)
    assert "net is measured on frames that it was trained on: seen (3 of 5)" in first.stdout
    report = json.loads(command("report", "results/s", "--format", "json").stdout)
    assert [(r["sequence"], r["saw_frames"]) for r in report["bd"]] == [
        ("seen", True),
        ("unseen", False),
    ]
    views = command("report", "results/s", "--view", "speed", "--view", "bd").stdout
    rows = [line.split() for line in views.splitlines() if "%" in line]
    speed, by_sequence = sorted((row for row in rows if row[0] == "net"), key=len, reverse=True)
    assert (speed[1][-2:], speed[2:4]) == ("%#", ["9", "13.50"])
    assert [cell.endswith("#") for cell in by_sequence[1:]] == [True, False, True]

    convolution("m.onnx", SMOOTH * 0.999)
    second = command("run", "s.json", "--jobs", 1)
    assert "4 of 8 points to measure" in second.stderr
    assert "trained on" not in second.stdout

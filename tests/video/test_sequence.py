import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from support import panning_clip, psnr
from wavebench.errors import InputError
from wavebench.video import (
    Format,
    MemoryClip,
    MissingSequenceError,
    SequenceSpec,
    content_hash,
    locate,
    open_sequence,
    write_y4m,
)


def demo(**settings):
    return open_sequence(SequenceSpec("demo", **settings))


def test_the_demo_is_the_same_everywhere():
    assert (demo().format, len(demo())) == (Format(256, 192, "420", 8, 30), 16)
    assert content_hash(demo()).startswith("33ec783be34ac8bb1ed1f4374dcb491e")


@pytest.mark.parametrize(
    "settings", [{}, {"start": 3, "step": 4, "luma": True}, {"size": (601, 151)}], ids=str
)
@pytest.mark.parametrize(("current", "reference"), [(1, 0), (1, 2)])
def test_true_motion_predicts_the_demo_down_to_its_noise(settings, current, reference):
    clip = demo(**settings)
    now, before = (clip.frame(index)[0].astype(float) for index in (current, reference))
    motion = clip.true_motion(current, reference)
    points = np.indices(now.shape) + motion

    def typical_error(points):
        return np.median(np.abs(now - ndimage.map_coordinates(before, points, mode="nearest")))

    assert (motion.dtype, motion.shape) == (np.float32, (2, *now.shape))
    assert typical_error(points) < 1.5  # Noise alone gives about 0.95.
    for nudge in ((0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3)):
        assert typical_error(points + np.reshape(nudge, (2, 1, 1))) > typical_error(points)
    y, x = (side // 2 for side in now.shape)
    disc = np.s_[y - 20 : y + 10, x - 35 : x - 5]
    assert psnr(now[disc], ndimage.map_coordinates(before, points)[disc]) > 35


def test_a_view_takes_frames_and_planes_and_divides_the_frame_rate():
    spec = SequenceSpec("demo", start=2, step=3, frames=4, luma=True)
    clip = open_sequence(pickle.loads(pickle.dumps(spec)))
    assert (clip.format, len(clip)) == (Format(256, 192, "mono", 8, 10), 4)
    assert np.array_equal(clip.frame(3), demo().frame(11)[:1])
    assert demo(fps=50, step=2).format.fps == 25


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"frames": 17}, "17 frames were asked for, but it has 16"),
        ({"frames": 9, "step": 2}, "gives 8"),
        ({"start": 16}, "start cannot be 16"),
        ({"frames": 0}, "frames must be at least 1"),
        ({"step": 0}, "step must be at least 1"),
        ({"start": -1}, "start must be at least 0"),
        ({"format": "gray"}, "--luma"),
    ],
)
def test_impossible_views(settings, words):
    with pytest.raises(InputError, match=f"^demo: .*{words}"):
        demo(**settings)


def test_a_file_is_never_resized(refusal):
    assert "never resized" in refusal("a.pgm", b"P5 1 1 255\na", size="2x2")


def test_the_hash_follows_samples_and_geometry():
    plane = np.arange(6, dtype=np.uint8).reshape(2, 3)
    clips = [
        MemoryClip(Format(3, 2), [(plane,)]),
        MemoryClip(Format(2, 3), [(plane.reshape(3, 2),)]),
        MemoryClip(Format(3, 2), [(plane + 1,)]),
    ]
    assert len(set(map(content_hash, clips))) == 3
    assert content_hash(demo(frames=1)) == content_hash(demo(frames=1, fps=25))


def test_names_are_found_in_the_data_folders_and_then_the_cache(tmp_path, monkeypatch):
    clip, cache = panning_clip(), Path(os.environ["WAVEBENCH_CACHE"])
    files = [tmp_path / "é b/bus.y4m", tmp_path / "two/old/bus.Y4M", cache / "bus.y4m"]
    for file in files:
        write_y4m(file, clip.format, clip)
    folders = [tmp_path / name for name in ("absent", "é b", "two")]
    monkeypatch.setenv("WAVEBENCH_DATA", os.pathsep.join(map(str, folders)))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bus").mkdir()
    (tmp_path / "demo").mkdir()
    assert (locate("demo"), locate("old/bus.Y4M")) == (None, files[1])
    for file in files:
        assert locate("bus") == locate("bus.y4m") == file
        file.unlink()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("foreman_cif", "Get it with: wavebench fetch foreman_cif$"),
        ("forman_cif", "Did you mean 'foreman_cif'"),
        ("susie_sif", "WAVEBENCH_DATA"),
        ("clips/bus.y4m", "no such file"),
        (Path("foreman_cif"), "no such file"),
    ],
)
def test_a_missing_sequence_says_how_to_get_it(source, words):
    with pytest.raises(MissingSequenceError, match=words):
        open_sequence(SequenceSpec(source))


@pytest.mark.parametrize("source", ["", "a\0b", "x" * 5000, "~nobody-here/a.y4m"], ids=len)
def test_impossible_paths_are_input_errors(source):
    with pytest.raises(InputError):
        open_sequence(SequenceSpec(source))

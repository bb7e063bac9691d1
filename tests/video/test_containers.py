import pickle
from fractions import Fraction

import av
import numpy as np
import pytest

from support import panning_clip
from wavebench.errors import UnavailableError
from wavebench.video import containers, content_hash
from wavebench.video.settings import format_name


def mux(path, clip, codec, times=None, pixels=None, **options):
    index_first = {"movflags": "+faststart"} if path.suffix == ".mp4" else {}
    with av.open(path, "w", options=index_first) as container:
        stream = container.add_stream(codec, rate=30, options=options)
        stream.width, stream.height = clip.format.width, clip.format.height
        stream.pix_fmt = pixels or format_name(clip.format)
        for index, frame in enumerate(clip):
            picture = av.VideoFrame(stream.width, stream.height, format_name(clip.format))
            for plane, samples in zip(picture.planes, frame, strict=True):
                view = np.frombuffer(plane, samples.dtype).reshape(samples.shape[0], -1)
                view[:, : samples.shape[1]] = samples
            picture.pts, picture.time_base = times[index] if times else index, Fraction(1, 30)
            container.mux(stream.encode(picture))
        container.mux(stream.encode(None))


@pytest.mark.parametrize(
    ("name", "codec", "chroma", "depth", "size", "pixels"),
    [
        ("a.mkv", "ffv1", "420", 8, 19, None),
        ("a.mkv", "ffv1", "mono", 16, 19, None),
        ("a.mkv", "ffv1", "422", 10, 19, None),
        ("a.avi", "ffv1", "411", 8, 20, None),
        ("é: b.mp4", "libx264", "420", 8, 32, None),
        ("a.nut", "rawvideo", "420", 8, 32, "nv12"),
        ("a.avi", "rawvideo", "422", 8, 32, "uyvy422"),
    ],
)
def test_lossless_files_give_back_their_samples(
    tmp_path, read, name, codec, chroma, depth, size, pixels
):
    clip = panning_clip(size, size, 4, chroma, depth)
    mux(tmp_path / name, clip, codec, pixels=pixels, qp="0")
    back = pickle.loads(pickle.dumps(read(name)))
    assert (back.format, content_hash(back)) == (clip.format, content_hash(clip))
    for index in (3, 1, 1, 2):
        assert np.array_equal(back.frame(index)[0], clip.frame(index)[0])


def test_limited_range_luma_is_untouched(tmp_path, read):
    clip = panning_clip(32, 32, 1, "420")
    clip.frame(0)[0][0, :2] = 16, 235
    mux(tmp_path / "a.mkv", clip, "ffv1", color_range="tv")
    assert read("a.mkv", luma=True).frame(0)[0][0, :2].tolist() == [16, 235]


def test_frames_go_by_index_whatever_their_timestamps(tmp_path, read):
    clip = panning_clip(32, 32, 5, "420")
    mux(tmp_path / "a.mkv", clip, "ffv1", times=[3, 4, 40, 41, 90])
    assert content_hash(read("a.mkv")) == content_hash(clip)


def test_reordered_frames_come_in_display_order(tmp_path, read):
    clip = panning_clip(32, 32, 8, "420")
    mux(tmp_path / "a.mp4", clip, "libx264", qp="10", bf="3")
    errors = [
        np.abs(a[0] - b[0].astype(int)).mean() for a, b in zip(clip, read("a.mp4"), strict=True)
    ]
    assert max(errors) < 2


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
def test_a_cut_off_file_is_refused(tmp_path, refusal, name):
    mux(tmp_path / name, panning_clip(64, 64, 8, "420"), "libx264", qp="0", g="1")
    data = (tmp_path / name).read_bytes()
    assert "frame" in refusal(name, data[: len(data) * 3 // 4])


def test_files_that_are_no_video(refusal):
    assert "no video" in refusal("a.mp4", b"not a video at all")
    assert "no video" in refusal("notes.txt", b"some notes\n" * 500)
    assert "wavebench decode" in refusal("a.wvb", b"WVB\1")


def test_without_pyav_the_remedy_is_named(read, monkeypatch):
    monkeypatch.setattr(containers, "find_spec", lambda _: None)
    with pytest.raises(UnavailableError, match=r"wavebench\[anchors\]"):
        read("a.mp4", b"data")

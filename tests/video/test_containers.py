import pickle
import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from support import panning_clip
from wavebench.errors import InputError, UnavailableError
from wavebench.video import Format, containers, content_hash
from wavebench.video.settings import format_name


def mux(path, clip, codec, times=None, pixels=None, rate=30, tick=30, **options):
    index_first = {"movflags": "+faststart"} if path.suffix == ".mp4" else {}
    with av.open(path, "w", options=index_first) as container:
        stream = container.add_stream(codec, rate=rate, options=options)
        stream.codec_context.time_base = Fraction(1, tick)
        stream.width, stream.height = clip.format.width, clip.format.height
        stream.pix_fmt = pixels or format_name(clip.format)
        for index, frame in enumerate(clip):
            picture = av.VideoFrame(stream.width, stream.height, format_name(clip.format))
            for plane, samples in zip(picture.planes, frame, strict=True):
                view = np.frombuffer(plane, samples.dtype).reshape(samples.shape[0], -1)
                view[:, : samples.shape[1]] = samples
            picture.pts, picture.time_base = times[index] if times else index, Fraction(1, tick)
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


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize(
    ("times", "fps", "varies"),
    [
        ([20 * n + 5 * (n % 3 == 1) for n in range(12)], 30, False),
        ([0, 20, 80, 100, 200, 220], 15, True),
        ([40 * n for n in range(8)], 15, False),
    ],
    ids=["jitter", "dropped", "halved"],
)
def test_the_frame_rate_gives_the_clip_its_length(tmp_path, read, notes, name, times, fps, varies):
    clip = panning_clip(16, 16, len(times), "420")
    mux(tmp_path / name, clip, "libx264", times, tick=600, bf="0")
    assert read(name).format.fps == fps
    assert ["frame rate varies" in note for note in notes] == [True] * varies


def test_a_rate_survives_timestamps_in_milliseconds(tmp_path, read):
    times, rate = range(0, 6006, 1001), Fraction(60000, 1001)
    mux(tmp_path / "a.mkv", panning_clip(16, 16, 6), "ffv1", times, rate=rate, tick=60000)
    assert read("a.mkv").format.fps == rate


@pytest.mark.parametrize("chroma", ["420", "422"])
@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ((0, 1, -1, 0), lambda plane: np.rot90(plane, -1)),
        ((0, -1, 1, 0), np.rot90),
        ((-1, 0, 0, -1), lambda plane: np.rot90(plane, 2)),
        ((-1, 0, 0, 1), np.fliplr),
        ((0, 1, 1, 0), np.transpose),
    ],
)
def test_video_is_turned_as_a_player_shows_it(tmp_path, read, chroma, matrix, shown):
    def packed(a, b, c, d):
        return struct.pack(">9i", a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30)

    clip = panning_clip(32, 16, 1, chroma)
    mux(tmp_path / "a.mp4", clip, "libx264", qp="0")
    before, _, after = (tmp_path / "a.mp4").read_bytes().rpartition(packed(1, 0, 0, 1))
    turned = read("a.mp4", before + packed(*matrix) + after)
    y, u, _ = clip.frame(0)
    assert [plane.shape for plane in turned.frame(0)] == list(turned.format.shapes)
    assert np.array_equal(turned.frame(0)[0], shown(y))
    widened = turned.format.chroma == "444"
    assert np.array_equal(turned.frame(0)[1], shown(u.repeat(2, 1) if widened else u))


@pytest.mark.parametrize("stills", [1, 2])
def test_a_thumbnail_track_is_passed_over(tmp_path, read, notes, stills):
    with av.open(tmp_path / "a.mkv", "w") as container:
        tracks = [container.add_stream("ffv1", rate=30, width=n, height=n) for n in (64, 16)]
        tracks[0].disposition = av.stream.Disposition.default.value
        for track, count in zip(tracks, (stills, 12), strict=True):
            for _ in range(count):
                container.mux(track.encode(av.VideoFrame(track.width, track.height, "yuv420p")))
    clip = read("a.mkv")
    assert (len(clip), clip.format) == (12, Format(16, 16, "420", 8, 30))
    assert "track 1 is read" in notes[0]


def test_deep_rgb_keeps_its_depth_and_range_tags_are_read(tmp_path, read):
    clip = panning_clip(16, 16, 1, "rgb", 10)
    mux(tmp_path / "a.mkv", clip, "ffv1")
    green, blue, red = clip.frame(0)
    assert np.array_equal(read("a.mkv", rgb=True).frame(0), [red, green, blue])
    assert read("a.mkv").format == Format(16, 16, "444", 10, 30)
    mux(tmp_path / "b.avi", panning_clip(16, 16, 1, "420"), "mjpeg", pixels="yuvj420p")
    assert read("b.avi").format.range == "full"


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


def store_raw(path, picture):
    with av.open(path, "w") as container:
        stream = container.add_stream("rawvideo", rate=30)
        stream.width, stream.height = picture.width, picture.height
        stream.pix_fmt = picture.format.name
        container.mux(stream.encode(picture) + stream.encode(None))


@pytest.mark.parametrize("pixels", ["gbrap10le", "gbrap12be", "gbrap16le", "gbrp10be", "gbrap"])
def test_planar_rgb_gives_back_its_samples(tmp_path, read, pixels):
    picture = av.VideoFrame(38, 22, pixels)
    depth = picture.format.components[0].bits
    dtype = np.dtype("u1" if depth == 8 else ">u2" if pixels.endswith("be") else "<u2")
    channels = np.random.default_rng(0).integers(0, 1 << depth, (4, 22, 38))
    for component, samples in zip(picture.format.components, channels, strict=False):
        np.frombuffer(picture.planes[component.plane], dtype).reshape(22, -1)[:, :38] = samples
    store_raw(tmp_path / "a.nut", picture)
    assert np.array_equal(read("a.nut", rgb=True).frame(0), channels[:3])


@pytest.mark.parametrize("pixels", ["x2rgb10le", "p010le", "nv16"])
def test_a_layout_that_the_container_cannot_name_is_refused(tmp_path, read, pixels):
    store_raw(tmp_path / "a.nut", av.VideoFrame(32, 32, pixels))
    with pytest.raises(InputError, match="any layout that the container cannot name"):
        read("a.nut")

import os
import pickle
import re
import tracemalloc
from fractions import Fraction

import av
import numpy as np
import pytest

from support import panning_clip
from wavebench.codec import Rate
from wavebench.errors import InputError
from wavebench.video import Format, content_hash, write_y4m


def y4m(tags, size, frames=2, marker=b"FRAME\n"):
    body = b"".join(marker + bytes([index + 1]) * size for index in range(frames))
    return b"YUV4MPEG2 " + tags.encode("latin-1") + b"\n" + body


@pytest.mark.parametrize(
    ("tag", "chroma", "depth", "size"),
    [
        ("", "420", 8, 48),
        ("C420", "420", 8, 48),
        ("C420jpeg", "420", 8, 48),
        ("C420mpeg2", "420", 8, 48),
        ("C420paldv", "420", 8, 48),
        ("C411", "411", 8, 48),
        ("C422", "422", 8, 64),
        ("C444", "444", 8, 96),
        ("C444alpha", "444", 8, 128),
        ("Cmono", "mono", 8, 32),
        ("Cmono12", "mono", 12, 64),
        ("C420p10", "420", 10, 96),
        ("C422p14", "422", 14, 128),
        ("C444p16", "444", 16, 192),
        ("XYSCSS=422", "422", 8, 64),
        ("XYSCSS=420P10", "420", 10, 96),
        ("XYSCSS=420JPEG Cmono", "mono", 8, 32),
    ],
)
def test_colour_spaces(read, tag, chroma, depth, size):
    clip = read("a.y4m", y4m(f"W8 H4 F25:1 {tag}", size))
    assert clip.format == Format(8, 4, chroma, depth, Fraction(25))
    assert [int(frame[-1][-1, -1]) & 255 for frame in clip] == [1, 2]


@pytest.mark.parametrize(
    ("tags", "marker"),
    [
        ("C420 A128:117 Ip F30000:1001 H4 W8", b"FRAME\n"),
        ("W8 H4 F30000:1001 X" + "long" * 50_000, b"FRAME\n"),
        ("W8  H04 F30000:1001 I? Zfuture X X\xe9\xa0W9 XW=3 W8 \r", b"FRAME\r\n"),
        ("W8 H4 F30000:1001", b"FRAME I1pp X" + b"x" * 5000 + b"\n"),
    ],
    ids=["order", "long", "sloppy", "frame-tags"],
)
def test_whatever_the_format_allows(read, notes, tags, marker):
    clip = read("a.y4m", y4m(tags, 48, marker=marker))
    assert clip.format == Format(8, 4, "420", 8, Fraction(30000, 1001))
    assert ([frame[0][0, 0] for frame in clip], notes) == ([1, 2], [])


def test_frame_headers_of_changing_length_and_samples_that_look_like_them(read):
    data = b"YUV4MPEG2 W6 H1 Cmono\nFRAME Xa\nFRAME\nFRAME\n\n\n\n\n\n\nFRAME Xabc\nabcdef\n"
    assert [f[0].tobytes() for f in read("a.y4m", data)] == [b"FRAME\n", b"\n" * 6, b"abcdef"]


def test_content_decides_the_reader_not_the_suffix(read):
    assert len(read("foreman_cif.yuv", y4m("W8 H4", 48))) == 2


def test_odd_sizes_round_chroma_up(read):
    assert [p.shape for p in read("a.y4m", y4m("W19 H19", 561)).frame(1)] == [
        (19, 19),
        (10, 10),
        (10, 10),
    ]


@pytest.mark.parametrize("tag", ["", "F0:0", "F0:1", "F30:0"])
def test_a_frame_rate_is_never_guessed(read, tag):
    format = read("a.y4m", y4m(f"W8 H4 {tag}", 48)).format
    assert Rate("bpp", 1).budget(format, 2) == 8
    with pytest.raises(InputError, match="fps"):
        Rate("kbps", 1).budget(format, 2)
    assert read("a.y4m", fps="30:1").format.fps == 30


@pytest.mark.parametrize("tag", ["It", "Ib", "Im"])
def test_interlacing_is_a_warning(read, notes, tag):
    assert len(read("a.y4m", y4m(f"W8 H4 {tag}", 48))) == 2
    assert "interlaced" in notes[0]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (y4m("W8 H4", 48, 3)[:-1], "frame 2 is cut off: it has 47 of its 48"),
        (y4m("W8 H4", 48, 3)[:-48], "frame 2 is cut off"),
        (y4m("W8 H4", 48, 3)[:-51], "frame 2 is cut off"),
        (y4m("W8 H4 C420", 32, 3), "frame 0 does not end.*luma only: put Cmono"),
        (y4m("W8 H4 C420", 32, 1), "frame 0 is cut off.*Cmono"),
        (y4m("W8 H4 Cmono", 48), "frame 0.*C420jpeg"),
        (y4m("W8 H4", 96), "frame 0.*C420p10"),
        (y4m("W8 H4", 48) + b"junk", "frame 2 has no FRAME"),
        (y4m("W8 H4", 48, marker=b""), "frame 0 has no FRAME"),
        (y4m("W8 H4", 48, 0), "no frames"),
        (y4m("W8", 48), "height"),
        (y4m("W-8 H4", 48), "width"),
        (y4m("W0 H4", 48), "empty"),
        (y4m("W8 W16 H4", 48), "two different W"),
        (y4m("W8 H4 C410", 48), "'410' is unknown"),
        (y4m("W8 H4 C420p32", 48), "8 to 16 bits"),
        (y4m("W8 H4 Ffast", 48), "frame rate"),
        (y4m("W99999 H99999", 48), "limit"),
        (y4m("W" + "9" * 5000 + " H4", 48), "width"),
        (y4m("W1 H1 Cmono10", 0, 1) + b"\0\4", "frame 0 holds the value 1024"),
        (b"YUV4MPEG2 W8 H4", "header is cut off"),
        (b"", "empty"),
        (b"<html>", "not Y4M"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(refusal, data, words):
    assert re.search(words, refusal("a.y4m", data))


@pytest.mark.parametrize("chroma", ["mono", "420", "422", "444", "411"])
@pytest.mark.parametrize("depth", [8, 10, 16])
def test_written_files_read_back(tmp_path, read, chroma, depth):
    clip = panning_clip(19, 7, 2, chroma, depth)
    write_y4m(tmp_path / "a.y4m", clip.format, clip)
    back = pickle.loads(pickle.dumps(read("a.y4m")))
    assert (back.format, content_hash(back)) == (clip.format, content_hash(clip))


@pytest.mark.parametrize(
    ("chroma", "depth", "name"),
    [("420", 8, "yuv420p"), ("mono", 10, "gray10le"), ("422", 12, "yuv422p12le")],
)
def test_ffmpeg_reads_what_is_written(tmp_path, chroma, depth, name):
    clip = panning_clip(20, 7, 2, chroma, depth)
    write_y4m(tmp_path / "a.y4m", clip.format, clip)
    with av.open(tmp_path / "a.y4m") as container:
        last = list(container.decode())[1]
    luma = np.frombuffer(last.planes[0], clip.format.dtype).reshape(7, -1)[:, :20]
    assert last.format.name == name
    assert np.array_equal(luma, clip.frame(1)[0])


def test_a_failed_write_keeps_the_old_file(tmp_path):
    clip, path = panning_clip(), tmp_path / "a.y4m"
    path.write_bytes(b"old")
    with pytest.raises(ValueError, match="shapes"):
        write_y4m(path, clip.format, [clip.frame(0), (np.zeros((2, 2)),)])
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_frames_stream_and_a_claimed_size_allocates_nothing(tmp_path, read, refusal):
    (tmp_path / "a.y4m").write_bytes(y4m("W200 H200 Cmono", 40_000, 200))
    tracemalloc.start()
    try:
        assert sum(1 for _ in read("a.y4m")) == 200
        assert "frame 0 is cut off" in refusal("b.y4m", y4m("W7680 H4320 C444p16", 9))
        assert tracemalloc.get_traced_memory()[1] < 400_000
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path, refusal):
    os.mkfifo(tmp_path / "a.y4m")
    assert "pipe" in refusal("a.y4m")

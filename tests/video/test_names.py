"""Raw video: the spellings of its names, its layouts, and what its bytes give away."""

import re
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import panning_clip
from wavebench.errors import UnavailableError
from wavebench.video import Format, content_hash, raw
from wavebench.video.names import fps_in_name, named_layout, read_name
from wavebench.video.settings import parse_format
from wavebench.video.unpacking import picture_format, picture_planes

NTSC = Fraction(30000, 1001)
RATES = {
    **dict.fromkeys(["29_97fps", "29.97", "29p97Hz", "2997", "30000_1001", "fps_29_97"], NTSC),
    **dict.fromkeys(["50", "50fps", "fps50", "50_fps", "50p"], 50),
    "23_976": Fraction(24000, 1001),
    "12_5fps": Fraction(25, 2),
    "": None,
}
FORMATS = {
    **dict.fromkeys(["", "8_420", "420_8", "8bit", "8b420", "I420", "P420"], ("420", 8)),
    **dict.fromkeys(["10b", "10_420", "420_10", "I420_10LE", "p10", "bit10"], ("420", 10)),
    **dict.fromkeys(["yuv42010bit", "420p10bit", "main10", "I010", "10-bit"], ("420", 10)),
    **dict.fromkeys(["12b422p", "4_2_2_12bit", "yuv422p12le", "12_422"], ("422", 12)),
}


def test_every_spelling_of_a_rate_beside_every_spelling_of_a_format():
    for rate, fps in RATES.items():
        for spelling, (chroma, depth) in FORMATS.items():
            name = "_".join(filter(None, ["Clip10", "64x48", rate, spelling])) + ".yuv"
            named = read_name(name, two_bytes=depth > 8)
            pixels = named_layout(named)
            found = named.size, named.fps, pixels.chroma, pixels.bit_depth
            assert found == ((64, 48), fps, chroma, depth), name


@given(st.text("0123456789_.-xpfsbitle"))
def test_any_name_is_read_or_refused_without_a_crash(name):
    assert read_name(name).depth in (None, *range(8, 17))


def planar(clip, order="<"):
    dtype = clip.format.dtype.newbyteorder(order)
    return b"".join(plane.astype(dtype).tobytes() for frame in clip for plane in frame)


def test_the_bytes_settle_whether_a_bare_number_is_a_depth(read):
    for depth, fps in ((8, 10), (10, None)):
        clip = read("a_16x8_10.yuv", planar(panning_clip(16, 8, 2, "420", depth)))
        assert clip.format == Format(16, 8, "420", depth, fps)
    assert read("a_16x8_60fps10b.yuv", bytes(384)).format == Format(16, 8, "420", 10, 60)


@pytest.mark.parametrize(
    ("name", "depth", "order", "wanted"),
    [
        ("a_32x16.yuv", 10, "<", "yuv420p10le"),
        ("a_32x16_8bit.yuv", 10, "<", "yuv420p10le"),
        ("a_32x16.yuv", 12, ">", "yuv420p12be"),
        ("a_32x16.yuv", 16, "<", "yuv420p16le"),
    ],
)
def test_deep_samples_are_never_taken_for_8_bits(read, refusal, name, depth, order, wanted):
    clip = panning_clip(32, 16, 3, "420", depth)
    assert re.search(r"--format (\w+)", refusal(name, planar(clip, order)))[1] == wanted
    assert content_hash(read(name, format=wanted)) == content_hash(clip)
    assert len(read(name, format="yuv420p")) == 6


@pytest.mark.parametrize("chroma", ["mono", "420"])
def test_dark_flat_and_noisy_8_bit_video_is_not_taken_for_deep(read, chroma):
    size = 32 * 16 * 3
    noise = np.random.default_rng(0).integers(0, 256, size, np.uint8)
    for data in (noise, noise // 64, noise * 0, noise * 0 + 128, noise & 0xF0):
        assert read(f"a_32x16_{chroma}.yuv", data.tobytes()).format.bit_depth == 8


def woven(*planes):
    return np.stack(planes, -1).ravel()


def v210(y, u, v):
    rows = woven(u, y[:, 0::2], v, y[:, 1::2]).astype("<u4").reshape(len(y), -1, 3)
    words = rows[..., 0] | rows[..., 1] << 10 | rows[..., 2] << 20
    return np.pad(words, ((0, 0), (0, -words.shape[1] % 32)))


def semi_planar(y, u, v):
    return np.concatenate([y.ravel(), woven(u, v)])


LAYOUTS = {
    "_p010.yuv": ("420", 10, lambda *planes: semi_planar(*planes) << 6),
    "_P016LE.yuv": ("420", 16, semi_planar),
    ".p210": ("422", 10, lambda *planes: semi_planar(*planes) << 6),
    ".nv16": ("422", 8, semi_planar),
    "_nv24.yuv": ("444", 8, semi_planar),
    ".NV21": ("420", 8, lambda y, u, v: semi_planar(y, v, u)),
    "_420_semi-planar.yuv": ("420", 8, semi_planar),
    "_v210.yuv": ("422", 10, v210),
    "_y210.yuv": ("422", 10, lambda y, u, v: woven(y[:, 0::2], u, y[:, 1::2], v) << 6),
    ".yvyu": ("422", 8, lambda y, u, v: woven(y[:, 0::2], v, y[:, 1::2], u)),
    "_444_packed.yuv": ("444", 8, woven),
    "_10bit_packed444.yuv": ("444", 10, woven),
    "_vuya.yuv": ("444", 8, lambda y, u, v: woven(v, u, y, y * 0 + 255)),
    ".y410": ("444", 10, lambda y, u, v: v.astype("<u4") << 20 | y.astype("<u4") << 10 | u),
    "_v410.yuv": (
        "444",
        10,
        lambda y, u, v: (v.astype("<u4") << 20 | y.astype("<u4") << 10 | u) << 2,
    ),
    "_xv36.yuv": ("444", 12, lambda y, u, v: woven(u, y, v, y * 0) << 4),
    "_v308.yuv": ("444", 8, lambda y, u, v: woven(v, y, u)),
    ".rgb": ("rgb", 8, woven),
    "_bgra.raw": ("rgb", 8, lambda r, g, b: woven(b, g, r, r)),
    "_rgb48le.raw": ("rgb", 16, woven),
    "_gbrp10le.yuv": ("rgb", 10, lambda r, g, b: np.stack([g, b, r])),
}


@pytest.mark.parametrize("ending", LAYOUTS)
def test_layouts_give_back_their_samples(read, ending):
    chroma, depth, pack = LAYOUTS[ending]
    format, rng = Format(18, 6, chroma, depth), np.random.default_rng(0)
    frames = [
        [rng.integers(0, format.peak + 1, shape).astype(format.dtype) for shape in format.shapes]
        for _ in range(2)
    ]
    data = b"".join(pack(*frame).tobytes() for frame in frames)
    clip = read(f"a_18x6{ending}", data, rgb=chroma == "rgb")
    assert (clip.format, len(clip)) == (format, 2)
    assert all(map(np.array_equal, clip.frame(1), frames[1]))


def test_packed_deep_rgb_from_a_decoder_keeps_its_depth():
    picture = av.VideoFrame(16, 2, "x2rgb10le")
    np.frombuffer(picture.planes[0], "<u4")[:] = 153 << 20 | 1023 << 10 | 7
    planes = picture_planes(picture, picture_format(picture))
    assert [plane[1, 5] for plane in planes] == [153, 1023, 7]


def test_names_that_leave_the_layout_open_are_refused(refusal):
    assert "yuyv422" in refusal("a_4x2_422_packed.yuv", bytes(48))
    assert "gbrp" in refusal("a_4x2_8bit_444.rgb", bytes(48))
    assert "yuv410p is not supported" in refusal("a_4x2_yuv410p.yuv", bytes(48))
    deep = planar(panning_clip(32, 16, 1, "420", 10))
    assert "--format p010le" in refusal("a_32x16.yuv", (np.frombuffer(deep, "<u2") << 6).tobytes())


def test_only_ffmpegs_layouts_need_pyav(read, monkeypatch):
    monkeypatch.setattr(raw, "find_spec", lambda _: None)
    assert not parse_format("nv12").by_ffmpeg
    with pytest.raises(UnavailableError, match=r"wavebench\[anchors\]"):
        read("a_4x2.p010", bytes(24))


@pytest.mark.parametrize("name", ["clip/a_8x4_%d.yuv", "clip_8x4/%04d.yuv"])
def test_a_raw_file_for_each_frame(tmp_path, read, refusal, name):
    clip, folder = panning_clip(8, 4, 3, "420"), name.split("/")[0]
    (tmp_path / folder).mkdir()
    for index, frame in enumerate(clip):
        (tmp_path / (name % (index + 99))).write_bytes(b"".join(p.tobytes() for p in frame))
    for source in (folder, name, f"{folder}/*.yuv"):
        assert content_hash(read(source)) == content_hash(clip)
        assert read(source).format.fps is None
    assert "is a set" in refusal(folder, size="4x4")


def test_dots_may_part_the_words_of_a_name():
    assert fps_in_name("a.64x48.10bits.25fps.yuv") == 25

from fractions import Fraction

import numpy as np
import pytest

from support import panning_clip
from wavebench.errors import InputError
from wavebench.video import Format, content_hash, parse_fps, parse_size, write_y4m
from wavebench.video.planar import frame_size


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("foreman_cif.yuv", Format(352, 288, "420")),
        ("FOREMAN_QCIF.YUV", Format(176, 144, "420")),
        ("foreman.qcif", Format(176, 144, "420")),
        ("pacific_sif_15fps.yuv", Format(352, 240, "420", 8, 15)),
        ("crew_4cif.yuv", Format(704, 576, "420")),
        ("Park_416x240_50_10bit.yuv", Format(416, 240, "420", 10, 50)),
        ("Park_416x240_10bit.yuv", Format(416, 240, "420", 10)),
        ("Park_416x240_10_bit.yuv", Format(416, 240, "420", 10)),
        ("Park_416x240_422.yuv", Format(416, 240, "422")),
        ("Park_416x240_300.yuv", Format(416, 240, "420")),
        ("Park_416x240_50_400frames.yuv", Format(416, 240, "420", 8, 50)),
        ("Bee_64x48_120fps_420_8bit_YUV.yuv", Format(64, 48, "420", 8, 120)),
        ("a_64x48p30_yuv444p12le.yuv", Format(64, 48, "444", 12, 30)),
        ("a_64x48_29.97.yuv", Format(64, 48, "420", 8, Fraction(30000, 1001))),
        ("a_64x48_60Hz_10b_P420.yuv", Format(64, 48, "420", 10, 60)),
        ("a_400x420.yuv", Format(400, 420, "420")),
        ("a_64x48_400.yuv", Format(64, 48)),
        ("a_64x48.y", Format(64, 48)),
        ("gray_wolf_64x48.yuv", Format(64, 48, "420")),
        ("a_cif_176x144.yuv", Format(176, 144, "420")),
        ("ducks_420_720p50.yuv", Format(1280, 720, "420", 8, 50)),
    ],
)
def test_geometry_comes_from_the_name_and_is_shown(read, notes, name, format):
    clip = read(name, bytes(2 * frame_size(format)))
    assert (clip.format, len(clip)) == (format, 2)
    assert f"read as {format.width}x{format.height}" in notes[0]


def test_explicit_settings_win(read, notes):
    clip = read("a_416x240_50_10bit.yuv", bytes(96), size="8x4", format="gray", fps=25)
    assert (clip.format, len(clip), notes) == (Format(8, 4, "mono", 8, 25), 3, [])
    assert len(read("frames.bin", bytes(96), size=(8, 4))) == 2


@pytest.mark.parametrize("depth", [10, 12, 16])
def test_deep_samples_are_the_same_in_raw_and_y4m(tmp_path, read, depth):
    clip = panning_clip(19, 19, 2, "420", depth)
    write_y4m(tmp_path / "a.y4m", clip.format, clip)
    samples = np.concatenate([plane.ravel() for frame in clip for plane in frame])
    little = read(f"a_19x19_{depth}bit.yuv", samples.astype("<u2").tobytes())
    big = read("b_19x19.yuv", samples.astype(">u2").tobytes(), format=f"yuv420p{depth}be")
    assert len({content_hash(c) for c in (clip, little, big, read("a.y4m"))}) == 1


@pytest.mark.parametrize(
    ("format", "data", "planes"),
    [
        ("i420", b"abcdefghuUvV", b"abcdefgh uU vV"),
        ("yv12", b"abcdefghvVuU", b"abcdefgh uU vV"),
        ("nv12", b"abcdefghuvUV", b"abcdefgh uU vV"),
        ("nv21", b"abcdefghvuVU", b"abcdefgh uU vV"),
        ("yuyv422", b"a1b5c2d6e3f7g4h8", b"abcdefgh 1234 5678"),
        ("uyvy422", b"1a5b2c6d3e7f4g8h", b"abcdefgh 1234 5678"),
    ],
)
def test_packed_layouts(read, format, data, planes):
    assert [p.tobytes() for p in read(f"a_4x2_{format}.yuv", data).frame(0)] == planes.split()


def test_a_length_that_is_not_whole_frames_names_sizes_that_fit(refusal):
    message = refusal("a_cif.yuv", bytes(3 * 38016))
    assert "not whole frames of 352x288 yuv420p" in message
    assert "176x144 yuv420p (3 frames)" in message
    assert "352x288 gray (2 frames)" in refusal("a_cif.yuv", bytes(2 * 101376))
    assert "the first 38,016 bytes are whole frames" in refusal("a_qcif.yuv", bytes(38017))


def test_other_refusals(refusal):
    assert "176x144 yuv420p (1 frame" in refusal("a.yuv", bytes(38016))
    assert "--size" in refusal("a.yuv")
    assert "bit depth" in refusal("a_2x2_10bit.yuv", b"\x80" * 12)
    assert "limit" in refusal("a_99999x99999.yuv", bytes(12))
    assert "Did you mean 'yuv420p'" in refusal("a.yuv", format="yvu420p")


@pytest.mark.parametrize(
    ("value", "fps"),
    [
        *[(v, 30) for v in (30, 30.0, "30", "30:1", " 60 / 2 ", "30 fps", Fraction(30))],
        *[(v, Fraction(30000, 1001)) for v in (29.97, "29.970", "30000/1001", 30000 / 1001)],
        ("23.976", Fraction(24000, 1001)),
        (7.5, Fraction(15, 2)),
        ("2997/100", Fraction(2997, 100)),
    ],
)
def test_frame_rates(value, fps):
    assert parse_fps(value) == fps


@pytest.mark.parametrize(
    "value", [0, -30, "30:0", "fast", "", True, float("nan"), "1e999", "9" * 99]
)
def test_bad_frame_rates(value):
    with pytest.raises(InputError, match="frame rate"):
        parse_fps(value)


def test_sizes():
    assert {parse_size(v) for v in ("352x288", "352 X 288", "CIF", [352, 288])} == {(352, 288)}
    assert parse_size("7680x4320") == (7680, 4320)
    for value in ("352", "0x288", "-1x2", "99999x2", None):
        with pytest.raises(InputError):
            parse_size(value)

"""Deep, inverted and turned pictures, and the order of frames in a folder."""

import io
import struct

import av
import numpy as np
import pytest
from PIL import Image, ImageOps

from wavebench.video import Format, stills

DEEP = np.random.default_rng(0).integers(0, 1 << 16, (3, 8, 16)).astype(np.uint16)
GREY = (DEEP[0] >> 8).astype(np.uint8)


def tiff(planes, order="<", **extra):
    """An uncompressed TIFF of 16 bits, with a strip for each plane. Extra tags go as t262=0."""
    count, height, width = planes.shape
    size, places = planes[0].nbytes, 8 + planes.nbytes
    strips = [8 + size * index for index in range(count)]
    lists = struct.pack(f"{order}{2 * count}I{count}H", *strips, *[size] * count, *[16] * count)
    tags = {256: width, 257: height, 259: 1, 262: 2 if count > 1 else 1, 277: count, 278: height}
    tags |= {284: 2 if count > 1 else 1} | {int(key[1:]): value for key, value in extra.items()}
    entries = {tag: struct.pack(f"{order}HIH2x", 3, 1, value) for tag, value in tags.items()}
    for index, (tag, only) in enumerate(((273, 8), (279, size))):
        place = places + 4 * count * index if count > 1 else only
        entries[tag] = struct.pack(f"{order}HII", 4, count, place)
    bits = ("HII", 3, count, places + 8 * count) if count > 1 else ("HIH2x", 3, 1, 16)
    entries[258] = struct.pack(order + bits[0], *bits[1:])
    table = b"".join(struct.pack(f"{order}H", tag) + entries[tag] for tag in sorted(entries))
    header = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(
        f"{order}I", places + len(lists)
    )
    body = planes.astype(f"{order}u2").tobytes() + lists
    return header + body + struct.pack(f"{order}H", len(entries)) + table + bytes(4)


def through_ffmpeg(codec, pixels, planes, stored=None):
    encoder = av.CodecContext.create(codec, "w")
    encoder.height, encoder.width = planes[0].shape
    encoder.pix_fmt, encoder.options = (
        stored or pixels,
        {"pred": "1"} if codec == "jpeg2000" else {},
    )
    picture = av.VideoFrame(encoder.width, encoder.height, pixels)
    for component, samples in zip(picture.format.components, planes, strict=True):
        rows = np.frombuffer(picture.planes[component.plane], samples.dtype)
        rows.reshape(len(samples), -1)[:, : encoder.width] = samples
    return b"".join(map(bytes, [*encoder.encode(picture), *encoder.encode(None)]))


@pytest.mark.parametrize(
    ("name", "codec", "pixels", "stored", "depth"),
    [
        ("a.jp2", "jpeg2000", "gray12le", None, 12),
        ("a.jp2", "jpeg2000", "gray9le", None, 9),
        ("a.jp2", "jpeg2000", "gbrp12le", None, 12),
        ("a.dpx", "dpx", "gbrp10le", None, 10),
        ("a.png", "png", "gbrp16le", "rgb48be", 16),
        ("a.tif", "tiff", "gbrp16le", "rgb48le", 16),
    ],
)
def test_deep_pictures_keep_their_samples(read, name, codec, pixels, stored, depth):
    grey = pixels.startswith("gray")
    planes = DEEP[: 1 if grey else 3] >> 16 - depth
    clip = read(name, through_ffmpeg(codec, pixels, planes, stored), rgb=not grey)
    assert clip.format == Format(16, 8, "mono" if grey else "rgb", depth)
    assert np.array_equal(clip.frame(0), planes)


def test_deep_colour_is_cut_to_8_bits_only_with_a_warning(read, notes):
    data = through_ffmpeg("png", "gbrp16le", DEEP, "rgb48be")
    assert read("a.png", data).format.bit_depth == 8
    assert "read as 8-bit; planes: rgb or format: yuv444p16le keeps" in notes[0]
    assert read("a.png", format="yuv444p16le").format.bit_depth == 16


@pytest.mark.parametrize("order", "<>")
def test_tiff_in_separate_planes_or_with_white_as_zero(read, order):
    assert np.array_equal(read("a.tif", tiff(DEEP, order), rgb=True).frame(0), DEEP)
    assert np.array_equal(read("b.tif", tiff(DEEP[:1], order, t262=0)).frame(0), ~DEEP[:1])


def test_a_tiff_that_nothing_at_hand_reads_rightly_is_refused(refusal, monkeypatch):
    assert "tiles" in refusal("a.tif", tiff(DEEP, t322=16, t323=16))
    monkeypatch.setattr(stills, "find_spec", lambda _: None)
    assert "wavebench[anchors]" in refusal("b.tif", tiff(DEEP))


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
def test_every_orientation_is_applied_once(read, kind):
    for orientation in range(1, 9):
        exif, file = Image.Exif(), io.BytesIO()
        exif[274] = orientation
        Image.fromarray(GREY).save(file, kind, exif=exif)
        shown = np.array(ImageOps.exif_transpose(Image.open(file)).convert("L"))
        assert shown.shape == (GREY.shape if orientation < 5 else GREY.T.shape)
        assert np.array_equal(read(f"a.{kind}", file.getvalue()).frame(0)[0], shown)


@pytest.mark.parametrize(
    "names",
    [
        "qp30_f0 qp34_f1 qp32_f2 qp34_f3",
        "I_0 B_1 B_2 P_3",
        "30_8 34_9 32_10 34_11",
        "q32_0 q31_1 q30_2",
        "000_poc0 002_poc1 001_poc2",
        "I_0 B2_1 B1_2",
        "0_35.2dB 1_31.25dB 2_33dB",
        "t0.25 t0.5 t0.75 t1.0",
    ],
)
def test_frames_go_by_the_number_that_counts_them(tmp_path, read, notes, names):
    for index, name in enumerate(names.split()):
        Image.fromarray(GREY * 0 + index).save(tmp_path / f"{name}.png")
    assert [frame[0][0, 0] for frame in read(".")] == list(range(len(names.split())))
    assert notes == []


@pytest.mark.parametrize("names", ["12_59_58 12_59_59 13_00_00", "qp22_f0 qp22_f1 qp27_f0 qp27_f1"])
def test_without_such_a_number_they_go_by_name_with_a_warning(tmp_path, read, notes, names):
    for index, name in enumerate(names.split()):
        Image.fromarray(GREY * 0 + index).save(tmp_path / f"{name}.png")
    assert [frame[0][0, 0] for frame in read(".")] == list(range(len(names.split())))
    assert "no one number" in notes[0]


def test_a_folder_of_dpx_has_no_frame_rate(tmp_path, read):
    for index in range(3):
        (tmp_path / f"a.{index:04}.dpx").write_bytes(through_ffmpeg("dpx", "gray", [GREY + index]))
    assert read(".").format == read("a.0000.dpx").format == Format(16, 8)
    assert np.array_equal(read("a.%04d.dpx").frame(2)[0], GREY + 2)

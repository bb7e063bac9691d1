import struct

import numpy as np
import pytest
from PIL import Image

from wavebench.video import Format, SequenceSpec

GREY = np.array([[16, 10, 32], [35, 13, 235]], np.uint8)
"""Its bytes include a line feed, a space, a '#' and a carriage return."""
RGB = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)
PAM = b"P7\n# c\nWIDTH 3\nHEIGHT 2\n\nDEPTH %d\nMAXVAL 255\nTUPLTYPE GRAYSCALE\nENDHDR\n"


@pytest.mark.parametrize(
    "data",
    [
        b"P5 3 2 255 " + GREY.tobytes(),
        b"P5\n# one\n#two 9 9\r3\t2 # three\n\n 0255\n" + GREY.tobytes() + b"\n",
        b"P5#c\n3#c\n2#c\n255#c\n" + GREY.tobytes(),
        b"P5\r\n3 2\r\n255\r\n" + GREY.tobytes(),
        b"P2\n3 2\n255\n16 10 32\n# c\n035\t13\r\n235",
        PAM % 1 + GREY.tobytes(),
        PAM % 2 + np.dstack([GREY, 255 - GREY]).tobytes(),
    ],
    ids=["spaces", "comments", "tight-comments", "crlf", "plain", "pam", "pam-alpha"],
)
def test_spellings_of_one_grey_image(read, data):
    clip = read("a.pgm", data)
    assert (clip.format, len(clip)) == (Format(3, 2), 1)
    assert np.array_equal(clip.frame(0)[0], GREY)


def test_a_raster_may_start_with_white_space(read):
    assert read("a.pgm", b"P5 2 1 255\r\n ").frame(0)[0].tolist() == [[10, 32]]


@pytest.mark.parametrize("depth", [10, 12, 16])
def test_deep_pgm_keeps_its_samples(read, depth):
    clip = read("a.pgm", b"P5 2 1 %d\n\x01\x02\x03\xff" % (2**depth - 1))
    assert (clip.format.bit_depth, clip.frame(0)[0].tolist()) == (depth, [[258, 1023]])


def test_another_maximum_is_scaled_to_white_with_a_warning(read, notes):
    assert read("a.pgm", b"P2 3 1 15 0 5 15").frame(0)[0].tolist() == [[0, 85, 255]]
    assert "scaled" in notes[0]


@pytest.mark.parametrize("data", [b"P1 3 2\n100 0\n11", b"P4 3 2\n\x9f\x60"])
def test_bitmaps(read, data):
    assert read("a.pbm", data).frame(0)[0].tolist() == [[0, 255, 255], [255, 0, 0]]


def test_several_images_in_one_file_are_frames(read):
    clip = read("a.pgm", b"P5 1 1 255\naP5 1 1 255\nb\nP5 1 1 255\nc")
    assert [frame[0].tobytes() for frame in clip] == [b"a", b"b", b"c"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"P5 3 2 255\nabcde", "frame 0 is cut off"),
        (b"P5 1 1 255\naP5 1 1 255\n", "frame 1 is cut off"),
        (b"P5 1 1 255\naP5 2 1 255\nbc", "frame 1 is 2x1"),
        (b"P5 1 1 255\nabc", "more than the 1 bytes"),
        (b"P5 3 2", "header is cut off"),
        (b"P5 3 -2 255\n", "not a whole number"),
        (b"P5 1 1 0\n\0", "1 to 65535"),
        (b"P5 1 1 65536\n\0\0", "1 to 65535"),
        (b"P5 1 1 1023\n\xff\x03", "high byte comes first"),
        (b"P5 99999 99999 255\n", "limit"),
        (b"P2 3 1 255\n1   2", "cut off at sample 2"),
        (b"P2 2 1 255\n1 2.5", "not a whole number"),
        (b"P7\nWIDTH 1\n", "ENDHDR"),
        (PAM % 9, "9 channels"),
        (b"hello", "no image"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_netpbm_refusals(refusal, data, words):
    assert words in refusal("a.pgm", data)


def sun_raster(grey):
    rows = np.pad(grey, ((0, 0), (0, grey.shape[1] % 2))).tobytes()
    header = struct.pack(">8I", 0x59A66A95, *grey.shape[::-1], 8, len(rows), 1, 1, 768)
    return header + bytes(range(256)) * 3 + rows


@pytest.mark.parametrize("suffix", [".pgm", ".png", ".TIF", ".bmp", ".ras", ""])
def test_a_folder_is_read_in_natural_order(tmp_path, read, notes, suffix):
    for number in range(8, 12):
        path = tmp_path / f"frame{number}{suffix}"
        if suffix in (".ras", ""):
            path.write_bytes(sun_raster(GREY + number))
        else:
            Image.fromarray(GREY + number).save(path)
    (tmp_path / "README.txt").write_text("notes")
    (tmp_path / f"._frame8{suffix}").write_text("resource fork")
    for name in (".", f"frame%d{suffix}", f"frame*{suffix}"):
        clip = read(name)
        assert (clip.format, notes) == (Format(3, 2), [])
        assert np.array_equal([frame[0] for frame in clip], [GREY + n for n in range(8, 12)])


def test_gaps_strays_and_mixtures(tmp_path, read, refusal, notes):
    assert "no images" in refusal(".")
    for name in ("f001", "f002", "f004"):
        Image.fromarray(GREY).save(tmp_path / f"{name}.png")
    assert len(read(".")) == 3
    assert "jumps from f002.png to f004.png" in notes.pop()
    Image.fromarray(GREY).save(tmp_path / "mask.png")
    assert len(read(".")) == 4
    assert "not named alike" in notes.pop()
    Image.fromarray(GREY.T).save(tmp_path / "mask.png")
    assert "mask.png: frame 3 is 2x3" in refusal(".")
    assert len(read("f%03d.png")) == 3
    Image.fromarray(GREY).save(tmp_path / "f001.bmp")
    assert "the same frame" in refusal(".")
    assert "no file matches" in refusal("g*.png")


@pytest.mark.parametrize("suffix", [".png", ".ppm", ".bmp"])
def test_colour_becomes_the_ycbcr_of_jpeg(tmp_path, read, notes, suffix):
    Image.fromarray(RGB).save(tmp_path / f"a{suffix}")
    frame = read(f"a{suffix}").frame(0)
    expected = np.array(Image.fromarray(RGB).convert("YCbCr"), int)
    assert np.array_equal(frame[0], Image.fromarray(RGB).convert("L"))
    assert np.abs(np.dstack(frame) - expected).max() <= 1
    assert "BT.601" in notes[0]
    small = read(f"a{suffix}", format="yuv420p").frame(0)[1]
    assert small.shape == (3, 4)
    assert abs(small[0, 0] - frame[1][:2, :2].mean()) <= 1


def test_deep_png_pages_of_a_tiff_and_floats(tmp_path, read, refusal):
    Image.fromarray(GREY.astype(np.uint16) * 257).save(tmp_path / "a.png")
    assert (read("a.png").format.bit_depth, read("a.png").frame(0)[0][1, 2]) == (16, 235 * 257)
    pages = [Image.fromarray(GREY + n) for n in range(3)]
    pages[0].save(tmp_path / "a.tif", save_all=True, append_images=pages[1:])
    assert [frame[0][0, 0] for frame in read("a.tif")] == [16, 17, 18]
    Image.fromarray(GREY.astype(np.float32)).save(tmp_path / "b.tif")
    assert "floats" in refusal("b.tif")
    assert "no image" in refusal("c.png", (tmp_path / "a.png").read_bytes()[:45])


def test_names(tmp_path):
    (tmp_path / "take.two").mkdir()
    sources = ["clips/bus.yuv", "bus", "bus/%03d.png", "x/bus_*.png", "bus/", "bus.Y4M"]
    assert {SequenceSpec(source).name for source in sources} == {"bus"}
    assert SequenceSpec(tmp_path / "take.two").name == "take.two"
    assert SequenceSpec("bus_29.97").name == "bus_29.97"

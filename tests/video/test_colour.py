"""RGB and YCbCr: the conversion, and RGB from a file to its figures and back to a file."""

import io
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import wavebench
from support import panning_clip, psnr, texture
from wavebench import codec
from wavebench.api import Packet, Scheme, convert
from wavebench.errors import InputError
from wavebench.video import Format, MemoryClip, write_y4m
from wavebench.video.writers import write_video
from wavebench_plugins.metrics.ssim import MultiScaleSsim, Ssim

WEIGHTS = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}
PICTURE = np.dstack([texture((32, 48), seed, blur=3) for seed in range(3)]).astype(np.uint8)


@given(
    st.sampled_from(list(WEIGHTS)),
    st.sampled_from(["full", "limited"]),
    st.sampled_from([8, 10, 12]),
    st.integers(0, 999),
)
def test_the_conversion_follows_the_standards_equations(matrix, span, depth, seed):
    source = Format(9, 7, "rgb", depth)
    target, unit = source.as_ycbcr("444", matrix, span), 1 << depth - 8
    rgb = np.random.default_rng(seed).integers(0, source.peak + 1, (3, 7, 9)).astype(source.dtype)
    (r, g, b), (kr, kb) = rgb / source.peak, WEIGHTS[matrix]
    y = kr * r + (1 - kr - kb) * g + kb * b
    low, luma, chroma = (0, source.peak, source.peak)
    if span == "limited":
        low, luma, chroma = 16 * unit, 219 * unit, 224 * unit
    cb, cr = (b - y) / (2 - 2 * kb), (r - y) / (2 - 2 * kr)
    expected = [low + luma * y, 128 * unit + chroma * cb, 128 * unit + chroma * cr]
    coded = convert(tuple(rgb), source, target)
    assert np.abs(np.array(coded) - expected).max() < 0.58
    assert np.abs(np.array(convert(coded, target, source), int) - rgb).max() <= 2


@pytest.mark.parametrize("chroma", ["420", "422", "411"])
def test_subsampled_chroma_comes_back_in_its_place(chroma):
    source = Format(24, 16, "rgb")
    y, x = np.mgrid[:16, :24]
    ramps = tuple(plane.astype(np.uint8) for plane in (10 * x, 0 * x + 99, 15 * y))
    target = source.as_ycbcr(chroma)
    back = convert(convert(ramps, source, target), target, source)
    assert np.abs(np.array(back, int) - ramps)[:, 1:-1, 2:-2].max() <= 2


class Stored(Scheme):
    """Sends the samples that it is given."""

    name = "stored"

    def needs_budget(self):
        return False

    def encode(self, job):
        for index, frame in enumerate(job.clip):
            job.out.write(Packet(index, texture=b"".join(plane.tobytes() for plane in frame)))

    def decode(self, job):
        for packet in job.packets():
            data = io.BytesIO(packet.texture)
            yield tuple(
                np.frombuffer(data.read(h * w), np.uint8).reshape(h, w)
                for h, w in job.format.shapes
            )


class StoredRgb(Stored):
    name = "stored-rgb"
    codes_rgb = True


def point(video, scheme="stored", **settings):
    recipe = {"scheme": {"name": scheme, **settings}}
    return wavebench.run_point(video, recipe, rgb=True, plugins=[Stored, StoredRgb])


def test_the_loss_of_the_conversion_counts_against_a_ycbcr_codec():
    assert point(PICTURE[None], "stored-rgb")["psnr_rgb"] == 100
    full, limited, less = (
        point(PICTURE[None], **settings)["psnr_rgb"]
        for settings in ({}, {"ycbcr_range": "limited"}, {"ycbcr_chroma": 420})
    )
    assert 54 > full > limited > 51 > less


def test_rgb_figures_pool_the_channels_in_each_picture():
    video = np.stack([PICTURE, PICTURE // 8])
    recipe = {"base": "intra", "scheme.ycbcr_matrix": "bt709"}
    decoded = wavebench.decode(wavebench.encode(video, recipe, bpp=1, rgb=True))
    row = wavebench.run_point(video, recipe, bpp=1, rgb=True, metrics=["ms-ssim", "ssim"])
    assert decoded.shape == video.shape
    assert row["psnr_rgb"] == pytest.approx(np.mean(list(map(psnr, video, decoded))))
    assert row["psnr_y"] > row["psnr_rgb"] > 25
    channels = [
        {**Ssim().measure(*pair, Format(48, 32)), **MultiScaleSsim().measure(*pair, Format(48, 32))}
        for a, b in zip(video, decoded, strict=True)
        for pair in (((a[..., c],), (b[..., c],)) for c in range(3))
    ]
    for name in ("ssim", "ms_ssim"):
        assert row[f"{name}_rgb"] == pytest.approx(np.mean([c[name] for c in channels]))


def test_a_conversion_that_would_not_take_place_is_refused():
    with pytest.raises(InputError, match="not read as RGB"):
        wavebench.encode(panning_clip(), {"base": "intra", "scheme.ycbcr_chroma": "420"}, bpp=1)
    with pytest.raises(InputError, match="codes RGB itself"):
        point(PICTURE[None], "stored-rgb", ycbcr_range="limited")


def test_a_suite_keeps_rgb_as_the_reference(tmp_path, read, capsys):
    Image.fromarray(PICTURE).save(tmp_path / "a.png")
    assert np.array_equal(np.dstack(read("a.png", rgb=True).frame(0)), PICTURE)
    suite = {"sequences": [str(tmp_path / "a.png")], "methods": ["intra"], "rates": {"bpp": [2]}}
    [row] = wavebench.run_suite({**suite, "planes": "rgb"}, tmp_path / "out", jobs=1)
    assert "YCbCr 4:4:4 (BT.601, full range) and back for intra" in capsys.readouterr().err
    assert (
        row["psnr_rgb"] == wavebench.run_point(PICTURE[None], "intra", bpp=2, rgb=True)["psnr_rgb"]
    )


@pytest.mark.filterwarnings("ignore:.*RGB is coded")
@pytest.mark.parametrize("rgb", [False, True])
@pytest.mark.parametrize("name", ["b.png", "b.tif", "b.ppm"])
def test_a_picture_comes_back_as_a_picture(tmp_path, rgb, name):
    Image.fromarray(PICTURE).save(tmp_path / "a.png")
    decoded = codec.decode(wavebench.encode(tmp_path / "a.png", "intra", bpp=12, rgb=rgb))
    write_video(tmp_path / name, decoded.format, decoded, 1)
    assert psnr(PICTURE, np.array(Image.open(tmp_path / name))) > 50
    write_y4m(tmp_path / "b.y4m", decoded.as_ycbcr().format, decoded.as_ycbcr())
    assert b" C444 XCOLORRANGE=FULL\n" in (tmp_path / "b.y4m").read_bytes()


def test_tags_reach_the_decoded_file_and_cost_a_measured_point_nothing(tmp_path, read):
    plain = panning_clip(frames=1, chroma="420")
    write_y4m(
        tmp_path / "a.y4m", replace(plain.format, range="full", aspect=Fraction(16, 15)), plain
    )
    decoded = codec.decode(wavebench.encode(read("a.y4m"), "intra", bpp=1))
    write_y4m(tmp_path / "b.y4m", decoded.format, decoded)
    assert b" A16:15 C420jpeg XCOLORRANGE=FULL\n" in (tmp_path / "b.y4m").read_bytes()
    usual = MemoryClip(replace(plain.format, range="limited", aspect=Fraction(1)), list(plain))
    assert wavebench.encode(usual, "intra", bpp=1) == wavebench.encode(plain, "intra", bpp=1)
    rows = [wavebench.run_point(clip, "intra", bpp=1) for clip in (plain, read("a.y4m"))]
    assert len({(row["header_bits"], row["psnr_y"]) for row in rows}) == 1


def test_several_frames_need_numbered_pictures(tmp_path):
    clip = panning_clip(bit_depth=10)
    with pytest.raises(InputError, match=r"a%03d\.pgm"):
        write_video(tmp_path / "a.pgm", clip.format, clip, 3)
    write_video(tmp_path / "a%03d.pgm", clip.format, clip, 3)
    assert np.array_equal(wavebench.read_frames(tmp_path), [frame[0] for frame in clip])

import io
import random

import numpy as np
import pytest
from PIL import Image, features

import wavebench
from support import mean_psnr, panning_clip, round_trip, texture
from wavebench import codec
from wavebench.api import Packet, PacketWriter
from wavebench.codec.stream import seal
from wavebench.errors import StreamError, UnavailableError
from wavebench.video import Format, MemoryClip

AVIF = pytest.mark.skipif("avif" not in features.get_supported(), reason="Pillow lacks AVIF")
NAMES = ["jpeg", "webp", pytest.param("avif", marks=AVIF), "jpeg2000"]
PLANES = tuple(texture((40, 56), seed, blur=3).astype(np.uint8) for seed in range(3))
PICTURE = MemoryClip(Format(56, 40, "rgb"), [PLANES])


def fixed(clip, name, **parameters):
    recipe = codec.resolve({"base": name, "scheme": parameters})
    encoded = codec.encode(clip, recipe, None, ["header"])
    return encoded, list(codec.decode(encoded.data))


@pytest.mark.parametrize(
    ("name", "parameters", "keywords"),
    [
        ("jpeg", {}, {}),
        ("jpeg", {"subsampling": 444}, {"subsampling": 0}),
        ("jpeg", {"optimize": True}, {"optimize": True}),
        ("webp", {}, {}),
        pytest.param("avif", {}, {"max_threads": 1}, marks=AVIF),
        pytest.param(
            "avif", {"tune": "psnr"}, {"max_threads": 1, "advanced": {"tune": "psnr"}}, marks=AVIF
        ),
    ],
)
def test_bytes_and_samples_are_those_of_pillow_alone(name, parameters, keywords):
    file = io.BytesIO()
    Image.fromarray(np.dstack(PLANES)).save(file, name, quality=50, **keywords)
    encoded, [frame] = fixed(PICTURE, name, quality=50, **parameters)
    assert encoded.counted == len(file.getvalue())
    assert np.array_equal(np.dstack(frame), np.asarray(Image.open(file)))


def test_the_quality_of_jpeg_2000_is_its_psnr():
    clip = panning_clip(96, 96, 1)
    for quality in (30, 40):
        psnr = mean_psnr(clip, fixed(clip, "jpeg2000", quality=quality)[1])
        assert psnr == pytest.approx(quality, abs=1)


@pytest.mark.parametrize("name", NAMES)
def test_a_rate_is_met_on_video(name):
    clip = panning_clip(96, 64, 2, "420")
    encoded, frames = round_trip(clip, name, 3)
    assert -0.06 < encoded.diagnostics["rate_error"] <= 0.03
    assert mean_psnr(clip, frames) > 28


def test_what_pillow_cannot_do_is_said():
    with pytest.raises(UnavailableError, match="codes 8 bits"):
        fixed(panning_clip(bit_depth=10), "jpeg", quality=50)
    with pytest.raises(UnavailableError, match="16383 pixels a side"):
        fixed(MemoryClip(Format(16384, 1), [(np.zeros((1, 16384), np.uint8),)]), "webp", quality=50)


@pytest.mark.parametrize("name", NAMES)
def test_damaged_files_decode_or_are_stream_errors(name):
    data = fixed(PICTURE, name, quality=40)[0].data
    stream, refused = codec.parse(data), 0
    for seed in range(60):
        rng, out = random.Random(seed), PacketWriter()
        file = bytearray(next(stream.packets()).texture)
        file[rng.randrange(min(len(file), 12 + 9 * seed))] = rng.randrange(256)
        out.write(Packet(0, bytes(file[: None if seed % 9 else 2 + 20 * seed])))
        try:
            [frame] = codec.decode(seal(data[: -len(stream.body) - 4] + out.data))
            assert np.shape(frame) == (3, 40, 56)
        except StreamError:
            refused += 1
    assert refused


def test_jpeg_on_kodak_gives_the_figures_of_pillow(real_video, tmp_path):
    suite = {"sequences": [{"set": "kodak", "path": real_video("kodak")}], "planes": "rgb"}
    suite |= {"uncounted": ["header"], "methods": [{"name": "jpeg", "scheme.quality": 50}]}
    rows = wavebench.run_suite(suite, tmp_path, quiet=True)
    assert len(rows) == 24
    assert np.mean([row["bpp"] for row in rows]) == pytest.approx(0.9055, abs=0.0005)
    assert np.mean([row["psnr_rgb"] for row in rows]) == pytest.approx(32.174, abs=0.005)

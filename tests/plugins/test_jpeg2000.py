import io
from contextlib import suppress

import numpy as np
import pytest
import pywt
from PIL import Image

from support import mean_psnr, panning_clip, psnr, round_trip, texture
from wavebench.api import Pyramid, StreamError, varint
from wavebench.toolkit import dwt, dwt_layout, idwt
from wavebench_plugins.coders.jpeg2000 import Jpeg2000, codestream
from wavebench_plugins.coders.jpeg2000.mosaic import arrange

CODER = Jpeg2000()


def pyramid(shape=(48, 64), seed=0, scale=1):
    return dwt((texture(shape, seed) - 128) * scale, "9/7", 3)


def pillow(image, **options):
    out = io.BytesIO()
    Image.fromarray(image).save(out, "JPEG2000", no_jp2=True, **options)
    return out.getvalue()


def test_the_rebuilt_headers_are_those_that_openjpeg_wrote():
    image = texture((19, 70)).astype(np.uint16)
    written = pillow(image, num_resolutions=1, comment=b".")
    without_comment = written.replace(b"\xff\x64\x00\x05\x00\x01.", b"", 1)
    assert codestream.wrap(codestream.compress(image), image.shape) == without_comment


@pytest.mark.parametrize("bpp", [0.25, 1.0])
def test_it_is_as_good_as_a_whole_jpeg2000_codec(bpp):
    photo = pywt.data.camera()
    whole = pillow(photo, irreversible=True, quality_layers=[8 / bpp])
    budget = len(codestream.unwrap(whole))
    _, (decoded,) = CODER.code([dwt(photo - np.float32(128), "9/7", 5)], budget)
    theirs = psnr(photo, np.asarray(Image.open(io.BytesIO(whole))))
    assert psnr(photo, np.clip(idwt(decoded, "9/7") + 128, 0, 255)) > theirs - 0.15


def test_every_budget_is_kept_and_nearly_filled():
    source = [pyramid(), pyramid((24, 32), 1)]
    for budget in [*range(12), 20, 33, 60, 150, 280, 400, 1000, 2500]:
        size = len(CODER.encode(source, budget))
        assert size <= budget
        assert budget < 200 or size >= 0.99 * budget


@pytest.mark.parametrize("scale", [1, 256, 8192])
def test_enough_bytes_make_any_depth_exact(scale):
    source = pyramid(scale=scale)
    _, (decoded,) = CODER.code([source], 1 << 20)
    assert abs(decoded.flat() - source.flat()).max() <= 0.125 + 1e-6 * scale


def test_pyramids_are_cut_at_one_slope():
    source = [pyramid((128, 128), 0, 4), pyramid((128, 128), 1)]
    _, decoded = CODER.code(source, 8000)
    loud, quiet = (np.var(a.flat() - b.flat()) for a, b in zip(source, decoded, strict=True))
    assert 0.4 < loud / quiet < 2.5


def test_bands_of_any_shape_never_overlap():
    expansive = ((7, 9), (7, 9), (7, 9), (7, 9), (11, 15), (11, 15), (11, 15))
    layouts = (dwt_layout((19, 19), 3), expansive, dwt_layout((1, 1), 2), ((5, 70),))
    mosaic = arrange(layouts)
    ones = [Pyramid(np.ones(shape) for shape in layout) for layout in layouts]
    assert mosaic.join(ones).sum() == sum(each.flat().size for each in ones)
    assert tuple(each.layout for each in mosaic.split(mosaic.join(ones))) == layouts


def test_zeros_take_no_bytes():
    assert CODER.encode([Pyramid.zeros(dwt_layout((16, 16), 2))], 100) == b""


def test_damaged_data_is_refused_or_decodes_to_finite_values():
    source, rng = pyramid(), np.random.default_rng(0)
    data = CODER.encode([source], 400)
    for _ in range(150):
        damaged = bytearray(data[: rng.integers(1, 2 * len(data))])
        damaged[rng.integers(min(len(damaged), 12))] = rng.integers(256)
        with suppress(StreamError):
            assert np.isfinite(CODER.decode(bytes(damaged), [source.layout])[0].flat()).all()
    with pytest.raises(StreamError, match="step"):
        CODER.decode(varint(1 << 40) + data, [source.layout])


def test_it_serves_the_hybrid_loop():
    clip = panning_clip(chroma="420")
    _, frames = round_trip(clip, {"base": "spatial-block", "entropy_coder": "jpeg2000"}, 4.0)
    assert min(mean_psnr(clip, frames, plane) for plane in range(3)) > 28

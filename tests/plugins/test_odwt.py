import numpy as np
import pytest

from support import mean_psnr, panning_clip, psnr, round_trip, texture
from wavebench import codec
from wavebench.api import Plane, band_level
from wavebench_plugins.papers.odwt import OdwtPredictor, OdwtSearch


def shifted(shift, size=128):
    canvas = texture((size + 40, size + 40))
    return (Plane(canvas[20 + y :, 20 + x :][:size, :size]) for y, x in (shift, (0, 0)))


@pytest.mark.parametrize(("method", "count"), [("odwt", 8_264_704), ("fs-bma", 18_939_904)])
def test_the_counts_of_table_2(method, count):
    encoded, _ = round_trip(panning_clip(256, 256, frames=2), method, bpp=0.5)
    assert encoded.diagnostics["differences"] == count


def test_the_count_follows_the_search():
    count = OdwtSearch(search=1, band_phases=True).estimate(*shifted((0, 0), 64)).differences
    assert count == 4 * 8**2 * (3 * 8) ** 2 + 3 * 16**2 * (3 * 4) ** 2 + 3 * 32**2 * (3 * 2) ** 2


@pytest.mark.parametrize("band_phases", [False, True])
@pytest.mark.parametrize("shift", [(3, -5), (-7, 10)])
def test_any_whole_shift_is_one_member_of_the_odwt(shift, band_phases):
    current, reference = shifted(shift)
    motion = OdwtSearch(penalty=0, band_phases=band_phases).estimate(current, reference)
    assert (motion.bands[:, 3:-3, 3:-3] == shift).all()
    prediction, inner = OdwtPredictor().predict(reference, motion), np.s_[56:-56, 56:-56]
    assert psnr(current.samples[inner], prediction[inner]) > 60


@pytest.mark.parametrize("band_phases", [False, True])
def test_details_share_the_basebands_phase_unless_told_otherwise(band_phases):
    planes = Plane(texture((48, 64), 1)), Plane(texture((48, 64), 2))
    estimator = OdwtSearch(penalty=0, band_phases=band_phases)
    motion = estimator.estimate(*planes)
    steps = np.reshape([1 << band_level(band, 3) for band in range(10)], (10, 1, 1, 1))
    assert ((motion.bands - motion.bands[0]) % steps).any() == band_phases
    decoded = estimator.read(estimator.write(motion, planes[1]), planes[1])
    np.testing.assert_array_equal(decoded.bands, motion.bands)


def test_the_penalty_buys_cheaper_vectors():
    current, reference = shifted((1, 2))
    noisy = Plane(current.samples + np.random.default_rng(0).normal(0, 6, current.shape))
    free, priced = (
        len(e.write(e.estimate(noisy, reference), reference))
        for e in (OdwtSearch(penalty=0), OdwtSearch())
    )
    assert priced < free / 2


def test_the_papers_system_codes_its_residual_with_the_vector_quantiser():
    assert codec.resolve("odwt-vq").entropy_coder.name == "vq"
    clip = panning_clip(96, 64, frames=4, chroma="420")
    low, high = (mean_psnr(clip, round_trip(clip, "odwt-vq", bpp)[1]) for bpp in (0.5, 3))
    assert high > low + 3

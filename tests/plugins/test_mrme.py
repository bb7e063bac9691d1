import numpy as np
import pytest
from scipy import ndimage

from support import mean_psnr, psnr, texture
from wavebench import codec
from wavebench.api import InputError, Plane
from wavebench.video import SequenceSpec, open_sequence
from wavebench_plugins.papers.mrme import interpolate_by_two


def shifted(shift, blur=1.2):
    canvas = texture((200, 200), blur=blur)
    return (Plane(canvas[20 + y :, 20 + x :][:160, :160]) for y, x in (shift, (0, 0)))


def test_interpolation_by_two_is_bilinear():
    band = texture((5, 7))
    expected = ndimage.map_coordinates(band, np.indices((10, 14)) / 2, order=1, mode="nearest")
    np.testing.assert_allclose(interpolate_by_two(band), expected, atol=1e-4)


@pytest.mark.parametrize("method", ["mrme", "mrme-classic"])
def test_a_shift_of_whole_baseband_samples_is_found_in_every_band(method):
    recipe, (current, reference) = codec.resolve(method), shifted((8, -16))
    motion = recipe.estimator.estimate(current, reference)
    assert (motion.bands[:, 3:-3, 3:-3] == (8, -16)).all()
    prediction, inner = recipe.predictor.predict(reference, motion), np.s_[64:-64, 64:-64]
    assert psnr(current.samples[inner], prediction[inner]) > 60


def test_only_mrme_finds_half_a_baseband_sample():
    current, reference = shifted((4, -12), blur=6)
    fine, classic = (
        codec.resolve(m).estimator.estimate(current, reference) for m in ("mrme", "mrme-classic")
    )
    assert (fine.bands[0, 2:-2, 2:-2] == (4, -12)).all(axis=2).mean() > 0.9
    assert not (classic.bands[0] % 8).any()


def test_finer_bands_refine_what_the_coarse_ones_cannot_see():
    current, reference = shifted((2, 0))
    bands = codec.resolve("mrme-classic").estimator.estimate(current, reference).bands
    inner = bands[:, 1:-1, 1:-1]
    unmoved = ~inner[0].any(axis=2)
    assert unmoved.mean() > 0.5
    assert (inner[7:, unmoved] == (2, 0)).all()
    scaled = codec.resolve({"base": "mrme-classic", "estimator.refine": 0}).estimator
    bands = scaled.estimate(current, reference).bands
    assert (bands == bands[0]).all()


def test_the_count_is_that_of_the_papers_blocks():
    count = codec.resolve("mrme").estimator.estimate(*shifted((0, 0))).differences
    assert count == 100 * (4 * 9**2 * 4**2 + 3 * 5**2 * 4**2 + 3 * 5**2 * 8**2)


def test_blocks_must_hold_whole_trees():
    with pytest.raises(InputError, match="multiple of 8"):
        codec.resolve({"base": "mrme", "estimator.block": 12})


@pytest.mark.parametrize(("kbps", "differencing"), [(30, 30.8), (60, 35.2)])
def test_hall_monitor_fits_its_budget_and_beats_frame_differencing(real_video, kbps, differencing):
    clip = open_sequence(SequenceSpec(real_video("hall300_qcif.y4m"), step=3), None)
    rate = codec.Rate("kbps", kbps)
    encoded = codec.encode(clip, codec.resolve("mrme"), rate)
    assert 0.99 <= len(encoded.data) / rate.budget(clip.format, len(clip)) <= 1
    assert mean_psnr(clip, codec.decode(encoded.data, checksums=encoded.checksums)) >= differencing

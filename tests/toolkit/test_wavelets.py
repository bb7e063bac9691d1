import numpy as np
import pytest
import pywt
from hypothesis import example, given
from hypothesis import strategies as st

import twins
from support import texture
from wavebench.api import Pyramid
from wavebench.toolkit import dwt, dwt_layout, idwt, irdwt, phase_zero, rdwt

shapes = st.tuples(st.integers(1, 50), st.integers(1, 50))
wavelets = st.sampled_from(["9/7", "5/3"])


def noise(shape):
    return np.random.default_rng(0).uniform(0, 255, shape).astype(np.float32)


@pytest.mark.parametrize(("wavelet", "crop"), [("9/7", 2), ("5/3", 1)])
def test_dwt_equals_pywavelets(wavelet, crop):
    plane = noise((32, 48))
    ll, (lh, hl, hh) = pywt.dwt2(plane.astype(float), twins.PYWT_NAMES[wavelet], "reflect")
    for ours, theirs in zip(dwt(plane, wavelet, 1).bands, (ll, -hl, -lh, hh), strict=True):
        np.testing.assert_allclose(ours, theirs[crop:-crop, crop:-crop], atol=1e-3)


@given(shapes, wavelets, st.integers(0, 6))
@example((1, 1), "9/7", 3)
@example((2, 37), "9/7", 3)
def test_both_transforms_invert_and_phase_zero_is_the_dwt(shape, wavelet, levels):
    plane = noise(shape)
    pyramid, bands = dwt(plane, wavelet, levels), rdwt(plane, wavelet, levels)
    assert pyramid.layout == dwt_layout(shape, levels) == phase_zero(bands).layout
    np.testing.assert_array_equal(phase_zero(bands).flat(), pyramid.flat())
    np.testing.assert_allclose(idwt(pyramid, wavelet), plane, atol=2e-3)
    np.testing.assert_allclose(irdwt(bands, wavelet), plane, atol=2e-3)


@given(shapes, wavelets, st.integers(1, 4))
def test_rdwt_matches_its_twin_both_ways(shape, wavelet, levels):
    plane, bands = noise(shape), noise((3 * levels + 1, *shape))
    np.testing.assert_allclose(
        rdwt(plane, wavelet, levels), twins.rdwt(plane, wavelet, levels), atol=5e-3
    )
    np.testing.assert_allclose(irdwt(bands, wavelet), twins.irdwt(bands, wavelet), atol=5e-3)


def test_rdwt_is_shift_invariant_away_from_the_border():
    plane = texture((96, 96))
    moved = rdwt(np.roll(plane, (3, 5), (0, 1)))
    np.testing.assert_array_equal(moved[:, 43:53, 45:55], rdwt(plane)[:, 40:50, 40:50])


def test_bands_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="no DWT"):
        idwt(Pyramid.zeros(((4, 4), (4, 4), (4, 4), (9, 9))))

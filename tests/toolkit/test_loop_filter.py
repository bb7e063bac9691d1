import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import psnr, texture
from twins import plain_ringing
from wavebench.api import Picture, Plane, Pyramid, StreamError
from wavebench.toolkit import dwt, idwt
from wavebench.toolkit.filters import wiener as loop_filter
from wavebench.toolkit.filters import wiener_kernels as kernels

shapes = st.tuples(st.integers(1, 30), st.integers(1, 30))


def padded(plane):
    margin = kernels.MARGIN
    return np.pad(plane, ((margin, margin), (margin, 3 * margin + -plane.shape[1] % 8)), "edge")


def inside(array, shape, dy=0, dx=0):
    y, x = kernels.MARGIN + dy, kernels.MARGIN + dx
    return array[y : y + shape[0], x : x + shape[1]]


@given(shapes)
def test_ringing_matches_its_twin(shape):
    plane = padded(texture(shape))
    out, work = np.zeros_like(plane), np.zeros((17, plane.shape[1]), np.float32)
    kernels.ringing(plane, 20.0, work, out)
    expected = plain_ringing(plane, 20.0)
    np.testing.assert_allclose(inside(out, shape), inside(expected, shape), atol=2e-3)


@given(shapes)
def test_the_correction_matches_its_twin(shape):
    plane, faint, change = (padded(texture(shape, seed) / k) for seed, k in enumerate((1, 50, 50)))
    weights, noise = np.random.default_rng(0).normal(0, 0.2, kernels.TERMS).astype("f"), 2.0
    around = [inside(change, shape, *step) for step in ((0, -1), (0, 1), (-1, 0), (1, 0))]
    centre, own, ringing = (inside(array, shape) for array in (plane, change, faint))
    busy = abs(own) + sum(map(abs, around))
    terms = [ringing, ringing * busy / (busy + 4 * noise), own.clip(-3, 3)]
    terms.append((sum(around) - 4 * own).clip(-24, 24) / 2)
    for limit, divisor in ((3, 2), (24, 4)):
        for dy, dx in ((0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)):
            pair = (inside(plane, shape, side * dy, side * dx) - centre for side in (-1, 1))
            terms.append(sum(each.clip(-limit, limit) for each in pair) / divisor)
    out, work = np.empty(shape, np.float32), np.empty((kernels.TERMS, plane.shape[1]), np.float32)
    kernels.correct((plane, faint, change), noise, weights, 255.0, work, out)
    expected = (centre + np.tensordot(weights, terms, 1)).clip(0, 255)
    np.testing.assert_allclose(out, expected, atol=1e-3)
    rows = np.arange(0, shape[0], 3)
    sampled = np.empty((kernels.TERMS, len(rows), shape[1] + -shape[1] % 8), np.float32)
    kernels.sample_terms((plane, faint, change), rows, noise, sampled.reshape(kernels.TERMS, -1))
    np.testing.assert_allclose(sampled[..., : shape[1]], np.array(terms)[:, rows], atol=1e-3)


def test_a_fitted_filter_lowers_the_error_of_quantisation():
    source = np.where(texture((96, 96), blur=6) > 125, 200, 50).astype(np.float32)
    rough = idwt(Pyramid(np.rint(band / 60) * 60 for band in dwt(source).bands))
    original, decoded = Picture((Plane(source),)), Picture((Plane(rough),))
    taps = loop_filter.fit(original, decoded)
    assert psnr(source, loop_filter.apply(taps, decoded).luma.samples) > psnr(source, rough) + 0.5
    assert loop_filter.fit(original, original) == b""
    with pytest.raises(StreamError, match="loop filter"):
        loop_filter.apply(taps[:2], decoded)

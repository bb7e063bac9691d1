import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twins
from support import texture
from wavebench.api import BlockMotion, block_grid
from wavebench.toolkit import block_costs, dwt, full_search, rdwt, refine, wavelet_block_search

shapes = st.tuples(st.integers(1, 45), st.integers(1, 45))
kinds = st.sampled_from(["moved", "unrelated", "flat", "extreme"])


def pair(kind, shape):
    rng, reference = np.random.default_rng(1), texture(shape)
    if kind == "moved":
        return np.roll(reference, (2, -3), (0, 1)) + rng.integers(-3, 4, shape).astype(
            "f"
        ), reference
    if kind == "flat":
        return np.rint(texture(shape, 1) / 200), np.rint(reference / 200)
    if kind == "extreme":
        return tuple(rng.choice([-500, 500], (2, *shape)).astype("f"))
    return texture(shape, 1), reference


@pytest.mark.parametrize(("criterion", "power"), [("sad", 1), ("ssd", 2)])
@given(
    shapes, kinds, st.sampled_from([2, 5, 8, 16, 36]), st.sampled_from([0, 3, 17]), st.booleans()
)
def test_pruned_search_equals_the_plain_one(criterion, power, shape, kind, block, search, bands):
    planes = pair(kind, shape)
    weights = [0.5, 0.25, 1, 0.5] if bands else 1.0
    current, reference = (rdwt(plane, levels=1) for plane in planes) if bands else planes
    found = full_search(current, reference, block, search, weights=weights, criterion=criterion)
    expected = twins.full_search(current, reference, block, search, weights, power)
    np.testing.assert_array_equal(found.vectors, expected)


@given(shapes, kinds, st.sampled_from([8, 16]), st.sampled_from([0, 3, 17]), st.integers(1, 3))
def test_wavelet_block_search_equals_the_plain_one(shape, kind, block, search, levels):
    current, reference = pair(kind, shape)
    bands, weights = rdwt(reference, levels=levels), np.linspace(0.1, 0.5, 3 * levels + 1)
    found = wavelet_block_search(dwt(current, levels=levels), bands, block, search, weights=weights)
    mask = twins.phase_zero_mask(bands.shape)
    expected = twins.full_search(
        rdwt(current, levels=levels), bands, block, search, weights, 1, mask
    )
    np.testing.assert_array_equal(found.vectors, expected)


@given(shapes, st.sampled_from([3, 8, 16]), st.sampled_from(["bilinear", "bicubic", "mpeg4"]))
def test_block_costs_match_their_twin(shape, block, interpolation):
    current, reference = pair("unrelated", shape)
    grid = block_grid(shape, (block, block))
    vectors = np.random.default_rng(2).integers(-40, 40, (*grid, 2)) / 4
    moved = twins.warp(
        reference, BlockMotion(shape, vectors, (block, block)).dense(), interpolation
    )
    costs = block_costs(current, reference, vectors[:, :, None], (block, block), interpolation)
    expected = twins.block_sums(abs(current - moved), block)
    np.testing.assert_allclose(costs[:, :, 0], expected, rtol=1e-4, atol=1e-3)


def test_refinement_recovers_an_eighth_of_a_pixel():
    reference, shift = texture((48, 48), blur=2), np.array([1.375, -2.125])
    current = twins.warp(reference, shift[:, None, None] * np.ones((2, 48, 48)), "bicubic")
    motion = refine(current, reference, full_search(current, reference, 16, 4), 8, "bicubic")
    np.testing.assert_array_equal(motion.vectors[1, 1], shift)
    assert motion.differences == 48 * 48 * (81 + 24)

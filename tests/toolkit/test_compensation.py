import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twins
from support import texture
from wavebench.api import BlockMotion, DenseMotion, block_grid
from wavebench.toolkit import (
    compensate,
    compensate_phase_zero,
    h263_window,
    interpolation_taps,
    phase_zero,
    rdwt,
    warp,
)

shapes = st.tuples(st.integers(1, 50), st.integers(1, 50))
blocks = st.tuples(st.sampled_from([1, 3, 8, 16]), st.sampled_from([2, 7, 8, 16, 32]))
filters = st.sampled_from(["bilinear", "bicubic", "mpeg4"])


def random_motion(shape, block, reach=12):
    size = (*block_grid(shape, block), 2)
    return BlockMotion(
        shape, np.random.default_rng(0).integers(-4 * reach, 4 * reach, size) / 4, block
    )


@given(shapes, blocks, filters, st.sampled_from([1, 12, 90]))
def test_blocks_and_dense_fields_match_the_twin(shape, block, interpolation, reach):
    bands, motion = (
        np.array([texture(shape), texture(shape, 1)]),
        random_motion(shape, block, reach),
    )
    expected = twins.warp(bands, motion.dense(), interpolation)
    for kind in (motion, DenseMotion.of(motion.dense())):
        moved = compensate(bands, kind, interpolation)
        np.testing.assert_allclose(moved, expected, atol=1e-3)
        twice = compensate(bands, kind, interpolation, weight=0.5, onto=moved)
        np.testing.assert_allclose(twice, 1.5 * expected, atol=1e-3)
    part = warp(bands[0], motion.dense(), interpolation, (1, 2, 4))
    np.testing.assert_allclose(part, expected[0, 1::4, 2::4], atol=1e-3)


@pytest.mark.parametrize("block", [(16, 8), (3, 7)])
@given(shapes, filters)
def test_phase_zero_alone_matches_the_twin(block, shape, interpolation):
    bands, motion = rdwt(texture(shape)), random_motion(shape, block)
    expected = phase_zero(twins.warp(bands, motion.dense(), interpolation))
    found = compensate_phase_zero(bands, motion, interpolation)
    np.testing.assert_allclose(found.flat(), expected.flat(), atol=1e-2)


@given(shapes, blocks)
def test_overlap_windows_sum_to_one(shape, block):
    moved = compensate(np.ones(shape), random_motion(shape, block), "bilinear", h263_window(block))
    np.testing.assert_allclose(moved, 1, atol=1e-6)


@pytest.mark.parametrize("side", [8, 16])
def test_overlap_follows_the_three_matrices_of_h263(side):
    vertical = np.array([[2] * 8, [1, 1, 2, 2, 2, 2, 1, 1], *[[1] * 8] * 2])
    horizontal = np.array([[2, 1, 1, 1, 1, 1, 1, 2], *[[2, 2, 1, 1, 1, 1, 2, 2]] * 3])
    vertical, horizontal = (
        np.tile(np.vstack([w, w[::-1]]), (4, 6)) for w in (vertical, horizontal)
    )
    plane, motion = texture((32, 48)), random_motion((32, 48), (side, side))
    field = motion.dense()
    rows, columns = (
        np.clip(np.arange(n) + np.where(np.arange(n) % 8 < 4, -4, 4), 0, n - 1) for n in (32, 48)
    )
    expected = (8 - vertical - horizontal) * twins.warp(plane, field)
    expected += vertical * twins.warp(plane, field[:, rows])
    expected += horizontal * twins.warp(plane, field[:, :, columns])
    moved = compensate(plane, motion, "bilinear", h263_window((side, side)))
    np.testing.assert_allclose(moved, expected / 8, atol=1e-3)


def test_the_mpeg4_quarter_sample_is_midway_between_whole_and_half():
    taps = interpolation_taps("mpeg4")
    assert list(taps[16] * 256) == [-8, 24, -48, 160, 160, -48, 24, -8]
    np.testing.assert_array_equal(taps[8], (taps[0] + taps[16]) / 2)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e30])
def test_any_vector_is_safe(value):
    plane, motion = texture((20, 20)), BlockMotion((20, 20), np.full((2, 2, 2), value))
    for kind in (motion, DenseMotion.of(motion.dense())):
        assert np.isin(compensate(plane, kind, "mpeg4"), [plane[0, 0], plane[-1, -1]]).all()

"""The kernels that work cell by cell, against NumPy."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from support import texture
from wavebench.api import Plane
from wavebench.toolkit.loops import estimates
from wavebench.toolkit.modes import matching
from wavebench.toolkit.modes.choice import block_means
from wavebench.toolkit.modes.field import MERGES, NONE, Field, Trail
from wavebench.toolkit.modes.variants import altered

SHAPES = st.tuples(st.integers(1, 40), st.integers(1, 40))


def in_blocks(samples, block, mode):
    whole = np.pad(samples, [(0, -n % b) for n, b in zip(samples.shape, block, strict=True)], mode)
    return whole.reshape(len(whole) // block[0], block[0], -1, block[1])


@given(SHAPES, st.tuples(st.integers(1, 9), st.integers(1, 9)))
def test_block_means(shape, block):
    expected = in_blocks(samples := texture(shape), block, "edge").mean(axis=(1, 3))
    np.testing.assert_allclose(block_means(samples, block), expected, rtol=1e-5)


@given(SHAPES)
def test_cell_errors(shape):
    a, b = texture(shape), texture(shape, 1)
    expected = in_blocks((a - b) ** 2, (8, 8), "constant").sum(axis=(1, 3))
    np.testing.assert_allclose(estimates.cell_errors(Plane(a), b), expected, rtol=1e-5)


@given(SHAPES, st.sampled_from([8, 10]))
def test_the_first_error(shape, depth):
    plane = Plane(texture(shape) * 5 - 200, depth)
    whole = (plane.samples / 2 ** (depth - 8)).clip(0, 255) * matching.SCALE
    expected = np.pad(whole.astype(np.int16), (matching.BORDER, matching.SPAN))
    np.testing.assert_array_equal(matching.first_error(plane), expected)


@given(SHAPES, st.integers(-20, 20))
def test_trails(shape, frame):
    rng, field = np.random.default_rng(frame + 20), Field.still(shape, [2, -3], None, 1, MERGES)
    field.cells[..., 0] = references = rng.integers(NONE, 2, field.order.shape)
    field.cells[..., 1:3] = rng.integers(-60, 60, (*references.shape, 2))
    velocity = np.floor(16 * field.cells[..., 1:3] / field.distances[references, None] + 0.5)
    velocity[references == NONE] = 0
    moved = np.floor(velocity * (frame - 1) / 512 + 0.5).astype(int).transpose(2, 0, 1)
    y, x = np.indices(references.shape) + moved
    expected = velocity[y.clip(0, len(y) - 1), x.clip(0, x.shape[1] - 1)]
    np.testing.assert_array_equal(Trail.of(1, field).drift(frame), expected)


def test_the_variants_of_a_field():
    pair, single, flat = [0, 4, -2, 1, -4, 2], [1, 3, 0, NONE, 0, 0], [NONE, 9, 7, NONE, 5, 0]
    found = altered(np.int32([[pair, single, flat]]), np.array([1, -1, 3]))
    alone, forwards, backwards, lower, farther, other = (cells[0].tolist() for cells in found)
    assert [cell[3] for cell in alone] == [NONE] * 3
    assert (forwards, backwards) == ([pair, pair, single], [single, flat, flat])
    assert (lower[0], farther[0]) == ([0, 5, -2, 1, -3, 2], [0, 4, -1, 1, -4, 3])
    assert [cell[:4] for cell in other[:2]] == [[2, 12, -6, NONE], [0, -3, 0, NONE]]
    assert lower[2] == farther[2] == other[2] == flat

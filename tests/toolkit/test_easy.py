import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from support import texture
from wavebench.api import BlockMotion, DenseMotion, Plane
from wavebench.testing import PAN, Scene, assert_contract
from wavebench.toolkit import (
    BlockPredictor,
    Blocks,
    BlockSearch,
    FieldPredictor,
    FrameSearch,
    compensate,
)

SQUARE = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]


class Descent(FrameSearch):
    name = "descent"

    def find(self, blocks):
        vectors = blocks.zeros()
        while not np.array_equal(moved := blocks.best(vectors, SQUARE), vectors):
            vectors = moved
        return vectors


class BlockDescent(BlockSearch):
    name = "block-descent"

    def match(self, block):
        vector = (0, 0)
        while (moved := block.best(vector, SQUARE)) != vector:
            vector = moved
        return vector


class BlockCopy(BlockPredictor):
    name = "block-copy"

    def build(self, block):
        return block.moved(*block.vector())


class FieldCopy(FieldPredictor):
    name = "field-copy"

    def build(self, warp, field):
        return warp(field)


def twin_costs(current, reference, vectors, side):
    field = BlockMotion(current.shape, vectors, (side, side)).dense()
    moved = ndimage.map_coordinates(
        reference, np.indices(current.shape) + field, order=1, mode="nearest"
    )
    errors, costs = abs(current - moved), np.zeros(vectors.shape[:2])
    for row, column in np.ndindex(costs.shape):
        costs[row, column] = errors[row * side :, column * side :][:side, :side].sum()
    return costs


@given(st.integers(1, 40), st.integers(1, 40), st.integers(2, 20), st.sampled_from([1, 2, 8]))
def test_costs_match_their_twin(height, width, side, precision):
    current, reference = texture((height, width), 1), texture((height, width), 2)
    blocks = Blocks(
        Plane(current), Plane(reference), Descent(block=side, search=9, precision=precision)
    )
    chance = np.random.default_rng(height)
    for _ in range(6):
        vectors = chance.integers(-9 * precision, 9 * precision + 1, (*blocks.grid, 2)) / precision
        expected = twin_costs(current, reference, vectors, side)
        np.testing.assert_allclose(blocks.cost(vectors), expected, rtol=1e-4, atol=1e-2)
        own = blocks.sums(abs(current - blocks.moved(vectors)))
        np.testing.assert_allclose(own, expected, rtol=1e-4, atol=1e-2)


def test_each_vector_is_counted_once_and_none_beyond_the_range():
    scene = Scene(35, 19)
    blocks = Blocks(scene.plane(1), scene.plane(0), Descent(search=3))
    for vector in [(0, 0), (1, 0), (0, 0)]:
        blocks.cost(vector)
    for vector in [(4, 0), (0, -1e30), (np.nan, 0)]:
        assert np.isinf(blocks.cost(vector)).all()
    assert blocks.differences == 2 * 35 * 19


def test_means_turn_a_flow_into_vectors():
    scene = Scene(35, 19)
    blocks = Blocks(scene.plane(1), scene.plane(0), Descent())
    vectors = np.arange(12.0).reshape(2, 3, 2)
    assert np.array_equal(blocks.means(BlockMotion((19, 35), vectors).dense()), vectors)


def test_both_ways_to_write_a_search_find_and_count_the_same():
    scene = Scene(83, 70)
    one, other = (cls().estimate(scene.plane(1), scene.plane(0)) for cls in (Descent, BlockDescent))
    assert np.array_equal(one.vectors, other.vectors)
    assert one.differences == other.differences > 0
    assert tuple(np.median(one.vectors, axis=(0, 1))) == PAN


def test_vectors_are_rounded_and_clipped():
    class Wild(FrameSearch):
        def find(self, blocks):
            return blocks.zeros() + np.array([0.3, -99])

    class BlockWild(BlockSearch):
        def match(self, block):
            return 0.3, -99

    plane = Scene(16, 16).plane(0)
    for cls in (Wild, BlockWild):
        assert cls(precision=4).estimate(plane, plane).vectors.tolist() == [[[0.25, -15]]]


@pytest.mark.parametrize("predictor", [BlockCopy(), FieldCopy()])
def test_a_plain_copy_is_motion_compensation(predictor):
    plane = Scene(37, 21).plane(0)
    vectors = np.random.default_rng(0).integers(-120, 120, (3, 5, 2)) / 4
    motion = BlockMotion(plane.shape, vectors, (8, 8))
    expected = compensate(plane.samples, motion)
    np.testing.assert_allclose(predictor.predict(plane, motion), expected, atol=1e-3)


def test_a_warp_takes_one_vector_too():
    class Fixed(FieldPredictor):
        def build(self, warp, field):
            return warp((0, 1))

    plane = Scene(9, 5).plane(0)
    prediction = Fixed().predict(plane, DenseMotion.of(np.zeros((2, 5, 9))))
    assert np.array_equal(prediction[:, :-1], plane.samples[:, 1:])


@pytest.mark.parametrize("stage", [BlockDescent, BlockCopy])
def test_keeps_its_contract(stage):
    assert_contract(stage, strict=True)

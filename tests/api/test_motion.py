import numpy as np
import pytest

from wavebench.api import BlockMotion, DenseMotion, Plane


@pytest.fixture
def motion():
    return BlockMotion((19, 35), np.random.default_rng(0).integers(-8, 8, (2, 3, 2)))


def test_blocks_survive_a_dense_field(motion):
    assert motion.dense().shape == (2, 19, 35)
    np.testing.assert_array_equal(DenseMotion.of(motion.dense()).blocks().vectors, motion.vectors)


@pytest.mark.parametrize("factors", [(2, 2), (1, 2), (1, 4)])
def test_chroma_motion_is_scaled_alike_for_every_kind(motion, factors):
    expected = motion.dense()[:, :: factors[0], :: factors[1]] / np.reshape(factors, (2, 1, 1))
    for kind in (motion, DenseMotion.of(motion.dense())):
        np.testing.assert_array_equal(kind.subsampled(factors).dense(), expected)


def test_vectors_must_cover_the_plane():
    with pytest.raises(ValueError, match=r"not \(2, 3, 2\)"):
        BlockMotion((19, 35), np.zeros((1, 2, 2)))


def test_a_plane_computes_a_thing_once():
    plane = Plane(np.eye(3))
    assert plane.padded(2) is plane.padded(2)
    assert plane.padded(2)[0, 0] == 1

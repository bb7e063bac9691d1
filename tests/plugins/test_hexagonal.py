import numpy as np
import pytest
from scipy import ndimage

from support import mean_psnr, panning_clip, round_trip, texture
from wavebench.api import Plane
from wavebench.toolkit import compensate, interpolation_taps
from wavebench.toolkit.motion.mesh import MeshMotion
from wavebench_plugins.papers.hexagonal import Hexagonal, folds, node_grid, sweeps
from wavebench_plugins.papers.mctf.diagnostics import invertibility_error

ESTIMATOR = Hexagonal(search=8, precision=8)


def test_it_finds_a_rotation_and_zoom_that_then_inverts_exactly():
    reference = texture((96, 128), blur=2)
    y, x = np.indices(reference.shape) - np.reshape([48, 64], (2, 1, 1))
    truth = np.array([0.03 * x - 0.04 * y + 1, -0.03 * y - 0.04 * x - 0.5])
    current = ndimage.map_coordinates(reference, np.indices(y.shape) + truth, mode="nearest")
    motion = ESTIMATOR.estimate(Plane(current), Plane(reference))
    assert np.hypot(*(motion.dense() - truth))[8:-8, 8:-8].mean() < 0.1
    assert invertibility_error(motion, motion.inverse())[0] < 0.005
    assert motion.differences > current.size


@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (19, 19), (49, 65)])
@pytest.mark.parametrize(("block", "search", "precision"), [(16, 32, 8), (2, 8, 1), (5, 0, 2)])
def test_unrelated_frames_never_fold_the_mesh(shape, block, search, precision):
    estimator = Hexagonal(block=block, search=search, precision=precision, stiffness=1)
    current, reference = Plane(texture(shape, 1)), Plane(texture(shape, 2))
    motion = estimator.estimate(current, reference)
    assert not folds(motion.vectors.reshape(*node_grid(shape, block), 2), block)
    read = estimator.read(estimator.write(motion, reference), reference)
    assert np.array_equal(read.dense(), motion.dense())


def test_a_node_past_its_neighbour_is_a_fold():
    vectors = np.zeros((3, 3, 2))
    vectors[1, 1] = (0, 17)
    assert folds(vectors, 16)
    assert not folds(vectors / 2, 16)


def test_a_trial_matches_a_warp_of_the_moved_mesh():
    current, reference = texture((33, 33), 1), texture((33, 33), 2)
    start = ESTIMATOR.estimate(Plane(current), Plane(reference))
    move = np.zeros((9, 2))
    move[4] = (1.5, -2.25)
    moved = MeshMotion(start.shape, start.vertices, start.vectors + move, start.triangles)
    rows, columns = np.empty((2, current.size), np.uint32)
    weights, errors = np.empty((2, current.size), np.float32)
    count = sweeps._list_pixels(current, 1, 1, 16.0, rows, columns, weights)
    images = current, np.pad(reference, 4, "edge"), interpolation_taps("bicubic"), start.dense()
    total = sweeps._trial(images, (rows, columns, weights, count), *move[4], np.inf, errors)
    changed = abs(moved.dense() - start.dense()).max(axis=0) > 1e-3
    expected = (current - compensate(reference, moved, "bicubic"))[changed]
    assert count == changed.sum()
    assert total == pytest.approx((expected**2).sum(), rel=2e-3)


def test_it_serves_the_hybrid_loop():
    clip = panning_clip(96, 64)
    _, intra = round_trip(clip, {"scheme": "hybrid", "entropy_coder": "jpeg2000"}, 1.0)
    recipe = {"base": "spatial-block", "estimator": "hexagonal", "entropy_coder": "jpeg2000"}
    assert mean_psnr(clip, round_trip(clip, recipe, 1.0)[1]) > mean_psnr(clip, intra) + 2

import numpy as np
import pytest
from scipy import interpolate, ndimage

from wavebench.api import BlockMotion, DenseMotion
from wavebench_plugins.papers.inverters import Collinear, Mesh, Nearest, NeighbourCopy, Spline
from wavebench_plugins.papers.inverters.spline import spline_inverse
from wavebench_plugins.papers.mctf.diagnostics import invertibility_error

FITTED = [Nearest(), Spline(), Spline(robust=False), Spline(spacing=4, robust=False), Mesh()]


def blocks(shape=(24, 40), reach=3, seed=0, side=8):
    grid = BlockMotion.zeros(shape, (side, side)).vectors.shape
    eighths = np.random.default_rng(seed).integers(-8 * reach, 8 * reach + 1, grid)
    return BlockMotion(shape, eighths / 8, (side, side))


def zoom(shape=(48, 64), factor=-0.125):
    return DenseMotion.of(factor * (np.indices(shape) - np.reshape(shape, (2, 1, 1)) / 2))


def test_the_trivial_inverters_negate_their_field():
    motion, neighbour = blocks(), blocks(seed=1)
    assert np.array_equal(NeighbourCopy().invert(motion, neighbour).vectors, -motion.vectors)
    assert np.array_equal(Collinear().invert(motion, neighbour).vectors, -neighbour.vectors)
    assert np.array_equal(Collinear().invert(motion).vectors, -motion.vectors)


@pytest.mark.parametrize("inverter", FITTED, ids=repr)
@pytest.mark.parametrize("shape", [(2, 9), (19, 19), (33, 48)])
def test_a_translation_inverts_exactly(inverter, shape):
    vector = np.reshape([0.375, -0.25] if min(shape) < 9 else [2.375, -1.25], (2, 1, 1))
    inverse = inverter.invert(DenseMotion.of(np.broadcast_to(vector, (2, *shape))))
    assert np.allclose(inverse.dense(), -vector, atol=1e-5)


@pytest.mark.parametrize("inverter", FITTED, ids=repr)
def test_any_vector_is_safe(inverter):
    for reach in (50, 100_000):
        assert np.isfinite(inverter.invert(blocks(reach=reach)).dense()).all()


def test_a_zoom_inverts_better_by_each_finer_method():
    motion = zoom()
    inverters = NeighbourCopy(), Nearest(), Spline(), Mesh()
    copy, nearest, spline, mesh = (
        invertibility_error(motion, each.invert(motion))[0] for each in inverters
    )
    assert copy > 5 * nearest > 25 * spline
    assert mesh < 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_nearest_matches_its_plain_twin(seed):
    field = blocks(seed=seed, reach=6).dense()
    placed = np.full(field.shape, np.nan)
    for y, x in np.ndindex(field.shape[1:]):
        i, j = np.floor(field[:, y, x] + (y, x) + 0.5).astype(int)
        if 0 <= i < field.shape[1] and 0 <= j < field.shape[2]:
            placed[:, i, j] = -field[:, y, x]
    occupied = np.argwhere(~np.isnan(placed[0]))
    inverse = Nearest().invert(DenseMotion.of(field)).dense()
    for y, x in np.ndindex(field.shape[1:]):
        distances = ((occupied - (y, x)) ** 2).sum(axis=1)
        nearest = occupied[distances == distances.min()]
        assert any(np.array_equal(inverse[:, y, x], placed[:, i, j]) for i, j in nearest)


def spline_twin(field, spacing, smoothing):
    """The plain fit, as a dense least-squares problem over SciPy's B-splines."""
    _, height, width = field.shape
    points = (np.indices((height, width)) + field).reshape(2, -1)
    kept = ((points >= 0) & (points <= [[height - 1], [width - 1]])).all(axis=0)
    axes = [
        interpolate.BSpline.design_matrix(
            np.arange(size), spacing * np.arange(-3.0, size // spacing + 5), 3
        ).toarray()
        for size in (height, width)
    ]
    basis = np.kron(*axes).T.reshape(-1, height, width)
    data = np.array([ndimage.map_coordinates(b, points[:, kept], order=1) for b in basis])
    bends = np.diff(basis, 2, 1), np.diff(basis, 2, 2), 2**0.5 * np.diff(np.diff(basis, 1, 1))
    system = np.hstack([data, *(smoothing**0.5 * b.reshape(len(basis), -1) for b in bends)])
    target = np.zeros((system.shape[1], 2))
    target[: kept.sum()] = -field.reshape(2, -1).T[kept]
    return np.tensordot(np.linalg.lstsq(system.T, target)[0].T, basis, 1)


@pytest.mark.parametrize("spacing", [1, 3])
def test_the_spline_converges_to_its_plain_twin(spacing):
    field = blocks((12, 20), reach=1, side=4).dense()
    inverse = spline_inverse(field, spacing, 0.2, 1000, robust=False)
    low, high = -field.max(axis=(1, 2), keepdims=True), -field.min(axis=(1, 2), keepdims=True)
    assert abs(inverse - spline_twin(field, spacing, 0.2).clip(low, high)).mean() < 0.001


def test_the_robust_spline_keeps_the_consensus_where_the_plain_one_averages():
    vectors = np.zeros((5, 5, 2))
    vectors[2, 3] = (0, -8)
    motion = BlockMotion((40, 40), vectors, (8, 8))
    at_collision = [
        inverter.invert(motion).dense()[1, 20, 20]
        for inverter in (Nearest(), Spline(robust=False, steps=20), Spline())
    ]
    assert at_collision == pytest.approx([8, 4, 0], abs=0.05)


def test_the_invertibility_error_matches_its_plain_twin():
    there, back = blocks().dense(), blocks(seed=1).dense()
    places = np.indices(there.shape[1:]) + there
    read = [ndimage.map_coordinates(part, places, order=1, mode="nearest") for part in back]
    lengths = np.hypot(*(there + read))
    measured = invertibility_error(DenseMotion.of(there), DenseMotion.of(back))
    assert measured == pytest.approx((lengths.mean(), (lengths**2).mean()), rel=1e-5)

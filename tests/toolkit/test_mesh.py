import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from twins import areas, plain_field
from wavebench.toolkit.motion.mesh import MeshMotion, border_points, delaunay


def scattered(shape, count, seed, spacing=8):
    inner = np.random.default_rng(seed).integers(0, shape, (count, 2))
    return np.concatenate([border_points(shape, spacing), inner])


@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 120), st.integers(0, 99))
def test_triangles_tile_the_plane_and_have_empty_circles(height, width, count, seed):
    points = scattered((height, width), count, seed)
    triangles = delaunay(points)
    assert (areas(points, triangles) > 0).all()
    assert areas(points, triangles).sum() == max(height - 1, 1) * max(width - 1, 1)
    assert set(triangles.ravel()) == set(np.unique(points, axis=0, return_index=True)[1])
    offsets = points[triangles][:, None] - points[None, :, None]
    lifted = np.concatenate([offsets[..., ::-1], (offsets**2).sum(-1, keepdims=True)], axis=-1)
    assert np.linalg.det(lifted).max() < 0.5


def test_points_in_general_position_triangulate_as_in_scipy():
    points = scattered((9001, 12007), 300, 1, spacing=20000)
    ours, theirs = delaunay(points), Delaunay(points).simplices
    assert set(map(frozenset, ours.tolist())) == set(map(frozenset, theirs.tolist()))


def test_co_circular_points_always_split_the_same_way():
    grid = np.indices((3, 3)).reshape(2, -1).T * 4
    expected = [
        [0, 1, 3],
        [1, 2, 4],
        [1, 3, 4],
        [2, 4, 5],
        [3, 4, 6],
        [4, 5, 8],
        [4, 6, 7],
        [4, 7, 8],
    ]
    assert sorted(np.sort(delaunay(grid)).tolist()) == expected


@pytest.mark.parametrize(
    ("points", "reason"),
    [
        ([(0, 0), (0, 4), (4, 0)], "four corners"),
        ([(0, 0), (0, 4)], "span"),
        ([(0, 0), (0, 1 << 17), (1 << 17, 0), (1 << 17, 1 << 17)], "span"),
        ([(0.5, 0)], "whole-number"),
    ],
)
def test_points_that_cannot_be_triangulated_are_refused(points, reason):
    with pytest.raises(ValueError, match=reason):
        delaunay(np.array(points))


def test_affine_vertices_give_the_affine_field_and_its_inverse():
    shape, matrix, shift = (40, 56), np.array([[0.0625, -0.03125], [0.03125, 0.125]]), [-3, -5]
    points = scattered(shape, 30, 2)
    mesh = MeshMotion(shape, points, points @ matrix.T + shift, delaunay(points))
    grid = np.indices(shape).transpose(1, 2, 0)
    np.testing.assert_allclose(mesh.dense().transpose(1, 2, 0), grid @ matrix.T + shift, atol=1e-5)
    back = (grid - shift) @ np.linalg.inv(np.eye(2) + matrix).T - grid
    inner = np.s_[5:-5, 5:-5]
    np.testing.assert_allclose(
        mesh.inverse().dense().transpose(1, 2, 0)[inner], back[inner], 1e-4, 1e-4
    )


@given(st.integers(0, 99), st.sampled_from([1, 8]))
def test_a_folded_mesh_matches_the_plain_rasteriser(seed, precision):
    shape = (30, 37)
    points = scattered(shape, 25, seed)
    moves = np.random.default_rng(seed).integers(-15 * precision, 15 * precision, points.shape)
    moves[((points == 0) | (points + 1 == shape)).any(axis=1)] = 0
    mesh = MeshMotion(shape, points + moves / precision, -moves / precision, delaunay(points))
    assert (areas(mesh.vertices, mesh.triangles) < 0).any()
    np.testing.assert_allclose(mesh.dense(), plain_field(mesh), atol=1e-4, equal_nan=False)


def test_samples_outside_the_mesh_take_the_nearest_vector():
    square = np.array([(2, 2), (2, 5), (5, 2), (5, 5)])
    field = MeshMotion((9, 8), square, square, delaunay(square)).dense()
    np.testing.assert_allclose(field, np.indices((9, 8)).clip(2, 5), atol=1e-6)


@pytest.mark.parametrize("triangles", [[], [(0, 1, 2)]])
def test_an_empty_or_collapsed_mesh_does_not_move(triangles):
    mesh = MeshMotion((4, 4), [(0, 0), (1, 1), (3, 3)], np.ones((3, 2)), triangles)
    assert not mesh.dense().any()


def test_a_far_flung_vertex_is_safe():
    mesh = MeshMotion((5, 5), [(-1e30, -1e30), (0, 1e30), (1e30, 0)], np.ones((3, 2)), [(0, 1, 2)])
    assert (mesh.dense() == 1).all()


@pytest.mark.parametrize(
    ("vectors", "triangle"),
    [(np.zeros((3, 2)), (0, 1, 3)), (np.zeros((2, 2)), (0, 1, 1)), ([(np.nan, 0)] * 3, (0, 1, 2))],
)
def test_an_inconsistent_mesh_is_refused(vectors, triangle):
    with pytest.raises(ValueError, match=r"vert|finite"):
        MeshMotion((4, 4), [(0, 0), (0, 3), (3, 0)], vectors, [triangle])


def test_segments_are_the_edges_of_the_mesh():
    corners = border_points((5, 9), 99)
    segments = MeshMotion((5, 9), corners, 0 * corners, delaunay(corners)).segments()
    assert len(segments) == 5
    assert [0, 0, 4, 8] in segments.tolist()

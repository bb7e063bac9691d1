import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from support import mean_psnr, panning_clip, psnr, round_trip, texture
from twins import plain_points, plain_track
from wavebench import codec
from wavebench.api import InputError, Plane, StreamError
from wavebench.toolkit import rdwt, write_vectors
from wavebench.video import MemoryClip, SequenceSpec, open_sequence
from wavebench_plugins.papers.rwtm import RedundantMesh, SpatialMesh
from wavebench_plugins.papers.rwtm.matching import track_points
from wavebench_plugins.papers.rwtm.points import correlation_mask, edge_mask, select_points

METHODS = ["rwtm", "rwtmmh", "spatial-mesh"]
sizes = st.integers(1, 40)


def test_the_masks_match_their_twins():
    picture = texture((21, 30))
    bands = rdwt(picture).astype(float)
    expected = abs(bands[4:7] * bands[7:]).sum(axis=0)
    np.testing.assert_allclose(correlation_mask(rdwt(picture), 1, 2), expected)
    sobel = sum(abs(ndimage.sobel(picture, axis, mode="nearest")) for axis in (0, 1))
    np.testing.assert_allclose(edge_mask(Plane(picture).padded(1)), sobel, atol=1e-3)


@given(sizes, sizes, st.sampled_from([0, 0.7, 1]), st.integers(4, 16), st.integers(1, 12))
def test_points_match_their_twin_even_among_ties(height, width, alpha, spacing, distance):
    mask = np.random.default_rng(height).integers(0, 9, (height, width)).astype(float)
    arguments = mask, alpha, spacing, distance
    np.testing.assert_array_equal(select_points(*arguments), plain_points(*arguments))


@pytest.mark.parametrize(
    ("levels", "block", "search", "survivors"),
    [(3, 17, 4, False), (0, 9, 17, False), (2, 35, 2, False), (1, 3, 3, False), (3, 7, 3, True)],
)
def test_the_pruned_search_finds_what_the_plain_one_does(levels, block, search, survivors):
    canvas = texture((44, 52), blur=2)
    canvas[:14, :14] = 90
    pictures = canvas[2:, 1:] + 0.1 * texture((42, 51), 1), canvas[:-2, :-1]
    current, reference = (rdwt(picture, levels=levels) for picture in pictures)
    points = np.array([(1, 1), (20, 25), (40, 49), (9, 44)])
    moves = track_points(current, reference, points, block, search, 8, survivors)
    expected = [plain_track(current, reference, p, block, search, survivors) for p in points]
    np.testing.assert_array_equal(moves, expected)


@pytest.mark.parametrize(
    "estimator",
    [RedundantMesh(), RedundantMesh(survivors=True, finest=1, coarsest=2), SpatialMesh()],
)
def test_the_mesh_recovers_an_affine_warp(estimator):
    reference, grid = texture((128, 144), blur=2), np.indices((128, 144))
    truth = np.tensordot([[0.04, -0.03], [0.03, 0.05]], grid - 64, 1) + np.reshape(
        (1, -2), (2, 1, 1)
    )
    current = ndimage.map_coordinates(reference, grid + truth, mode="nearest")
    motion, inner = estimator.estimate(Plane(current), Plane(reference)), np.s_[24:-24, 24:-24]
    assert np.hypot(*truth)[inner].mean() > 2
    assert np.hypot(*(motion.dense() - truth))[inner].mean() < 0.45
    for method in METHODS:
        prediction = codec.resolve(method).predictor.predict(Plane(reference), motion)
        assert psnr(current[inner], prediction[inner]) > psnr(current[inner], reference[inner]) + 12


def test_the_decoder_finds_the_same_mesh_in_its_own_reference():
    current, reference = texture((50, 70), 1), texture((50, 70))
    motion = RedundantMesh().estimate(Plane(current), Plane(reference))
    data = RedundantMesh().write(motion, Plane(reference))
    decoded = RedundantMesh().read(data, Plane(reference))
    np.testing.assert_array_equal(decoded.dense(), motion.dense())
    with pytest.raises(StreamError):
        RedundantMesh().read(write_vectors(np.zeros((200, 2)), 15), Plane(reference))


def test_a_threshold_thins_the_points():
    plane = Plane(texture((96, 96), blur=3))
    counts = [len(RedundantMesh(alpha=a).control_points(plane)) for a in (0, 0.4, 0.972)]
    assert counts[0] == 36
    assert counts[0] > counts[1] > counts[2]
    assert counts[2] <= 2


@pytest.mark.parametrize("method", METHODS)
def test_a_frame_with_no_control_points_is_coded_without_motion(method):
    clip = panning_clip(40, 2)
    recipe = codec.resolve(method)
    reference = Plane(clip.frame(0)[0])
    motion = recipe.estimator.estimate(Plane(clip.frame(1)[0]), reference)
    assert len(recipe.estimator.control_points(reference)) == 0
    assert not motion.dense().any()
    np.testing.assert_allclose(
        recipe.predictor.predict(reference, motion), reference.samples, atol=0.01
    )
    encoded, frames = round_trip(clip, method, bpp=24)
    assert encoded.diagnostics["motion_share"] == 0
    assert mean_psnr(clip, frames) > 40


@pytest.mark.parametrize("method", METHODS)
def test_a_scene_cut_folds_the_mesh_and_still_decodes(method):
    scenes = [panning_clip(64, 48, 1, "420", seed=seed) for seed in (0, 5)]
    clip = MemoryClip(scenes[0].format, [scene.frame(0) for scene in scenes])
    mesh = codec.resolve(method).estimator.estimate(
        Plane(clip.frame(1)[0]), Plane(clip.frame(0)[0])
    )
    corners = mesh.vertices[mesh.triangles]
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1])
    assert areas.min() < 0 < areas.max()
    assert abs(mesh.dense()).max() <= 15.001
    assert mean_psnr(clip, round_trip(clip, method, bpp=4)[1]) > 33


@pytest.mark.parametrize(
    ("settings", "reason"), [({"block": 16}, "odd"), ({"finest": 3, "coarsest": 2}, "at most")]
)
def test_impossible_settings_are_refused(settings, reason):
    with pytest.raises(InputError, match=reason):
        codec.resolve({"base": "rwtm", "estimator": settings})


@pytest.mark.parametrize(("method", "independent"), [("rwtm", 41.44), ("rwtmmh", 41.70)])
def test_quality_is_that_of_an_independent_implementation(real_video, method, independent):
    clip = open_sequence(SequenceSpec(real_video("mother14_cif.y4m"), luma=True), None)
    assert mean_psnr(clip, round_trip(clip, method, bpp=0.25)[1]) > independent - 0.25

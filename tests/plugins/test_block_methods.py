"""The block, LBS and RWMH stages."""

import numpy as np
import pytest

import twins
from support import texture
from wavebench import codec
from wavebench.api import BlockMotion, Plane
from wavebench.toolkit import band_grid, idwt, phase_zero, rdwt
from wavebench_plugins.papers.rwmh.search import PhaseMotion

WHOLE = ["spatial-block", "fs-bma", "spatial-obmc", "lbs", "rwmh", "rwmh-refined", "rwmh-obmc"]
SHIFTS = [
    *((method, (3, -5)) for method in WHOLE),
    ("lbs-half", (2.5, -1.5)),
    ("rwmh-obmc-qpel", (2.25, -1.75)),
]


def shifted(shift, interpolation):
    reference = texture((80, 96))
    field = np.reshape(shift, (2, 1, 1)) * np.ones((2, 80, 96))
    return Plane(twins.warp(reference, field, interpolation)), Plane(reference)


@pytest.mark.parametrize(("method", "shift"), SHIFTS)
def test_a_shift_is_recovered_coded_and_undone(method, shift):
    recipe = codec.resolve(method)
    current, reference = shifted(shift, recipe.predictor.interpolation)
    found = recipe.estimator.estimate(current, reference)
    motion = recipe.estimator.read(recipe.estimator.write(found, reference), reference)
    np.testing.assert_array_equal(motion.dense(), found.dense())
    assert (shift == motion.dense()[:, 16:-16, 16:-16].T).all()
    error = recipe.predictor.predict(reference, motion) - current.samples
    assert abs(error[32:-32, 32:-32]).max() < 1


@pytest.mark.parametrize("method", WHOLE)
def test_no_motion_predicts_the_reference_up_to_its_edges(method):
    reference = Plane(texture((37, 51)))
    predicted = codec.resolve(method).predictor.predict(reference, BlockMotion.zeros((37, 51)))
    np.testing.assert_allclose(predicted, reference.samples, atol=2e-3)


@pytest.mark.parametrize("precision", [1, 2])
def test_lbs_takes_phase_zero_and_rwmh_the_mean_of_all(precision):
    reference = Plane(texture((45, 52)))
    vectors = np.random.default_rng(0).integers(-9, 9, (3, 4, 2)) / precision
    motion = BlockMotion((45, 52), vectors)
    moved = twins.warp(twins.rdwt(reference.samples), motion.dense())
    for method, expected in (("lbs", idwt(phase_zero(moved))), ("rwmh", twins.irdwt(moved))):
        predictor = codec.resolve({"base": method, "predictor.interpolation": "bilinear"}).predictor
        np.testing.assert_allclose(predictor.predict(reference, motion), expected, atol=5e-3)


def test_long_term_prediction_is_the_weighted_sum():
    predictor, weights = codec.resolve("rwmh-lt").predictor, [0.5, 0.25, 0.25]
    references = [Plane(texture((32, 32), seed)) for seed in range(3)]
    motions = [BlockMotion((32, 32), np.full((2, 2, 2), shift)) for shift in range(3)]
    parts = [
        w * predictor.predict(r, m) for w, r, m in zip(weights, references, motions, strict=True)
    ]
    np.testing.assert_allclose(predictor.blend(references, motions, weights), sum(parts), atol=2e-3)


def test_each_phase_moves_by_its_own_vector():
    reference, steps = Plane(texture((32, 32))), np.zeros((2, 2, 2, 2, 2), np.float32)
    steps[:, 0, :, 0] = (1, -1)
    motion = PhaseMotion((32, 32), np.zeros((2, 2, 2)), (16, 16), (steps,))
    bands = rdwt(reference.samples, levels=1)
    moved = twins.warp(bands, np.float32([1, -1])[:, None, None] * np.ones((2, 32, 32)))
    for band in range(4):
        y, x, step = band_grid(band, 1)
        bands[band, y::step, x::step] = moved[band, y::step, x::step]
    predicted = codec.resolve({"base": "rwmh", "predictor.levels": 1}).predictor.predict(
        reference, motion
    )
    np.testing.assert_allclose(predicted[6:-6, 6:-6], twins.irdwt(bands)[6:-6, 6:-6], atol=5e-3)


def test_refinements_survive_their_coding_and_improve_the_prediction():
    current, reference = shifted((0.5, 0.5), "mpeg4")
    errors = []
    for scales in range(4):
        recipe = codec.resolve({"base": "rwmh-refined", "estimator.scales": scales})
        found = recipe.estimator.estimate(current, reference)
        motion = recipe.estimator.read(recipe.estimator.write(found, reference), reference)
        np.testing.assert_array_equal(motion.phase_field(scales), found.phase_field(scales))
        errors.append(np.mean((recipe.predictor.predict(reference, motion) - current.samples) ** 2))
    assert errors == sorted(set(errors), reverse=True)

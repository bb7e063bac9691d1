"""Stages mix freely: these tests take in every registered stage, so a new one joins by itself."""

from itertools import product

import numpy as np
import pytest

from support import mean_psnr, panning_clip, round_trip, texture
from wavebench import codec
from wavebench.api import InputError, Plane
from wavebench.registry import default_registry
from wavebench.suite import load_suite

ESTIMATORS, PREDICTORS, CODERS = (
    default_registry().names(kind) for kind in ("estimator", "predictor", "entropy_coder")
)
PAPERS = "rwtm rwtmmh spatial-mesh odwt odwt-vq mrme mrme-classic dwt-block lbs-inband"


@pytest.mark.parametrize("coder", CODERS)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_combination_decodes_exactly_or_is_refused_with_a_reason(estimator, coder):
    clip, refusals = panning_clip(35, 27, frames=2, chroma="420", shift=(2, -6)), []
    for predictor in PREDICTORS:
        stages = {"estimator": estimator, "predictor": predictor, "entropy_coder": coder}
        spec = {"scheme": "hybrid", **stages}
        try:
            codec.resolve(spec)
        except InputError as error:
            refusals.append(str(error))
            continue
        encoded, frames = round_trip(clip, spec, bpp=8)
        assert len(encoded.checksums) == len(frames) == 2, stages
        assert len(encoded.data) <= 35 * 27 * 2, stages
        assert encoded.diagnostics["motion_share"] > 0, stages
        assert mean_psnr(clip, frames) > 25, stages
    assert all(reason.partition("cannot work here: ")[2] for reason in refusals)
    assert len(refusals) < len(PREDICTORS)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("{name: a, base: rwmh, entropy_coder: block-tree}", ["rwmh", "rwmh", "block-tree"]),
        ("{name: a, base: rwtm, predictor: obmc}", ["mesh", "obmc", "spiht"]),
    ],
)
def test_mixtures_work_from_a_suite_alone(tmp_path, text, names):
    path = tmp_path / "mixed.yaml"
    path.write_text(f"name: mixed\nsequences: [demo]\nrates: {{bpp: [1]}}\nmethods: [{text}]\n")
    (point,) = load_suite(path).points
    stages = point.recipe.to_dict()
    assert [stages[kind]["name"] for kind in ("estimator", "predictor", "entropy_coder")] == names
    clip = panning_clip(96, 64, frames=4, chroma="420")
    mixed, intra = (mean_psnr(clip, round_trip(clip, spec, 1)[1]) for spec in (stages, "intra"))
    assert mixed > intra + 2


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_estimator_recovers_a_shift_that_every_predictor_follows(name):
    canvas, inner = texture((144, 144), blur=2), np.s_[48:-48, 48:-48]
    current, reference = Plane(canvas[16:, :-16]), Plane(canvas[8:-8, 8:-8])
    estimator = default_registry().get("estimator", name)()
    motion = estimator.read(
        estimator.write(estimator.estimate(current, reference), reference), reference
    )
    for component, truth in zip(motion.dense(), (8, -8), strict=True):
        np.testing.assert_allclose(component[inner], truth, atol=0.13)
    for predictor in PREDICTORS:
        prediction = default_registry().get("predictor", predictor)().predict(reference, motion)
        assert abs(prediction - current.samples)[inner].mean() < 0.5, predictor


@pytest.mark.parametrize("method", PAPERS.split())
def test_the_papers_methods_take_any_size_and_format(method):
    sizes = [(1, 1), (2, 37), (19, 19), (50, 3)]
    for (width, height), (chroma, depth) in product(sizes, [("420", 8), ("411", 16), ("422", 10)]):
        clip = panning_clip(width, height, 3, chroma, depth)
        encoded, frames = round_trip(clip, method, bpp=8 + 1200 / (width * height))
        assert len(encoded.checksums) == 3
        assert mean_psnr(clip, frames) > 30, clip.format

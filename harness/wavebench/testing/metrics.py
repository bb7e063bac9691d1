"""The contract of a metric."""

import math
from collections.abc import Sequence

import numpy as np

from wavebench.api import Frame, Scores
from wavebench.testing.common import PARAMETERS, describe, shared_rules
from wavebench.testing.rules import Rule, require
from wavebench.testing.samples import Scene
from wavebench.testing.subject import Subject


def _figures(subject: Subject, scene: Scene, noise: int) -> dict[str, float]:
    """Score a scene against itself with up to ``noise`` 8-bit levels added."""
    format, chance = scene.format, np.random.default_rng(scene.seed)
    originals, reach = list(scene.clip()), noise << format.bit_depth - 8
    decoded = [
        tuple(
            np.clip(p + chance.integers(-reach, reach + 1, p.shape), 0, format.peak).astype(p.dtype)
            for p in frame
        )
        for frame in originals
    ]

    def score(originals: Sequence[Frame], decoded: Sequence[Frame]) -> Scores:
        meter = subject.stage.start(format)
        for pair in zip(originals, decoded, strict=True):
            meter.add(*pair)
        return meter.finish()

    scores = subject.call(score, originals, decoded, action="scoring")
    require(isinstance(scores, Scores), f"finish() returned {describe(scores)}, not Scores")
    for name, values in scores.per_frame.items():
        require(len(values) == scene.frames, f"'{name}' has not one value for each frame")
    for name, value in scores.figures.items():
        values = [value, *scores.per_frame.get(name, ())]
        frames = "noisy" if noise else "identical"
        require(all(map(math.isfinite, values)), f"'{name}' is infinite or NaN for {frames} frames")
    return scores.figures


def _is_finite(subject: Subject, scene: Scene) -> None:
    for noise in (0, 20):
        _figures(subject, scene, noise)


def _ranks(subject: Subject) -> None:
    scene = Scene(192, 176, "420", frames=2)
    good, bad = (_figures(subject, scene, noise) for noise in (2, 60))
    require(good, f"it gives no figure for {scene}")
    for name in good.keys() & bad.keys():
        require(
            good[name] >= bad[name],
            f"'{name}' is {good[name]:.4g} with slight noise and {bad[name]:.4g} with heavy noise. "
            "Larger must be better, or BD figures get the wrong sign: negate it",
        )


RULES = [
    PARAMETERS,
    *shared_rules("finite figures", _is_finite),
    Rule("larger is better", _ranks, repeats=True),
]

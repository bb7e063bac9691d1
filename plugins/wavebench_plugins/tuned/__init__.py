"""Wavelet codecs with the mode control that the papers leave out, built to challenge x264.

The residual is still a 9/7 wavelet transform of a whole frame. Around it stand a quadtree of
overlapped blocks chosen for rate and distortion, temporal layers, a context-mixing coder and a
fitted loop filter. docs/methods/tuned.md gives each tool's gain.
"""

from wavebench.api import Estimator, Method, Predictor, Scheme, hookimpl
from wavebench_plugins.tuned.estimator import QuadtreeEstimator
from wavebench_plugins.tuned.prediction import SmoothPredictor
from wavebench_plugins.tuned.scheme import Layered
from wavebench_plugins.tuned.still import Still


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [QuadtreeEstimator]


@hookimpl
def wavebench_predictors() -> list[type[Predictor]]:
    return [SmoothPredictor]


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [Layered, Still]


@hookimpl
def wavebench_methods() -> list[Method]:
    return [
        Method(
            "tuned-intra",
            "The best still coder that the built-in stages make",
            {
                "scheme": {"name": "still", "preset": "medium"},
                "transform": {"name": "dwt", "levels": 6},
            },
            gives_way=True,
        ),
        Method(
            "tuned-low-delay",
            "The tuned codec, predicting from earlier frames only",
            {
                "scheme": {"name": "layered", "preset": "medium"},
                "transform": {"name": "dwt", "levels": 5},
            },
        ),
        Method(
            "tuned-random-access",
            "The tuned codec, with hierarchical B frames",
            {"base": "tuned-low-delay", "scheme": {"delay": "random-access", "gop": 16}},
        ),
    ]

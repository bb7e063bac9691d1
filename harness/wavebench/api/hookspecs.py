"""The hooks. Each returns what a plugin offers; mark an implementation with ``@hookimpl``.

Stages are offered as classes, and methods as instances. Names are unique within a hook.
"""

from collections.abc import Iterable

import pluggy

from wavebench.api.filters import Filter
from wavebench.api.metric import Metric
from wavebench.api.rate import RateControl
from wavebench.api.scheme import Scheme
from wavebench.api.stage import Method
from wavebench.api.stages import (
    EntropyCoder,
    Estimator,
    Inverter,
    MotionCoder,
    Predictor,
    Transform,
)

hookspec = pluggy.HookspecMarker("wavebench")
hookimpl = pluggy.HookimplMarker("wavebench")


@hookspec
def wavebench_transforms() -> Iterable[type[Transform]]:
    """Offer transforms, which turn a plane into subbands and back."""
    return ()


@hookspec
def wavebench_estimators() -> Iterable[type[Estimator]]:
    """Offer estimators, which find motion and write and read it."""
    return ()


@hookspec
def wavebench_predictors() -> Iterable[type[Predictor]]:
    """Offer predictors, which turn a reference and motion into a predicted plane."""
    return ()


@hookspec
def wavebench_entropy_coders() -> Iterable[type[EntropyCoder]]:
    """Offer entropy coders, which fit a list of pyramids into a budget of bytes."""
    return ()


@hookspec
def wavebench_filters() -> Iterable[type[Filter]]:
    """Offer filters, which change a picture before the loop, within it or after it."""
    return ()


@hookspec
def wavebench_rate_controls() -> Iterable[type[RateControl]]:
    """Offer rate controls, which set each frame's quantiser step or allowance."""
    return ()


@hookspec
def wavebench_motion_coders() -> Iterable[type[MotionCoder]]:
    """Offer motion coders, which write and read motion in place of an estimator's own code."""
    return ()


@hookspec
def wavebench_inverters() -> Iterable[type[Inverter]]:
    """Offer inverters, which derive the opposite motion field for temporal filtering."""
    return ()


@hookspec
def wavebench_schemes() -> Iterable[type[Scheme]]:
    """Offer schemes: frame loops that drive the other stages, or outside encoders."""
    return ()


@hookspec
def wavebench_metrics() -> Iterable[type[Metric]]:
    """Offer metrics, which score decoded frames against the originals."""
    return ()


@hookspec
def wavebench_methods() -> Iterable[Method]:
    """Offer methods: named recipes that suites and ``encode --method`` can use."""
    return ()

"""Motion-compensated temporal filtering (MCTF): a wavelet transform in time, along the motion.

Lifting predicts each odd frame from its neighbours and then updates them, so it needs motion both
ways between two frames. Perfect reconstruction holds whatever the fields are, but the filters are
the intended ones only if each field is the other's inverse. The methods are the ways to get the
second field that one study of motion-field inversion compares; see docs/methods/mctf.md.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from wavebench.api import (
    Conditions,
    DecodeJob,
    EncodeJob,
    Estimator,
    Format,
    Frame,
    Method,
    Plane,
    Recipe,
    Scheme,
    hookimpl,
    param,
)
from wavebench_plugins.papers.mctf.decoder import decode_clip
from wavebench_plugins.papers.mctf.encoder import encode_clip
from wavebench_plugins.papers.mctf.fields import Fields
from wavebench_plugins.papers.mctf.search import SmoothSearch
from wavebench_plugins.papers.mctf.timeline import Timeline

_MOST_LEVELS = 5


class Mctf(Scheme):
    """Open-loop temporal lifting along the motion. With no inverter, it sends both fields."""

    name = "mctf"
    slots: ClassVar[dict[str, str | None]] = {
        "transform": "dwt",
        "estimator": "block",
        "predictor": "copy",
        "inverter": None,
        "entropy_coder": "jpeg2000",
    }
    levels: int = param(3, "Temporal levels.", ge=1, le=_MOST_LEVELS)
    filter: Literal["5/3", "haar"] = param("5/3", "The temporal wavelet.")
    estimation: Literal["bidirectional", "unidirectional"] = param(
        "bidirectional", "Search from each highpass frame both ways, or from every frame backward."
    )
    joint: bool = param(False, "With no inverter, code the second field given the first.")

    def refusal(self, recipe: Recipe) -> str | None:
        if recipe.estimator.reads_reference:
            return (
                f"estimator '{recipe.estimator.name}' reads its motion with the help of a decoded "
                "reference, and an open loop has none"
            )
        if recipe.transform.redundant:
            return (
                f"the subbands need a critically sampled transform, and '{recipe.transform.name}' "
                "is redundant"
            )
        return None

    def runs_under(self, recipe: Recipe) -> Conditions:
        """Each lowpass frame is coded on its own, and costs what an intra frame does."""
        return Conditions("random-access", 1 << self.levels)

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any] | str:
        if conditions.delay != "random-access":
            return "temporal filtering draws on later frames"
        period = conditions.intra_period
        return {"levels": min(period.bit_length() - 1, _MOST_LEVELS)} if period else {}

    def scalability(self, recipe: Recipe) -> Collection[str]:
        return ("fps_divisor", "budget") if recipe.entropy_coder.embedded else ("fps_divisor",)

    def encode(self, job: EncodeJob) -> None:
        encode_clip(job, self._timeline(len(job.clip)), self._fields(job.recipe, job.clip.format))

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        return decode_clip(job, self._timeline(job.frames), self._fields(job.recipe, job.format))

    def _timeline(self, frames: int) -> Timeline:
        return Timeline(frames, self.levels, self.filter == "haar")

    def _fields(self, recipe: Recipe, format: Format) -> Callable[[int], Fields]:
        blank = Plane(np.zeros(format.shapes[0], np.float32), format.bit_depth)
        bidirectional = self.estimation == "bidirectional"
        return lambda stride: Fields(recipe, stride, blank, bidirectional, self.joint)


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [Mctf]


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [SmoothSearch]


_CITATION = "Study of motion-field inversion in MCTF/DWT coding; see docs/methods/mctf.md"
_SEARCH = {"block": 16, "search": 8, "precision": 8}
_SYSTEM = {  # Section 4
    "scheme": "mctf",
    "estimator": {"name": "block", **_SEARCH, "criterion": "ssd", "interpolation": "bicubic"},
    "predictor": {"name": "copy", "interpolation": "bicubic"},
}


def _method(name: str, summary: str, **changes: Any) -> Method:
    return Method(f"mctf-{name}", f"5/3 MCTF {summary}", {"base": "mctf-ind", **changes}, _CITATION)


@hookimpl
def wavebench_methods() -> list[Method]:
    backward = {"estimation": "unidirectional"}
    return [
        Method("mctf-ind", "5/3 MCTF with both fields estimated and sent", _SYSTEM, _CITATION),
        _method("jnt", "with both fields estimated, and coded jointly", scheme={"joint": True}),
        _method(
            "prv-uni",
            "with backward fields, negated for the neighbouring frame",
            scheme=backward,
            inverter="neighbour-copy",
        ),
        _method(
            "col",
            "with backward fields, extended collinearly",
            scheme=backward,
            inverter="collinear",
        ),
        _method("prv-bi", "with bidirectional fields, negated", inverter="neighbour-copy"),
        _method("nn", "with nearest-neighbour motion inversion", inverter="nearest"),
        _method("spline", "with spline motion inversion", inverter="spline"),
        _method(
            "mesh",
            "on a triangle mesh that inverts exactly",
            estimator={"name": "hexagonal", **_SEARCH},
            inverter="mesh",
        ),
    ]

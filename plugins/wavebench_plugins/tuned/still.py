"""The still scheme: the closed loop with every frame on its own."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, ClassVar

from wavebench.api import Conditions, Format, Recipe, Turn
from wavebench.toolkit.loops.frame_loop import FrameLoop
from wavebench.toolkit.loops.prediction import MotionModel
from wavebench.toolkit.loops.whole_frames import WholeFrames
from wavebench_plugins.tuned.presets import FOR_STILLS, WithPreset


class Still(WithPreset, FrameLoop):
    """Codes every frame on its own, at a steady quality."""

    name = "still"
    gives_way: ClassVar[bool] = True
    slots: ClassVar[Mapping[str, str | None]] = {"transform": "dwt", "entropy_coder": "context"}
    optional_slots: ClassVar[Collection[str]] = (
        *("rate_control", "pre_filter", "loop_filter", "post_filter"),
    )
    marks_intra: ClassVar[bool] = False
    least_bytes: ClassVar[int] = 1

    def order(self, frames: int) -> Iterator[Turn]:
        return map(Turn, range(frames))

    def motion_model(self, recipe: Recipe, format: Format, reduce: int) -> MotionModel:
        return WholeFrames(recipe, format)

    def presets(self) -> Mapping[str, Mapping[str, Any]]:
        return FOR_STILLS

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any] | str:
        return {}

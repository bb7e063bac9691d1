"""The closed loop with a choice of references for each block. A subclass gives only the order."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

from wavebench.api import Format, Recipe, Stage, Turn, param
from wavebench.toolkit.filters.stages import WienerFilter
from wavebench.toolkit.filters.temporal import TemporalFilter
from wavebench.toolkit.loops.block_modes import BlockModes, ModeSettings, cell_grid
from wavebench.toolkit.loops.cascade import Cascade
from wavebench.toolkit.loops.frame_loop import FrameLoop
from wavebench.toolkit.loops.moved_pictures import MovedPictures
from wavebench.toolkit.loops.prediction import MotionModel
from wavebench.toolkit.modes.field import MOST_REFERENCES


class BlockLoop(FrameLoop):
    """A modern closed loop, for any order of frames and any stages."""

    slots: ClassVar[Mapping[str, str | None]] = {
        "transform": "dwt",
        "estimator": "quadtree",
        "predictor": "smooth",
        "entropy_coder": "context",
    }
    slot_switches: ClassVar[Mapping[str, str]] = {
        "loop_filter": "loop_filter",
        "pre_filter": "prefilter",
    }

    references: int = param(4, "Frames that a block chooses from.", ge=1, le=MOST_REFERENCES)
    bi: bool = param(True, "Let a block be the mean of two predictions.")
    intra: bool = param(True, "Let a block be flat, and a frame after a cut stand alone.")
    cascade: bool = param(True, "Quantise a frame more finely the more others inherit from it.")
    loop_filter: bool = param(True, "Use the wiener filter, unless the recipe names another.")
    prefilter: bool = param(
        True, "With random access, use the temporal filter, unless the recipe names another."
    )
    replace_vectors: bool = param(
        True, "Let a neighbour's vector, or none, replace an estimator's.", later=True
    )

    def implied_stages(self) -> Mapping[str, Stage]:
        stages: dict[str, Stage] = {"rate_control": Cascade(enabled=self.cascade)}
        if self.loop_filter:
            stages["loop_filter"] = WienerFilter()
        if self.prefilter and self.reorders() and self.intra_period != 1:
            stages["pre_filter"] = TemporalFilter()
        return stages

    def turns(self, recipe: Recipe, frames: int) -> Iterator[Turn]:
        for turn in super().turns(recipe, frames):
            yield replace(turn, references=turn.references[: self.references])

    def motion_model(self, recipe: Recipe, format: Format, reduce: int) -> MotionModel:
        settings = ModeSettings(1 + self.bi, self.intra, self.replace_vectors)
        model = MovedPictures if cell_grid(recipe.estimator) is None else BlockModes
        return model(recipe, format, settings)

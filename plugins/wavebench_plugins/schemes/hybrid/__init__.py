"""The hybrid loop: predict each frame from decoded ones, and code what the prediction missed.

The first frame is intra and every other is predicted, as in the papers. Estimator and predictor
may work on pixels or on wavelet coefficients; either way the loop gets pixels back.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from wavebench.api import Format, Method, Picture, Recipe, Scheme, Stage, Turn, hookimpl, param
from wavebench.toolkit.filters.stages import WienerFilter
from wavebench.toolkit.loops.diagnostics import report_prediction
from wavebench.toolkit.loops.prediction import MotionModel, Moved, Request
from wavebench.toolkit.loops.whole_frames import InOrderLoop, WholeFrames


class Hybrid(InOrderLoop):
    """One intra frame, then frames predicted from decoded ones. With no estimator, all intra."""

    name = "hybrid"
    slots: ClassVar[dict[str, str | None]] = {
        "transform": "dwt",
        "estimator": None,
        "predictor": None,
        "entropy_coder": "spiht",
    }
    slot_switches: ClassVar[Mapping[str, str]] = {"loop_filter": "loop_filter"}

    references: int = param(1, "Earlier frames that predict each frame together.", ge=1, le=4)
    loop_filter: bool = param(False, "Use the wiener filter, unless the recipe names another.")
    open_loop_psnr: bool = param(False, "Also report prediction PSNR from original references.")

    def order(self, frames: int) -> Iterator[Turn]:
        for frame in range(frames):
            yield Turn(frame, tuple(range(frame - 1, -1, -1)[: self.references]))

    def motion_model(self, recipe: Recipe, format: Format, reduce: int) -> MotionModel:
        return (_AlsoFromOriginals if self.open_loop_psnr else WholeFrames)(recipe, format)

    def implied_stages(self) -> Mapping[str, Stage]:
        wiener = {"loop_filter": WienerFilter(guided=False)} if self.loop_filter else {}
        return {**super().implied_stages(), **wiener}


class _AlsoFromOriginals(WholeFrames):
    def diagnose(self, request: Request, moved: Moved) -> None:
        clip, luma = request.job.clip, request.current.luma
        originals = [Picture.of(clip.frame(f), clip.format) for f in request.turn.references]
        motions = [self.recipe.estimator.estimate(luma, original.luma) for original in originals]
        ideal = self.predict(originals, motions, self.recipe.predictor).planes[0]
        report_prediction(request.job, luma.samples - ideal, "open_loop_prediction_psnr")
        super().diagnose(request, moved)


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [Hybrid]


@hookimpl
def wavebench_methods() -> list[Method]:
    return [
        Method(
            "intra",
            "Every frame coded on its own, with the DWT and SPIHT",
            {"scheme": "hybrid"},
            "Said and Pearlman, IEEE Trans. CSVT 6(3), 1996",
        )
    ]

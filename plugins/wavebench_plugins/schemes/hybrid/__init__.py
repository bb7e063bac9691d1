"""The hybrid loop: predict each frame from decoded ones, and code what the prediction missed.

The first frame is intra and every other is predicted, as in the papers. Estimator and predictor
may work on pixels or on wavelet coefficients; either way the loop gets pixels back.
"""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from wavebench.api import DecodeJob, EncodeJob, Frame, Method, Recipe, Scheme, hookimpl, param
from wavebench.toolkit.loops.closed_loop import ClosedLoop
from wavebench_plugins.schemes.hybrid.decoder import decode_frames
from wavebench_plugins.schemes.hybrid.encoder import Settings, encode_frames


class Hybrid(ClosedLoop):
    """One intra frame, then frames predicted from decoded ones. With no estimator, all intra."""

    name = "hybrid"
    slots: ClassVar[dict[str, str | None]] = {
        "transform": "dwt",
        "estimator": None,
        "predictor": None,
        "entropy_coder": "spiht",
    }
    references: int = param(1, "Earlier frames that predict each frame together.", ge=1, le=4)
    loop_filter: bool = param(False, "Fit a Wiener filter to each frame, and send it.")
    open_loop_psnr: bool = param(False, "Also report prediction PSNR from original references.")

    def refusal(self, recipe: Recipe) -> str | None:
        if ("estimator" in recipe) != ("predictor" in recipe):
            return "it needs both an estimator and a predictor, or neither for intra coding"
        if recipe.transform.redundant:
            return (
                f"the residual needs a critically sampled transform, and '{recipe.transform.name}' "
                "is redundant. The lbs and rwmh stages compute their own RDWT"
            )
        return super().refusal(recipe)

    def encode(self, job: EncodeJob) -> None:
        settings = Settings(self.references, self.loop_filter, self.open_loop_psnr)
        self.run_passes(job, partial(encode_frames, job, settings))

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        return decode_frames(job, self.references, self.loop_filter)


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

"""Block motion on pixels: the baselines that the wavelet-domain methods are measured against.

Each block takes the vector of its best match in an exhaustive search. Prediction copies that
match, or overlaps it with the matches of the neighbours' vectors, as in H.263 Annex F.
"""

from wavebench.api import Array, Estimator, Method, Motion, Plane, Predictor, hookimpl, param
from wavebench.toolkit import (
    BlockEstimator,
    Criterion,
    Interpolation,
    compensate,
    full_search,
    h263_window,
    refine,
)
from wavebench.toolkit.motion.interpolation import quarter_taps


class FullSearch(BlockEstimator):
    """Exhaustive block matching on pixels, then refinement to a fraction of a pixel."""

    name = "block"
    criterion: Criterion = param("sad", "Sum of absolute, or of squared, differences.")
    interpolation: Interpolation = param("bilinear", "Filter for the search between pixels.")

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        planes, criterion = (current.samples, reference.samples), self.criterion
        motion = full_search(
            *planes, self.block, self.search, criterion=criterion, bit_depth=current.bit_depth
        )
        return refine(
            *planes,
            motion,
            self.precision,
            self.interpolation,
            search=self.search,
            criterion=criterion,
        )


class Copy(Predictor):
    """Copies each block, or each pixel, from where its vector points."""

    name = "copy"
    interpolation: Interpolation = param("bilinear", "Filter for samples between pixels.")

    def predict(self, reference: Plane, motion: Motion) -> Array:
        return compensate(reference.samples, motion, self.interpolation)

    def quarter_taps(self) -> Array:
        return quarter_taps(self.interpolation)


class Obmc(Predictor):
    """Overlapped block motion compensation with the weights of H.263."""

    name = "obmc"
    interpolation: Interpolation = param("bilinear", "Filter for samples between pixels.")

    def predict(self, reference: Plane, motion: Motion) -> Array:
        blocks = motion.blocks()
        return compensate(reference.samples, blocks, self.interpolation, h263_window(blocks.block))

    def window_reach(self) -> int:
        return 8

    def quarter_taps(self) -> Array:
        return quarter_taps(self.interpolation)


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [FullSearch]


@hookimpl
def wavebench_predictors() -> list[type[Predictor]]:
    return [Copy, Obmc]


@hookimpl
def wavebench_methods() -> list[Method]:
    cui = "Cui, dissertation, Mississippi State University, 2003, chapter VI"
    return [
        Method(
            "spatial-block",
            "16x16 block matching on pixels",
            {"scheme": "hybrid", "estimator": "block", "predictor": "copy"},
            cui,
        ),
        Method(
            "fs-bma",
            "8x8 block matching on pixels, within 8 pixels",
            {"base": "spatial-block", "estimator": {"block": 8, "search": 8}},
            "Sebe, Lamba and Lew, ICME 2002",
        ),
        Method(
            "spatial-obmc",
            "Block matching on pixels, with overlapped compensation",
            {
                "base": "spatial-block",
                "estimator": {"interpolation": "mpeg4"},
                "predictor": {"name": "obmc", "interpolation": "mpeg4"},
            },
            cui,
        ),
    ]

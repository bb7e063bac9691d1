"""What a closed loop asks of its motion, and the prediction that it gets back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from wavebench.api import (
    Array,
    EncodeJob,
    Estimator,
    Format,
    Layout,
    Motion,
    Picture,
    Plane,
    Predicted,
    Predictor,
    Pyramid,
    Recipe,
    Transform,
    Turn,
    WavebenchError,
    join_chunks,
)
from wavebench.toolkit.loops.closed_loop import reconstruct


class Prediction(ABC):
    """A frame's prediction, with the way from it to a residual and back."""

    @property
    @abstractmethod
    def planes(self) -> Sequence[Array]:
        """The prediction in pixels."""

    @abstractmethod
    def layouts(self) -> list[Layout]:
        """Return the shapes of the residual's bands."""

    @abstractmethod
    def residual(self, current: Picture) -> list[Pyramid]:
        """Return what is left to be coded."""

    @abstractmethod
    def corrected(self, residual: Sequence[Pyramid]) -> Picture:
        """Return the picture that a decoded residual makes of the prediction."""

    def context(self) -> Predicted:
        """Return what gives an entropy coder the prediction's subbands, if it may have them."""
        return None


@dataclass(frozen=True)
class Guide:
    """A `Predicted` that may also know `variants` of the prediction."""

    transform: Transform
    planes: Sequence[Array]
    changes: Callable[[int], Sequence[Array]] | None = None
    asked: dict[int, list[Pyramid]] = field(default_factory=dict)
    """By plane, the `variants` that have been made."""
    weigh: Callable[[Pyramid], Pyramid] = lambda pyramid: pyramid
    """What is done to the residual's subbands before a coder sees them."""

    def __call__(self) -> list[Pyramid]:
        """Return the subbands of each plane's prediction."""
        return [self.weigh(self.transform.forward(plane)) for plane in self.planes]

    def variants(self, plane: int) -> list[Pyramid]:
        """Return the subbands of what other modes would add to a plane: `modes.variants`."""
        if self.changes and plane not in self.asked:
            pyramids = map(self.transform.forward, self.changes(plane))
            self.asked[plane] = [*map(self.weigh, pyramids)]
        return self.asked.get(plane, [])


class Pixels(Prediction):
    """A prediction whose residual goes through the recipe's transform."""

    def __init__(
        self,
        transform: Transform,
        format: Format,
        planes: Sequence[Array],
        changes: Callable[[int], Sequence[Array]] | None = None,
    ) -> None:
        self._transform, self._format, self._planes = transform, format, planes
        self._changes = changes

    @property
    def planes(self) -> Sequence[Array]:
        return self._planes

    def layouts(self) -> list[Layout]:
        return [self._transform.layout(shape) for shape in self._format.shapes]

    def residual(self, current: Picture) -> list[Pyramid]:
        pairs = zip(current.planes, self._planes, strict=True)
        return [self._transform.forward(plane.samples - guess) for plane, guess in pairs]

    def corrected(self, residual: Sequence[Pyramid]) -> Picture:
        return reconstruct(self._transform, self._format, self._planes, residual)

    def context(self) -> Predicted:
        return Guide(self._transform, self._planes, self._changes)


@dataclass(frozen=True)
class Moved:
    """A frame's motion, as a decoder has it."""

    motions: Sequence[Motion]
    """For a `Trace`."""
    predict: Callable[[Predictor], Prediction]
    uses: Array | None = None
    """If cells of 8 x 8 pixels choose: the two references of each, or -1 where it is flat."""
    keep: Callable[[], None] = lambda: None
    """Called if the frame is sent with this motion, for later frames to learn from."""
    vectors: Sequence[Array] | None = None
    """For each of the two ``uses``, each cell's (dy, dx) in quarter pixels, if it has that."""


@dataclass(frozen=True)
class Request:
    """A frame that needs motion."""

    job: EncodeJob
    turn: Turn
    current: Picture
    references: Sequence[Picture]
    step: float
    """The quantiser step to weigh bits for."""
    aimed: bool
    """Whether the rate control has set that step. If not, it is a guess from the last frame."""
    quick: bool
    """Whether the pass is a draft."""
    fits: Callable[[bytes], bool]
    """Says whether the frame's allowance has room for this motion."""
    drafted: dict[int, bytes]
    """By frame: what a motion model has noted in a draft, for later passes. Keep it small."""

    def leading(self, chunks: Sequence[bytes]) -> bytes:
        """Join as many of the first chunks as fit, and leave the others empty."""
        for kept in range(len(chunks), -1, -1):
            sent = [*chunks[:kept], *[b""] * (len(chunks) - kept)]
            if self.fits(data := join_chunks(sent) if any(sent) else b""):
                break
        if sent != list(chunks):
            self.job.count("motion_fallback_frames")
        return data

    def tuned(self, estimator: Estimator) -> Estimator:
        """Return the estimator as it should search this frame."""
        step = self.step / (1 << self.current.luma.bit_depth - 8)
        return estimator.at_step(step) if self.aimed else estimator


class MotionModel(ABC):
    """How a scheme finds, sends and follows motion. A new one starts at each entry frame."""

    def __init__(self, recipe: Recipe, format: Format) -> None:
        self.recipe, self.format = recipe, format

    @abstractmethod
    def search(self, request: Request) -> bytes:
        """Return the motion of a packet. It must fit, as no bytes at all always do."""

    @abstractmethod
    def read(self, turn: Turn, data: bytes, references: Sequence[Picture]) -> Moved:
        """Return what `search` sent. Without bytes, a frame repeats its first reference."""

    def diagnose(self, request: Request, moved: Moved) -> None:  # noqa: B027
        """Report any figures of its own about a frame. This is not timed."""

    def flat(self, levels: Sequence[int]) -> Prediction:
        """Return an intra frame's prediction: one level for each plane."""
        pairs = zip(self.format.shapes, levels, strict=True)
        return self.pixels([np.full(shape, level, np.float32) for shape, level in pairs])

    def pixels(self, planes: Sequence[Array]) -> Prediction:
        """Wrap predicted planes."""
        return Pixels(self.recipe.transform, self.format, planes)


def write_motion(recipe: Recipe, estimator: Estimator, motion: Motion, reference: Plane) -> bytes:
    """Code an estimator's motion with the recipe's motion coder, or else with its own code."""
    if "motion_coder" in recipe:
        return recipe.motion_coder.write(motion, reference, estimator.vector_grid())
    return estimator.write(motion, reference)


def read_motion(
    recipe: Recipe, estimator: Estimator, data: bytes, reference: Plane
) -> Motion | None:
    """Return what `write_motion` coded. No bytes stand for no motion."""
    if data and "motion_coder" in recipe:
        return recipe.motion_coder.read(data, reference, estimator.vector_grid())
    return estimator.read(data, reference) if data else None


def checked(predictor: Predictor, prediction: Array, reference: Plane) -> Array:
    """Return what a predictor made of a reference, if it has the right shape and is finite."""
    if np.shape(prediction) != reference.shape:
        raise WavebenchError(
            f"predictor '{predictor.name}' returned the shape {np.shape(prediction)} "
            f"for a plane of {reference.shape}"
        )
    prediction = np.asarray(prediction, np.float32)
    if not np.isfinite(prediction).all():
        raise WavebenchError(f"predictor '{predictor.name}' returned infinity or NaN")
    return prediction


def move(predictor: Predictor, reference: Plane, motion: Motion | None) -> Array:
    """Predict any plane along luma motion. Without motion, the plane stays as it is."""
    if motion is None:
        return reference.samples
    scaled = motion.subsampled(reference.subsampling)
    return checked(predictor, predictor.predict(reference, scaled), reference)

"""Filters: picture in, picture out. They run before the loop, within it, or after any decoder."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wavebench.api.conditions import Conditions
from wavebench.api.picture import Picture, Plane
from wavebench.api.stage import Stage
from wavebench.errors import WavebenchError
from wavebench.video.frames import Array, Clip


def _no_source(frame: int) -> Picture | None:
    return None


@dataclass(frozen=True)
class FilterContext:
    """What a filter knows about a frame besides its samples."""

    frame: int
    step: float
    """The quantiser step, on the scale of the samples, as a decoder can tell it. A pre filter gets
    the step that the frame is going to have."""
    prediction: Sequence[Array] | None = None
    """Each plane before its residual was added. None in an intra frame and outside a loop."""
    layer: int = 0
    """The temporal layer. Other frames build most on those of layer 0."""
    price: float | None = None
    """Only in `Filter.fit`: the squared error that a bit is worth."""
    source: Callable[[int], Picture | None] = _no_source
    """Only in a pre filter: another original frame, or None if the encoder may not see it."""


class Filter(Stage):
    """Changes a picture, perhaps by side bytes that the encoder has fitted to the original."""

    kind = "filter"

    def fit(self, original: Picture, picture: Picture, context: FilterContext) -> bytes:
        """Return the side bytes for `apply`. They count towards the rate. A pre filter has none."""
        return b""

    @abstractmethod
    def apply(self, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        """Return the filtered picture. ``side`` is empty if the budget had no room for it."""


def originals(
    clip: Clip, frame: int, conditions: Conditions | None
) -> Callable[[int], Picture | None]:
    """Return a pre filter's ``source``. It shows no frame that the codec itself may not use."""
    seen = {"intra": range(frame, frame + 1), "low": range(frame + 1)}
    visible = seen.get(conditions.delay if conditions else "", range(len(clip)))
    return lambda index: Picture.of(clip.frame(index), clip.format) if index in visible else None


def fit_filter(stage: Filter, original: Picture, picture: Picture, context: FilterContext) -> bytes:
    """Call `Filter.fit`, and check what it returns."""
    side = stage.fit(original, picture, context)
    if not isinstance(side, bytes):
        raise WavebenchError(f"filter '{stage.name}' fitted a {type(side).__name__}, not bytes")
    return side


def apply_filter(stage: Filter, picture: Picture, side: bytes, context: FilterContext) -> Picture:
    """Call `Filter.apply`, check what it returns, and clip that to the range of samples."""
    result = stage.apply(picture, side, context)
    if not isinstance(result, Picture):
        raise WavebenchError(
            f"filter '{stage.name}' returned a {type(result).__name__}, not a Picture"
        )
    shapes, wanted = ([plane.shape for plane in p.planes] for p in (result, picture))
    if shapes != wanted:
        raise WavebenchError(f"filter '{stage.name}' returned planes of {shapes} for {wanted}")
    pairs = zip(picture.planes, result.planes, strict=True)
    return Picture(tuple(old if new is old else _clipped(stage, old, new) for old, new in pairs))


def _clipped(stage: Filter, old: Plane, new: Plane) -> Plane:
    low, high, peak = new.samples.min(), new.samples.max(), (1 << old.bit_depth) - 1
    if not (np.isfinite(low) and np.isfinite(high)):
        raise WavebenchError(f"filter '{stage.name}' returned infinity or NaN")
    return old.like(new.samples if low >= 0 and high <= peak else new.samples.clip(0, peak))

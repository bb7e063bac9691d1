"""Layers: what a stage offers to ``wavebench show`` while it decodes.

The calls return at once unless somebody is looking, so they may stay in code that is timed, and in
code that the encoder runs too. A layer belongs to the frame of the packet that was read last,
unless the scheme has named another with `mark_frame`. Of several layers of one name in a frame the
first counts, so a stage that runs on each plane shows luma.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from wavebench.errors import WavebenchError
from wavebench.video.frames import Array, Shape


@dataclass(frozen=True)
class Map:
    """A value for each sample or block."""

    values: Array
    block: Shape | None = None
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Lines:
    """Rows of (y0, x0, y1, x1), in luma samples."""

    rows: Array


@dataclass
class Layers:
    """The layers of one decoder, by frame and then by name."""

    frames: dict[int, dict[str, Map | Lines]] = field(default_factory=dict)
    current: int = 0

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Receive the layers that any thread adds within this block."""
        _collectors.append(self)
        try:
            yield
        finally:
            _collectors.pop()


_collectors: list[Layers] = []


def mark_frame(index: int) -> None:
    """Say which frame the next layers belong to. Only a scheme that reads ahead needs to."""
    if _collectors:
        _collectors[-1].current = index


def add_layer(
    name: str,
    values: ArrayLike | Callable[[], ArrayLike],
    block: Shape | None = None,
    labels: Sequence[str] = (),
) -> None:
    """Offer a 2-D array to lay over the current frame, or a function that would compute it.

    Booleans are a mask, and numbers a heat map. With ``labels``, value ``n`` means ``labels[n]``
    and any other is left clear. Each value covers a ``block`` of luma samples, or without one the
    array is stretched over the picture.
    """
    if (layers := _lacking(name)) is not None:
        array = _array(name, values)
        if array.ndim != 2 or not array.size:
            raise WavebenchError(f"layer '{name}' must be a 2-D array, not of shape {array.shape}")
        if block is not None and (np.shape(block) != (2,) or min(block) < 1):
            raise WavebenchError(f"layer '{name}' needs its block as (height, width), not {block}")
        layers[name] = Map(array, block, tuple(map(str, labels)))


def add_lines(name: str, lines: ArrayLike | Callable[[], ArrayLike]) -> None:
    """Offer rows of (y0, x0, y1, x1), in luma samples, to draw over the current frame."""
    if (layers := _lacking(name)) is not None:
        array = _array(name, lines)
        if array.size and array.shape[-1:] != (4,):
            raise WavebenchError(
                f"layer '{name}' must be rows of (y0, x0, y1, x1), not of shape {array.shape}"
            )
        layers[name] = Lines(array.reshape(-1, 4))


def _lacking(name: str) -> dict[str, Map | Lines] | None:
    """Return the current frame's layers, if somebody is looking and none has this name yet."""
    if not _collectors:
        return None
    layers = _collectors[-1].frames.setdefault(_collectors[-1].current, {})
    return None if name in layers else layers


def _array(name: str, values: ArrayLike | Callable[[], ArrayLike]) -> Array:
    """Return a copy, since the stage may go on to change its own."""
    given = values() if callable(values) else values
    try:
        array = np.array(given)
    except ValueError:
        raise WavebenchError(f"layer '{name}' has rows of unequal length") from None
    if array.dtype.kind not in "biuf":
        raise WavebenchError(f"layer '{name}' must hold real numbers, not {array.dtype}")
    return array

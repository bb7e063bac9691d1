"""The wavelet transform along time of one group of frames, by lifting in place.

Level by level, every other frame becomes a highpass frame. So frame 0 ends as the only lowpass
frame, and any other frame's *stride*, its lowest set bit, is the distance to its neighbours.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from wavebench.api import Array

_STEPS = {
    "haar": (-0.5, 0.25),
    "5/3": (-0.5, 0.25),
    "9/7": (-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971),
}

Lift: TypeAlias = Callable[[int, list[int], float], None]
"""Adds to a frame each of the given neighbours, times the weight."""


def strides(frames: int) -> list[int]:
    """Return the distance between neighbours at each level, finest first."""
    return [1 << level for level in range((frames - 1).bit_length())]


def neighbours(frame: int, stride: int, frames: int, wavelet: str) -> list[int]:
    """Return the frames that a level filters ``frame`` with. Haar has only its partner."""
    near = [frame ^ stride] if wavelet == "haar" else [frame - stride, frame + stride]
    return [other for other in near if 0 <= other < frames]


def _steps(stride: int, frames: int, wavelet: str) -> Iterator[tuple[int, list[int], float]]:
    for number, weight in enumerate(_STEPS[wavelet]):
        for frame in range(0 if number % 2 else stride, frames, 2 * stride):
            if near := neighbours(frame, stride, frames, wavelet):
                yield frame, near, 2 * weight / len(near)  # A lone neighbour counts twice.


def analyse(lift: Lift, stride: int, frames: int, wavelet: str) -> None:
    """Run one level of the transform."""
    for frame, near, weight in _steps(stride, frames, wavelet):
        lift(frame, near, weight)


def synthesise(lift: Lift, frames: int, wavelet: str) -> None:
    """Undo all levels."""
    for stride in reversed(strides(frames)):
        for frame, near, weight in reversed(list(_steps(stride, frames, wavelet))):
            lift(frame, near, -weight)


@lru_cache
def gains(frames: int, wavelet: str) -> Array:
    """Return the norm of each subband's synthesis function: the scale at which errors are equal."""
    responses = np.eye(frames)

    def lift(frame: int, near: list[int], weight: float) -> None:
        for other in near:
            responses[frame] += weight * responses[other]

    synthesise(lift, frames, wavelet)
    return np.array([math.sqrt(math.fsum(row * row)) for row in responses.T], np.float32)


def coarsest_first(frames: int) -> list[int]:
    """Return the subbands in coding order."""
    return [0, *(f for s in reversed(strides(frames)) for f in range(s, frames, 2 * s))]


def parent(frame: int, frames: int) -> int:
    """Return the nearest coarser subband that spans the time of a highpass frame."""
    for stride in strides(frames):
        above = frame // (2 * stride) * (2 * stride) + stride
        if stride > frame & -frame and above < frames:
            return above
    return 0

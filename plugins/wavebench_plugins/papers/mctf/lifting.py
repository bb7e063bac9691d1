"""Motion-compensated lifting, as streams: each level holds only the frames within its reach.

With W(x) for frame x moved along the motion between the two frames, the 5/3 steps are

    predict:  H[k] = x[2k+1] - (W(x[2k]) + W(x[2k+2])) / 2
    update:   L[k] = x[2k]   + (W(H[k-1]) + W(H[k])) / 4

Haar, and 5/3 at either end of the clip, have one neighbour, which then counts twice. Synthesis
undoes the steps in reverse, so it is perfect whatever the motion is.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wavebench.api import Array, Motion, Picture, Predictor, WavebenchError, mark_frame
from wavebench_plugins.papers.mctf.timeline import Timeline


@dataclass(frozen=True)
class Link:
    """The motion between a highpass frame and one neighbour."""

    predict: Motion
    """From the highpass frame into the neighbour."""
    update: Motion
    """From the neighbour into the highpass frame."""


Sources = Sequence[tuple[Picture, Motion]]


def _moved(predictor: Predictor, sources: Sources, weight: float) -> list[Array]:
    """Return ``weight`` times the mean of the sources, each moved along its motion."""
    planes, pictures = [], [picture for picture, _ in sources]
    factors = {plane.subsampling for plane in pictures[0].planes}
    motions = {each: [motion.subsampled(each) for _, motion in sources] for each in factors}
    for references in zip(*(picture.planes for picture in pictures), strict=True):
        first, weights = references[0], [weight / len(sources)] * len(sources)
        plane = predictor.blend(references, motions[first.subsampling], weights)
        if np.shape(plane) != first.shape:
            raise WavebenchError(
                f"predictor '{predictor.name}' returned the shape {np.shape(plane)} "
                f"for a plane of {first.shape}"
            )
        planes.append(plane)
    return planes


def _lift(predictor: Predictor, picture: Picture, sources: Sources, weight: float) -> Picture:
    if not sources:
        return picture
    pairs = zip(picture.planes, _moved(predictor, sources, weight), strict=True)
    return Picture(tuple(plane.like(plane.samples + step) for plane, step in pairs))


def analyse(
    pictures: Iterator[Picture],
    timeline: Timeline,
    stride: int,
    predictor: Predictor,
    connect: Callable[[int, Picture, Sequence[Picture]], list[Link]],
    emit: Callable[[int, Picture], None],
) -> Iterator[Picture]:
    """Yield one level's lowpass frames, and ``emit`` each highpass frame with its number.

    ``connect`` gets a highpass frame's number, picture and neighbours, and links it to each.
    """
    even: Picture | None = next(pictures)
    updates: list[tuple[Picture, Motion]] = []
    frame = stride
    while even is not None:
        odd, following, later = next(pictures, None), next(pictures, None), []
        if odd is not None:
            neighbours = [even] if following is None or timeline.haar else [even, following]
            links = connect(frame, odd, neighbours)
            sources = [(n, link.predict) for n, link in zip(neighbours, links, strict=True)]
            high = _lift(predictor, odd, sources, -1.0)
            emit(frame, high)
            updates.append((high, links[0].update))
            later = [(high, link.update) for link in links[1:]]
            del links, sources, neighbours
        low = _lift(predictor, even, updates, 0.5)
        even, updates, frame = following, later, frame + 2 * stride
        yield low


def synthesise(
    lows: Iterator[Picture],
    timeline: Timeline,
    stride: int,
    predictor: Predictor,
    fetch: Callable[[int], tuple[Picture, list[Link]]],
    observe: Callable[[int, Picture, Picture, Sequence[Link]], None],
) -> Iterator[Picture]:
    """Undo `analyse`. ``fetch`` returns a highpass frame and its links, given its number.

    ``observe`` gets each such number, the highpass frame, the frame made from it, and the links.
    """

    def unpredict(frame: int, high: Picture, links: list[Link], near: list[Picture]) -> Picture:
        sources = [(picture, link.predict) for picture, link in zip(near, links, strict=True)]
        mark_frame(frame)
        odd = _lift(predictor, high, sources, 1.0)
        observe(frame, high, odd, links)
        return odd

    waiting: tuple[Picture, list[Link], Picture] | None = None
    for frame, low in zip(range(0, timeline.frames, 2 * stride), lows, strict=True):
        updates = [(waiting[0], waiting[1][1].update)] if waiting else []
        following = fetch(frame + stride) if frame + stride < timeline.frames else None
        if following:
            updates.append((following[0], following[1][0].update))
        mark_frame(frame)
        even = _lift(predictor, low, updates, -0.5)
        if waiting:
            yield unpredict(frame - stride, waiting[0], waiting[1], [waiting[2], even])
        waiting = (*following, even) if following and len(following[1]) == 2 else None
        yield even
        if following and not waiting:
            yield unpredict(frame + stride, *following, [even])

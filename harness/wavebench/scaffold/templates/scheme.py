"""The new-stage scheme. It starts out by coding frame differences: change both loops alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np

from wavebench.api import (
    BudgetError,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    Packet,
    Pyramid,
    Scheme,
    Transform,
    hookimpl,
    next_packet,
    to_frame,
)


def grey(format: Format) -> Frame:
    """Return the frame that the first is predicted from."""
    return tuple(np.full(shape, (format.peak + 1) // 2, format.dtype) for shape in format.shapes)


def add(frame: Frame, residual: Sequence[Pyramid], transform: Transform, format: Format) -> Frame:
    """Return a frame plus a decoded residual. Encoder and decoder must share this step."""
    pairs = zip(frame, residual, strict=True)
    return to_frame((plane + transform.inverse(p, plane.shape) for plane, p in pairs), format)


class NewStage(Scheme):
    """Codes the difference between each frame and the last decoded one, with no motion."""

    name = "new-stage"
    slots: ClassVar[Mapping[str, str | None]] = {"transform": "dwt", "entropy_coder": "spiht"}

    def encode(self, job: EncodeJob) -> None:
        transform, coder, format = job.recipe.transform, job.recipe.entropy_coder, job.clip.format
        frames, last = len(job.clip), grey(format)
        if job.budget is None or job.budget < frames:
            raise BudgetError("every frame needs a byte", needed=frames)
        for index, frame in enumerate(job.clip):
            share = (job.budget - job.out.spent) // (frames - index)
            differences = (a.astype(np.float32) - b for a, b in zip(frame, last, strict=True))
            pyramids = [transform.forward(difference) for difference in differences]
            data, residual = coder.code(pyramids, job.out.room(Packet(index), share))
            job.out.write(Packet(index, data))
            last = add(last, residual, transform, format)
            job.reconstructed(index, last)

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        transform, coder = job.recipe.transform, job.recipe.entropy_coder
        layouts = [transform.layout(shape) for shape in job.format.shapes]
        packets, last = job.packets(), grey(job.format)
        for index in range(job.frames):
            residual = coder.decode(next_packet(packets, index).texture, layouts)
            last = add(last, residual, transform, job.format)
            yield last


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [NewStage]

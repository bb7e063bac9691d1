"""The hybrid loop's decoder.

A packet's motion holds a chunk per reference, and an empty chunk leaves that reference out. Its
side data holds the planes' means in an intra frame, and then the loop filter, if that is on.
"""

from collections.abc import Iterator

from wavebench.api import DecodeJob, Frame, Trace, next_packet, split_chunks, to_frame
from wavebench.toolkit.filters import wiener as loop_filter
from wavebench_plugins.schemes.hybrid.loop import Loop


def decode_frames(job: DecodeJob, references: int, filtered: bool) -> Iterator[Frame]:
    """Yield the frames of a stream."""
    recipe, packets = job.recipe, job.packets()
    loop, coder = Loop(recipe, job.format, references), recipe.entropy_coder.open()
    layouts = [recipe.transform.layout(shape) for shape in job.format.shapes]
    for index in range(job.frames):
        packet = next_packet(packets, index)
        if loop.references:
            count = len(loop.references)
            chunks = split_chunks(packet.motion, count) if packet.motion else [b""] * count
            motions = [
                recipe.estimator.read(chunk, reference.luma) if chunk else None
                for chunk, reference in zip(chunks, loop.references, strict=True)
            ]
            prediction, taps = loop.predict(motions), packet.side
            if job.trace:
                job.trace(Trace(index, prediction[0], [m for m in motions if m is not None]))
        else:
            prediction, taps = loop.flat(packet.side[: len(layouts)]), packet.side[len(layouts) :]
        residual = coder.decode(packet.texture, layouts, loop.context(prediction))
        picture = loop.reconstruct(prediction, residual)
        if filtered and taps:
            picture = loop_filter.apply(taps, picture)
        loop.references.appendleft(picture)
        yield to_frame((plane.samples for plane in picture.planes), job.format)

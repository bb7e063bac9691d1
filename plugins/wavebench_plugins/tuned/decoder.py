"""The decoder's frame loop."""

from collections.abc import Iterable, Iterator

from wavebench.api import DecodeJob, Frame, StreamError, Trace, next_packet, to_frame
from wavebench.toolkit.filters import wiener as loop_filter
from wavebench_plugins.tuned import syntax
from wavebench_plugins.tuned.loop import INTER, INTRA, Loop
from wavebench_plugins.tuned.structure import Slot


def decode_frames(job: DecodeJob, loop: Loop, slots: Iterable[Slot]) -> Iterator[Frame]:
    """Yield the frames of a stream in display order."""
    layouts = [loop.transform.layout(shape) for shape in job.format.shapes]
    packets, waiting, due = job.packets(), dict[int, Frame](), 0
    for slot in slots:
        packet = next_packet(packets, slot.frame)
        kind, taps = packet.side[:1], packet.side[1:]
        if kind not in (b"", INTER, INTRA):
            raise StreamError(f"frame {slot.frame} is of the unknown kind {kind[0]}")
        if intra := kind == INTRA or not slot.references:
            prediction, taps = loop.flat(taps[: len(layouts)]), taps[len(layouts) :]
        else:
            field, models = loop.start(slot)
            if packet.motion:
                syntax.read(packet.motion, field, models, loop.levels)
            loop.moved(slot, field, models)
            prediction = loop.predict(slot, field)
            if job.trace:
                job.trace(Trace(slot.frame, prediction[0], [field.motion(job.format.shapes[0])]))
        context = None if intra else loop.context(prediction)
        picture = loop.reconstruct(
            prediction, loop.texture.decode(packet.texture, layouts, context)
        )
        if taps:
            picture = loop_filter.apply(taps, picture, None if intra else prediction)
        loop.finish(slot, picture)
        waiting[slot.frame] = to_frame((plane.samples for plane in picture.planes), job.format)
        while due in waiting:
            yield waiting.pop(due)
            due += 1

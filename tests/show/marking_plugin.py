"""A loose plugin whose stages add layers. Its scheme stores samples, and so compiles nothing."""

import numpy as np

from wavebench.api import (
    BlockMotion,
    Method,
    Packet,
    Scheme,
    Trace,
    add_layer,
    add_lines,
    hookimpl,
    param,
)


class Coarse(Scheme):
    """Drops each sample's low bits, in the left or right half of the picture, or in both."""

    name = "coarse"
    drop: int = param(4, "How many bits.")
    half: str = param("both", "Where.")
    mark: str = param("won", "The name of a layer.")

    def needs_budget(self):
        return False

    def encode(self, job):
        for index, frame in enumerate(job.clip):
            planes = [plane.copy() for plane in frame]
            for plane in planes:
                middle = plane.shape[1] // 2
                part = {"left": np.s_[:, :middle], "right": np.s_[:, middle:], "both": ...}
                plane[part[self.half]] &= ~plane.dtype.type((1 << self.drop) - 1)
            padding = bytes(100 * (8 - self.drop))
            job.out.write(Packet(index, b"".join(map(np.ndarray.tobytes, planes)), side=padding))

    def decode(self, job):
        shapes = job.format.shapes
        for packet in job.packets():
            samples = np.frombuffer(packet.texture, job.format.dtype)
            parts = np.split(samples, np.cumsum([h * w for h, w in shapes])[:-1])
            frame = tuple(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True))
            if packet.frame and job.trace:
                motion = BlockMotion.zeros(shapes[0])
                job.trace(Trace(packet.frame, frame[0] / 2, [motion]))
            add_layer(self.mark, [[True, False]])
            add_layer("number", lambda p=packet: np.full((2, 3), p.frame), (16, 16))
            add_layer("mode", [[0, 1], [7, 0]], labels=["skip", self.mark])
            add_lines("diagonal", [(0, 0, *shapes[0])])
            yield frame


@hookimpl
def wavebench_schemes():
    return [Coarse]


@hookimpl
def wavebench_methods():
    return [Method("coarse", "Drops bits.", {"scheme": "coarse"})]

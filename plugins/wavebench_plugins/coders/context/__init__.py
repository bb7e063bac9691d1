"""A context-mixing coder of wavelet coefficients, with trellis-coded quantisation.

It is not embedded: each frame has one step, and every index is chosen for rate and distortion
together. `model` and `deep` give the odds, `trellis` chooses the indices, `scan` codes a band of
them and `frame` all bands, and `texture` carries what was learnt from frame to frame.
docs/methods/tuned.md gives each tool's gain.
"""

from collections.abc import Sequence

from wavebench.api import EntropyCoder, Layout, Pyramid, TextureCoder, hookimpl, param
from wavebench_plugins.coders.context.frame import Model, Tools
from wavebench_plugins.coders.context.texture import ContextTexture


class ContextCoder(EntropyCoder):
    """Context mixing by a small network, with rate-distortion-optimised trellis quantisation."""

    name = "context"
    thread_safe = True

    trellis: bool = param(True, "Trellis-coded quantisation, in place of a scalar quantiser.")
    side: bool = param(True, "Use the prediction's own coefficients as context.")
    memory: bool = param(True, "Carry probabilities and coefficient sizes from frame to frame.")
    model: Model = param(
        "small", "The network. deep-intra is deep in intra frames, and large in others.", later=True
    )
    skip: bool = param(
        False, "Save time: flag calm runs of zeros, and be deep only in busy bands.", later=True
    )

    def open(self) -> TextureCoder:
        tools = Tools(self.trellis, self.side, self.memory, self.model, self.skip)
        return ContextTexture(self, tools)

    def code(self, pyramids: Sequence[Pyramid], budget: int) -> tuple[bytes, list[Pyramid]]:
        return self.open().encode(pyramids, budget)

    def encode(self, pyramids: Sequence[Pyramid], budget: int) -> bytes:
        return self.code(pyramids, budget)[0]

    def decode(self, data: bytes, layouts: Sequence[Layout]) -> list[Pyramid]:
        return self.open().decode(data, layouts)


@hookimpl
def wavebench_entropy_coders() -> list[type[EntropyCoder]]:
    return [ContextCoder]

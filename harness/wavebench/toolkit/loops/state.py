"""The half of the closed loop that encoder and decoder share, so that they cannot drift apart.

A packet's side data holds, in this order: a byte for the kind of frame, if the scheme
`marks_intra`; the planes' means, in an intra frame; one chunk each for the challenger and for the
regions' steps, unless the kind rules it out; and one for each loop and post filter. Whatever would
say nothing new is left out.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wavebench.api import (
    DecodeJob,
    Filter,
    FilterContext,
    Format,
    Frame,
    Picture,
    Pyramid,
    Recipe,
    StreamError,
    TextureCoder,
    Trace,
    Turn,
    WavebenchError,
    join_chunks,
    next_packet,
    split_chunks,
    to_frame,
)
from wavebench.api.filters import apply_filter
from wavebench.api.rate import usual_step
from wavebench.toolkit.loops import challenger, regions
from wavebench.toolkit.loops.prediction import MotionModel, Prediction

if TYPE_CHECKING:
    from wavebench.toolkit.loops.frame_loop import FrameLoop

INTER, INTRA, CHALLENGED = b"\0", b"\1", b"\2"
STEPPED = 4
"""What is added to the kind of a frame whose regions have steps of their own."""


@dataclass(frozen=True)
class Side:
    """A packet's side data."""

    means: bytes | None
    """The top 8 bits of each plane's mean; none for mid-grey. None if the frame is predicted."""
    flags: bytes = b""
    """Where the challenger won."""
    filters: tuple[bytes, ...] = ()
    steps: bytes = b""
    """Those of the regions."""


@dataclass
class Segment:
    """What a lane's frames pass on from one entry frame to the next, besides pictures."""

    texture: TextureCoder
    motion: MotionModel
    """All lanes share it."""
    latest_step: float
    steps: dict[int, float] = field(default_factory=dict)

    def step(self, turn: Turn, decoded: Sequence[Pyramid]) -> float:
        """Return the step that a frame shows, or else the last that its layer showed."""
        if (step := self.texture.step_shown(decoded)) is not None:
            self.latest_step = self.steps[turn.layer] = step
        return self.steps.get(turn.layer, self.latest_step)


class LoopState:
    """The decoded references, and the steps from a packet's contents to the next of them."""

    def __init__(
        self, scheme: "FrameLoop", recipe: Recipe, format: Format, frames: int, reduce: int = 0
    ) -> None:
        self.scheme, self.recipe, self.format, self._reduce = scheme, recipe, format, reduce
        self.conditions = scheme.runs_under(recipe)
        self._in_loop = len(recipe.filters("loop_filter"))
        self.filters = [*recipe.filters("loop_filter"), *recipe.filters("post_filter")]
        self._pictures: dict[int, Picture] = {}
        self._segments: dict[int, dict[int, Segment]] = {}
        self._turn_of, self._last_use = np.full((2, frames), -1, np.int32)
        for number, turn in enumerate(scheme.turns(recipe, frames)):
            self._enter(number, turn)
        if self._turn_of.min() < 0:
            raise self._disorder(f"leaves out frame {self._turn_of.argmin()}")

    def _enter(self, number: int, turn: Turn) -> None:
        frames = range(len(self._turn_of))
        if turn.frame not in frames or self._turn_of[turn.frame] >= 0:
            raise self._disorder(f"has frame {turn.frame} twice, or beyond the clip")
        for reference in turn.references:
            if reference not in frames or self._turn_of[reference] < 0:
                raise self._disorder(f"predicts frame {turn.frame} from {reference}, not yet coded")
            self._last_use[reference] = number
        self._turn_of[turn.frame] = number

    def _disorder(self, fault: str) -> WavebenchError:
        return WavebenchError(f"the order of the {self.scheme.name} scheme {fault}")

    def segment(self, turn: Turn) -> Segment:
        """Return a frame's segment. Frames coded after an entry frame may be shown before it."""
        entry = self.scheme.entry_frame(turn.frame)
        if entry not in self._segments:
            self._segments = {**dict(list(self._segments.items())[-1:]), entry: {}}
        if turn.lane not in (lanes := self._segments[entry]):
            shared = next((segment.motion for segment in lanes.values()), None)
            motion = shared or self.scheme.motion_model(self.recipe, self.format, self._reduce)
            step = usual_step(self.format.bit_depth)
            lanes[turn.lane] = Segment(self.recipe.entropy_coder.open(), motion, step)
        return lanes[turn.lane]

    def references(self, turn: Turn) -> list[Picture]:
        """Return the pictures that predict a frame."""
        return [self._pictures[frame] for frame in turn.references]

    def is_reference(self, turn: Turn) -> bool:
        """Say whether any frame is predicted from this one."""
        return bool(self._last_use[turn.frame] >= 0)

    def release(self, turn: Turn) -> None:
        """Drop the pictures that no frame after this one needs."""
        for frame in list(self._pictures):
            if self._last_use[frame] <= self._turn_of[turn.frame]:
                del self._pictures[frame]

    def flat(self, turn: Turn, means: bytes) -> Prediction:
        """Return an intra frame's prediction."""
        levels = means or [128] * len(self.format.shapes)
        return self.segment(turn).motion.flat([v << self.format.bit_depth - 8 for v in levels])

    def pack(self, side: Side) -> bytes:
        """Return side data as bytes."""
        kind = INTRA if side.means is not None else CHALLENGED if side.flags else INTER
        chunks = [side.flags] * self._has_flags(kind) + [side.steps] * bool(side.steps)
        chunks += [*side.filters] + [b""] * (len(self.filters) - len(side.filters))
        kind = bytes([kind[0] + STEPPED * bool(side.steps)])
        data = (side.means or b"") + (join_chunks(chunks) if any(chunks) else b"")
        return kind + data if data and self.scheme.marks_intra else data

    def _has_flags(self, kind: bytes) -> bool:
        return "challenger" in self.recipe and (kind == CHALLENGED or not self.scheme.marks_intra)

    def unpack(self, turn: Turn, data: bytes) -> Side:
        """Undo `pack`."""
        kind, data = (data[:1], data[1:]) if self.scheme.marks_intra else (b"", data)
        kinds = range(STEPPED, STEPPED + 2 + ("challenger" in self.recipe))
        if stepped := bool(kind) and kind[0] in kinds:
            kind = bytes([kind[0] - STEPPED])
        challenged = self._has_flags(kind)
        if kind not in (b"", INTER, INTRA) and not (kind == CHALLENGED and challenged):
            raise StreamError(f"frame {turn.frame} is of the unknown kind {kind[0]}")
        means, planes = None, len(self.format.shapes)
        if kind == INTRA or not turn.references:
            means, data = data[:planes], data[planes:]
            if len(means) not in (0, planes):
                raise StreamError(f"an intra frame has {len(means)} means for {planes} planes")
        count = challenged + stepped + len(self.filters)
        if data and not count:
            raise StreamError(f"frame {turn.frame} has side data that no stage reads")
        chunks = split_chunks(data, count) if data else [b""] * count
        flags, steps = (chunks.pop(0) if sent else b"" for sent in (challenged, stepped))
        return Side(means, flags, tuple(chunks), steps)

    def finish(
        self,
        turn: Turn,
        prediction: Prediction,
        decoded: Sequence[Pyramid],
        intra: bool,
        side_for: Callable[[int, Filter, Picture, FilterContext], bytes] | None,
    ) -> Picture:
        """Add the residual, run the filters, keep the reference, and return the picture to show.

        ``side_for`` gives each filter its side bytes. Without it, as in a draft, none runs.
        """
        picture = reference = prediction.corrected(decoded)
        if self.filters and side_for:
            step, planes = self.segment(turn).step(turn, decoded), prediction.planes
            context = FilterContext(turn.frame, step, None if intra else planes, turn.layer)
            for number, stage in enumerate(self.filters):
                side = side_for(number, stage, picture, context)
                picture = apply_filter(stage, picture, side, context)
                if number < self._in_loop:
                    reference = picture
        if self.is_reference(turn):
            self._pictures[turn.frame] = reference
        return picture

    def rounded(self, picture: Picture) -> Frame:
        """Return a picture as it is shown."""
        return to_frame((plane.samples for plane in picture.planes), self.format)


def decode(scheme: "FrameLoop", job: DecodeJob) -> Iterator[Frame]:
    """Yield the frames of a stream in display order, from ``job.start`` on."""
    recipe, packets = job.recipe, job.packets()
    state = LoopState(scheme, recipe, job.format, job.frames, job.reduce)
    waiting, due = dict[int, Frame](), job.start
    for turn in scheme.turns(recipe, job.frames):
        packet = next_packet(packets, turn.frame)
        if turn.frame < job.start:
            continue
        segment, side = state.segment(turn), state.unpack(turn, packet.side)
        references = state.references(turn)
        state.release(turn)
        if side.means is not None:
            prediction = state.flat(turn, side.means)
        else:
            moved = segment.motion.read(turn, packet.motion, references)
            moved.keep()
            prediction = moved.predict(recipe.predictor)
            if "challenger" in recipe:
                prediction = challenger.follow(segment.motion, moved, prediction, side.flags)
            if job.trace and not job.reduce:
                job.trace(Trace(turn.frame, prediction.planes[0], moved.motions))
        if side.steps:
            prediction = regions.Weighted(prediction, side.steps)
        context = prediction.context() if side.means is None else None
        decoded = segment.texture.decode(packet.texture, prediction.layouts(), context)
        picture = state.finish(turn, prediction, decoded, side.means is not None, _sent(side))
        waiting[turn.frame] = state.rounded(picture)
        while due in waiting:
            yield waiting.pop(due)
            due += 1


def _sent(side: Side) -> Callable[[int, Filter, Picture, FilterContext], bytes]:
    return lambda number, *_: side.filters[number]

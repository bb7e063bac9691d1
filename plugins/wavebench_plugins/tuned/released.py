"""The released names of ``tuned.structure``, ``.loop``, ``.encoder``, ``.decoder`` and
``.prefilter``, on the shared loop."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

from wavebench.api import (
    Array,
    Clip,
    DecodeJob,
    EncodeJob,
    FilterContext,
    Format,
    Frame,
    Picture,
    Recipe,
    Turn,
)
from wavebench.api.filters import originals
from wavebench.toolkit.filters.temporal import TemporalFilter
from wavebench.toolkit.loops.block_loop import BlockLoop
from wavebench.toolkit.loops.block_modes import BlockModes, ModeSettings
from wavebench.toolkit.loops.cascade import Inheritance
from wavebench.toolkit.loops.rate_control import Control
from wavebench.toolkit.loops.released import PlaneSteps, one_pass, with_scheme
from wavebench.toolkit.loops.state import INTER as INTER
from wavebench.toolkit.loops.state import INTRA as INTRA
from wavebench.toolkit.modes.field import Field
from wavebench_plugins.tuned import scheme


@dataclass(frozen=True)
class Slot:
    """A `Turn`, with the frames that later ones are predicted from."""

    frame: int
    layer: int
    references: tuple[int, ...]
    kept: frozenset[int]

    @property
    def turn(self) -> Turn:
        return Turn(self.frame, self.references, self.layer)


def _slots(order: Iterable[Turn]) -> Iterator[Slot]:
    turns, kept = list(order), frozenset[int]()
    last_use = {frame: n for n, turn in enumerate(turns) for frame in turn.references}
    for number, turn in enumerate(turns):
        kept = frozenset(f for f in {*kept, turn.frame} if last_use.get(f, -1) > number)
        yield Slot(turn.frame, turn.layer, turn.references, kept)


def low_delay(frames: int, period: int) -> Iterator[Slot]:
    """Yield the slots of `scheme.low_delay`."""
    return _slots(scheme.low_delay(frames, period))


def random_access(frames: int, period: int) -> Iterator[Slot]:
    """Yield the slots of `scheme.random_access`."""
    return _slots(scheme.random_access(frames, period))


class Loop(PlaneSteps):
    """What earlier frames leave to later ones: pictures, motion and probabilities."""

    def __init__(self, recipe: Recipe, format: Format, hypotheses: int, intra: bool) -> None:
        super().__init__(recipe, format)
        self.estimator, self.predictor = recipe.estimator, recipe.predictor
        self.texture, self.pictures = recipe.entropy_coder.open(), dict[int, Picture]()
        self.modes = BlockModes(recipe, format, ModeSettings(hypotheses, intra, True))
        self.levels = self.modes.levels

    def start(self, slot: Slot) -> tuple[Field, Array]:
        """Return a frame's field, as yet without motion, and the models to code it with."""
        return self.modes.start(slot.turn)

    def moved(self, slot: Slot, field: Field, models: Array) -> None:
        """Keep the motion that a frame was sent with, and what its models learnt."""
        self.modes.memory.keep(slot.turn, models, field)

    def predict(self, slot: Slot, field: Field) -> list[Array]:
        """Return the prediction of each plane."""
        references = [self.pictures[frame] for frame in slot.references]
        return list(self.modes.predict(references, field.cells, self.predictor).planes)

    def finish(self, slot: Slot, picture: Picture) -> None:
        """Keep a decoded picture, and forget those that no frame will ask for again."""
        pictures = {**self.pictures, slot.frame: picture}
        self.pictures = {frame: kept for frame, kept in pictures.items() if frame in slot.kept}

    def scheme(self, slots: Iterable[Slot], **settings: Any) -> BlockLoop:
        """Return the scheme that codes these slots."""
        modes, turns = self.modes.settings, tuple(slot.turn for slot in slots)
        return _Given(given=turns, bi=modes.hypotheses > 1, intra=modes.intra, **settings)


class _Given(BlockLoop):
    name = "layered"
    given: tuple[Turn, ...]

    def order(self, frames: int) -> Iterator[Turn]:
        return iter(self.given)


@dataclass
class Pass:
    """Codes every frame once."""

    job: EncodeJob
    control: Control
    loop: Loop
    inheritance: Inheritance
    filtered: bool
    prefiltered: bool

    def run(self, slots: Iterable[Slot]) -> None:
        """Write the packets."""
        given = self.loop.scheme(slots, loop_filter=self.filtered, prefilter=self.prefiltered)
        done = one_pass(given, self.job, self.control)
        self.inheritance.measured(done if self.control.draft else (), self.loop.format.bit_depth)


def decode_frames(job: DecodeJob, loop: Loop, slots: Iterable[Slot]) -> Iterator[Frame]:
    """Yield the frames of a stream in display order."""
    given = loop.scheme(slots)
    return given.decode(replace(job, recipe=with_scheme(job.recipe, given)))


def filtered(clip: Clip, frame: int, loop: Loop, step: float) -> Picture:
    """Return a frame, mixed with its neighbours where they match it well at this ``step``."""
    context = FilterContext(frame, step, source=originals(clip, frame, None))
    return TemporalFilter().apply(cast(Picture, context.source(frame)), b"", context)

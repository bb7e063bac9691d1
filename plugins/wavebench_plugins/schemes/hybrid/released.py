"""The released names of ``hybrid.loop``, ``.encoder`` and ``.decoder``, on the shared loop."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

from wavebench.api import (
    Array,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    Motion,
    Picture,
    Recipe,
)
from wavebench.toolkit.loops.equal_bits import EqualBits
from wavebench.toolkit.loops.rate_control import Control
from wavebench.toolkit.loops.released import PlaneSteps, one_pass, with_scheme
from wavebench.toolkit.loops.whole_frames import WholeFrames
from wavebench_plugins.schemes.hybrid import Hybrid

Motions = Sequence[Motion | None]


@dataclass(frozen=True)
class Settings:
    """The scheme's parameters that steer a pass."""

    references: int
    loop_filter: bool
    open_loop_psnr: bool


class Loop(PlaneSteps):
    """The decoded references, nearest first."""

    def __init__(self, recipe: Recipe, format: Format, references: int) -> None:
        super().__init__(recipe, format)
        self.references: deque[Picture] = deque(maxlen=references * ("estimator" in recipe))

    def predict(self, motions: Motions) -> list[Array]:
        """Return the prediction of each plane."""
        model = WholeFrames(self.recipe, self.format)
        return list(model.predict(self.references, motions, self.recipe.predictor).planes)

    def is_predicted(self) -> bool:
        return bool(self.references)


def encode_frames(job: EncodeJob, settings: Settings, control: Control | EqualBits) -> None:
    """Make one pass over the clip."""
    one_pass(Hybrid(**asdict(settings)), job, control)


def decode_frames(job: DecodeJob, references: int, filtered: bool) -> Iterator[Frame]:
    """Yield the frames of a stream."""
    scheme = Hybrid(references=references, loop_filter=filtered)
    return scheme.decode(replace(job, recipe=with_scheme(job.recipe, scheme)))

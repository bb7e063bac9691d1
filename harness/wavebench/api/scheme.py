"""The scheme, which is the frame loop, and the jobs that it is given."""

import threading
import zlib
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from pydantic import field_validator

from wavebench.api.conditions import Conditions
from wavebench.api.motion import Motion
from wavebench.api.packets import Packet, PacketWriter
from wavebench.api.recipe import Recipe as Recipe
from wavebench.api.stage import Stage, param
from wavebench.errors import StreamError
from wavebench.video.frames import Array, Clip, Format, Frame, Matrix, Range

Chroma: TypeAlias = Literal["444", "422", "420"]
_reporting = threading.Lock()


def frame_checksum(frame: Frame) -> int:
    """Return the CRC-32 of a frame's samples."""
    checksum = 0
    for plane in frame:
        checksum = zlib.crc32(np.ascontiguousarray(plane).data, checksum)
    return checksum


@dataclass
class EncodeJob:
    """What a scheme gets to encode, and where it puts the outcome."""

    clip: Clip
    recipe: Recipe
    budget: int | None
    """Counted bytes for all packets: the stream's header is paid for. None if the scheme needs no
    budget. Raise `BudgetError`, with the least budget that works, if it is too small."""
    out: PacketWriter
    checksums: dict[int, int] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    _samples: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def reconstructed(self, index: int, frame: Frame) -> None:
        """State what a closed loop made of a frame. A decoder that differs fails the point."""
        self.checksums[index] = frame_checksum(frame)

    def average(self, name: str, value: float) -> None:
        """Add a sample to a diagnostic that is reported as a mean."""
        with _reporting:
            count = self._samples[name] = self._samples.get(name, 0) + 1
            mean = self.diagnostics.get(name, 0.0)
            self.diagnostics[name] = mean + (float(value) - mean) / count

    def count(self, name: str, amount: int = 1) -> None:
        """Add to a diagnostic that is reported as a total."""
        with _reporting:
            self.diagnostics[name] = self.diagnostics.get(name, 0) + amount

    def warn(self, message: str) -> None:
        """Tell the user of something that casts doubt on the point. Reports repeat it."""
        if message not in self.warnings:
            self.warnings.append(message)

    def restart(self) -> None:
        """Forget all packets and diagnostics, before another pass over the clip."""
        self.out = PacketWriter(self.out.uncounted)
        self.checksums, self.diagnostics, self._samples = {}, {}, {}


@dataclass(frozen=True)
class Trace:
    """How a decoder predicted a frame, for ``wavebench inspect``."""

    frame: int
    prediction: Array
    """The luma plane."""
    motions: Sequence[Motion] = ()


@dataclass(frozen=True)
class DecodeJob:
    """What a scheme gets to decode. Only what `Scheme.scalability` offers is ever asked for."""

    format: Format
    """As coded, whatever ``reduce`` and ``fps_divisor`` are."""
    frames: int
    recipe: Recipe
    packets: Callable[[], Iterator[Packet]]
    """Returns an iterator from the first packet on."""
    reduce: int = 0
    """Halve width and height this many times, rounding up."""
    fps_divisor: int = 1
    """Yield only frames 0, ``fps_divisor``, 2 * ``fps_divisor`` and so on."""
    budget: int | None = None
    """Use only this many bytes of packets, as if the rest had been cut away."""
    trace: Callable[[Trace], None] | None = None
    """If set, call it for each predicted frame, before that frame is yielded."""
    start: int = 0
    """Yield the frames from this one on. It is 0, or what `Scheme.entry_frame` has returned."""


def next_packet(packets: Iterator[Packet], frame: int) -> Packet:
    """Return the next packet, which must exist and belong to ``frame``."""
    packet = next(packets, None)
    if packet is None or packet.frame != frame:
        raise StreamError(f"the packet of frame {frame} is missing")
    return packet


class Scheme(Stage):
    """The frame loop that drives the other stages, or an outside encoder in their place."""

    kind = "scheme"
    slots: ClassVar[Mapping[str, str | None]] = {}
    """The kinds of stage that it takes, each with the name of its default. None: may be absent."""
    optional_slots: ClassVar[Collection[str]] = ()
    """Further slots that it takes. The host runs any pre or post filter that it does not."""
    slot_switches: ClassVar[Mapping[str, str]] = {}
    """For a slot of `implied_stages`, the parameter that turns false if a recipe empties it."""
    keeps_budget: ClassVar[bool] = True
    """False for an outside encoder, which can only come near a budget."""
    codes_rgb: ClassVar[bool] = False
    """Whether it takes an RGB clip as R, G and B. If not, the host converts to YCbCr and back."""

    ycbcr_chroma: Chroma = param("444", "The chroma format that RGB is coded in.", later=True)
    ycbcr_matrix: Matrix = param("bt601", "The matrix that RGB is converted by.", later=True)
    ycbcr_range: Range = param("full", "The range that RGB is converted to.", later=True)

    @field_validator("ycbcr_chroma", mode="before")
    @classmethod
    def _chroma_as_text(cls, value: object) -> object:
        return str(value).replace(":", "") if isinstance(value, int | str) else value

    def needs_budget(self) -> bool:
        """Return False if the parameters set the quality themselves, as a fixed QP does."""
        return True

    def implied_stages(self) -> Mapping[str, Stage]:
        """Return the stages that its parameters stand for, in slots that a recipe may fill anew."""
        return {}

    def presets(self) -> Mapping[str, Mapping[str, Any]]:
        """Return named sets of stages and parameters, each written like a method's recipe.

        Its parameter ``preset`` chooses one. The host lays the recipe over that set, and then
        empties the parameter: streams and records hold what it stood for.
        """
        return {}

    def entry_frame(self, frame: int) -> int:
        """Return the last frame, up to ``frame``, that a decoder can start from."""
        return 0

    def runs_under(self, recipe: Recipe) -> Conditions | None:
        """Return the conditions that these parameters amount to, if known. Records state them."""
        return None

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any] | str:
        """Return the parameters that come nearest to a suite's conditions, or why none can.

        The host sets them and asks `runs_under`. It refuses a scheme that then takes more freedom
        than the conditions give, and notes one that takes less.
        """
        return {}

    def scalability(self, recipe: Recipe) -> Collection[str]:
        """Return which of ``reduce``, ``fps_divisor`` and ``budget`` a `DecodeJob` may set."""
        return ()

    @abstractmethod
    def encode(self, job: EncodeJob) -> None:
        """Write the packets of ``job.clip`` to ``job.out``."""

    @abstractmethod
    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        """Yield the frames in display order, from the packets alone."""

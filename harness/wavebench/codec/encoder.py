"""Runs a recipe over a clip, and wraps what it writes in a stream."""

import threading
from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from itertools import islice

from wavebench.api import (
    Array,
    Clip,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    NetworkCost,
    PacketWriter,
    Recipe,
    convert,
    frame_checksum,
    untimed,
)
from wavebench.api.clock import Stopwatch
from wavebench.api.packets import read_packets
from wavebench.codec import filters
from wavebench.codec.colour import check_conversion, coded_format, stream_format
from wavebench.codec.limits import require_memory, running_out
from wavebench.codec.rates import Rate
from wavebench.codec.stream import CHECKSUM_SIZE, parse, seal, write_header
from wavebench.errors import (
    BudgetError,
    InputError,
    StreamError,
    UnavailableError,
    WavebenchError,
)

_MAX_BYTES_PER_PIXEL = 64
"""A cap on budgets, far above lossless coding, that keeps byte counts within machine integers."""


@dataclass(frozen=True)
class Encoded:
    """A stream, and what its encoder noted."""

    data: bytes
    counted: int
    """The bytes that go towards the rate."""
    seconds: float
    diagnostics: dict[str, float]
    checksums: dict[int, int]
    """For a closed loop, the `frame_checksum` that each decoded frame must have."""
    warnings: list[str] = field(default_factory=list)


class _Copies(Clip):
    """What a scheme reads, off the clock. Whatever it does to a frame, the original stays."""

    def __init__(self, clip: Clip, format: Format) -> None:
        self.format = format
        self._clip, self._reading = clip, threading.Lock()

    def __len__(self) -> int:
        return len(self._clip)

    def frame(self, index: int) -> Frame:
        with self._reading, untimed():
            frame = convert(self._clip.frame(index), self._clip.format, self.format)
            return tuple(plane.copy() for plane in frame)

    def true_motion(self, current: int, reference: int) -> Array | None:
        with untimed():
            motion = self._clip.true_motion(current, reference)
            return None if motion is None else motion.copy()


def require_available(recipe: Recipe) -> None:
    """Raise `UnavailableError` if a stage needs something that is not installed."""
    for stage in recipe.stages.values():
        if reason := stage.missing():
            raise UnavailableError(reason)


def encode(
    clip: Clip,
    recipe: Recipe,
    rate: Rate | None,
    uncounted: Collection[str] = (),
    *,
    tagged: bool = False,
) -> Encoded:
    """Encode a clip. ``rate`` is None only for a scheme whose parameters set its quality.

    ``uncounted`` leaves ``header`` or ``motion`` out of the rate. A ``tagged`` stream also holds
    the clip's range, matrix and aspect, which cost bytes and change no figure of quality.
    """
    require_available(recipe)
    scheme, frames = recipe.scheme, len(clip)
    if frames == 0:
        raise InputError("there are no frames to encode")
    if (rate is not None) != scheme.needs_budget():
        raise InputError(
            f"the {scheme.name} scheme needs a rate, in bpp or kbps"
            if rate is None
            else f"the {scheme.name} scheme is set to a fixed quality, so it takes no rate"
        )
    check_conversion(clip.format, scheme)
    require_memory(clip.format)
    format = stream_format(clip.format, tagged)
    portable = all(stage.portable for stage in recipe.sent.values())
    header = write_header(format, frames, recipe, () if portable else [0] * frames)
    overhead = 0 if "header" in uncounted else len(header) + CHECKSUM_SIZE
    budget = None
    if rate is not None:
        most = _MAX_BYTES_PER_PIXEL * (clip.format.pixels + 1024) * frames
        budget = min(rate.budget(clip.format, frames) - overhead, most)
    coded = _Copies(clip, coded_format(format, scheme))
    job, watch = EncodeJob(coded, recipe, budget, PacketWriter(uncounted)), Stopwatch()
    try:
        with running_out(clip.format), watch:
            filters.encode(job)
    except BudgetError as error:
        if rate is None or error.needed is None:
            raise
        raise _too_low(error, error.needed + overhead, rate, clip) from None
    if len(job.out.data) < frames:
        raise WavebenchError(f"the {scheme.name} scheme must write a packet for every frame")
    if not portable:
        with running_out(clip.format), watch:
            header = write_header(format, frames, recipe, _checksums(job))
    data = seal(header + job.out.data)
    counted = _counted(data, uncounted, scheme.name)
    if budget is not None and scheme.keeps_budget and counted - overhead > budget:
        raise WavebenchError(
            f"the {scheme.name} scheme wrote {counted - overhead} bytes on a budget of {budget}"
        )
    diagnostics = job.diagnostics | _network_cost(recipe, coded.format)
    return Encoded(data, counted, watch.seconds, diagnostics, job.checksums, job.warnings)


def _checksums(job: EncodeJob) -> list[int]:
    """Return the checksum of each frame. An open loop has to decode for that."""
    frames, body = len(job.clip), bytes(job.out.data)
    if job.checksums.keys() >= set(range(frames)):
        return [job.checksums[index] for index in range(frames)]
    decoding = DecodeJob(
        job.clip.format, frames, job.recipe, lambda: (p for p, _ in read_packets(body, frames))
    )
    checksums = [*map(frame_checksum, islice(filters.decode(decoding), frames))]
    if len(checksums) < frames:
        raise StreamError(f"the stream ends after {len(checksums)} of its {frames} frames")
    return checksums


def _network_cost(recipe: Recipe, format: Format) -> dict[str, float]:
    """Add up what the stages state. A sum that would leave out a model's work is not given."""
    stated = []
    for stage in recipe.running.values():
        if not isinstance(cost := stage.network_cost(format), NetworkCost | None):
            raise WavebenchError(
                f"network_cost() of '{stage.name}' must return a NetworkCost or None"
            )
        stated += [cost] if cost else []
    if not stated:
        return {}
    total: dict[str, float] = {"parameters": sum(int(cost.parameters) for cost in stated)}
    if all(cost.multiply_adds is not None for cost in stated):
        total["multiply_adds"] = sum(float(cost.multiply_adds or 0) for cost in stated)
    return total


def _counted(data: bytes, uncounted: Collection[str], scheme: str) -> int:
    """Return the length of a stream less its ``uncounted`` parts, whatever the scheme counted."""
    try:
        bits = parse(data).bits()
    except StreamError as error:
        raise WavebenchError(f"the {scheme} scheme wrote unreadable packets: {error}") from None
    return sum(count for part, count in bits.items() if part not in uncounted) // 8


def _too_low(error: BudgetError, needed: int, rate: Rate, clip: Clip) -> BudgetError:
    least = needed / rate.bytes_per_unit(clip.format, len(clip))
    rounded = Context(prec=3, rounding=ROUND_CEILING).divide(least.numerator, least.denominator)
    return BudgetError(
        f"{rate} is too low: {error}. The lowest rate that works is {rounded:f} {rate.unit}", needed
    )

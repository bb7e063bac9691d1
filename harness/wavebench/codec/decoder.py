"""Decodes a stream from its bytes alone."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from wavebench.api import Array, DecodeJob, Format, Frame, Recipe, Trace, convert
from wavebench.api.clock import Stopwatch
from wavebench.api.scheme import frame_checksum
from wavebench.codec import filters
from wavebench.codec.colour import coded_format
from wavebench.codec.encoder import require_available
from wavebench.codec.files import refuse_strangers
from wavebench.codec.limits import require_memory, running_out
from wavebench.codec.rates import Rate
from wavebench.codec.recipes import RecipeError, resolve
from wavebench.codec.stream import Stream, parse, passes
from wavebench.errors import InputError, StreamError, WavebenchError
from wavebench.registry import Registry

_SCALINGS = {
    "reduce": "at a smaller size: that takes in-band prediction",
    "fps_divisor": "at a lower frame rate: that takes temporal filtering",
    "budget": "at a lower rate: that takes an open loop, and an embedded coder such as spiht",
}


@dataclass(frozen=True)
class Decoded:
    """A stream's frames, decoded as they are iterated over. ``watch`` adds up the time."""

    format: Format
    frames: int
    job: DecodeJob
    checksums: Mapping[int, int]
    watch: Stopwatch
    start: int = 0
    """The first frame that is yielded. Decoding may have to begin earlier."""
    checks: Array | None = None
    """As in `Stream`."""

    @property
    def coded(self) -> Format:
        """The format of the frames as the scheme yields them."""
        size = self.format
        return replace(self.job.format, width=size.width, height=size.height, fps=size.fps)

    def as_ycbcr(self) -> "Decoded":
        """Return the same frames as YCbCr: as they were coded, or else by BT.601 at full range."""
        return replace(self, format=self.coded.as_ycbcr() if self.coded.is_rgb else self.coded)

    def __iter__(self) -> Iterator[Frame]:
        with running_out(self.job.format):
            yield from self._checked_frames()

    def _checked_frames(self) -> Iterator[Frame]:
        with self.watch:
            frames = iter(filters.decode(self.job))
        for index in range(self.job.start, self.start + self.frames):
            with self.watch:
                frame = next(frames, None)
            if frame is None:
                raise StreamError(f"the stream ends after {index} of its {self.frames} frames")
            expected = [(shape, self.format.dtype) for shape in self.coded.shapes]
            if [(plane.shape, plane.dtype) for plane in frame] != expected:
                raise StreamError(f"frame {index} decodes to another format than the header's")
            if index in self.checksums and frame_checksum(frame) != self.checksums[index]:
                raise WavebenchError(
                    f"the decoder's frame {index} differs from the encoder's: a stage uses "
                    "something that the stream does not hold, or it is not deterministic. Look "
                    "for a global, a class attribute or a cache that keeps the current frame, "
                    "or what an earlier clip taught"
                )
            if self.checks is not None and not passes(self.checks[index], frame_checksum(frame)):
                raise self._drifted(index)
            if index >= self.start:
                yield convert(frame, self.coded, self.format)

    def _drifted(self, index: int) -> WavebenchError:
        stages = self.job.recipe.sent.values()
        names = [f"{s.kind.replace('_', ' ')} '{s.name}'" for s in stages if not s.portable]
        return WavebenchError(
            f"frame {index} fails its checksum: this decoder has drifted from the encoder, since "
            f"{' or '.join(dict.fromkeys(names)) or 'a stage'} is not portable. Decode the stream "
            "on the kind of CPU, and with the libraries, that encoded it"
        )


def stream_recipe(stream: Stream, registry: Registry | None = None) -> Recipe:
    """Build the stages that a stream names, from the plugins that are already loaded."""
    spec = {kind: {**e.parameters, "name": e.name} for kind, e in stream.stages.items()}
    try:
        recipe = resolve(spec, registry)
    except RecipeError as error:
        raise StreamError(f"the stream's recipe cannot be used: {error}") from None
    if recipe.stages.keys() != stream.stages.keys():
        raise StreamError("the stream's recipe does not name the stages that its scheme takes")
    for kind, stage in recipe.stages.items():
        if stage.version != stream.stages[kind].version:
            raise StreamError(
                f"the stream needs version {stream.stages[kind].version} of {kind} "
                f"'{stage.name}', and version {stage.version} is installed"
            )
    return recipe


def decode(
    data: bytes,
    registry: Registry | None = None,
    *,
    reduce: int = 0,
    fps_divisor: int = 1,
    rate: Rate | None = None,
    allow_commands: bool = False,
    checksums: Mapping[int, int] | None = None,
    trace: Callable[[Trace], None] | None = None,
    start: int = 0,
) -> Decoded:
    """Check a stream and prepare to decode it.

    ``reduce``, ``fps_divisor`` and ``rate`` decode a scalable stream in part; a rate refers to the
    coded size and frame rate. With the encoder's ``checksums``, a frame that differs is an error.
    Frames come from ``start`` on, and only what those need is decoded.
    """
    stream = parse(data)
    recipe, format = stream_recipe(stream, registry), stream.format
    for stage in recipe.stages.values():
        if stage.runs_commands and not allow_commands:
            raise InputError(
                "decoding this stream runs a program that the stream names. Read its recipe with "
                "`wavebench inspect`, and pass --allow-commands if you trust it"
            )
    refuse_strangers(recipe, registry.data if registry else ())
    require_available(recipe)
    require_memory(format)
    if not 0 <= reduce <= 16 or fps_divisor < 1 or fps_divisor & (fps_divisor - 1):
        raise InputError("reduce must be 0 to 16, and the fps divisor a power of two")
    budget = None
    if rate is not None and (allowed := rate.budget(format, stream.frames)) < stream.size:
        budget = allowed - (stream.size - len(stream.body))
    asked = {"reduce": reduce > 0, "fps_divisor": fps_divisor > 1, "budget": budget is not None}
    for scaling, how in _SCALINGS.items():
        if asked[scaling] and scaling not in recipe.scheme.scalability(recipe):
            raise InputError(f"this stream cannot be decoded {how}")
        if asked[scaling] and recipe.filters("post_filter"):
            raise InputError("this stream can only be decoded whole, since it has a post filter")
    if not 0 <= start < stream.frames or start % fps_divisor:
        kept = f", in steps of {fps_divisor}" * (fps_divisor > 1)
        raise InputError(f"cannot start at frame {start}: there are 0 to {stream.frames - 1}{kept}")
    entry = recipe.scheme.entry_frame(start) if fps_divisor == 1 else 0
    coded = coded_format(format, recipe.scheme)
    job = DecodeJob(
        coded, stream.frames, recipe, stream.packets, reduce, fps_divisor, budget, trace, entry
    )
    output = replace(
        format,
        width=-(-format.width >> reduce),
        height=-(-format.height >> reduce),
        fps=None if format.fps is None else format.fps / fps_divisor,
    )
    frames = -(-(stream.frames - start) // fps_divisor)
    checks = None if any(asked.values()) else stream.checks
    return Decoded(output, frames, job, checksums or {}, Stopwatch(), start // fps_divisor, checks)

"""What all anchors share: passes over the clip, the search for a rate, and decoding."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from itertools import chain
from typing import Any, ClassVar, Literal

from wavebench.api import (
    Conditions,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    Packet,
    Recipe,
    Scheme,
    StreamError,
    UnavailableError,
    WavebenchError,
    param,
    untimed,
)
from wavebench_plugins.anchors.pictures import carrier, from_picture, pixel_format, to_picture
from wavebench_plugins.anchors.search import Scale, write_within_budget

RANDOM_ACCESS_PERIOD = 250


class Anchor(Scheme):
    """An encoder that FFmpeg holds. Its packets go into the stream with no other container."""

    keeps_budget = False

    encoder: ClassVar[str]
    decoder: ClassVar[str]
    scale: ClassVar[Scale]
    """The setting that the search for a rate turns."""
    multiple: ClassVar[int] = 2
    sides: ClassVar[tuple[int, int, int]] = (2, 16384, 16384)
    """The shortest side, the greatest width and the greatest height."""
    decoder_options: ClassVar[dict[str, str]] = {}
    reorders: ClassVar[bool] = True
    """Whether the encoder can predict from later frames at all."""

    delay: Literal["low", "random-access"] = param(
        "low", "low: frames are coded in display order. random-access: they may be reordered."
    )
    gop: int = param(0, "Above 0, this takes the place of intra_period.", ge=0, le=100_000)
    intra_period: int | None = param(
        None,
        "Most frames from one intra frame to the next; 0 for no limit. Unset, it is "
        f"{RANDOM_ACCESS_PERIOD} for random-access, else 0.",
        later=True,
        ge=0,
        le=100_000,
    )

    @abstractmethod
    def options(self, level: float | None) -> dict[str, str]:
        """Return FFmpeg's options for a level of `scale`, or with None for the fixed quality."""

    def before_frame(self, context: Any, level: float | None, index: int) -> None:
        """Adjust the open encoder, if it has no other way to reach between its levels."""

    def payload(self, data: bytes) -> bytes:
        """Return a packet without what a decoder does not need."""
        return data

    def chosen(self, level: float) -> dict[str, float]:
        """Return a level as the diagnostic that reports it."""
        return {"crf": level}

    @property
    def period(self) -> int:
        """The most frames from one intra frame to the next, or 0 for no limit."""
        unset = RANDOM_ACCESS_PERIOD if self.delay == "random-access" else 0
        return self.gop or (unset if self.intra_period is None else self.intra_period)

    def runs_under(self, recipe: Recipe) -> Conditions:
        return Conditions(self.delay if self.reorders else "low", self.period)

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any]:
        delay = "random-access" if conditions.delay == "random-access" else "low"
        return {"delay": delay, "gop": 0, "intra_period": conditions.intra_period}

    def missing(self) -> str | None:
        if find_spec("av") is None:
            return f"{self.name} needs PyAV: pip install 'wavebench[anchors]'"
        try:
            import av
        except ImportError as error:
            return f"{self.name} needs PyAV, which fails to load ({error}): reinstall it"
        if absent := {self.encoder, self.decoder} - av.codecs_available:
            return f"this PyAV was built without {min(absent)}: install its wheel from PyPI"
        return None

    def _carrier(self, format: Format) -> Format:
        return carrier(format, self.multiple, self.sides[0])

    def _check(self, format: Format) -> None:
        import av

        coded = self._carrier(format)
        offered = [entry.name for entry in av.Codec(self.encoder, "w").video_formats or ()]
        if pixel_format(coded) not in offered:
            names = ", ".join(name for name in offered if name.startswith("yuv4"))
            raise UnavailableError(
                f"{self.name} cannot code {format.bit_depth}-bit {format.chroma} video: it takes "
                f"{names}, or their luma alone. Choose another anchor"
            )
        if coded.width > self.sides[1] or coded.height > self.sides[2]:
            raise UnavailableError(
                f"{self.name} cannot code frames beyond {self.sides[1]}x{self.sides[2]}. "
                "Choose another anchor"
            )

    def encode(self, job: EncodeJob) -> None:
        with untimed():
            self._check(job.clip.format)
        if job.budget is None:
            for packet in self._pass(job, None):
                job.out.write(packet)
            return
        level = write_within_budget(job, lambda level: self._pass(job, level), self.scale)
        job.diagnostics = self.chosen(level) | job.diagnostics

    def _pass(self, job: EncodeJob, level: float | None) -> Iterator[Packet]:
        import av

        try:
            for packet in self._packets(job, level):
                frame = min(max(packet.pts or 0, 0), len(job.clip) - 1)
                yield Packet(frame, self.payload(bytes(packet)))
        except av.FFmpegError as error:
            raise WavebenchError(f"{self.name} failed on this video: {error}") from None

    def _packets(self, job: EncodeJob, level: float | None) -> Iterator[Any]:
        coded = self._carrier(job.clip.format)
        context = _context(self.encoder, "w", coded, self.options(level))
        context.pix_fmt = pixel_format(coded)
        context.framerate, context.time_base = coded.fps, 1 / (coded.fps or 1)
        context.open()
        for index, frame in enumerate(job.clip):
            picture = to_picture(frame, coded)
            picture.pts = index
            self.before_frame(context, level, index)
            yield from context.encode(picture)
        yield from context.encode(None)

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        import av

        coded = self._carrier(job.format)
        # The packets state a size of their own, which must not decide how much is allocated.
        # The margin is for the decoders' scratch buffers, which fall under the same limit.
        limit = {"max_pixels": str((coded.width + 512) * (coded.height + 512))}
        context = _context(self.decoder, "r", coded, limit | self.decoder_options)
        packets = (packet.texture for packet in job.packets() if packet.texture)
        try:
            for data in chain(packets, [b""]):
                packet = av.Packet(len(data))  # This has the padding that decoders read into.
                packet.update(data)
                for picture in context.decode(packet if data else None):
                    yield from_picture(picture, coded, job.format)
        except av.FFmpegError as error:
            raise StreamError(f"the {self.name} data is damaged ({error.strerror})") from None


def _context(codec: str, mode: Literal["r", "w"], coded: Format, options: dict[str, str]) -> Any:
    import av

    context: Any = av.CodecContext.create(codec, mode)
    context.width, context.height = coded.width, coded.height
    context.thread_count = 1
    context.options = options
    return context

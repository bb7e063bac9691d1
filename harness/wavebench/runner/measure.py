"""Measures one point: encodes it, decodes the bytes afresh, and scores each frame as it comes."""

import hashlib
import math
import traceback
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol

from wavebench import codec
from wavebench.api import Clip, Frame, Meter, Metric, Recipe
from wavebench.api.clock import Stopwatch
from wavebench.api.metric import start_meter
from wavebench.api.scheme import frame_checksum
from wavebench.errors import UnavailableError, WavebenchError
from wavebench.registry import Registry
from wavebench.runner.tasks import Outcome


class Frames(Protocol):
    """The frames of a stream, and the time that they have taken so far."""

    @property
    def watch(self) -> Stopwatch: ...
    def __iter__(self) -> Iterator[Frame]: ...


Decode = Callable[[bytes, Mapping[int, int]], Frames]
"""From a stream, and the checksums that its frames must have."""


class RelayedError(Exception):
    """A failure in another process, as `note_failure` described it there."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.error)
        self.outcome = outcome


def decoding_here(registry: Registry) -> Callable[[bytes, Mapping[int, int]], codec.Decoded]:
    """Return a decoder for streams made from the user's own recipe, whose commands are trusted."""
    return lambda data, sums: codec.decode(data, registry, allow_commands=True, checksums=sums)


def measure(
    clip: Clip,
    recipe: Recipe,
    rate: codec.Rate | None,
    uncounted: Collection[str],
    metrics: Mapping[str, Metric],
    registry: Registry,
    outcome: Outcome,
    decode: Decode | None = None,
) -> None:
    """Fill in ``outcome``, as far as the point gets before any error.

    Without ``decode``, the decoder shares this process, and so all that the encoder left in it.
    """
    for stage in recipe.stages.values():
        outcome.environment = {**stage.programs(), **outcome.environment}
    encoded = codec.encode(clip, recipe, rate, uncounted)
    decoded = (decode or decoding_here(registry))(encoded.data, encoded.checksums)
    scoring = _Scoring(metrics, clip)
    picture = scoring.watch(decoded)
    stream = codec.parse(encoded.data)
    outcome.coded = {
        "frames": len(clip),
        "bytes": encoded.counted,
        "bpp": codec.bpp(encoded.counted, clip.format, len(clip)),
        "kbps": codec.kbps(encoded.counted, clip.format, len(clip)),
        "bits": stream.bits(),
        "stream_header_bytes": stream.size - len(stream.body),
        "uncounted": sorted(uncounted),
        "versions": {slot: stage.version for slot, stage in recipe.stages.items()},
        "encode_seconds": round(encoded.seconds, 6),
        "decode_seconds": round(decoded.watch.seconds, 6),
        "diagnostics": {
            str(name): value if type(value) is int else float(value)
            for name, value in encoded.diagnostics.items()
            if math.isfinite(value)
        },
        "warnings": encoded.warnings,
        "frame_bits": [
            sum(bits for part, bits in frame.items() if part not in uncounted)
            for frame in stream.frame_bits()
        ],
        "sha256": hashlib.sha256(encoded.data).hexdigest(),
        "picture_crc": picture,
    }
    outcome.stream = encoded.data
    scoring.finish(outcome)


def score(
    clip: Clip,
    stream: bytes,
    coded: Mapping[str, Any],
    metrics: Mapping[str, Metric],
    registry: Registry,
    outcome: Outcome,
    decode: Decode | None = None,
) -> None:
    """Add metrics to a point that was coded earlier."""
    scoring = _Scoring(metrics, clip)
    if scoring.watch((decode or decoding_here(registry))(stream, {})) != coded["picture_crc"]:
        raise WavebenchError(
            "the kept stream now decodes to other frames, so a stage is not deterministic. "
            "Measure the point anew with --force"
        )
    scoring.finish(outcome)


class _Scoring:
    """Several metrics at work. One that raises drops out, so that the others' work is kept."""

    def __init__(self, metrics: Mapping[str, Metric], clip: Clip) -> None:
        self.clip = clip
        self.metrics = metrics
        self.meters: dict[str, Meter] = {}
        self.errors: list[Exception] = []
        for key, metric in metrics.items():
            try:
                if reason := metric.missing():
                    raise UnavailableError(reason)
                self.meters[key] = start_meter(metric, clip.format)
            except Exception as error:
                self.errors.append(error)

    def watch(self, decoded: Iterable[Frame]) -> int:
        """Score all frames, and return one checksum of them."""
        checksum = 0
        for original, frame in zip(self.clip, decoded, strict=True):
            checksum = zlib.crc32(frame_checksum(frame).to_bytes(4, "little"), checksum)
            shown = _read_only(original), _read_only(frame)
            for key, meter in list(self.meters.items()):
                try:
                    meter.add(*shown)
                except Exception as error:
                    self.errors.append(error)
                    del self.meters[key]
        return checksum

    def finish(self, outcome: Outcome) -> None:
        for key, meter in self.meters.items():
            try:
                outcome.scores[key] = _scores(self.metrics[key].name, meter)
            except Exception as error:
                self.errors.append(error)
        if self.errors:
            raise self.errors[0]


def _read_only(frame: tuple[Any, ...]) -> tuple[Any, ...]:
    views = tuple(plane.view() for plane in frame)
    for view in views:
        view.flags.writeable = False
    return views


def _scores(name: str, meter: Meter) -> dict[str, Any]:
    scores = meter.finish()
    figures = {str(key): float(value) for key, value in scores.figures.items()}
    per_frame = {
        str(key): [float(f"{value:.7g}") for value in values]
        for key, values in scores.per_frame.items()
    }
    for key, values in [*((key, [value]) for key, value in figures.items()), *per_frame.items()]:
        if not all(map(math.isfinite, values)):
            raise WavebenchError(f"metric '{name}' gave a figure for {key} that is not finite")
    return {"name": name, "figures": figures, "per_frame": per_frame}


def note_failure(outcome: Outcome, error: BaseException) -> None:
    """Put an error into ``outcome``, with its traceback unless it explains itself."""
    if isinstance(error, RelayedError):
        there = error.outcome
        outcome.status, outcome.error, outcome.traceback = (
            there.status,
            there.error,
            there.traceback,
        )
        return
    outcome.status = "unavailable" if isinstance(error, UnavailableError) else "failed"
    if isinstance(error, WavebenchError):
        outcome.error = str(error)
        return
    outcome.error = f"{type(error).__name__}: {error}".removesuffix(": ")
    report = traceback.TracebackException.from_exception(error)
    host = Path(__file__).parents[1]
    while len(report.stack) > 1 and Path(report.stack[0].filename).is_relative_to(host):
        del report.stack[0]
    outcome.traceback = "".join(report.format())

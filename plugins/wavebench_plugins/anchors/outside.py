"""What all schemes share whose encoder and decoder are programs.

Arguments go to a program as they are, never through a shell. Frames pass through raw planar files
in a temporary folder. docs/anchors.md lists the placeholders.
"""

import tempfile
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from wavebench.api import (
    BudgetError,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    Packet,
    Scheme,
    WavebenchError,
    discount,
    untimed,
)
from wavebench.api.clock import Stopwatch
from wavebench_plugins.anchors.programs import mentions, run
from wavebench_plugins.anchors.search import preference

_ENOUGH_LEVELS = 16
"""With fewer distinct sample values than this, gaps between them say nothing of a bit depth."""


class Outside(Scheme):
    """An encoder and a decoder that run as programs. All of the encoder's file counts."""

    keeps_budget = False
    runs_commands = True

    @abstractmethod
    def quantisers(self) -> tuple[float | None, int]:
        """Return the fixed value of ``{qp}``, if any, and the highest that a search may try."""

    @abstractmethod
    def carrier(self, format: Format) -> Format:
        """Return the format that the programs see."""

    @abstractmethod
    def encoding(self, coded: Format) -> Sequence[str]:
        """Return the encoder's arguments, or raise `UnavailableError`."""

    @abstractmethod
    def decoding(self, coded: Format) -> Sequence[str]:
        """Return the decoder's arguments."""

    def output_depth(self, coded: Format) -> int:
        """Return the bit depth that the decoder writes. Bits beyond the input's are rounded off."""
        return coded.bit_depth

    def encode(self, job: EncodeJob) -> None:
        format, frames = job.clip.format, len(job.clip)
        words = self.encoding(coded := self.carrier(format))
        with tempfile.TemporaryDirectory(prefix="wavebench-") as folder:
            values = _placeholders(Path(folder), coded, frames)
            with untimed(), values["input"].open("wb") as file:
                for frame in job.clip:
                    file.write(_padded(frame, coded))
            if job.budget is None:
                qp, _ = self.quantisers()
                fixed = {} if qp is None else {"qp": f"{qp:g}"}
                data = run(words, values | fixed, "stream").read_bytes()
            else:
                data = self._at_budget(job, job.budget, words, values)
        # Where one frame's bytes end is unknown. A stream needs at least a byte for each frame.
        job.out.write(Packet(0, data))
        for index in range(1, frames - len(data)):
            job.out.write(Packet(index))
        if job.budget is not None:
            job.diagnostics["rate_error"] = job.out.spent / max(job.budget, 1) - 1
        if format.bit_depth > 8:
            with untimed():
                self._check_depth(job, data)

    def _at_budget(
        self, job: EncodeJob, budget: int, words: Sequence[str], values: dict[str, Any]
    ) -> bytes:
        if budget < 1 and not mentions(words, "{qp}"):
            raise BudgetError("the stream's header takes all of it", len(job.clip))
        bps = max(round(8 * budget * float(values["fps"]) / len(job.clip)), 1)
        values = values | {"bytes": max(budget, 1), "bps": bps, "kbps": max(round(bps / 1000), 1)}
        if not mentions(words, "{qp}"):
            return run(words, values, "stream").read_bytes()
        _, highest = self.quantisers()
        low, high, passes = highest * (budget < 1), highest, []
        while low <= high:
            qp, watch = (low + high) // 2, Stopwatch()
            with watch:
                data = run(words, values | {"qp": qp}, "stream").read_bytes()
            size = job.out.cost(Packet(0, data))
            passes.append((preference(size, budget), qp, watch.seconds, data))
            low, high = (qp + 1, high) if size > budget else (low, qp - 1)
        (overshoots, _), qp, seconds, data = min(passes)
        discount(sum(entry[2] for entry in passes) - seconds)
        if overshoots:
            raise BudgetError(f"qp ends at {highest}", job.out.cost(Packet(0, data)))
        job.diagnostics |= {"qp": qp, "passes": len(passes)}
        return data

    def _check_depth(self, job: EncodeJob, data: bytes) -> None:
        """Warn of an encoder that drops low bits, which its decoder then pads out again."""
        format = job.clip.format
        found = _depth_in_use(self._frames(data, format, len(job.clip)), format)
        if found < format.bit_depth and found < (given := _depth_in_use(job.clip, format)):
            job.warn(
                f"the encoder was given {given}-bit video, but what decodes has only {found} bits. "
                "Set the encoder's internal or output bit depth, and a profile that allows it"
            )

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        data = b"".join(packet.texture for packet in job.packets())
        return self._frames(data, job.format, job.frames)

    def _frames(self, data: bytes, format: Format, frames: int) -> Iterator[Frame]:
        words = self.decoding(coded := self.carrier(format))
        shift = (depth := self.output_depth(coded)) - coded.bit_depth
        dtype = np.dtype("u1" if depth == 8 else "<u2")
        expected = frames * dtype.itemsize * sum(h * w for h, w in coded.shapes)
        with tempfile.TemporaryDirectory(prefix="wavebench-") as folder:
            values = _placeholders(Path(folder), coded, frames)
            values["stream"].write_bytes(data)
            output = run(words, values, "output")
            if (size := output.stat().st_size) != expected:
                halved = "It seems to write only 8 bits a sample. " * (2 * size == expected)
                raise WavebenchError(
                    f"{words[0]} wrote {size:,} bytes, but {frames} raw frames of "
                    f"{coded.width}x{coded.height} {values['format']} have {expected:,}. "
                    f"{halved}Check its output bit depth and chroma format"
                )
            with output.open("rb") as file:
                for _ in range(frames):
                    with untimed():
                        planes = [
                            np.fromfile(file, dtype, h * w).reshape(h, w) for h, w in coded.shapes
                        ]
                    rounded = (p.astype(np.int32) + (1 << shift >> 1) >> shift for p in planes)
                    yield tuple(
                        np.minimum(plane[:height, :width], format.peak).astype(format.dtype)
                        for plane, (height, width) in zip(rounded, format.shapes, strict=False)
                    )


def _depth_in_use(frames: Iterable[Frame], format: Format) -> int:
    """Return the depth that luma uses. Scaling up, by any rule, leaves gaps between the values."""
    used = np.zeros(format.peak + 1, bool)
    for frame in frames:
        used[frame[0]] = True
    levels = np.flatnonzero(used[:-1])  # The peak may be a clipped value.
    if len(levels) < _ENOUGH_LEVELS:
        return format.bit_depth
    return format.bit_depth - int(np.diff(levels).min()).bit_length() + 1


def _placeholders(folder: Path, coded: Format, frames: int) -> dict[str, Any]:
    name = "gray" if coded.chroma == "mono" else f"yuv{coded.chroma}p"
    fps = coded.fps or Fraction(30)
    return {
        "input": folder / "input.yuv",
        "stream": folder / "stream.bin",
        "output": folder / "output.yuv",
        "folder": folder,
        "width": coded.width,
        "height": coded.height,
        "frames": frames,
        "fps": f"{float(fps):g}",
        "fps_num": fps.numerator,
        "fps_den": fps.denominator,
        "fps_whole": max(round(fps), 1),
        "depth": coded.bit_depth,
        "chroma": coded.chroma.replace("mono", "400"),
        "format": name if coded.bit_depth == 8 else f"{name}{coded.bit_depth}le",
    }


def _padded(frame: Frame, coded: Format) -> bytes:
    planes = [
        np.pad(plane, ((0, height - plane.shape[0]), (0, width - plane.shape[1])), "edge")
        for plane, (height, width) in zip(frame, coded.shapes, strict=False)
    ]
    planes += [np.full(shape, 1 << coded.bit_depth - 1) for shape in coded.shapes[len(frame) :]]
    return b"".join(plane.astype(coded.dtype.newbyteorder("<")).tobytes() for plane in planes)

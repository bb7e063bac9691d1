"""Any encoder and decoder that run as programs, such as HM or VTM.

Each is a list of arguments that goes to the program as it is, never through a shell. Frames pass
through raw planar files in a temporary folder. docs/anchors.md lists the placeholders.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from wavebench.api import (
    BudgetError,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    Packet,
    Scheme,
    UnavailableError,
    WavebenchError,
    discount,
    hookimpl,
    param,
    untimed,
)
from wavebench.api.clock import Stopwatch

_RATES = ("{kbps}", "{bps}", "{bytes}")
_OVERSHOOT = 1.03


class Command(Scheme):
    """Runs an outside encoder and decoder, each given as a list of arguments."""

    name = "command"
    keeps_budget = False
    runs_commands = True

    encoder: tuple[str, ...] = param((), "Arguments that code {input} into {stream}.")
    decoder: tuple[str, ...] = param((), "Arguments that decode {stream} into {output}.")
    qp: float | None = param(None, "The value of {qp}, in place of a rate.", ge=-1000, le=1000)
    max_qp: int = param(51, "For a rate, {qp} is searched from 0 to this.", ge=0, le=1000)
    align: int = param(2, "Pad width and height to a multiple of this.", ge=1, le=256)
    flat_chroma: bool = param(True, "Pass luma-only video as 4:2:0 with flat chroma.")

    @field_validator("encoder", "decoder", mode="before")
    @classmethod
    def _as_words(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError("give a list of arguments, since no shell splits them")
        if not isinstance(value, list | tuple):
            return value
        if any(isinstance(word, dict) for word in value):
            raise ValueError("put each {placeholder} in quotes, or YAML reads it as a mapping")
        if any("\0" in str(word) for word in value):
            raise ValueError("an argument holds a null character")
        return [str(word) if type(word) in (int, float) else word for word in value]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for role, words, needed in (
            ("encoder", self.encoder, ("{input}", "{stream}")),
            ("decoder", self.decoder, ("{stream}", "{output}")),
        ):
            if not all(_mentions(words, name) for name in needed):
                raise ValueError(f"set {role} to a list of arguments with {' and '.join(needed)}")
        if _mentions(self.decoder, "{input}", *_RATES):
            raise ValueError("the decoder gets only the stream, and neither {input} nor a rate")
        if self.qp is not None and _mentions(self.encoder, *_RATES):
            raise ValueError("with a fixed qp there is no rate for {kbps}, {bps} or {bytes}")
        return self

    def needs_budget(self) -> bool:
        return self.qp is None and _mentions(self.encoder, "{qp}", *_RATES)

    def missing(self) -> str | None:
        # A machine that only decodes needs no encoder, so `encode` looks for that.
        return _not_found(self.decoder[0])

    def _carrier(self, format: Format) -> Format:
        width, height = (side + -side % self.align for side in (format.width, format.height))
        flat = self.flat_chroma and format.chroma == "mono"
        return replace(format, width=width, height=height, chroma="420" if flat else format.chroma)

    def encode(self, job: EncodeJob) -> None:
        if reason := _not_found(self.encoder[0]):
            raise UnavailableError(reason)
        coded, frames = self._carrier(job.clip.format), len(job.clip)
        with tempfile.TemporaryDirectory(prefix="wavebench-") as folder:
            values = _placeholders(Path(folder), coded, frames)
            with untimed(), values["input"].open("wb") as file:
                for frame in job.clip:
                    file.write(_padded(frame, coded))
            if job.budget is None:
                fixed = {} if self.qp is None else {"qp": f"{self.qp:g}"}
                data = _run(self.encoder, values | fixed, "stream").read_bytes()
            else:
                data = self._at_budget(job, job.budget, values)
        # Where one frame's bytes end is unknown. A stream needs at least a byte for each frame.
        job.out.write(Packet(0, data))
        for index in range(1, frames - len(data)):
            job.out.write(Packet(index))
        if job.budget is not None:
            job.diagnostics["rate_error"] = job.out.spent / max(job.budget, 1) - 1

    def _at_budget(self, job: EncodeJob, budget: int, values: dict[str, Any]) -> bytes:
        if budget < 1:
            raise BudgetError("the stream's header takes all of it", len(job.clip))
        bps = max(round(8 * budget * float(values["fps"]) / len(job.clip)), 1)
        values = values | {"bytes": budget, "bps": bps, "kbps": max(round(bps / 1000), 1)}
        if not _mentions(self.encoder, "{qp}"):
            return _run(self.encoder, values, "stream").read_bytes()
        low, high, passes = 0, self.max_qp, []
        while low <= high:
            qp, watch = (low + high) // 2, Stopwatch()
            with watch:
                data = _run(self.encoder, values | {"qp": qp}, "stream").read_bytes()
            rank = len(data) > _OVERSHOOT * budget, abs(len(data) - budget)
            passes.append((rank, qp, watch.seconds, data))
            low, high = (qp + 1, high) if len(data) > budget else (low, qp - 1)
        (overshoots, _), qp, seconds, data = min(passes)
        discount(sum(entry[2] for entry in passes) - seconds)
        if overshoots:
            raise BudgetError(f"qp ends at {self.max_qp}", job.out.cost(Packet(0, data)))
        job.diagnostics |= {"qp": qp, "passes": len(passes)}
        return data

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        coded, format = self._carrier(job.format), job.format
        dtype = coded.dtype.newbyteorder("<")
        expected = job.frames * dtype.itemsize * sum(h * w for h, w in coded.shapes)
        with tempfile.TemporaryDirectory(prefix="wavebench-") as folder:
            values = _placeholders(Path(folder), coded, job.frames)
            values["stream"].write_bytes(b"".join(packet.texture for packet in job.packets()))
            output = _run(self.decoder, values, "output")
            if (size := output.stat().st_size) != expected:
                raise WavebenchError(
                    f"{self.decoder[0]} wrote {size:,} bytes, but {job.frames} raw frames of "
                    f"{coded.width}x{coded.height} {values['format']} have {expected:,}. "
                    "Check its output bit depth and chroma format"
                )
            with output.open("rb") as file:
                for _ in range(job.frames):
                    with untimed():
                        planes = [
                            np.fromfile(file, dtype, h * w).reshape(h, w) for h, w in coded.shapes
                        ]
                    yield tuple(
                        np.minimum(plane[:height, :width], format.peak).astype(format.dtype)
                        for plane, (height, width) in zip(planes, format.shapes, strict=False)
                    )


def _mentions(words: Sequence[str], *names: str) -> bool:
    return any(name in word for word in words for name in names)


def _not_found(program: str) -> str | None:
    if shutil.which(program):
        return None
    return f"the program {program!r} was not found: put it on PATH, or give its full path"


def _placeholders(folder: Path, coded: Format, frames: int) -> dict[str, Any]:
    name = "gray" if coded.chroma == "mono" else f"yuv{coded.chroma}p"
    return {
        "input": folder / "input.yuv",
        "stream": folder / "stream.bin",
        "output": folder / "output.yuv",
        "folder": folder,
        "width": coded.width,
        "height": coded.height,
        "frames": frames,
        "fps": f"{float(coded.fps or 30):g}",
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


def _run(words: Sequence[str], values: dict[str, Any], product: str) -> Path:
    """Run a program, and return the file that it must write."""
    arguments = [re.sub(r"\{(\w+)\}", lambda m: str(values.get(m[1], m[0])), w) for w in words]
    path: Path = values[product]
    path.unlink(missing_ok=True)
    with tempfile.TemporaryFile() as log:
        try:
            status = subprocess.call(arguments, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        except OSError as error:
            raise WavebenchError(f"{words[0]} cannot be started: {error.strerror}") from None
        if status == 0 and path.is_file() and path.stat().st_size:
            return path
        log.seek(max(log.seek(0, 2) - 1000, 0))
        last_words = log.read().decode(errors="replace").strip()
    problem = f"ended with status {status}" if status else f"wrote nothing to {{{product}}}"
    raise WavebenchError(f"{words[0]} {problem}" + f". It said:\n{last_words}" * bool(last_words))


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [Command]

"""An ONNX model as a function from a plane of any size to that plane filtered.

How it takes its inputs is read from the file, and which sizes it takes is found by trying.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import onnx

from wavebench.api import Array, InputError, Shape
from wavebench_plugins.filters.onnx import counting

PLANES, NUMBERS = ("picture", "prediction"), ("step", "predicted", "layer", "plane")

_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16, "tensor(double)": np.float64}
_MULTIPLES = (1, 2, 4, 8, 16, 32, 64)
_MOST_GROWTH = 1 << 13
"""From the input to any tensor. A flipped bit in a size could otherwise take all memory."""
_MARGIN = 8
"""A tile gives up one part in so many on each side, where it lacks its neighbours."""


class _Input(NamedTuple):
    name: str
    type: str
    shape: list[int | str | None]


@dataclass(frozen=True)
class _Port:
    """One input of a model."""

    name: str
    contents: tuple[str, ...]
    dtype: type
    sizes: tuple[int | None, ...]
    """None where any size will do."""

    @property
    def axes(self) -> tuple[int, int] | None:
        """Where rows and columns go, unless it takes a single number."""
        sizes, rank = self.sizes, len(self.sizes)
        if self.contents[0] in NUMBERS and (rank < 2 or {*sizes[1:]} == {1}):
            return None
        channels_last = rank > 2 and sizes[-1] is not None and sizes[-1] <= len(PLANES + NUMBERS)
        return (rank - 3, rank - 2) if channels_last else (rank - 2, rank - 1)

    @property
    def channel(self) -> int | None:
        """The axis of its channels, if it has one."""
        if not self.axes or len(self.sizes) < 3:
            return None
        return self.axes[0] - 1 if self.axes[1] == len(self.sizes) - 1 else self.axes[1] + 1

    def filled(self, inputs: Mapping[str, Any]) -> Array:
        if not self.axes:
            return np.full((1,) * len(self.sizes), inputs[self.contents[0]], self.dtype)
        planes = [np.broadcast_to(inputs[key], inputs["picture"].shape) for key in self.contents]
        stack = np.stack(planes, 2 if self.channel == self.axes[1] + 1 else 0)
        return stack.astype(self.dtype).reshape((1, *stack.shape)[-len(self.sizes) :])


class Network:
    """A model that has been checked. Whatever is wrong with it is an `InputError`."""

    def __init__(self, path: Path, channels: Sequence[str], peak: float, threads: int) -> None:
        self._name, self._peak = path.name, peak
        self._model = _read(path)
        self.parameters = counting.parameters(self._model)
        with self._blamed("cannot be loaded"):
            if (growth := counting.growth(self._model, 64)) > _MOST_GROWTH:
                raise ValueError(f"a tensor is {growth:,} times the input, so it may be damaged")
            self._session = counting.session(self._model, threads)
            given = [_Input(i.name, i.type, i.shape) for i in self._session.get_inputs()]
        self._ports = [self._port(each, channels, len(given) == 1) for each in given]
        if not any("picture" in port.contents for port in self._ports):
            raise InputError(f"{self._name} has no input for the picture")
        sizes = ([port.sizes[axis] for axis in port.axes] for port in self._ports if port.axes)
        self._fixed = [next(filter(None, each), None) for each in zip(*sizes, strict=True)]
        self._multiple = self._least_multiple()
        self._counts: dict[Shape, int | None] = {}

    def _port(self, given: _Input, channels: Sequence[str], alone: bool) -> _Port:
        title = f"the input '{given.name}' of {self._name}"
        if channels and not alone:
            raise InputError(f"{self._name} has several inputs, so leave channels out")
        if not alone and given.name not in PLANES + NUMBERS:
            raise InputError(f"{title} must be named one of {', '.join(PLANES + NUMBERS)}")
        if given.type not in _TYPES:
            raise InputError(f"{title} must hold floats, not {given.type}")
        sizes = tuple(size if isinstance(size, int) and size > 0 else None for size in given.shape)
        contents = tuple(channels or ["picture"]) if alone else (given.name,)
        port = _Port(given.name, contents, _TYPES[given.type], sizes)
        if len(sizes) > 4 or (port.axes and len(sizes) < 2):
            raise InputError(f"{title} has the shape {given.shape}, which is not a picture's")
        count = 1 if port.channel is None else sizes[port.channel]
        if count not in (None, len(contents)):
            raise InputError(
                f"{title} has {count} channels, and would get {', '.join(contents)}. The filter "
                "takes one plane at a time: say what they are with channels: [picture, ...]"
            )
        return port

    def _least_multiple(self) -> int:
        """Return what a plane's sides must be a multiple of, as strides demand."""
        faults = []
        for multiple in _MULTIPLES:
            odd = 64 // multiple | 1
            rows, columns = self._fixed[0] or odd * multiple, self._fixed[1] or (odd + 2) * multiple
            try:
                self._run(self._sample((rows, columns)))
            except InputError as error:
                faults.append(error)
            else:
                return multiple
        raise faults[-1]

    def _sample(self, shape: Shape) -> dict[str, Any]:
        picture = np.random.default_rng(0).uniform(0.4, 0.6, shape) * self._peak
        inputs = dict.fromkeys(NUMBERS, 0) | dict.fromkeys(PLANES, picture)
        return inputs | {"step": self._peak / 16}

    @contextmanager
    def _blamed(self, fault: str) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:  # ONNX Runtime's errors have no base class of their own.
            cause = re.sub(r"\[ONNXRuntimeError\] : \d+ : \w+ : |/\S+:\d+ ", "", str(error))
            raise InputError(f"{self._name} {fault}: {' '.join(cause.split()):.400}") from None

    def _feed(self, inputs: Mapping[str, Any]) -> dict[str, Array]:
        return {port.name: port.filled(inputs) for port in self._ports}

    def _run(self, inputs: Mapping[str, Any]) -> Array:
        rows, columns = shape = inputs["picture"].shape
        with self._blamed(f"fails on a plane of {columns}x{rows}"):
            output = np.asarray(self._session.run(None, self._feed(inputs))[0])
        if output.dtype.kind != "f" or [n for n in output.shape if n != 1] != [
            n for n in shape if n != 1
        ]:
            raise InputError(
                f"{self._name} returns {output.dtype} of shape {output.shape} for a plane of "
                f"shape {shape}. A filter's first output must be that plane, filtered, in floats"
            )
        if not np.isfinite(output).all():
            raise InputError(f"{self._name} returns infinity or NaN. Its weights may be damaged")
        return output.reshape(shape).astype(np.float32, copy=False)

    def _tiles(self, shape: Shape) -> Iterator[tuple[tuple[slice, ...], ...]]:
        """Yield for each run the window that it reads, and the part of the plane that it makes."""
        spans = []
        for size, fixed in zip(shape, self._fixed, strict=True):
            side = fixed or size + -size % self._multiple
            margin = side // _MARGIN
            starts = [*range(0, size - side, side - 2 * margin), max(size - side, 0)]
            edges = [0, *(start + margin for start in starts[1:]), size]
            parts = zip(starts, edges, edges[1:], strict=False)
            spans.append([(slice(at, at + side), slice(low, high)) for at, low, high in parts])
        return (tuple(zip(*pair, strict=True)) for pair in product(*spans))

    def filtered(self, inputs: Mapping[str, Any]) -> Array:
        """Run the model over a plane: padded to suit its strides, or in tiles of its one size."""
        result = np.empty(inputs["picture"].shape, np.float32)
        for window, part in self._tiles(inputs["picture"].shape):
            tile = self._run({**inputs, **{key: _cut(inputs[key], window) for key in PLANES}})
            pairs = zip(window, part, strict=True)
            result[part] = tile[tuple(slice(p.start - w.start, p.stop - w.start) for w, p in pairs)]
        return result

    def multiply_adds(self, shape: Shape) -> int | None:
        """Return the work that a plane takes, with its padding and the overlap of its tiles."""
        if shape not in self._counts:
            windows = [window for window, _ in self._tiles(shape)]
            rows, columns = (span.stop - span.start for span in windows[0])
            with self._blamed("cannot be counted"):
                feed = self._feed(self._sample((rows, columns)))
                count = counting.multiply_adds(self._model, feed)
            self._counts[shape] = count and count * len(windows)
        return self._counts[shape]


def _cut(plane: Array, window: tuple[slice, ...]) -> Array:
    part = plane[window]
    lacking = [(0, s.stop - s.start - size) for s, size in zip(window, part.shape, strict=True)]
    return np.pad(part, lacking, "edge") if np.any(lacking) else part


def _read(path: Path) -> onnx.ModelProto:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the .onnx file")
    data, model = path.read_bytes(), onnx.ModelProto()
    try:
        model.ParseFromString(data)
    except Exception:  # Each of protobuf's back ends has its own.
        model.Clear()
    if not (model.graph.output and model.opset_import):
        if data.startswith((b"PK\3\4", b"\x80")):
            cause = "It looks like a checkpoint: export the network, as with torch.onnx.export"
        elif data.startswith(b"version https://"):
            cause = "It is a Git LFS pointer: get the model with git lfs pull"
        else:
            cause = "It is empty, cut off, damaged or another kind of file"
        raise InputError(f"{path} is not an ONNX model. {cause}")
    if any(tensor.data_location == tensor.EXTERNAL for tensor in counting.tensors(model)):
        raise InputError(
            f"{path} keeps its weights in another file, where a change would go unnoticed. Save it "
            "as one file: torch.onnx.export(..., external_data=False), or onnx.save(onnx.load(...))"
        )
    return model


@lru_cache(maxsize=32)
def load(path: Path, content: str, channels: Sequence[str], peak: float, threads: int) -> Network:
    """Return a model, which a process loads once for each ``content`` of its file."""
    return Network(path, channels, peak, threads)

"""One stream at a time, in this process, where a debugger or profiler can follow."""

import os
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from wavebench import codec
from wavebench.api import Method, Scheme, Stage, convert, hookimpl
from wavebench.codec.colour import spec_for
from wavebench.codec.limits import require_memory
from wavebench.errors import InputError, WavebenchError
from wavebench.notebook.arrays import Planes, Video, as_source, to_arrays, to_clip
from wavebench.notebook.suites import listed, to_row
from wavebench.registry import Registry, default_registry
from wavebench.results.folder import to_record
from wavebench.results.stored import Measurement
from wavebench.runner.measure import measure
from wavebench.runner.tasks import Outcome
from wavebench.suite.document import from_python
from wavebench.suite.loader import read_metrics, read_uncounted
from wavebench.video import Clip, MemoryClip, SequenceSpec, open_sequence, parse_fps
from wavebench.video.colour import with_planes

Plugins: TypeAlias = Iterable[str | os.PathLike[str] | type[Stage] | Method]
"""Plugin files, or stage classes and methods that were defined on the spot."""


def read_frames(sequence: str | os.PathLike[str], **settings: Any) -> Planes:
    """Read a sequence, by name or path, into arrays.

    ``settings`` are ``start``, ``frames``, ``step``, ``luma``, ``rgb`` and, for raw video,
    ``size`` and ``format``.
    """
    clip = open_sequence(SequenceSpec(as_source(sequence), **settings), warnings.warn)
    require_memory(clip.format, len(clip))
    return to_arrays(clip, len(clip), clip.format)


def encode(
    video: Video,
    method: str | Mapping[str, Any],
    *,
    bpp: float | None = None,
    kbps: float | None = None,
    frames: int | None = None,
    luma: bool = False,
    rgb: bool = False,
    fps: float | str | None = None,
    bit_depth: int | None = None,
    plugins: Plugins = (),
) -> bytes:
    """Encode arrays or a sequence with a method's name or a recipe, and return the .wvb stream."""
    recipe = codec.resolve(method, _registry(plugins), warnings.warn)
    clip = _clip(video, recipe.scheme, frames, luma, rgb, fps, bit_depth)
    encoded = codec.encode(clip, recipe, _rate(bpp, kbps), tagged=True)
    for warning in encoded.warnings:
        warnings.warn(warning, stacklevel=2)
    return encoded.data


def decode(
    stream: bytes | str | os.PathLike[str],
    *,
    plugins: Plugins = (),
    files: Iterable[str | os.PathLike[str]] = (),
    allow_commands: bool = False,
) -> Planes:
    """Decode a .wvb stream or file to luma, to a tuple of Y, U and V, or to the RGB it was.

    ``files`` are those that the stream's stages need, such as weights, or folders that hold them.
    """
    if isinstance(stream, str | os.PathLike):
        data, folder = Path(stream).read_bytes(), Path(stream).parent
    else:
        data, folder = bytes(stream), Path()
    registry = _registry(plugins).within(folder, listed(files))
    decoded = codec.decode(data, registry, allow_commands=allow_commands)
    require_memory(decoded.format, decoded.frames)
    return to_arrays(decoded, decoded.frames, decoded.format)


def run_point(
    video: Video,
    method: str | Mapping[str, Any],
    *,
    bpp: float | None = None,
    kbps: float | None = None,
    frames: int | None = None,
    luma: bool = False,
    rgb: bool = False,
    fps: float | str | None = None,
    bit_depth: int | None = None,
    metrics: Iterable[str | Mapping[str, Any]] = (),
    uncounted: Collection[str] = (),
    plugins: Plugins = (),
    per_frame: bool = False,
) -> dict[str, Any]:
    """Encode, decode and measure one point, and return its row. Errors are raised, not noted.

    The decoder runs in this process too, so it can see what a stage kept while it encoded.
    `run_suite` rules that out: take figures from there.
    """
    registry, rate = _registry(plugins), _rate(bpp, kbps)
    spec = {"base": method} if isinstance(method, str) else dict(method)
    name = spec.pop("name", spec.get("base", "custom"))
    recipe = codec.resolve(spec, registry, warnings.warn)
    clip = _clip(video, recipe.scheme, frames, luma, rgb, fps, bit_depth)
    stages = read_metrics(from_python(listed(metrics), "metrics"), registry)
    meters: dict[str, Any] = {stage.name: stage for stage in stages}
    left_out, outcome = read_uncounted(from_python(listed(uncounted), "uncounted")), Outcome()
    measure(clip, recipe, rate, left_out, meters, registry, outcome)
    for warning in (outcome.coded or {}).get("warnings", ()):
        warnings.warn(warning, stacklevel=2)
    named = isinstance(video, str | os.PathLike) and SequenceSpec(as_source(video)).name
    target: dict[str, Any] = {rate.unit: rate.value} if rate else {}
    found = Measurement("", named or "array", name, target, {}, {}, outcome.coded, outcome.scores)
    record = to_record(vars(found), found, list(meters), None)
    if record.error is not None:
        raise WavebenchError(record.error)
    return to_row(record, per_frame)


def _rate(bpp: float | None, kbps: float | None) -> codec.Rate | None:
    if bpp is not None and kbps is not None:
        raise InputError("give bpp or kbps, not both")
    if bpp is not None:
        return codec.Rate("bpp", float(bpp))
    return None if kbps is None else codec.Rate("kbps", float(kbps))


def _clip(
    video: Video,
    scheme: Scheme,
    frames: int | None,
    luma: bool,
    rgb: bool,
    fps: Any,
    bit_depth: int | None,
) -> Clip:
    if isinstance(video, str | os.PathLike):
        spec = SequenceSpec(as_source(video), fps=fps, frames=frames, luma=luma, rgb=rgb)
        video = open_sequence(spec_for(scheme, spec), warnings.warn)
    clip = video if isinstance(video, Clip) else to_clip(video, fps, bit_depth, rgb)
    if bit_depth not in (None, clip.format.bit_depth):
        raise InputError(f"this sequence has {clip.format.bit_depth} bits. Leave bit_depth out")
    if frames is not None and not 0 < frames <= len(clip):
        raise InputError(f"{frames} frames were asked for, but there are {len(clip)}")
    format = replace(clip.format, fps=clip.format.fps if fps is None else parse_fps(fps))
    format = with_planes(format, luma, rgb)
    if format == clip.format and frames in (None, len(clip)):
        return clip
    return MemoryClip(format, [convert(f, clip.format, format) for f in islice(clip, frames)])


def _registry(plugins: Plugins) -> Registry:
    if not (items := listed(plugins)):
        return default_registry()
    registry = Registry(Path(item) for item in items if isinstance(item, str | os.PathLike))
    for plugin in registry.broken:
        if Path(plugin.origin) in registry.files:
            raise InputError(f"plugin {plugin.origin} failed to load:\n{plugin.traceback}")
    for index, item in enumerate(items):
        if isinstance(item, Method) or (isinstance(item, type) and issubclass(item, Stage)):
            registry.register(_offering(item), f"plugins[{index}]")
        elif not isinstance(item, str | os.PathLike):
            raise InputError(f"a plugin is a file, a stage's class or a Method, not {item!r}")
    return registry


def _offering(item: type[Stage] | Method) -> object:
    plugin = ModuleType("notebook")
    setattr(plugin, f"wavebench_{item.kind}s", hookimpl(lambda: [item]))
    return plugin

"""``wavebench inspect``: what a stream holds, and how it predicted a frame."""

import json
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavebench.cli import stream_options as shared
from wavebench.cli.options import PluginFiles, load_registry, warn
from wavebench.cli.terminal import say, stdout_aside
from wavebench.errors import InputError, harmless

if TYPE_CHECKING:
    from wavebench.api import Array, Format, Trace
    from wavebench.codec import Stream
    from wavebench.registry import Registry
    from wavebench.video import SequenceSpec

_PARTS = {"header": "h", "motion": "m", "texture": "#"}
_BAR_WIDTH = 30
_MOST_ROWS = 10_000


def command(
    path: shared.StreamFile,
    frame: Annotated[
        int | None, typer.Option(metavar="N", help="Draw this frame, counted from 0, in a PNG.")
    ] = None,
    png: Annotated[
        Path | None,
        typer.Option("--png", "-o", metavar="OUT.png", help="By default IN-frameN.png."),
    ] = None,
    original: Annotated[
        str | None, typer.Option(metavar="INPUT", help="The sequence that was coded, for the PNG.")
    ] = None,
    size: shared.Size = None,
    pixel_format: shared.PixelFormat = None,
    start: shared.Start = 0,
    step: shared.Step = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    allow_commands: shared.AllowCommands = False,
    plugins: PluginFiles = None,
    files: shared.DataFiles = None,
) -> None:
    """Show a stream's recipe and bits per frame, or draw a frame's prediction and motion."""
    from wavebench import codec, video
    from wavebench.codec.limits import within_free_memory
    from wavebench.video.files import refuse_overwriting, replacing
    from wavebench.video.panels import draw_panels

    if frame is None and (png or original):
        raise InputError("--png and --original need the frame to draw: give --frame N")
    data = shared.read_stream(path)
    with shared.blaming(path):
        stream = codec.parse(data)
        if frame is not None and not 0 <= frame < stream.frames:
            raise InputError(
                f"{path}: it has frames 0 to {stream.frames - 1}, and no frame {frame}"
            )
        text = _json(stream) if as_json else _text(path, stream, frame)
    if frame is not None:
        png = png or path.with_name(f"{path.stem}-frame{frame}.png")
        if png.suffix.lower() != ".png":
            raise InputError(f"{png}: the picture is a PNG file. Name it .png")
        refuse_overwriting(png, path, *(video.source_files(original) if original else ()))
        registry = load_registry(plugins).within(path.parent, files or ())
        with shared.blaming(path), stdout_aside(), within_free_memory():
            decoded, coded, trace = _decode(data, frame, registry, allow_commands)
            lines = [motion.segments() for motion in trace.motions] if trace else []
        luma = None
        if original:
            sides = None if size is None else video.parse_size(size)
            spec = video.SequenceSpec(original, sides, pixel_format, start=start, step=step)
            luma = _original(spec, stream, coded, frame)
        prediction = trace.prediction if trace else None
        image = draw_panels(luma, prediction, decoded, lines, stream.format.peak)
        with replacing(png) as file:
            image.save(file, "PNG")
        hint = "" if original else "; --original INPUT adds the original and the true residual"
        say(f"wrote {png}{hint}")
    print(text)


def _original(spec: "SequenceSpec", stream: "Stream", coded: "Format", frame: int) -> "Array":
    from wavebench.api import convert
    from wavebench.video import open_sequence
    from wavebench.video.settings import describe

    clip = open_sequence(replace(spec, frames=frame + 1, rgb=stream.format.is_rgb), warn)
    if replace(clip.format, chroma=stream.format.chroma, fps=stream.format.fps) != stream.format:
        raise InputError(
            f"{spec.source}: it is {describe(clip.format)}, but the stream is "
            f"{describe(stream.format)}. Name the sequence that was coded"
        )
    return convert(clip.frame(frame), clip.format, coded)[0]


def _decode(
    data: bytes, frame: int, registry: "Registry", allow_commands: bool
) -> "tuple[Array, Format, Trace | None]":
    from wavebench import codec

    traces: list[Trace] = []

    def keep(trace: "Trace") -> None:
        if trace.frame == frame:
            traces.append(trace)

    shared.require_stages(data, registry)
    decoded = codec.decode(data, registry, allow_commands=allow_commands, trace=keep).as_ycbcr()
    return next(islice(decoded, frame, None))[0], decoded.format, traces[-1] if traces else None


def _plain(value: Any) -> str:
    """Return a value as text that cannot steer a terminal: a stream may hold anything."""
    simple = isinstance(value, str) and value.isascii() and value.isprintable() and " " not in value
    return value if simple and value else json.dumps(value)


def _text(path: Path, stream: "Stream", only: int | None) -> str:
    lines = [harmless(f"{path}: {shared.summary(stream.size, stream.format, stream.frames)}"), ""]
    for kind, stage in stream.stages.items():
        lines.append(f"{_plain(kind):<14} {_plain(stage.name)} (version {stage.version})")
        lines += [f"{'':<16} {_plain(k)} = {_plain(v)}" for k, v in stage.parameters.items()]
    table = stream.bit_table
    most = int(table.sum(axis=1).max())

    def row(label: object, bits: dict[str, int]) -> str:
        return f"{label:>5}" + "".join(f" {n:>10,}" for n in (*bits.values(), sum(bits.values())))

    lines += ["", "frame" + "".join(f"{part:>11}" for part in (*_PARTS, "all bits"))]
    for index in range(min(stream.frames, _MOST_ROWS)) if only is None else [only]:
        bits = dict(zip(_PARTS, table[index].tolist(), strict=True))
        bar = "".join(mark * round(_BAR_WIDTH * bits[p] / most) for p, mark in _PARTS.items())
        lines.append(f"{row(index, bits)} {bar[:_BAR_WIDTH]}".rstrip())
    if only is None and stream.frames > _MOST_ROWS:
        lines.append(f"... and {stream.frames - _MOST_ROWS:,} more frames, which --json lists")
    total = stream.bits()
    shares = "".join(f"{bits / (8 * stream.size):>11.1%}" for bits in total.values())
    return "\n".join([*lines, row("all", total), f"share{shares}"])


def _json(stream: "Stream") -> str:
    from wavebench.codec import bpp, kbps
    from wavebench.errors import StreamError

    format, frames = stream.format, stream.frame_bits()
    facts = {
        "format": 1,
        "width": format.width,
        "height": format.height,
        "chroma": format.chroma,
        "bit_depth": format.bit_depth,
        "fps": format.fps and float(format.fps),
        "frames": stream.frames,
        "bytes": stream.size,
        "bpp": bpp(stream.size, format, stream.frames),
        "kbps": kbps(stream.size, format, stream.frames),
        "recipe": {kind: {**s.parameters, "name": s.name} for kind, s in stream.stages.items()},
        "versions": {kind: stage.version for kind, stage in stream.stages.items()},
        "bits": stream.bits(),
        "frame_bits": frames,
    }
    try:
        # Indenting is many times slower, and of no use where no one reads the text.
        return json.dumps(facts, indent=2 if len(frames) <= _MOST_ROWS else None, allow_nan=False)
    except (ValueError, RecursionError):
        raise StreamError("the stream's recipe is malformed") from None

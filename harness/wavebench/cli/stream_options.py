"""What the commands that write or read one stream share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wavebench.errors import InputError, StreamError

if TYPE_CHECKING:
    from wavebench.codec import Rate
    from wavebench.registry import Registry
    from wavebench.video import Format

StreamFile = Annotated[Path, typer.Argument(metavar="IN.wvb", help="A coded stream.")]
Bpp = Annotated[float | None, typer.Option(metavar="R", help="Bits per luma pixel.")]
Kbps = Annotated[float | None, typer.Option(metavar="R", help="Kilobits per second.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="The frame size of raw video.")]
PixelFormat = Annotated[
    str | None,
    typer.Option(
        "--format", metavar="NAME", help="The pixel format of raw video: yuv420p, gray..."
    ),
]
Start = Annotated[int, typer.Option(metavar="N", help="The source's first frame to take, from 0.")]
Step = Annotated[int, typer.Option(metavar="N", help="Take every Nth frame of the source.")]
AllowCommands = Annotated[
    bool,
    typer.Option("--allow-commands", help="Let the stream run the decoder program that it names."),
]
DataFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--file",
        metavar="PATH",
        help="A file that the stream's stages need, such as weights, or a folder that holds it. "
        "May be repeated.",
    ),
]


def chosen_rate(bpp: float | None, kbps: float | None) -> "Rate | None":
    """Return the rate that --bpp or --kbps gave, if either did."""
    from wavebench.codec import Rate

    if bpp is not None and kbps is not None:
        raise InputError("give --bpp or --kbps, not both")
    return Rate("bpp", bpp) if bpp is not None else None if kbps is None else Rate("kbps", kbps)


def read_stream(path: Path) -> bytes:
    """Return a file's bytes. Of a file that is no stream, only the first few are read."""
    from wavebench.codec.stream import MAGIC

    with path.open("rb") as file:
        start = file.read(len(MAGIC))
        return start + file.read() if start == MAGIC else start


def require_stages(data: bytes, registry: "Registry") -> None:
    """Refuse a stream whose plugin is not loaded, and say how to load it."""
    from wavebench.codec import parse, slot_kind

    for slot, stage in parse(data).stages.items():
        if (kind := slot_kind(slot)) and stage.name not in registry.names(kind):
            raise StreamError(
                f"the stream needs the {kind.replace('_', ' ')} {stage.name[:60]!r}. Install the "
                "plugin that offers it, or pass its file with --plugin"
            )


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the stream's file name before any fault that is found in its bytes."""
    try:
        yield
    except StreamError as error:
        raise StreamError(f"{path}: {error}") from None


def summary(size: int, format: "Format", frames: int) -> str:
    """Return a line on a stream's video, size and rate."""
    from wavebench.codec import bpp, kbps

    speed = kbps(size, format, frames)
    rates = f"{bpp(size, format, frames):.4f} bpp" + (f", {speed:.2f} kbps" if speed else "")
    return f"{describe_video(format, frames)}; {size:,} bytes, {rates}"


def describe_video(format: "Format", frames: int) -> str:
    """Return a text such as ``16 frames of 256x192 yuv420p, 30 fps``."""
    from wavebench.video.settings import describe

    return f"{frames} frame{'s' * (frames != 1)} of {describe(format)}"

"""``wavebench show``: the decoded frames of a point or two, as a page or a strip of crops."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wavebench.cli import stream_options as shared
from wavebench.cli.options import PluginFiles, load_registry, warn
from wavebench.cli.terminal import say
from wavebench.errors import InputError

if TYPE_CHECKING:
    from wavebench.show.playback import Playback

_PAGE_SUFFIXES = (".html", ".htm")


def command(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="A result folder.")],
    out: Annotated[
        Path,
        typer.Option(
            "--out", "-o", metavar="FILE", help="PAGE.html to explore, or PICTURE.png for a paper."
        ),
    ],
    sequence: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed if there are several.")
    ] = None,
    method: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Method A. Repeat it for B.")
    ] = None,
    bpp: Annotated[
        list[float] | None,
        typer.Option(metavar="R", help="Take the point nearest this rate. Repeat it for B."),
    ] = None,
    kbps: Annotated[list[float] | None, typer.Option(metavar="R", help="Likewise.")] = None,
    frame: Annotated[
        int | None, typer.Option(metavar="N", help="The frame to show first, counted from 0.")
    ] = None,
    frames: Annotated[
        str | None,
        typer.Option(
            metavar="FIRST-LAST",
            help="The frames that the page holds.",
            show_default="what fits in 30 MB",
        ),
    ] = None,
    crop: Annotated[
        str | None,
        typer.Option(
            metavar="WxH+X+Y",
            help="What the PNG enlarges.",
            show_default="where the points differ most",
        ),
    ] = None,
    original: Annotated[
        str | None, typer.Option(metavar="INPUT", help="The source, if it is not found.")
    ] = None,
    pixel_format: shared.PixelFormat = None,
    plugins: PluginFiles = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--file", metavar="PATH", help="A stage's data file, if it is not found."),
    ] = None,
    allow_commands: shared.AllowCommands = False,
) -> None:
    """Compare the decoded frames of two methods, on a page or in a picture for a paper."""
    from wavebench.codec import Rate
    from wavebench.codec.files import remember
    from wavebench.registry import Registry
    from wavebench.runner.origins import read_origins
    from wavebench.show.originals import find_original
    from wavebench.show.playback import Playback
    from wavebench.show.points import caveats, choose
    from wavebench.show.streams import open_player, own_plugins
    from wavebench.video import source_files
    from wavebench.video.files import refuse_overwriting

    as_page = _is_page(out, frames, crop)
    if bpp and kbps:
        raise InputError("give --bpp or --kbps, not both")
    rates = [Rate("bpp", r) for r in bpp or ()] + [Rate("kbps", r) for r in kbps or ()]
    points = choose(results, sequence, method or [], rates)
    if as_page and len(points) > 2:
        raise InputError(f"a page shows one point or two, not {len(points)}. A .png takes more")
    origins = [read_origins(point.folder) for point in points]
    clip, source = find_original(points[0], origins[0], original, pixel_format)
    refuse_overwriting(out, *source_files(source))
    held = _frame_range(frames, len(clip))
    _check_frame(frame, held or range(len(clip)))
    registry = load_registry(plugins) if plugins else Registry(own_plugins(origins))
    remember(files or ())
    players = [
        open_player(point, origin, clip, registry, allow_commands, warn)
        for point, origin in zip(points, origins, strict=True)
    ]
    playback = Playback(clip, players, caveats(points, rates))
    if as_page:
        summary = _write_page(out, playback, frame, held)
    else:
        summary = _write_strip(out, playback, frame, crop)
    for note in playback.notes:
        warn(note)
    say(f"wrote {out}: {summary}")


def _is_page(out: Path, frames: str | None, crop: str | None) -> bool:
    as_page = out.suffix.lower() in _PAGE_SUFFIXES
    if not as_page and out.suffix.lower() != ".png":
        raise InputError(f"{out}: name the output .html for a page, or .png for a picture")
    if as_page and crop is not None:
        raise InputError("--crop is for a .png. A page holds whole frames, and zooms")
    if not as_page and frames is not None:
        raise InputError("--frames is for a page. A .png shows one frame: give --frame N")
    return as_page


def _frame_range(text: str | None, count: int) -> range | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})-(\d{1,9})", text)):
        raise InputError(f"--frames {text}: write FIRST-LAST, such as 0-{count - 1}")
    if not int(match[1]) <= int(match[2]) < count:
        raise InputError(f"--frames {text}: that is not a part of frames 0-{count - 1}")
    return range(int(match[1]), int(match[2]) + 1)


def _check_frame(frame: int | None, among: range) -> None:
    if frame is not None and frame not in among:
        raise InputError(f"--frame {frame}: that is not among frames {among[0]}-{among[-1]}")


def _write_page(out: Path, playback: "Playback", frame: int | None, held: range | None) -> str:
    from wavebench.show.page import make_page
    from wavebench.video.files import replacing

    with replacing(out) as file:
        page = make_page(playback, frame, held)
        file.write(page.content)
    summary = f"{len(page.content) / 1e6:.1f} MB, frames {page.frames[0]}-{page.frames[-1]}"
    if len(page.frames) < len(playback.clip):
        summary += f" of 0-{len(playback.clip) - 1}. --frame N or --frames FIRST-LAST gives others"
    return summary


def _write_strip(out: Path, playback: "Playback", frame: int | None, crop: str | None) -> str:
    from wavebench.show.strip import DPI, Crop, make_strip
    from wavebench.video.files import replacing

    frame = len(playback.clip) // 2 if frame is None else frame
    wanted = None if crop is None else Crop.parse(crop, playback.clip.format)
    with replacing(out) as file:
        image, shown = make_strip(playback, frame, wanted)
        image.save(file, "PNG", dpi=(DPI, DPI))
    return f"--frame {frame} --crop {shown}"

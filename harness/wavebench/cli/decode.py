"""``wavebench decode``: from a stream alone back to video."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wavebench.cli import stream_options as shared
from wavebench.cli.options import PluginFiles, load_registry
from wavebench.cli.terminal import is_stdout, say, stdout_aside
from wavebench.errors import InputError


def command(
    stream: shared.StreamFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT.y4m",
            help="Y4M; raw planes if it ends in .yuv; pictures if in .png, .tif or .ppm; "
            "- for Y4M on standard output.",
        ),
    ],
    reduce: Annotated[
        int, typer.Option(metavar="N", help="Halve width and height N times (scalable streams).")
    ] = 0,
    fps_divisor: Annotated[
        int, typer.Option(metavar="N", help="Decode every Nth frame (scalable streams).")
    ] = 1,
    start: Annotated[
        int,
        typer.Option(metavar="N", help="Begin at frame N, from the intra frame at or before it."),
    ] = 0,
    bpp: shared.Bpp = None,
    kbps: shared.Kbps = None,
    allow_commands: shared.AllowCommands = False,
    plugins: PluginFiles = None,
    files: shared.DataFiles = None,
) -> None:
    """Decode a .wvb stream. With --bpp or --kbps, decode only that much of a scalable one."""
    from wavebench import codec
    from wavebench.codec.files import recipe_files
    from wavebench.codec.limits import require_disk, within_free_memory
    from wavebench.video.files import naming, refuse_overwriting
    from wavebench.video.writers import check_output, is_picture, write_video, written_format
    from wavebench.video.y4m import dump_y4m

    codec.reuse_freed_memory()
    rate = shared.chosen_rate(bpp, kbps)
    registry = load_registry(plugins).within(stream.parent, files or ())
    data, piped = shared.read_stream(stream), str(output) == "-" or is_stdout(output)
    refuse_overwriting(output, stream, *registry.files)
    check_output(output)
    if piped and sys.stdout.isatty():
        raise InputError("standard output is a terminal. Pipe it to a player, or name a file")
    with naming(stream), stdout_aside():
        shared.require_stages(data, registry)
        decoded = codec.decode(
            data,
            registry,
            reduce=reduce,
            fps_divisor=fps_divisor,
            rate=rate,
            allow_commands=allow_commands,
            start=start,
        )
    refuse_overwriting(output, *recipe_files(decoded.job.recipe))
    if not is_picture(output):
        decoded = decoded.as_ycbcr()
    with shared.blaming(stream), stdout_aside() as stdout, within_free_memory():
        if piped:
            dump_y4m(stdout.buffer, decoded.format, decoded)
            return
        written = written_format(output, decoded.format)
        require_disk(output, written, decoded.frames)
        write_video(output, decoded.format, decoded, decoded.frames)
    say(f"{output}: {shared.describe_video(written, decoded.frames)}")

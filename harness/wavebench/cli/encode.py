"""``wavebench encode``: one sequence, one method, one rate, one stream."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavebench.cli import stream_options as shared
from wavebench.cli.options import PluginFiles, load_registry, warn
from wavebench.cli.terminal import is_stdout, say, stdout_aside
from wavebench.errors import InputError

if TYPE_CHECKING:
    from wavebench.codec import Encoded
    from wavebench.registry import Registry
    from wavebench.video import Clip


def command(
    source: Annotated[
        str,
        typer.Argument(metavar="INPUT", help="A file, a folder or pattern of frames, or a name."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.wvb", help="The stream to write.")
    ],
    method: Annotated[str, typer.Option(metavar="NAME", help="See: wavebench list methods")],
    bpp: shared.Bpp = None,
    kbps: shared.Kbps = None,
    frames: Annotated[int | None, typer.Option(metavar="N", help="Code N frames.")] = None,
    luma: Annotated[bool, typer.Option("--luma", help="Code luma only.")] = False,
    rgb: Annotated[
        bool, typer.Option("--rgb", help="Keep RGB as the reference, as planes: rgb does.")
    ] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="STAGE.PARAM=VALUE",
            help="Change a parameter, or with STAGE=NAME a stage. May be repeated.",
        ),
    ] = None,
    size: shared.Size = None,
    pixel_format: shared.PixelFormat = None,
    fps: Annotated[
        str | None, typer.Option(metavar="RATE", help="The source's frame rate: 25, 30000/1001...")
    ] = None,
    start: shared.Start = 0,
    step: shared.Step = 1,
    psnr: Annotated[
        bool, typer.Option("--psnr", help="Then decode the stream and print its PSNR.")
    ] = False,
    plugins: PluginFiles = None,
) -> None:
    """Encode a sequence into a .wvb stream."""
    from wavebench import codec, video
    from wavebench.codec.colour import spec_for
    from wavebench.codec.files import recipe_files
    from wavebench.video.files import refuse_overwriting, replacing
    from wavebench.video.lookup import SUFFIXES
    from wavebench.video.sequence import open_aloud

    codec.reuse_freed_memory()
    rate, registry = shared.chosen_rate(bpp, kbps), load_registry(plugins)
    with stdout_aside():
        recipe = codec.resolve({"base": method, **_overrides(settings or ())}, registry, warn)
    spec = video.SequenceSpec(
        source,
        size=None if size is None else video.parse_size(size),
        format=pixel_format,
        fps=None if fps is None else video.parse_fps(fps),
        start=start,
        frames=frames,
        step=step,
        luma=luma,
        rgb=rgb,
    )
    clip = open_aloud(spec_for(recipe.scheme, spec), say, warn)
    refuse_overwriting(output, *video.source_files(source), *registry.files, *recipe_files(recipe))
    if output.suffix.lower() in SUFFIXES:
        raise InputError(f"{output}: a stream is not a {output.suffix} file. Name it .wvb")
    if kbps is not None and clip.format.fps is None:
        raise InputError(f"{source}: it states no frame rate, which --kbps needs. Give --fps")
    with replacing(output) as file, stdout_aside():
        encoded = codec.encode(clip, recipe, rate, tagged=True)
        file.write(encoded.data)
    told = sys.stderr if is_stdout(output) else sys.stdout
    say(f"{output}: {shared.summary(len(encoded.data), clip.format, len(clip))}", told)
    for warning in encoded.warnings:
        warn(warning)
    if rate is not None:
        miss = len(encoded.data) / rate.budget(clip.format, len(clip)) - 1
        if not recipe.scheme.keeps_budget and abs(miss) > 0.03:
            warn(f"{method} came no nearer to {rate} than {miss:+.1%}")
    if psnr:
        with stdout_aside():
            figures = _measure(clip, encoded, registry)
        say(figures, told)


def _overrides(settings: Iterable[str]) -> dict[str, Any]:
    overrides = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {setting}: write STAGE.PARAM=VALUE, as in estimator.block=8")
        if key == "base":
            raise InputError(f"--set {setting}: choose the method with --method")
        key = key.replace("-", "_")
        try:
            overrides[key] = json.loads(text)
        except (ValueError, RecursionError):
            if text.startswith(("[", "{")):
                raise InputError(
                    f"--set {key}: write a list or mapping as JSON, such as '[\"a\", 2]'"
                ) from None
            overrides[key] = text
    return overrides


def _measure(clip: "Clip", encoded: "Encoded", registry: "Registry") -> str:
    from wavebench import codec
    from wavebench.api.metric import start_meter

    meter = start_meter(registry.get("metric", "psnr")(), clip.format)
    decoded = codec.decode(encoded.data, registry, allow_commands=True, checksums=encoded.checksums)
    for original, frame in zip(clip, decoded, strict=True):
        meter.add(original, frame)
    return ", ".join(f"{name} {value:.3f}" for name, value in meter.finish().figures.items())

"""Finds the frames that a point coded. A file counts only if its samples have the recorded hash."""

import os
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from pathlib import Path

from wavebench.errors import InputError
from wavebench.results import Source
from wavebench.runner.origins import Origins
from wavebench.show.points import Point
from wavebench.video import Clip, Format, SequenceSpec, content_hash, open_sequence
from wavebench.video.frames import CHROMA_SUBSAMPLING, RGB
from wavebench.video.lookup import DEMO, SUFFIXES
from wavebench.video.settings import describe, format_name

_SEARCH_DEPTH, _MOST_FOLDERS = 3, 2000


def find_original(
    point: Point, origins: Origins, given: str | None, pixel_format: str | None
) -> tuple[Clip, str | Path]:
    """Return a point's original and its source: the one ``given``, or else one that is found."""
    name = point.record.sequence
    noted, noted_format = origins.sources.get(name, (None, None))
    pixel_format = pixel_format or noted_format
    if given is not None:
        return _open(point, given, pixel_format), given
    cause = "was not found"
    if noted is not None:
        try:
            return _open(point, noted, pixel_format), noted
        except InputError as error:
            cause = f"has gone or changed ({error})"
    for source in _guesses(point):
        with suppress(InputError):
            return _open(point, source, pixel_format), source
    raise InputError(f"the original of '{name}' {cause}. Name its file with --original")


def _guesses(point: Point) -> Iterator[str | Path]:
    stem = point.source.stand_in or point.record.sequence.rpartition("/")[2]
    yield stem
    # The default result folder is results/NAME, below the folder that the user works in.
    for top in dict.fromkeys([Path.cwd(), point.folder.path.resolve().parent.parent]):
        yield from _named(stem, top)
    yield DEMO


def _named(stem: str, top: Path) -> Iterator[Path]:
    """Yield the videos, pictures and folders of that name a few levels below a folder."""
    for parent, folders, files in islice(os.walk(top), _MOST_FOLDERS):
        here = Path(parent)
        if stem in folders:
            yield here / stem
        videos = (here / file for file in sorted(files) if file.startswith(stem))
        yield from (v for v in videos if v.stem == stem and v.suffix.lower() in SUFFIXES)
        deeper = len(here.relative_to(top).parts) < _SEARCH_DEPTH
        folders[:] = sorted(name for name in folders if deeper and not name.startswith("."))


def _open(point: Point, source: str | Path, pixel_format: str | None) -> Clip:
    """Read a source in the way that gives the recorded samples, or raise an `InputError`."""
    coded, errors, readable = point.source, [], False
    for spec in _readings(source, coded, point.record.frames, pixel_format):
        try:
            clip = open_sequence(spec)
            alike = (clip.format.width, clip.format.height) == (coded.width, coded.height)
            if alike and content_hash(clip) == coded.content:
                return clip
            readable = True
        except InputError as error:
            errors.append(error)
    if not readable:
        raise errors[0]
    format = Format(coded.width, coded.height, coded.chroma, coded.bit_depth, _fps(coded))
    raise InputError(
        f"{source}: its samples are not those that were coded: {point.record.frames} frames of "
        f"{describe(format)}"
    )


def _fps(coded: Source) -> Fraction | None:
    return None if coded.fps is None else Fraction(coded.fps).limit_denominator(1_000_000)


def _readings(
    source: str | Path, coded: Source, frames: int | None, pixel_format: str | None
) -> Iterator[SequenceSpec]:
    """Yield ways to read a source. A record of luma or RGB does not say what a raw file held."""
    chromas = [coded.chroma] if coded.chroma not in ("mono", RGB) else list(CHROMA_SUBSAMPLING)
    planar = [format_name(Format(1, 1, chroma, coded.bit_depth)) for chroma in chromas]
    size, fps = (coded.width, coded.height), _fps(coded)
    for name in dict.fromkeys([pixel_format, None, *planar]):
        yield SequenceSpec(
            source,
            size,
            name,
            fps and fps * coded.step,
            coded.start,
            frames,
            coded.step,
            luma=coded.chroma == "mono",
            rgb=coded.chroma == RGB,
        )

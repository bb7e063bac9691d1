"""Clips made of image files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from wavebench.errors import InputError
from wavebench.video.colour import as_coded, convert
from wavebench.video.files import naming
from wavebench.video.frames import RGB, Clip, Format, Frame
from wavebench.video.settings import describe
from wavebench.video.stills import Still, stills_in

IMAGE_SUFFIXES = (
    *(".pgm", ".ppm", ".pnm", ".pbm", ".pam", ".png", ".tif", ".tiff", ".bmp", ".ras", ".sun"),
    *(".rs", ".jpg", ".jpeg", ".jp2", ".webp", ".gif", ".tga", ".sgi", ".j2k", ".j2c", ".jpc"),
    *(".jpf", ".jpx", ".dpx", ".exr", ".qoi"),
)


class _ImageClip(Clip):
    def __init__(self, format: Format, stills: Sequence[Still]) -> None:
        self.format = format
        self.origins = {"range": "assumed"}
        self._stills = stills

    def __len__(self) -> int:
        return len(self._stills)

    def frame(self, index: int) -> Frame:
        still = self._stills[index]
        with naming(still.path):
            frame = still.load()
            if frame[0].shape != self.format.shapes[0]:
                raise InputError("the image has another size than its header had when opened")
        return convert(frame, still.format, self.format)


def _match(first: Format, other: Format) -> bool:
    """Tell whether two pictures can be frames of one clip. Grey may stand among RGB."""
    mixable = {first.chroma, other.chroma} <= {"mono", RGB}
    return first == (replace(other, chroma=first.chroma) if mixable else other)


def read_images(
    paths: Sequence[Path], chroma: str | None, warn: Callable[[str], None], deep: bool = False
) -> Clip:
    """Open image files as the frames of a clip. Colour becomes ``chroma``, by default 4:4:4.

    With ``deep``, colour of more than 8 bits keeps them in every kind of file.
    """
    stills: list[Still] = []
    for path in paths:
        with naming(path):
            for still in stills_in(path.absolute(), deep):
                stills.append(still)
                if not _match(first := stills[0].format, still.format):
                    found, expected = (describe(f).partition(",")[0] for f in (still.format, first))
                    raise InputError(
                        f"frame {len(stills) - 1} is {found}, but {paths[0].name} is {expected}. "
                        "Frames must match: move it away, or select files with a pattern. "
                        "Separate pictures are a set, as in {set: NAME, path: FOLDER}"
                    )
    for note in dict.fromkeys(note for still in stills for note in still.notes):
        warn(note)
    format = stills[0].format
    if any(still.format.is_rgb for still in stills):
        return as_coded(_ImageClip(format.as_rgb(), stills), chroma, warn)
    if format.chroma != "mono":
        return _ImageClip(format, stills)
    if chroma in (None, "mono", RGB):
        return _ImageClip(replace(format, range="full"), stills)
    clip = as_coded(_ImageClip(format.as_rgb(), stills), chroma, lambda _: None)
    clip.origins = {"chroma": "setting", "range": "assumed"}
    return clip

"""The frame files that a folder or a pattern stands for, in the order that a person expects."""

import re
from collections.abc import Callable
from fnmatch import translate
from itertools import pairwise
from pathlib import Path

from wavebench.errors import InputError
from wavebench.video.images import IMAGE_SUFFIXES

COUNTER = re.compile(r"%0?\d{0,2}d")


def is_pattern(name: str) -> bool:
    """Tell whether a file name holds ``*``, ``?``, ``[0-9]`` or a counter such as ``%03d``."""
    return bool(COUNTER.search(name) or re.search(r"[*?]|\[\w-\w\]", name))


def pattern_prefix(name: str) -> str:
    """Return the text before the first wildcard, without separators at its end."""
    return re.split(r"[*?\[%]", name)[0].rstrip("_-. ")


def natural_order(path: Path) -> tuple[list[str | int], str]:
    """Return a key that sorts file names as a person would: 2 before 10."""
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def frame_files(path: Path) -> list[Path]:
    """Return the images in a folder, or the files that a pattern matches: 2 comes before 10."""
    folder = path if path.is_dir() else path.parent
    entries = folder.iterdir() if folder.is_dir() else ()
    files = [file for file in entries if not file.name.startswith(".") and file.is_file()]
    if folder == path:
        images = [file for file in files if file.suffix.lower() in IMAGE_SUFFIXES]
        # Old collections number their frames in the suffix, or have none: tennis.001, sif002.
        files = images or [file for file in files if re.fullmatch(r"[^.]*\.?\d+", file.name)]
    else:
        if COUNTER.search(path.name):
            pattern = "[0-9]+".join(map(re.escape, COUNTER.split(path.name)))
        else:
            pattern = translate(path.name)
        files = [file for file in files if re.fullmatch(pattern, file.name)]
    return sorted(files, key=natural_order)


def check_series(files: list[Path], warn: Callable[[str], None]) -> None:
    """Refuse an empty series or one with a frame in two formats; warn of gaps and strays."""
    if not files:
        raise InputError("the folder holds no images. Name a video file, or a folder of frames")
    for before, after in pairwise(files):
        if before.stem == after.stem and after.suffix.lower() in IMAGE_SUFFIXES:
            raise InputError(
                f"{before.name} and {after.name} look like the same frame. Choose one kind with "
                f"a pattern such as '*{after.suffix}'"
            )
    keys = [natural_order(file)[0] for file in files]
    if stray := next((f for f, k in zip(files, keys, strict=True) if k[::2] != keys[0][::2]), None):
        warn(
            f"{files[0].name} and {stray.name} are not named alike; all {len(files)} files are "
            "read, in order of name. A pattern can select some"
        )
        return
    counters = [column for column in zip(*keys, strict=True) if len(set(column)) > 1]
    if len(counters) == 1:
        steps = [int(after) - int(before) for before, after in pairwise(counters[0])]
        if max(steps) != min(steps):
            gap = steps.index(max(steps))
            warn(f"the numbering jumps from {files[gap].name} to {files[gap + 1].name}")

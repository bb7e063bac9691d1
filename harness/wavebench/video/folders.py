"""The frame files that a folder or a pattern stands for, in the order that a person expects."""

import re
from collections.abc import Callable
from fnmatch import translate
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from wavebench.errors import InputError
from wavebench.video.images import IMAGE_SUFFIXES
from wavebench.video.ordering import frame_numbers
from wavebench.video.raw import RAW_SUFFIXES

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
    """Return in order the frames in a folder, or the files that a pattern matches."""
    folder = path if path.is_dir() else path.parent
    entries = folder.iterdir() if folder.is_dir() else ()
    files = [file for file in entries if not file.name.startswith(".") and file.is_file()]
    if folder == path:
        images = [file for file in files if file.suffix.lower() in IMAGE_SUFFIXES]
        # Old collections number their frames in the suffix, or have none: tennis.001, sif002.
        numbered = [file for file in files if re.fullmatch(r"[^.]*\.?\d+", file.name)]
        raw = [file for file in files if file.suffix.lower() in RAW_SUFFIXES]
        files = images or (raw if _is_series(raw) else numbered)
    else:
        if COUNTER.search(path.name):
            pattern = "[0-9]+".join(map(re.escape, COUNTER.split(path.name)))
        else:
            pattern = translate(path.name)
        files = [file for file in files if re.fullmatch(pattern, file.name)]
    files.sort(key=natural_order)
    numbers = _numbers(files)
    return [file for _, file in sorted(zip(numbers, files, strict=True))] if numbers else files


def _is_series(raw: list[Path]) -> bool:
    """Tell raw frames, which share a name and a length, from a folder of whole clips."""
    names = {re.sub(r"[0-9]+|(?<![a-z])[ipb](?![a-z])", "", file.stem.lower()) for file in raw}
    return len(raw) > 1 and len(names) == len({file.stat().st_size for file in raw}) == 1


def _numbers(files: list[Path]) -> tuple[Fraction, ...] | None:
    return frame_numbers([file.name if file.suffix[1:].isdigit() else file.stem for file in files])


def check_series(files: list[Path], warn: Callable[[str], None]) -> None:
    """Refuse an empty series or one with a frame in two formats; warn of doubts about the order."""
    if not files:
        raise InputError(
            "the folder holds no images, nor raw frames of one name and length. Name a video "
            "file or a folder of frames; a folder of clips is a set: {set: NAME, path: FOLDER}"
        )
    for before, after in pairwise(files):
        if before.stem == after.stem and after.suffix.lower() in (*IMAGE_SUFFIXES, *RAW_SUFFIXES):
            raise InputError(
                f"{before.name} and {after.name} look like the same frame. Choose one kind with "
                f"a pattern such as '*{after.suffix}'"
            )
    numbers = _numbers(files)
    steps = [after - before for before, after in pairwise(numbers or ())]
    if steps and max(steps) == min(steps):
        return
    keys = [natural_order(file)[0] for file in files]
    order = f"all {len(files)} files are read, in order of {'number' if numbers else 'name'}"
    if stray := next((f for f, k in zip(files, keys, strict=True) if k[::2] != keys[0][::2]), None):
        warn(
            f"{files[0].name} and {stray.name} are not named alike; {order}. A pattern can select "
            "some, and separate pictures are a set, as in {set: NAME, path: FOLDER}"
        )
    elif steps:
        gap = steps.index(max(steps))
        warn(f"the numbering jumps from {files[gap].name} to {files[gap + 1].name}")
    elif len(files) > 1:
        first = ", ".join(file.name for file in files[:3])
        warn(f"no one number in the names counts the frames; {order}: {first}...")

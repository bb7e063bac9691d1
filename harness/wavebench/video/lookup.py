"""Finds a sequence by its path or its name."""

import os
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from wavebench.errors import InputError
from wavebench.video.catalogue import CATALOGUE, cache_folder
from wavebench.video.containers import CONTAINER_SUFFIXES
from wavebench.video.files import naming
from wavebench.video.folders import frame_files, is_pattern, pattern_prefix
from wavebench.video.images import IMAGE_SUFFIXES
from wavebench.video.raw import RAW_SUFFIXES

DEMO = "demo"
SUFFIXES = (".y4m", *RAW_SUFFIXES, *IMAGE_SUFFIXES, *CONTAINER_SUFFIXES)
"""What a name may leave out, the preferred first."""


class MissingSequenceError(InputError):
    """A sequence that is not on this machine. The message says how to get it."""


def _path(source: str | Path) -> Path:
    return Path(os.path.expanduser(source))  # noqa: PTH111 - it never raises


def sequence_name(source: str | Path) -> str:
    """Return what reports call a sequence: a file's stem, a folder's name, a pattern's prefix."""
    path = _path(source)
    if is_pattern(path.name) and not os.path.exists(path):  # noqa: PTH110 - it never raises
        return pattern_prefix(path.name) or path.resolve().parent.name
    if os.path.isdir(path):  # noqa: PTH112 - it never raises
        return path.name if path.name not in ("", "..") else path.resolve().name
    known = path.suffix.lower() in SUFFIXES or path.suffix[1:2].isalpha()
    return path.stem if known else path.name


def data_folders() -> list[Path]:
    """Return the folders of ``WAVEBENCH_DATA``, and then the cache of downloads."""
    named = os.environ.get("WAVEBENCH_DATA", "").split(os.pathsep)
    return [*(_path(folder) for folder in named if folder), cache_folder()]


def _entries(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    return []


def _listings() -> Iterator[list[Path]]:
    """Yield the entries of each data folder, and then those of its subfolders."""
    for folder in data_folders():
        entries = _entries(folder)
        yield entries
        yield from (_entries(entry) for entry in entries if entry.is_dir())


def _is_there(path: Path) -> bool:
    return path.exists() or (is_pattern(path.name) and bool(frame_files(path)))


def locate(source: str | Path) -> Path | None:
    """Return the file, folder or pattern that ``source`` stands for; None for the built-in clip.

    A path is taken as it is. A name is looked for in the data folders and their subfolders.
    """
    if source == DEMO:
        return None
    if not str(source) or "\0" in str(source):
        raise InputError(f"{str(source)!r} is not the name or path of a sequence")
    path, names = _path(source), {DEMO, *CATALOGUE}
    bare = isinstance(source, str) and source == path.name
    with naming(source):
        if _is_there(path) and not (bare and path.is_dir()):
            return path
        if bare:
            wanted = [path.name + suffix for suffix in ("", *SUFFIXES)]
            for entries in _listings():
                files = {e.stem + e.suffix.lower(): e for e in entries} | {
                    e.name: e for e in entries
                }
                found = [files[name] for name in wanted if name in files]
                if found := [f for f in found if f.is_file() or (f.is_dir() and frame_files(f))]:
                    return min(found, key=Path.is_dir)
                names.update(e.stem for e in entries if e.suffix.lower() in SUFFIXES)
        for folder in (Path(), *data_folders()) if isinstance(source, str) else ():
            if _is_there(folder / path):
                return folder / path
    raise MissingSequenceError(_how_to_get(str(source), path, names if bare else None))


def _how_to_get(source: str, path: Path, names: set[str] | None) -> str:
    if is_pattern(path.name):
        return f"{source}: no file matches this pattern. Check the folder and the names in it"
    if names is not None and (name := source.removesuffix(".y4m")) in CATALOGUE:
        return f"sequence '{name}' is not on this machine. Get it with: wavebench fetch {name}"
    if names is None or path.suffix.lower() in SUFFIXES:
        near = get_close_matches(path.name, [entry.name for entry in _entries(path.parent)], 1, 0.7)
        remedy = f"Did you mean '{near[0]}'?" if near else "Check the path"
        return f"{source}: there is no such file or folder. {remedy}"
    near = get_close_matches(source.lower(), sorted(names), 1, 0.75)
    return (
        f"sequence '{source}' was not found, and `wavebench fetch` does not know it. Put "
        f"{source}.y4m in a folder that WAVEBENCH_DATA names, or give its path"
        + (f". Did you mean '{near[0]}'?" if near else "")
    )

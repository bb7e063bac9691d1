"""Parameters typed `pathlib.Path`: files that count by their content, wherever they lie.

Streams and records hold such a file as a *reference*: its name and a hash, ``net.pt#0123abcd...``.
"""

import hashlib
import os
import re
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

_DIGITS = 16
_REFERENCE = re.compile(rf"([^/\\\0]+)#([0-9a-f]{{{_DIGITS}}})")
_SETTLED_AFTER = 2.0
"""Seconds. A file that was written more recently could change again under the same timestamp."""

_hashes: dict[tuple[object, ...], str] = {}


def file_hash(path: Path) -> str:
    """Return the start of a file's SHA-256. A folder's hash covers all files in it."""
    if path.is_dir():
        listing = [(file.relative_to(path).as_posix(), file_hash(file)) for file in members(path)]
        return hashlib.sha256(ascii(listing).encode()).hexdigest()[:_DIGITS]
    status = path.stat()
    state = (path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    if state in _hashes:
        return _hashes[state]
    settled = time.time() - status.st_ctime > _SETTLED_AFTER
    with path.open("rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]
    if settled:
        _hashes[state] = found
    return found


def members(path: Path) -> list[Path]:
    """Return a file itself, or the files in a folder at any depth."""
    if not path.is_dir():
        return [path]
    return sorted(f for f in path.rglob("*") if f.is_file() and "__pycache__" not in f.parts)


def reference(path: Path) -> str:
    """Return what stands for a file in a stream."""
    return f"{path.name}#{file_hash(path)}"


def read_reference(text: str | os.PathLike[str]) -> tuple[str, str] | None:
    """Return the name and the hash, if ``text`` is a reference."""
    found = _REFERENCE.fullmatch(os.fspath(text))
    return (found[1], found[2]) if found and found[1].strip(".") else None


@cache
def file_parameters(stage: type[BaseModel]) -> tuple[str, ...]:
    """Return the parameters that may hold files: ``Path``, ``tuple[Path, ...]`` and the like."""
    return tuple(key for key, field in stage.model_fields.items() if _has_path(field.annotation))


def _has_path(annotation: Any) -> bool:
    return annotation is Path or any(map(_has_path, get_args(annotation)))


def map_files(value: Any, change: Callable[[Path], Any]) -> Any:
    """Return a parameter's value with ``change`` applied to each path in it."""
    if isinstance(value, Path):
        return change(value)
    if isinstance(value, Mapping):
        return {key: map_files(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_files(item, change) for item in value]
    return value

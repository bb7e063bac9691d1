"""Finds the files that a stage's parameters name: by path in a recipe, by content in a stream."""

import glob
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from wavebench.api import Recipe, Stage
from wavebench.api.files import file_hash, map_files, read_reference, reference
from wavebench.api.stage import stage_files
from wavebench.errors import InputError
from wavebench.registry import Registry

_named: dict[Path, None] = {}
"""The files that recipes of this process have named, so that it can decode what it encoded."""


def remember(files: Iterable[Path]) -> None:
    """Have this process look at these files too, whenever a stream needs one."""
    _named.update(dict.fromkeys(files))


def recipe_files(recipe: Recipe) -> list[Path]:
    """Return the files that a recipe's parameters name."""
    return [file for stage in recipe.stages.values() for file in stage_files(stage)]


def refuse_strangers(recipe: Recipe, given: Iterable[Path]) -> None:
    """Raise an `InputError` if a file that was given for a stream is none of its own."""
    files = recipe_files(recipe)
    for path in given:
        if not _usable(path):
            raise InputError(f"there is no file {path}")
        if path.is_file() and file_hash(path) not in map(file_hash, files):
            names = ", ".join(map(reference, files)) or "no file"
            raise InputError(
                f"{path} is not a file that the stream was made with. It needs {names}"
            )


def located(stage: type[Stage], key: str, settings: Mapping[str, Any], registry: Registry) -> Any:
    """Return the value of a file parameter with absolute paths, or raise an `InputError`."""
    default = stage.model_fields[key].get_default(call_default_factory=True, validated_data={})
    home = Path(getattr(sys.modules.get(stage.__module__), "__file__", None) or ".").parent
    defaults: list[Path] = []
    map_files(_typed(stage, key, default), defaults.append)

    def locate(path: Path) -> Path:
        if wanted := read_reference(path):
            usual = [folder / file for file in defaults for folder in (registry.folder, home)]
            nearby = [Path(), *(file.parent for file in registry.files), home]
            found = _by_content(*wanted, usual, nearby, registry)
        else:
            found = _by_path(path, [registry.folder] + [home] * (key not in settings))
        remember([found])
        return found

    return map_files(_typed(stage, key, settings.get(key, default)), locate)


def _typed(stage: type[Stage], key: str, value: Any) -> Any:
    """Turn text into paths where the parameter's type says so. Its stage reports a bad value."""
    with suppress(ValidationError):
        return _adapter(stage, key).validate_python(value)
    return value


@cache
def _adapter(stage: type[Stage], key: str) -> TypeAdapter[Any]:
    return TypeAdapter(stage.model_fields[key].annotation or Path)


def _usable(path: Path) -> bool:
    """A pipe or a device has no content to count by."""
    return os.path.isfile(path) or os.path.isdir(path)  # noqa: PTH112, PTH113 - they never raise


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 - a link keeps its own name


def _by_path(path: Path, folders: list[Path]) -> Path:
    options = [folder / os.path.expanduser(path) for folder in folders]  # noqa: PTH111
    if (found := next(filter(_usable, options), None)) is None:
        raise InputError(f"there is no file {options[0]}")
    if not os.access(found, os.R_OK):
        raise InputError(f"{found} cannot be read")
    return _absolute(found)


def _by_content(
    name: str, content: str, usual: list[Path], folders: list[Path], registry: Registry
) -> Path:
    given = [path for path in registry.data if not path.is_dir() or path.name == name]
    folders = [*(path for path in registry.data if path.is_dir()), registry.folder, *folders]
    others = []
    for path in filter(_usable, _candidates(name, given, usual, folders)):
        with suppress(OSError):
            if file_hash(path) == content:
                return _absolute(path)
            if path.name == name or path in given or path in usual:
                others.append(path)
    needed = f"it needs the file {name} whose SHA-256 starts with {content}"
    if others:
        other = min(others, key=lambda path: (path not in given, path.name != name))
        needed += f", and {other} has other content ({file_hash(other)})"
    raise InputError(f"{needed}. Give the file that the encoder had with --file")


def _candidates(
    name: str, given: Iterable[Path], usual: Iterable[Path], folders: list[Path]
) -> Iterator[Path]:
    for paths in (given, list(_named)):
        yield from sorted(paths, key=lambda path: path.name != name)
    yield from (folder / name for folder in folders)
    yield from usual
    for folder in folders:
        with suppress(OSError):
            yield from sorted(folder.glob(f"*/{glob.escape(name)}"))

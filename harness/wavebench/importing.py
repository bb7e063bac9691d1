"""Imports plugins' code as it is on disk now, and lets a plugin file import the modules beside it.

Python's bytecode cache goes by a file's size and whole seconds, so it misses a quick edit.
"""

import ast
import hashlib
import importlib.util
import os
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.machinery import ExtensionFileLoader as ExtensionLoader
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader, all_suffixes
from pathlib import Path
from types import ModuleType
from typing import Any

HOST = ("wavebench", "wavebench_plugins")

_STANDARD = f"{Path(os.__file__).parent}{os.sep}"
_folders: list[Path] = []
"""The folders of plugin files, the latest first. A module is looked for there last."""
_current: list[Path] = []
"""Those of the latest registry. Their modules go before all but the installed ones."""


def is_installed(path: str | os.PathLike[str]) -> bool:
    """Say whether a file is part of Python or of an installed library, which nobody edits."""
    text = os.fspath(path)
    return text.startswith(_STANDARD) or "site-packages" in text or "dist-packages" in text


class _ContentLoader(SourceFileLoader):
    """Dates bytecode by its source's content."""

    stamp: dict[str, int] | None = None

    def path_stats(self, path: str) -> dict[str, int]:
        self.stamp = _stamp(path)
        return self.stamp

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _guard_numba_caches(module)

    def is_stale(self) -> bool:
        with suppress(OSError):
            return self.stamp != _stamp(self.path)
        return True


def _guard_numba_caches(module: ModuleType) -> None:
    """Numba's own cache misses an edit outside a function's file, so it gets that of kernels."""
    if "numba" in sys.modules:
        from wavebench.toolkit.compile.cache import adopt

        adopt(list(vars(module).values()))


def _stamp(path: str) -> dict[str, int]:
    source = Path(path).read_bytes()
    return {"mtime": zlib.crc32(source), "size": len(source)}


class _Finder:
    """Finds what the other finders do, or else a plugin file's neighbour."""

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        top = name.partition(".")[0]
        if top in HOST or (top != name and is_installed(next(iter(path or ()), ""))):
            return None
        others = (f for f in sys.meta_path if f is not cls and hasattr(f, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if path is None and spec is None:
            spec = _first_beside(name, _folders)
        elif path is None and spec and spec.has_location and not is_installed(spec.origin or ""):
            own = _first_beside(name, _current)
            spec = own if own and own.has_location else spec
        if spec and type(spec.loader) is SourceFileLoader and not is_installed(spec.loader.path):
            spec.loader = _ContentLoader(name, spec.loader.path)
        return spec


def _first_beside(name: str, folders: Sequence[Path]) -> ModuleSpec | None:
    return next(filter(None, (_beside(name, folder) for folder in folders)), None)


def _beside(name: str, folder: Path) -> ModuleSpec | None:
    compiled = [suffix for suffix in all_suffixes() if not suffix.startswith(".py")]
    loaders = (ExtensionLoader, compiled), (SourceFileLoader, [".py"])
    return FileFinder(str(folder), *loaders).find_spec(name)


def prepare(files: Sequence[Path]) -> None:
    """Get ready to import installed plugins and these plugin files.

    Modules that an earlier call left behind are forgotten if they have been edited since, or if
    they stand in the way of these files' own neighbours.
    """
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    if not files:
        return
    _current[:] = dict.fromkeys(file.parent for file in files)
    _folders[:] = dict.fromkeys([*_current, *_folders])
    for folder in _folders:
        loaded = dict(_loaded_from(folder))
        tops = {name.partition(".")[0] for name in loaded}
        if folder in _current:
            forget = any(loader and loader.is_stale() for loader in loaded.values())
        else:
            forget = any(_first_beside(top, _current) for top in tops)
        for name in loaded if forget else ():
            del sys.modules[name]


def _loaded_from(folder: Path) -> Iterator[tuple[str, _ContentLoader | None]]:
    """Yield the plugin files of a folder, and the modules there that came in through `_Finder`."""
    for name, module in list(sys.modules.items()):
        attributes = vars(module) if type(module) is ModuleType else {}
        loader, root = attributes.get("__loader__"), folder / name.partition(".")[0]
        if name.startswith("wavebench_file_") and Path(attributes["__file__"]).parent == folder:
            yield name, None
        elif type(loader) is _ContentLoader and root in _roots(Path(loader.path)):
            yield name, loader


def _roots(file: Path) -> tuple[Path, ...]:
    return file.with_suffix(""), *file.parents


def import_file(path: Path) -> ModuleType:
    """Import a file under a name that follows its content, so that an edit is never missed."""
    source = path.read_bytes()
    name = f"wavebench_file_{hashlib.sha256(os.fsencode(path) + source).hexdigest()[:16]}"
    if path.suffix != ".py":
        raise ImportError("a plugin file's name must end in .py")
    _refuse_namesakes(path, {path})
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            exec(compile(source, str(path), "exec", dont_inherit=True), module.__dict__)
            _guard_numba_caches(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _refuse_namesakes(path: Path, seen: set[Path]) -> None:
    """Raise if a file would get some other folder's module in place of the one beside it."""
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names = [node.module]
        for top in {name.partition(".")[0] for name in names}.difference(HOST):
            own = _beside(top, path.parent)
            if not (own and own.origin) or (file := Path(own.origin)) in seen:
                continue
            seen.add(file)
            origin = getattr(importlib.util.find_spec(top), "origin", None)
            if not origin or is_installed(origin) or not Path(origin).is_file():
                continue
            if not file.samefile(origin):
                raise ImportError(f"{origin} hides {file}, since both are '{top}'. Rename one")
            if file.suffix == ".py" and file.parent == path.parent:
                _refuse_namesakes(file, seen)

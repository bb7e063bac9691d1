"""Hashes the code that a stage runs, so that an edit reruns the points it affects and no others.

The code is the stage's module and whatever that imports, at any depth and also inside functions.
A name taken from a package leads only to the module that defines it. Installed libraries count
by version. No path goes into a hash, so it is the same on every machine.
"""

import ast
import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import metadata
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from wavebench.api.files import file_hash
from wavebench.importing import HOST
from wavebench.moved import current_name
from wavebench.registry import Registry

StageName = tuple[str, str]
"""A kind and a name."""

_HOST_FOLDERS = tuple(
    f"{Path(spec.origin).parent}{os.sep}" for spec in map(find_spec, HOST) if spec and spec.origin
)
_CODEC = ("wavebench.codec.encoder", "wavebench.codec.decoder")
_NEUTRAL = {"numpy", "numba", "llvmlite", "pydantic", "pluggy", "typing_extensions", "platformdirs"}
"""Libraries whose version does not change a figure. Records state it all the same."""
_NO_FIGURES = {
    "wavebench",
    "wavebench.errors",
    "wavebench.importing",
    "wavebench.moved",
    "wavebench.registry",
}
_DISTRIBUTIONS = {"PIL": "pillow", "pywt": "PyWavelets", "skimage": "scikit-image"}
_DATA_SUFFIXES = {".npy", ".npz", ".bin", ".json", ".csv", ".so", ".pyd", ".pt", ".onnx"}


def digest(*parts: Any) -> str:
    """Return a key for values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class _Module:
    hash: str
    imports: list[tuple[str, str | None, str | None]]
    """The module, the name taken from it, and what that is called here."""
    only_exports: bool


class CodeIndex:
    """The hashes of stages' code, each file read once."""

    def __init__(self, registry: Registry, parsed: Mapping[str, Any] | None = None) -> None:
        self._registry = registry
        self.parsed: dict[str, _Module] = dict(parsed or {})
        """The modules by name and content, which another index need not parse again."""
        self._module = cache(partial(_read_module, self.parsed))
        self._file = cache(_find_file)
        self._version = cache(_library_version)
        self._stages: dict[StageName, tuple[str, set[Path]]] = {}
        self._seen: dict[str, Path] = {}
        self.imported: set[str] = set()
        """The top-level names that any code hashed so far imports."""

    def beside(self, plugin: Path) -> list[Path]:
        """Return the hashed modules that can be imported from a plugin file's own folder."""
        found = set()
        for name, path in self._seen.items():
            root = plugin.parent / name.partition(".")[0]
            if root.name not in HOST and path.resolve().with_suffix("").is_relative_to(root):
                inits = (folder / "__init__.py" for folder in path.resolve().parents)
                found |= {path.resolve(), *(i for i in inits if root in i.parents and i.is_file())}
        return sorted(found)

    def stage(self, kind: str, name: str) -> str:
        """Return the hash of a stage's code, and of the codec around it."""
        return self._stage(kind, name)[0]

    def files(self, kind: str, name: str) -> set[str]:
        """Return the source files in that hash, other than wavebench's own."""
        return {file for file in map(str, self._stage(kind, name)[1]) if not is_host(file)}

    def home(self, kind: str, name: str) -> Path | None:
        """Return the folder of the plugin that offers a stage, unless that is built in."""
        offer = self._registry.offer(kind, name)
        path = self._file(getattr(offer.module, "__name__", "")) or self._file(
            offer.item.__module__
        )
        return None if path is None or is_host(str(path)) else path.parent

    def _stage(self, kind: str, name: str) -> tuple[str, set[Path]]:
        if (kind, name) not in self._stages:
            offer = self._registry.offer(kind, name)
            own = [offer.item.__module__, getattr(offer.module, "__name__", offer.item.__module__)]
            roots = [*own, *(base.__module__ for base in offer.item.__mro__), *_CODEC]
            self._stages[kind, name] = self._walk(roots, own)
        return self._stages[kind, name]

    def modules(self, roots: Iterable[str], own: Iterable[str] = ()) -> str:
        """Hash modules and all they import. The packages of ``own`` count by source, always."""
        return self._walk(roots, own)[0]

    def _walk(self, roots: Iterable[str], own: Iterable[str]) -> tuple[str, set[Path]]:
        packages = {*HOST, *(name.partition(".")[0] for name in own)}
        stack: list[tuple[str, str | None]] = [(root, None) for root in roots]
        seen, hashes, files = set(), set(), set()
        while stack:
            if (wanted := stack.pop()) in seen:
                continue
            seen.add(wanted)
            name, member = current_name(wanted[0]), wanted[1]
            self.imported.add(top := name.partition(".")[0])
            if top in sys.stdlib_module_names or top in _NEUTRAL or name in _NO_FIGURES:
                continue
            if top not in packages and (version := self._version(top)):
                hashes.add(f"{top} {version}")
            elif member and self._file(current_name(f"{name}.{member}")):
                stack.append((f"{name}.{member}", None))
            elif path := self._file(name):
                module, self._seen[name] = self._module(name, path), path
                files.add(path)
                links = [
                    (source, item) for source, item, alias in module.imports if alias == member
                ]
                if not (member and links and module.only_exports):
                    hashes.add(module.hash)
                    links = [(source, item) for source, item, _ in module.imports]
                stack += links
        return digest(sorted(hashes)), files


def is_host(path: str) -> bool:
    """Say whether a file belongs to wavebench or its built-in plugins."""
    return path.startswith(_HOST_FOLDERS)


def _find_file(name: str) -> Path | None:
    """Return a module's file, without importing anything."""
    if file := getattr(sys.modules.get(name), "__file__", None):
        return Path(file) if Path(file).is_file() else None
    top, *rest = name.split(".")
    with suppress(ImportError, ValueError):
        if (spec := find_spec(top)) and not rest:
            return Path(spec.origin) if spec.has_location and spec.origin else None
        for folder in (spec and spec.submodule_search_locations) or ():
            stem = Path(folder, *rest)
            for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
                if path.is_file() and path.name in {entry.name for entry in path.parent.iterdir()}:
                    return path
    return None


def _library_version(top: str) -> str | None:
    """Return the version of an installed library; None for code that is edited where it lies."""
    path = _find_file(top)
    if path is None or not {"site-packages", "dist-packages"} & set(path.parts):
        return None
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(_DISTRIBUTIONS.get(top, top))
    return " ".join(map(metadata.version, sorted(metadata.packages_distributions().get(top, ()))))


def _read_module(parsed: dict[str, _Module], name: str, path: Path) -> _Module:
    source = path.read_bytes().replace(b"\r\n", b"\n")
    hashed, is_package = hashlib.sha256(source), path.name == "__init__.py"
    for file in _data_files(path, source):
        hashed.update(file_hash(file).encode())
    if known := parsed.get(key := f"{name} {is_package} {hashed.hexdigest()}"):
        return known
    body: list[ast.stmt] = []
    with suppress(SyntaxError, ValueError):
        body = ast.parse(source).body
    imports = list(_imports(body, name if is_package else name.rpartition(".")[0]))
    parsed[key] = _Module(hashed.hexdigest(), imports, is_package and all(map(_is_export, body)))
    return parsed[key]


def _data_files(module: Path, source: bytes) -> list[Path]:
    """Return the files beside a module that count as part of it.

    Workers notice what else a stranger's plugin opens, but not what a C library opens for it.
    """
    files = sorted(file for file in module.parent.iterdir() if file.suffix not in ("", ".py"))
    if is_host(str(module)):
        files = [file for file in files if os.fsencode(f'"{file.name}"') in source]
    else:
        files = [f for f in files if f.suffix in _DATA_SUFFIXES and module.name == "__init__.py"]
    return [file for file in files if file.is_file()]


def _is_export(node: ast.stmt) -> bool:
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0]) in ("__all__", "__getattr__")
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, ast.ImportFrom)


def _imports(body: list[Any], package: str) -> Iterator[tuple[str, str | None, str | None]]:
    for node in body:
        if isinstance(node, ast.Import):
            yield from ((alias.name, None, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (
                    (module, alias.name, alias.asname or alias.name) for alias in node.names
                )
        else:
            for part in ("body", "orelse", "finalbody", "handlers", "cases"):
                yield from _imports(getattr(node, part, []), package)

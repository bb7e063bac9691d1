"""The stage or method under test: how any process finds it, and how the checks call it."""

import copy
import dataclasses
import hashlib
import importlib
import importlib.util
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce
from itertools import product
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from wavebench import api, codec
from wavebench.errors import InputError
from wavebench.registry import Registry
from wavebench.testing.rules import Verdict, raised

T = TypeVar("T")

_PLAINEST = "spatial-block"
"""The method in which a stage is tried first. Any other serves if this one cannot."""
_MODERN, _ALSO_MODERN = "tuned-random-access", ("motion_coder", "rate_control")
"""Stages of these kinds meet other demands in the modern loop, so they are tried there too."""
_FILTER_SLOTS = ("loop_filter", "post_filter", "pre_filter")
_MOST_SIBLINGS = 8
"""How many other stages of its own plugin a stage is tried with."""


@dataclass(frozen=True)
class Definition:
    """Where a class is defined that no loaded plugin offers."""

    module: str
    file: str
    qualname: str

    def load(self) -> tuple[ModuleType, Any]:
        """Return the module and the class."""
        if self.module not in sys.modules or sys.modules[self.module].__file__ != self.file:
            try:
                found = importlib.import_module(self.module).__file__ == self.file
            except (ImportError, AttributeError):
                found = False
            if not found:
                spec = importlib.util.spec_from_file_location(self.module, self.file)
                assert spec is not None and spec.loader is not None  # noqa: PT018
                sys.modules[self.module] = importlib.util.module_from_spec(spec)
                spec.loader.exec_module(sys.modules[self.module])
        module = sys.modules[self.module]
        return module, reduce(getattr, self.qualname.split("."), module)


@dataclass(frozen=True)
class Target:
    """Names a stage or method so that another process can find it too."""

    kind: str
    name: str
    files: tuple[Path, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    """A stage's parameters, or a method's ``stage.parameter`` overrides."""
    definition: Definition | None = None

    def __str__(self) -> str:
        return f"{self.kind.replace('_', ' ')} '{self.name}'"

    @property
    def registry(self) -> Registry:
        """The plugins that it comes with."""
        return load_plugins(self.files, self.definition)


def load_plugins(files: tuple[Path, ...], definition: Definition | None = None) -> Registry:
    """Return a registry that is kept for as long as no plugin file changes."""
    sources = tuple(file.read_bytes() if file.is_file() else b"" for file in files)
    return _registry(files, sources, definition, definition and definition.load()[1])


@lru_cache(maxsize=8)
def _registry(
    files: tuple[Path, ...], sources: object, definition: Definition | None, stage: Any
) -> Registry:
    registry = Registry(files)
    if definition is not None:
        module, hook = definition.load()[0], f"wavebench_{stage.kind}s"
        offers_it = stage in (getattr(module, hook, tuple)() or ())
        shim = SimpleNamespace(**{hook: api.hookimpl(lambda: [stage])})
        registry.register(module if offers_it else shim, definition.file)
    return registry


class _WatchedPlane(api.Plane):
    """Notes what each cached value was when it was made, since others go on to share it."""

    def __init__(self, plane: api.Plane) -> None:
        super().__init__(plane.samples.copy(), plane.bit_depth, plane.subsampling)
        self.made: list[tuple[Any, bytes]] = []

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        def noted() -> T:
            value = make()
            if isinstance(value, np.ndarray | api.Pyramid):
                self.made.append((value, fingerprint(value)))
            return value

        return super().cached(key, noted)


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, bytes | bytearray | int | float | str | np.generic):
        yield repr(value).encode()
    elif isinstance(value, list | tuple):
        yield b"[" + b"".join(part for item in value for part in _parts(item)) + b"]"
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, api.Plane):
        yield from _parts(value.samples)
        made = getattr(value, "made", ())
        yield bytes([all(fingerprint(item) == first for item, first in made)])
    elif isinstance(value, api.Pyramid):
        yield from _parts(value.bands)
    elif isinstance(value, api.Clip):
        yield from _parts(list(value))
    elif dataclasses.is_dataclass(value):
        yield from _parts([getattr(value, f.name, None) for f in dataclasses.fields(value)])


def fingerprint(value: Any) -> bytes:
    """Hash the samples, bytes and numbers in a value."""
    return hashlib.sha256(b"".join(_parts(value))).digest()


def _lend(value: Any) -> Any:
    """Return a copy for a stage to work on, so that one fault cannot cause others."""
    if isinstance(value, api.Plane):
        return _WatchedPlane(value)
    if isinstance(value, list):
        return [_lend(item) for item in value]
    return copy.deepcopy(value)


@dataclass(frozen=True)
class Call:
    """One call of a stage."""

    action: str
    modified: list[Any]
    """The arguments that it changed."""
    result: Any
    fingerprint: bytes
    """Of the result, when it was returned."""


class Subject:
    """A target as the rules see it. ``calls`` is a record of all that went through `call`."""

    def __init__(self, target: Target, timeout: float) -> None:
        self.target = target
        self.timeout = timeout
        self.registry = target.registry
        self.calls: list[Call] = []

    @cached_property
    def stage(self) -> Any:
        """The stage, with its parameters."""
        target = self.target
        return codec.build_stage(target.kind, target.name, target.settings, self.registry)

    def call(self, function: Callable[..., T], *args: Any, action: str = "") -> T:
        """Call a stage with copies of ``args``. An exception becomes a verdict."""
        action = action or f"{function.__name__}()"
        lent = [_lend(arg) for arg in args]
        before = [fingerprint(arg) for arg in lent]
        try:
            result = function(*lent)
        except Verdict:
            raise
        except (Exception, SystemExit) as error:
            raise raised(action, error) from None
        modified = [arg for arg, old in zip(lent, before, strict=True) if fingerprint(arg) != old]
        self.calls.append(Call(action, modified, result, fingerprint(result)))
        return result

    @cached_property
    def recipes(self) -> list[api.Recipe]:
        """Whole codecs to try the target in. There is at least one."""
        kind, name, settings = self.target.kind, self.target.name, self.target.settings
        if kind == "method":
            return [codec.resolve({"base": name, **settings}, self.registry)]
        plugin = self.registry.offer(kind, name).module
        methods = sorted(self.registry.offers("method"), key=lambda o: o.item.name != _PLAINEST)
        slots = _FILTER_SLOTS if kind == "filter" else (kind,)

        def mine(slot: str) -> dict[str, Any]:
            return {f"{slot}.{key}": value for key, value in settings.items()}

        # Stages of one plugin can share a secret, so they are tried together too.
        own = [offer.item.name for offer in methods if offer.module is plugin]
        found = [r for s in slots for r in self._usable(s, ({"base": b, **mine(s)} for b in own))]
        if kind == "scheme":
            found = found[:1] or list(self._usable(kind, iter([{"scheme": name, **mine(kind)}])))
        siblings = [
            {slot: offer.item.name}
            for slot, other in codec.SLOT_KINDS.items()
            if other not in ("scheme", kind) and slot in (other, _FILTER_SLOTS[0])
            for offer in self.registry.offers(other)
            if offer.module is plugin
        ][:_MOST_SIBLINGS]
        for slot, company in product(slots, [] if kind == "scheme" and found else [{}, *siblings]):
            specs = ({"base": o.item.name, slot: name, **mine(slot), **company} for o in methods)
            found += filter(None, [next(self._usable(slot, specs), None)])
        if kind in _ALSO_MODERN:
            found += self._usable(kind, iter([{"base": _MODERN, kind: name, **mine(kind)}]))
        if not found:
            raise Verdict("no installed method can use it, so it was not tried in one", "skipped")
        return list({repr(recipe.to_dict()): recipe for recipe in found}.values())

    def _usable(self, slot: str, specs: Iterator[dict[str, Any]]) -> Iterator[api.Recipe]:
        for spec in specs:
            try:
                recipe = codec.resolve(spec, self.registry)
            except InputError:
                continue
            uses_it = slot in recipe and recipe.running[slot].name == self.target.name
            if uses_it and not any(stage.missing() for stage in recipe.stages.values()):
                yield recipe

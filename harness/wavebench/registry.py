"""The plugin manager: finds plugins, and maps a kind and a name to a stage or method."""

import copy
import inspect
import os
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import pluggy

from wavebench import api, importing
from wavebench.api import hookspecs
from wavebench.errors import InputError, suggest

KINDS: dict[str, type] = {
    "method": api.Method,
    "scheme": api.Scheme,
    "transform": api.Transform,
    "estimator": api.Estimator,
    "predictor": api.Predictor,
    "inverter": api.Inverter,
    "entropy_coder": api.EntropyCoder,
    "motion_coder": api.MotionCoder,
    "filter": api.Filter,
    "rate_control": api.RateControl,
    "metric": api.Metric,
}
"""Each kind, with the class that its offers derive from. Its hook is ``wavebench_<kind>s``."""

BUILTINS_ONLY = "WAVEBENCH_BUILTINS_ONLY"
"""Set this variable to 1 to leave installed third-party plugins unloaded."""


@dataclass(frozen=True)
class Offer:
    """A stage class or a method, and where it comes from."""

    item: Any
    origin: str
    """The distribution and its entry point, or the file."""
    module: object
    """The plugin that offered it."""


@dataclass(frozen=True)
class BrokenPlugin:
    """A plugin that could not be loaded."""

    origin: str
    error: str
    traceback: str


class Registry:
    """All that the installed plugins and some plugin ``files`` offer.

    An installed plugin that fails to load is listed in ``broken``, and the rest still work. So is
    a file: whoever asked for it decides whether that is an error.
    """

    def __init__(self, files: Iterable[str | Path] = ()) -> None:
        self.files = tuple(dict.fromkeys(Path(file).resolve() for file in files))
        self.folder = Path()
        """Where the paths in recipes start from."""
        self.data: tuple[Path, ...] = ()
        """Files, or folders of them, that a stream's stages may need."""
        self.broken: list[BrokenPlugin] = []
        self._offers: dict[str, dict[str, list[Offer]]] = {kind: {} for kind in KINDS}
        self._manager = pluggy.PluginManager("wavebench")
        self._manager.add_hookspecs(hookspecs)
        builtins_only = os.environ.get(BUILTINS_ONLY, "") not in ("", "0")
        names = cache(lambda distribution: distribution.name)
        importing.prepare(self.files)
        for entry in entry_points(group="wavebench"):
            if names(entry.dist) == "wavebench" or not builtins_only:
                self._load(f"{names(entry.dist)}:{entry.name}", entry.load)
        for path in self.files:
            if not path.is_file():
                raise InputError(f"{path}: there is no such plugin file")
            self._load(str(path), partial(importing.import_file, path))

    def within(self, folder: Path, data: Iterable[str | os.PathLike[str]] = ()) -> "Registry":
        """Return these plugins with another `folder` and `data`."""
        moved = copy.copy(self)
        moved.folder, moved.data = folder, tuple(map(Path, data))
        return moved

    def _load(self, origin: str, load: Callable[[], object]) -> None:
        try:
            self.register(load(), origin)
        except (Exception, SystemExit) as error:
            summary = f"{type(error).__name__}: {error}"
            self.broken.append(BrokenPlugin(origin, summary, traceback.format_exc()))

    def register(self, plugin: object, origin: str) -> None:
        """Add a plugin: a module or any object with ``@hookimpl`` functions."""
        self._manager.register(plugin, origin)
        try:
            self._manager.check_pending()
            found = [
                (kind, _checked(kind, item))
                for kind in KINDS
                for impl in getattr(self._manager.hook, f"wavebench_{kind}s").get_hookimpls()
                if impl.plugin is plugin
                for item in impl.function() or ()
            ]
        except BaseException:
            self._manager.unregister(plugin)
            raise
        for kind, item in found:
            offers = [*self._offers[kind].get(item.name, ()), Offer(item, origin, plugin)]
            self._offers[kind][item.name] = [o for o in offers if not o.item.gives_way] or offers

    def offers(self, kind: str) -> list[Offer]:
        """Return every offer of a kind, by name. A name that two plugins claim comes twice."""
        return [offer for _, offers in sorted(self._offers[kind].items()) for offer in offers]

    def names(self, kind: str) -> list[str]:
        """Return the names of a kind, sorted."""
        return sorted(self._offers[kind])

    def offer(self, kind: str, name: str) -> Offer:
        """Return the one offer of that name, or raise an `InputError` that says why not."""
        offers, noun = self._offers[kind].get(name), kind.replace("_", " ")
        if not offers:
            notes = "".join(f" Plugin {p.origin} failed to load ({p.error})." for p in self.broken)
            raise InputError(f"unknown {noun} '{name}'. {suggest(name, self.names(kind))}{notes}")
        if len(offers) > 1:
            origins = " and ".join(offer.origin for offer in offers)
            raise InputError(f"{origins} both offer the {noun} '{name}': rename or remove one")
        return offers[0]

    def get(self, kind: str, name: str) -> Any:
        """Return the stage class, or the `Method`, of that name."""
        return self.offer(kind, name).item


def _checked(kind: str, item: Any) -> Any:
    """Return what a hook offered, if it is a complete, named thing of the hook's kind."""
    base, hook = KINDS[kind], f"wavebench_{kind}s"
    if kind == "method":
        if not isinstance(item, base):
            raise TypeError(f"{hook} must return Method instances, not {item!r}")
    elif not (isinstance(item, type) and issubclass(item, base)):
        raise TypeError(f"{hook} must return subclasses of {base.__name__}, not {item!r}")
    elif inspect.isabstract(item):
        missing = ", ".join(sorted(getattr(item, "__abstractmethods__", ())))
        raise TypeError(f"{item.__name__} must implement: {missing}")
    if not isinstance(getattr(item, "name", None), str):
        raise TypeError(f'{item!r} needs a name, such as: name = "my-{kind}"')
    return item


@cache
def default_registry() -> Registry:
    """Return the registry of installed plugins, loaded once."""
    return Registry()

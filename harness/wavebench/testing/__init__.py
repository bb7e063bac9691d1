"""The checks of ``wavebench check``, for pytest or any other caller.

::

    from wavebench.testing import assert_contract

    def test_diamond():
        assert_contract(Diamond(block=8))
"""

import inspect
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from wavebench.api import Method, Stage
from wavebench.errors import InputError, suggest
from wavebench.registry import KINDS, Registry
from wavebench.testing.contracts import TIMEOUT, outcomes
from wavebench.testing.rules import Outcome
from wavebench.testing.samples import PAN, Scene
from wavebench.testing.subject import Definition, Target, load_plugins

__all__ = ["PAN", "Outcome", "Scene", "assert_contract", "check"]

Checkable = str | Stage | type[Stage] | Method


def check(
    stage: Checkable,
    *,
    plugins: Iterable[str | Path] = (),
    settings: Mapping[str, Any] | None = None,
) -> list[Outcome]:
    """Return how a stage or method fares with each rule of its contract.

    ``stage`` is a class, an instance, a `Method`, a name, or ``"KIND:NAME"`` where kinds share a
    name. ``plugins`` are plugin files to load. ``settings`` are a stage's parameters, or a method's
    overrides such as ``{"estimator.block": 8}``.
    """
    files = tuple(Path(file).resolve() for file in plugins)
    registry, settings = load_plugins(files), dict(settings or {})
    for plugin in registry.broken:
        if Path(plugin.origin) in files:
            raise InputError(f"plugin {plugin.origin} failed to load:\n{plugin.traceback}")
    if isinstance(stage, str):
        target = Target(*_named(stage, registry), files, settings)
    elif isinstance(stage, Method):
        target = Target("method", stage.name, files, {"base": None, **stage.recipe, **settings})
    else:
        if isinstance(stage, Stage):
            settings = {**stage.model_dump(), **settings}
            stage = type(stage)
        offered = any(offer.item is stage for offer in registry.offers(stage.kind))
        definition = None if offered else _definition(stage)
        target = Target(stage.kind, stage.name, files, settings, definition)
    return list(outcomes(target, TIMEOUT))


def assert_contract(
    stage: Checkable,
    *,
    plugins: Iterable[str | Path] = (),
    settings: Mapping[str, Any] | None = None,
    strict: bool = False,
) -> None:
    """Raise an `AssertionError` that lists the rules that `check` finds broken.

    A warning fails only if ``strict``. A stage that cannot run here at all fails too.
    """
    __tracebackhide__ = True
    found = check(stage, plugins=plugins, settings=settings)
    failing = {"failed", "warning"} if strict else {"failed"}
    if all(outcome.status == "skipped" for outcome in found):
        failing.add("skipped")
    faults = [
        f"{o.rule}: {o.message}\n{o.traceback}".rstrip() for o in found if o.status in failing
    ]
    if faults:
        name = getattr(stage, "name", stage)
        raise AssertionError("\n".join([f"'{name}' does not keep its contract.", *faults]))
    for outcome in found:
        if outcome.status == "warning":
            warnings.warn(f"{outcome.rule}: {outcome.message}", stacklevel=2)


def _named(text: str, registry: Registry) -> tuple[str, str]:
    names = {f"{kind}:{name}": (kind, name) for kind in KINDS for name in registry.names(kind)}
    prefix, colon, rest = text.partition(":")
    full = prefix.replace("-", "_") + colon + rest
    found = [key for key, (_, name) in names.items() if full == key or text == name]
    if not found:
        hint = suggest(text, names if colon else {name for _, name in names.values()})
        raise InputError(f"no stage or method is called '{text}'. {hint}")
    if len(found) > 1:
        raise InputError(f"'{text}' could be {' or '.join(found)}: say which")
    return names[found[0]]


def _definition(stage: type[Stage]) -> Definition:
    file = getattr(sys.modules.get(stage.__module__), "__file__", None)
    if inspect.isabstract(stage):
        missing = ", ".join(sorted(stage.__abstractmethods__))
        raise InputError(f"{stage.__name__} must implement: {missing}")
    if file is None or stage.__module__ == "__main__" or "<locals>" in stage.__qualname__:
        raise InputError(
            f"another process must be able to import {stage.__name__}: define it at the top level "
            "of a module, not in a function, a notebook or the main script"
        )
    return Definition(stage.__module__, file, stage.__qualname__)

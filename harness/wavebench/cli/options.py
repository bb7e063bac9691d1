"""Options and set-up that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wavebench.cli.terminal import say, stdout_aside
from wavebench.errors import InputError

if TYPE_CHECKING:
    from wavebench.registry import Registry

PluginFiles = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load a plugin file. May be repeated."),
]


def warn(message: str) -> None:
    """Print a warning on standard error."""
    say(f"warning: {message}")


def load_registry(files: Iterable[Path] | None) -> "Registry":
    """Load all plugins. A broken installed one is a warning; a broken file is an error."""
    from wavebench.registry import Registry

    with stdout_aside():
        registry = Registry(files or ())
    for plugin in registry.broken:
        if Path(plugin.origin) in registry.files:
            raise InputError(f"plugin {plugin.origin} failed to load:\n{plugin.traceback}")
        warn(f"plugin {plugin.origin} failed to load ({plugin.error})")
    return registry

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
SuiteName = Annotated[
    str,
    typer.Argument(metavar="SUITE", help="A YAML file, or a shipped suite such as quickstart."),
]
MostFrames = Annotated[
    int | None, typer.Option(metavar="N", help="Code at most N frames of each sequence.")
]
StandIns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=PATH",
        help="Use a file in place of a sequence, or a folder in place of a set. Repeatable.",
    ),
]


def stand_ins(pairs: list[str]) -> dict[str, str | Path]:
    """Read what ``--sequence`` was given."""
    found: dict[str, str | Path] = {}
    for pair in pairs:
        name, _, path = pair.partition("=")
        if not name or not path:
            raise InputError(f"--sequence {pair}: write NAME=PATH, such as demo=clip.y4m")
        if name in found:
            raise InputError(f"--sequence names '{name}' twice. Remove one")
        found[name] = path
    return found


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

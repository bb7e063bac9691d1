"""Opens a point's stream for playing, and encodes it again if it has gone."""

from collections.abc import Callable, Iterable
from pathlib import Path

from wavebench import codec
from wavebench.api import Clip, Recipe
from wavebench.codec.files import remember
from wavebench.errors import InputError
from wavebench.registry import Registry
from wavebench.runner.origins import Origins
from wavebench.show.playback import Player
from wavebench.show.points import Point


def own_plugins(origins: Iterable[Origins]) -> list[Path]:
    """Return the plugin files that the user's own runs loaded, as far as they are still there."""
    return [file for one in origins if one.own for file in one.plugins if file.is_file()]


def open_player(
    point: Point,
    origins: Origins,
    clip: Clip,
    registry: Registry,
    allow_commands: bool,
    tell: Callable[[str], None],
) -> Player:
    """Return a player of a point's stream. Nothing is written to its folder."""
    remember(origins.files)
    method, recipe = point.record.method, _recipe(point, origins, registry)
    allow_commands = allow_commands or origins.own
    if not allow_commands and any(stage.runs_commands for stage in recipe.stages.values()):
        raise InputError(
            f"'{method}' runs a program that its record names. Read the recipe in "
            f"{point.folder.record_path(point.stored.key)}, and pass --allow-commands if you "
            "trust it"
        )
    if (data := point.folder.read_stream(point.stored)) is None:
        tell(f"the stream of '{method}' is missing or damaged, so it is encoded again")
        data = codec.encode(clip, recipe, point.target, point.record.uncounted).data
    decoded = codec.decode(data, registry, allow_commands=allow_commands)
    return Player(point, codec.parse(data), decoded)


def _recipe(point: Point, origins: Origins, registry: Registry) -> Recipe:
    try:
        return codec.resolve(point.stored.recipe, registry)
    except codec.RecipeError as error:
        raise InputError(
            f"'{point.record.method}' cannot be decoded: {error}\n"
            f"  If a stage comes from a plugin file, pass that with --plugin."
            f"{_plugin_hints(origins, registry)}"
        ) from None


def _plugin_hints(origins: Origins, registry: Registry) -> str:
    errors = {plugin.origin: plugin.error for plugin in registry.broken}

    def state(file: Path) -> str:
        if str(file) in errors:
            return f", which now fails to load ({errors[str(file)]})"
        return "" if file.is_file() else ", which has gone"

    return "".join(f"\n  The run loaded {file}{state(file)}" for file in origins.plugins)

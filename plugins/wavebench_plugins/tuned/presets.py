"""The presets of the tuned codecs. Each is no more than stages and parameters."""

from typing import Any, Literal, TypeAlias

from wavebench.api import Stage, param

Preset: TypeAlias = dict[str, Any]
_LARGE = {"entropy_coder": {"name": "context", "large": True}}


class WithPreset(Stage):
    """Mix this into a scheme that has `presets`."""

    preset: Literal["fast", "medium", "slow"] | None = param(
        None, "Stages and parameters to start from. A recipe may change any.", later=True
    )


def _filters(layers: int | None = None) -> Preset:
    neural = {"name": "neural"} | ({} if layers is None else {"layers": layers})
    return {"loop_filter": [neural, "wiener"]}


def _search(**parameters: int) -> Preset:
    return {"estimator": {"name": "quadtree", **parameters}}


def for_video(reorders: bool, filtered: bool) -> dict[str, Preset]:
    """Return the presets of `layered`, which name no loop filter unless it is ``filtered``."""
    presets = {
        "fast": {"scheme.references": 2, **_search(passes=0), **_filters(0)},
        "medium": {**_LARGE, **_filters()},
        "slow": {**_LARGE, **_search(passes=4), **_filters()},
    }
    for name, preset in presets.items():
        if not (filtered and (reorders or name == "slow")):
            del preset["loop_filter"]
    return presets


FOR_STILLS: dict[str, Preset] = {
    "fast": {"loop_filter": "wiener"},
    "medium": {**_LARGE, **_filters()},
    "slow": {**_LARGE, **_filters()},
}

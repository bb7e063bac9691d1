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


def _filters(**parameters: int) -> Preset:
    return {"loop_filter": [{"name": "neural", **parameters}, "wiener"]}


def _search(passes: int) -> Preset:
    return {"estimator": {"name": "quadtree", "passes": passes}}


def for_video(reorders: bool, filtered: bool) -> dict[str, Preset]:
    """Return the presets of `layered`, which name no loop filter unless it is ``filtered``."""
    presets = {
        "fast": {"scheme.references": 2, **_search(0), **_filters(layers=int(reorders))},
        # Low delay's default is the baseline for learned loop filters, so it has none itself.
        "medium": {**_LARGE, **(_filters() if reorders else {})},
        "slow": {**_LARGE, **_search(4), **_filters(twice=True)},
    }
    for preset in () if filtered else presets.values():
        preset.pop("loop_filter", None)
    return presets


FOR_STILLS: dict[str, Preset] = {
    "fast": {"loop_filter": "wiener"},
    "medium": {**_LARGE, **_filters()},
    "slow": {**_LARGE, **_filters(twice=True)},
}

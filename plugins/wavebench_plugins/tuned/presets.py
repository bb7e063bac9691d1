"""The presets of the tuned codecs. Each is no more than stages and parameters."""

from typing import Any, Literal, TypeAlias

from wavebench.api import Stage, param

Preset: TypeAlias = dict[str, Any]


class WithPreset(Stage):
    """Mix this into a scheme that has `presets`."""

    preset: Literal["fast", "medium", "slow"] | None = param(
        None, "Stages and parameters to start from. A recipe may change any.", later=True
    )


def _filters(**parameters: int) -> Preset:
    return {"loop_filter": [{"name": "neural", **parameters}, "wiener"]}


def _search(**parameters: int) -> Preset:
    return {"estimator": {"name": "quadtree", **parameters}}


def _coder(model: str) -> Preset:
    return {"entropy_coder": {"name": "context", "model": model}}


_BEST = {**_coder("deep"), **_filters(depth=16, twice=True)}


def for_video(reorders: bool, filtered: bool) -> dict[str, Preset]:
    """Return the presets of `layered`, which name no loop filter unless it is ``filtered``."""
    lanes = {"scheme.lanes": 2} if reorders else {}
    presets = {
        "fast": {**lanes, "scheme.references": 2, **_search(prune=True), **_coder("deep-intra")},
        # Low delay's default is the baseline for learned loop filters, so it has none itself.
        "medium": {**lanes, **_coder("deep"), **(_filters() if reorders else {})},
        "slow": {
            **lanes,
            **_search(passes=4),
            "predictor": {"name": "smooth", "flow": True},
            **_BEST,
        },
    }
    for preset in () if filtered else presets.values():
        preset.pop("loop_filter", None)
    return presets


FOR_STILLS: dict[str, Preset] = {
    "fast": {**_coder("large"), "loop_filter": "wiener"},
    "medium": {**_coder("deep"), **_filters()},
    "slow": _BEST,
}

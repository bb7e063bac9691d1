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
    return {"estimator": {"name": "quadtree", "odds": "network", **parameters}}


def _coder(model: str, **parameters: bool) -> Preset:
    return {"entropy_coder": {"name": "context", "model": model, **parameters}}


_FLOW = {"predictor": {"name": "smooth", "flow": True}}
_BEST = {**_coder("deep"), **_filters(twice=True)}


def for_video(
    reorders: bool, filtered: bool, prefiltered: bool, cascade: bool = True
) -> dict[str, Preset]:
    """Return the presets of `layered`. They name stages only where the scheme has them on."""
    presets: dict[str, Preset] = {
        "fast": {
            "scheme.references": 2,
            "estimator": {"name": "quadtree", "prune": True},
            **_coder("deep-intra", skip=True),
            "loop_filter": {"name": "wiener", "layers": 0},
        },
        # Low delay's default is the baseline for learned loop filters, so it has none itself.
        "medium": {**_search(), **_coder("deep-intra"), **(_filters() if reorders else {})},
        "slow": {**_search(passes=3), **(_FLOW if reorders else {}), **_BEST},
    }
    for preset in presets.values() if reorders else ():
        preset["scheme.lanes"] = 2
    for name, preset in presets.items() if cascade else ():
        if reorders or name != "medium":
            preset["rate_control"] = {"name": "cascade", "regions": True, "hasty": name == "fast"}
    if prefiltered:
        presets["fast"]["pre_filter"] = {"name": "temporal", "frames": 1, "weight": 0.55}
        presets["slow"]["pre_filter"] = {"name": "temporal", "frames": 4}
    for preset in () if filtered else presets.values():
        preset.pop("loop_filter", None)
    return presets


FOR_STILLS: dict[str, Preset] = {
    "fast": {**_coder("large"), "loop_filter": "wiener"},
    "medium": {**_coder("deep"), **_filters()},
    "slow": _BEST,
}

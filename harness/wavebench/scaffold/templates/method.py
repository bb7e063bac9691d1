"""The new-stage method: a name for a recipe. `wavebench list` shows the stages to choose from."""

from wavebench.api import Method, hookimpl


@hookimpl
def wavebench_methods() -> list[Method]:
    return [
        Method(
            name="new-stage",
            summary="Block matching with 8x8 blocks and overlapped compensation.",
            recipe={"base": "spatial-block", "estimator.block": 8, "predictor": "obmc"},
        )
    ]

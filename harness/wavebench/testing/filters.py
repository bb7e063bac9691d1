"""The contract of filters."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wavebench.api import FilterContext, Picture
from wavebench.api.filters import originals
from wavebench.api.rate import BIT_PRICE, usual_step
from wavebench.testing.common import (
    PARAMETERS,
    describe,
    require_bytes,
    require_samples,
    shared_rules,
)
from wavebench.testing.elsewhere import damage_rule, in_other_process, try_damaged
from wavebench.testing.rules import Rule, during, require
from wavebench.testing.samples import Scene
from wavebench.testing.streams import OTHER_PROCESS
from wavebench.testing.subject import Subject


def _cases(scene: Scene) -> Iterator[tuple[str, Picture, Picture, FilterContext]]:
    """Yield an original, that picture as if it had been coded, and what a filter knows of it."""
    format, step = scene.format, usual_step(scene.bit_depth)
    original = Picture.of(scene.frame(0), format)
    coded = Picture.of((plane.samples // step * step for plane in original.planes), format)
    context = FilterContext(0, step, source=originals(scene.clip(), 0, None))
    yield "an intra frame", original, coded, context
    prediction = [plane.astype(np.float32) for plane in scene.frame(1)]
    yield "a predicted frame", original, coded, replace(context, prediction=prediction, layer=1)


def _fit(subject: Subject, original: Picture, picture: Picture, context: FilterContext) -> bytes:
    priced = replace(context, price=BIT_PRICE * context.step**2 / 64)
    return require_bytes(subject.call(subject.stage.fit, original, picture, priced), "fit()")


def _keeps_the_form(subject: Subject, scene: Scene) -> None:
    for case, original, picture, context in _cases(scene):
        for side in dict.fromkeys((_fit(subject, original, picture, context), b"")):
            with during(f"in {case}, with {len(side)} side bytes"):
                result = subject.call(subject.stage.apply, picture, side, context)
                require(
                    isinstance(result, Picture),
                    f"apply() returned {describe(result)}, not a Picture",
                )
                count, wanted = len(result.planes), len(picture.planes)
                require(count == wanted, f"apply() returned {count} planes for {wanted}")
                for new, old in zip(result.planes, picture.planes, strict=True):
                    require_samples(new.samples, old.shape, "apply()")


def _apply_damaged(subject: Subject, side: bytes) -> None:
    _, _, picture, context = next(_cases(Scene()))
    try_damaged("apply()", lambda bad: subject.stage.apply(picture, bad, context), side)


def _takes_damaged_bytes(subject: Subject) -> None:
    side = _fit(subject, *next(_cases(Scene()))[1:])
    in_other_process(subject, "given damaged bytes, apply()", _apply_damaged, side)


RULES: list[Rule] = [
    PARAMETERS,
    *shared_rules("keeps the picture's form", _keeps_the_form),
    damage_rule(_takes_damaged_bytes),
    OTHER_PROCESS,
]

"""Stages that work as the one in a slot does, and tell what they are given.

A tap listens in a decoder, which meets each frame once and has no drafts. So no scheme needs to
know of it, and it hears nothing that a stream does not hold.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavebench.api import (
    Array,
    EntropyCoder,
    Filter,
    FilterContext,
    InputError,
    Layout,
    Motion,
    Picture,
    Plane,
    Predicted,
    Pyramid,
    Recipe,
    Stage,
    TextureCoder,
)
from wavebench.api.layers import Layers
from wavebench.codec import SLOT_KINDS, slot_kind
from wavebench.errors import suggest
from wavebench.toolkit.loops.capabilities import ModePredictor, capability
from wavebench.toolkit.loops.prediction import Guide
from wavebench.toolkit.modes import mixing
from wavebench.toolkit.modes.field import CELL

Example = dict[str, Any]
SLOTS = ("loop_filter", "post_filter", "predictor", "challenger", "entropy_coder")


@dataclass
class Listener:
    """Holds what a tap has heard since it was last emptied."""

    place: Layers = field(default_factory=Layers)
    """Knows the frame that the decoder is at."""
    heard: list[Example] = field(default_factory=list)

    def hear(self, plane: int, **facts: Any) -> None:
        """Keep copies, since a stage may go on to change its own."""
        copies = {key: np.array(value) for key, value in facts.items()}
        self.heard.append(
            {"frame": np.array(self.place.current), "plane": np.array(plane)} | copies
        )


class _Idle(Filter):
    """Stands in an empty slot, so that the scheme makes room for a filter there."""

    name = "idle"

    def apply(self, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        return picture


def check_slot(slot: str) -> None:
    """Raise an `InputError` unless something can be collected at ``slot``."""
    first = slot.partition("+")[0]
    if first not in SLOT_KINDS or slot_kind(slot) is None:
        raise InputError(f"there is no slot '{slot}'. {suggest(first, SLOTS)}")
    if first not in SLOTS:
        raise InputError(f"nothing can be collected at {slot}. Choose from: {', '.join(SLOTS)}")


def prepared(recipe: Recipe, slot: str) -> tuple[Recipe, str]:
    """Return the recipe to encode with, and the slot to tap in it."""
    scheme, (first, _, number) = recipe.scheme, slot.partition("+")
    if first != "post_filter" and first not in (*scheme.slots, *scheme.optional_slots):
        raise InputError(f"the {scheme.name} scheme has no {first}. Every scheme has a post_filter")
    if slot_kind(slot) == "filter":
        if int(number or 0) > (count := len(recipe.filters(first))):
            last = f"{first}+{count}" if count else first
            raise InputError(f"it has {count} filters there, so the next one's slot is {last}")
        return recipe if slot in recipe else Recipe({**recipe.stages, slot: _Idle()}), slot
    # A decoder runs a challenger only where it won. The predictor always sees the same.
    slot = "predictor" if slot == "challenger" else slot
    if slot not in recipe:
        raise InputError(f"it has no {slot}")
    # Whether a loop is closed shows in its checksums, which a post filter would add to any.
    return Recipe({s: v for s, v in recipe.stages.items() if not s.startswith("post_filter")}), slot


def tapped(recipe: Recipe, slot: str, listener: Listener) -> Recipe:
    """Return a recipe that decodes alike, and has ``listener`` hear what ``slot`` is given.

    The tap is of a subclass of the stage's own, so that it has every capability of that stage.
    """
    stage = recipe.running[slot]
    methods = {"__module__": __name__, **_TAPS[stage.kind](stage, listener)}
    subclass: type[Stage] = type(type(stage).__name__, (type(stage),), methods)
    return Recipe({**recipe.stages, slot: subclass.model_construct(**dict(stage))})


def _filter_tap(stage: Any, listener: Listener) -> dict[str, Any]:
    def apply(_: Stage, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        for index, plane in enumerate(picture.planes):
            listener.hear(
                index,
                frame=context.frame,
                picture=plane.samples,
                prediction=plane.samples
                if context.prediction is None
                else context.prediction[index],
                predicted=context.prediction is not None,
                step=np.float32(context.step),
                layer=context.layer,
            )
        return stage.apply(picture, side, context)

    return {"apply": apply}


def _predictor_tap(stage: Any, listener: Listener) -> dict[str, Any]:
    def hear(reference: Plane, motion: Motion, weight: Array | float, prediction: Array) -> None:
        listener.hear(
            reference.index,
            reference=reference.samples,
            motion=motion.dense(),
            weight=np.broadcast_to(np.float32(weight), reference.shape),
            prediction=np.asarray(prediction, np.float32),
        )

    def predict(_: Stage, reference: Plane, motion: Motion) -> Array:
        hear(reference, motion, 1, prediction := stage.predict(reference, motion))
        return prediction

    def blend(
        _: Stage, references: Sequence[Plane], motions: Sequence[Motion], weights: Sequence[float]
    ) -> Array:
        prediction = stage.blend(references, motions, weights)
        for each in zip(references, motions, weights, strict=True):
            hear(*each, prediction)
        return prediction

    def predict_cells(_: Stage, references: Sequence[Plane], cells: Array, plane: int) -> Array:
        prediction, (down, across) = (
            stage.predict_cells(references, cells, plane),
            references[0].subsampling,
        )
        luma = references[0].shape[0] * down, references[0].shape[1] * across
        for number, motion, shares in mixing.layers(cells, CELL, luma):
            weight = mixing.spread(shares, CELL, references[number])
            hear(references[number], motion.subsampled((down, across)), weight, prediction)
        return prediction

    direct = {"predict_cells": predict_cells} if capability(stage, ModePredictor) else {}
    return {"predict": predict, "blend": blend, **direct}


class _TappedTexture(TextureCoder):
    def __init__(self, coder: EntropyCoder, listener: Listener) -> None:
        super().__init__(coder)
        self._inner, self._listener = coder.open(), listener

    def decode(
        self, data: bytes, layouts: Sequence[Layout], prediction: Predicted = None
    ) -> list[Pyramid]:
        decoded = self._inner.decode(data, layouts, prediction)
        guides = prediction() if prediction else [Pyramid.zeros(layout) for layout in layouts]
        step = np.float32(self.step_shown(decoded) or 0)
        for index, (pyramid, guide) in enumerate(zip(decoded, guides, strict=True)):
            variants = prediction.asked.get(index) if isinstance(prediction, Guide) else None
            self._listener.hear(
                index,
                coefficients=pyramid.flat(),
                layout=pyramid.layout,
                prediction=guide.flat(),
                predicted=prediction is not None,
                step=step,
                **({"variants": [variant.flat() for variant in variants]} if variants else {}),
            )
        return decoded

    def step_shown(self, decoded: Sequence[Pyramid]) -> float | None:
        return self._inner.step_shown(decoded)


def _coder_tap(stage: Any, listener: Listener) -> dict[str, Any]:
    return {
        "open": lambda _: _TappedTexture(stage, listener),
        "decode": lambda self, data, layouts: self.open().decode(data, layouts),
    }


_TAPS: dict[str, Callable[[Stage, Listener], dict[str, Any]]] = {
    "filter": _filter_tap,
    "predictor": _predictor_tap,
    "entropy_coder": _coder_tap,
}

"""Turns a recipe as people write it into stages with every parameter settled."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from wavebench.api import Recipe, Stage
from wavebench.api.files import file_parameters
from wavebench.codec.files import located
from wavebench.codec.swaps import resets
from wavebench.errors import InputError, suggest
from wavebench.registry import KINDS, Registry, default_registry

SLOT_KINDS = {
    **{kind: kind for kind in KINDS if kind not in ("method", "metric", "filter")},
    "challenger": "predictor",
    **dict.fromkeys(("pre_filter", "loop_filter", "post_filter"), "filter"),
}
"""The keys of a recipe, besides ``base``, each with the kind of stage that goes there."""
SLOTS = tuple(slot for slot, kind in SLOT_KINDS.items() if slot == kind)
"""Those that are named for their kind."""
HOSTED = ("pre_filter", "post_filter")
"""The slots that every scheme has, since the host can run them."""

_Draft = dict[str, dict[str, Any] | None]


class RecipeError(InputError):
    """A recipe that cannot be used. ``path`` leads to the key at fault, as far as it is known."""

    def __init__(self, message: str, path: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.path = path


def resolve(
    spec: str | Mapping[str, Any],
    registry: Registry | None = None,
    warn: Callable[[str], None] | None = None,
) -> Recipe:
    """Resolve a method's name, or a mapping of ``base`` and overrides.

    A stage is a name, a mapping of parameters with or without ``name``, or None to leave it out.
    A filter's slot may also hold a list of those.
    Naming another stage than the base's drops the base's parameters, and ``warn`` is told of those
    that this changes. A key such as ``estimator.block`` sets one parameter. Without a base, the
    recipe must name its scheme.
    """
    registry = registry or default_registry()
    spec = {"base": spec} if isinstance(spec, str) else spec
    draft, scheme = _with_preset(spec, registry)
    emptied = [name for slot, name in scheme.slot_switches.items() if draft.get(slot, {}) is None]
    stages = {"scheme": scheme.model_copy(update=dict.fromkeys(emptied, False))}
    takes, implied = {*scheme.slots, *scheme.optional_slots, *HOSTED}, scheme.implied_stages()
    for slot in sorted({*draft, *scheme.slots} - {"scheme"}, key=_place):
        settings, first = draft.get(slot), slot.partition("+")[0]
        if first not in takes:
            if settings and any(key.partition(".")[0] == slot for key in spec):
                raise RecipeError(f"the {scheme.name} scheme takes no {_noun(first)}", (slot,))
        elif scheme.slots.get(slot) is not None:
            stages[slot] = _stage(slot, {"name": scheme.slots[slot], **(settings or {})}, registry)
        elif settings:
            usual = {"name": implied[slot].name, **dict(implied[slot])} if slot in implied else None
            stages[slot] = _stage(slot, _override(slot, usual, settings) or {}, registry)
    recipe = Recipe(stages)
    for slot, stage in recipe.running.items():
        if reason := stage.refusal(recipe):
            raise RecipeError(f"{_noun(slot)} '{stage.name}' cannot work here: {reason}", (slot,))
    if warn and spec.get("base") is not None and len(spec) > 1:
        with suppress(RecipeError):  # A base need not be whole on its own.
            for warning in resets(resolve(str(spec["base"]), registry), recipe):
                warn(warning)
    return recipe


def slot_kind(slot: str) -> str | None:
    """Return the kind of stage that a key such as ``challenger`` or ``loop_filter+1`` takes."""
    first, plus, number = slot.partition("+")
    kind = SLOT_KINDS.get(first)
    return kind if not plus or (kind == "filter" and re.fullmatch("[1-9][0-9]?", number)) else None


def _place(slot: str) -> tuple[int, int]:
    first, _, number = slot.partition("+")
    return list(SLOT_KINDS).index(first), int(number or 0)


def _noun(kind: str) -> str:
    return kind.partition("+")[0].replace("_", " ")


def _with_preset(spec: Mapping[str, Any], registry: Registry) -> tuple[_Draft, Any]:
    """Return a recipe's draft and its scheme. A preset lies beneath the first of its bases."""
    draft = _draft(spec, registry, (), {})
    scheme: Any = _stage("scheme", draft.get("scheme") or {}, registry)
    if (preset := scheme.presets().get(getattr(scheme, "preset", None))) is None:
        return draft, scheme
    beneath = _draft({"scheme": scheme.name, **preset}, registry, (), {})
    draft = _draft(spec, registry, (), beneath)
    return draft, _stage("scheme", {**(draft["scheme"] or {}), "preset": None}, registry)


def _draft(
    spec: Mapping[str, Any], registry: Registry, bases: tuple[str, ...], draft: _Draft
) -> _Draft:
    """Lay a recipe's chain of bases over ``draft``, and then its own overrides."""
    if (base := spec.get("base")) is not None:
        if base in bases:
            raise RecipeError(f"method '{base}' is based on itself", ("base",))
        try:
            method = registry.get("method", str(base))
        except InputError as error:
            raise RecipeError(str(error), ("base",)) from None
        draft = _draft(method.recipe, registry, (*bases, base), draft)
    # Whole stages go first, so that a single parameter applies to the stage that is chosen.
    for key in sorted(spec.keys() - {"base"}, key=lambda key: ("." in key, key)):
        kind, dot, parameter = key.partition(".")
        if slot_kind(kind) is None:
            raise RecipeError(
                f"unknown stage '{kind}'. {suggest(kind, [*SLOT_KINDS, 'base'])}", (key,)
            )
        value = {parameter: spec[key]} if dot else spec[key]
        for slot, stage in _spread(kind, value, draft).items():
            draft[slot] = _override(slot, draft.get(slot), stage)
    return draft


def _spread(slot: str, value: Any, draft: _Draft) -> dict[str, Any]:
    """Give each filter of a list a slot. Whatever names a filter anew ends the base's list."""
    if SLOT_KINDS.get(slot) != "filter" or (isinstance(value, Mapping) and "name" not in value):
        return {slot: value}
    stages = (list(value) or [None]) if isinstance(value, list | tuple) else [value]
    slots = [slot, *(f"{slot}+{number}" for number in range(1, len(stages)))]
    if slot_kind(slots[-1]) is None:
        raise RecipeError(f"{slot} lists {len(stages)} filters, and may list 100", (slot,))
    ended = dict.fromkeys(each for each in draft if each.startswith(f"{slot}+"))
    return ended | dict(zip(slots, stages, strict=True))


def _override(kind: str, old: dict[str, Any] | None, new: Any) -> dict[str, Any] | None:
    if new is None:
        return None
    if isinstance(new, str):
        new = {"name": new}
    if not isinstance(new, Mapping):
        raise RecipeError(f"{kind} must be a name or a mapping of parameters, not {new!r}", (kind,))
    same_stage = old is not None and new.get("name", old.get("name")) == old.get("name")
    return {**(old or {}), **new} if same_stage else dict(new)


def _stage(slot: str, settings: Mapping[str, Any], registry: Registry) -> Stage:
    parameters, kind = dict(settings), slot_kind(slot) or slot
    if (name := parameters.pop("name", None)) is None:
        choices = ", ".join(registry.names(kind))
        raise RecipeError(f"the recipe names no {_noun(slot)}: give a base, or one of {choices}")
    try:
        return build_stage(kind, str(name), parameters, registry)
    except RecipeError as error:
        raise RecipeError(str(error), (slot, *error.path[1:])) from None


def build_stage(kind: str, name: str, parameters: Mapping[str, Any], registry: Registry) -> Stage:
    """Return the named stage with these parameters, or raise a `RecipeError` that says why not."""
    try:
        stage: type[Stage] = registry.get(kind, name)
    except InputError as error:
        raise RecipeError(str(error), (kind,)) from None
    title = f"{_noun(kind)} '{name}'"
    for key in parameters:
        if key not in stage.model_fields:
            hint = suggest(key, stage.model_fields)
            raise RecipeError(f"{title} has no parameter '{key}'. {hint}", (kind, str(key)))
    files = {}
    for key in file_parameters(stage):
        try:
            if key in parameters or not stage.model_fields[key].is_required():
                files[key] = located(stage, key, parameters, registry)
        except InputError as error:
            raise RecipeError(f"'{key}' of {title}: {error}", (kind, key)) from None
    try:
        return stage.model_validate({**parameters, **files})
    except ValidationError as error:
        first = error.errors()[0]
        problem = first["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        if not first["loc"]:
            raise RecipeError(f"{title}: {problem}", (kind,)) from None
        key = str(first["loc"][0])
        given = f"cannot be {parameters[key]!r:.80}" if key in parameters else "is needed"
        raise RecipeError(f"'{key}' of {title} {given}: {problem}", (kind, key)) from None

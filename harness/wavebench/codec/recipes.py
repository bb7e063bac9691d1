"""Turns a recipe as people write it into stages with every parameter settled."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from wavebench.api import Recipe, Stage
from wavebench.api.files import file_parameters
from wavebench.codec.files import located
from wavebench.errors import InputError, suggest
from wavebench.registry import KINDS, Registry, default_registry

SLOTS = tuple(kind for kind in KINDS if kind not in ("method", "metric"))
"""The keys of a recipe, besides ``base``."""

_Draft = dict[str, dict[str, Any] | None]


class RecipeError(InputError):
    """A recipe that cannot be used. ``path`` leads to the key at fault, as far as it is known."""

    def __init__(self, message: str, path: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.path = path


def resolve(spec: str | Mapping[str, Any], registry: Registry | None = None) -> Recipe:
    """Resolve a method's name, or a mapping of ``base`` and overrides.

    A stage is a name, a mapping of parameters with or without ``name``, or None to leave it out.
    Naming another stage than the base's drops the base's parameters. A key such as
    ``estimator.block`` sets one parameter. Without a base, the recipe must name its scheme.
    """
    registry = registry or default_registry()
    spec = {"base": spec} if isinstance(spec, str) else spec
    draft = _draft(spec, registry, ())
    scheme: Any = _stage("scheme", draft.get("scheme") or {}, registry)
    stages = {"scheme": scheme}
    for kind in SLOTS[1:]:
        settings = draft.get(kind)
        if kind not in scheme.slots:
            if settings and any(key.partition(".")[0] == kind for key in spec):
                raise RecipeError(f"the {scheme.name} scheme takes no {_noun(kind)}", (kind,))
        elif scheme.slots[kind] is not None:
            stages[kind] = _stage(kind, {"name": scheme.slots[kind], **(settings or {})}, registry)
        elif settings:
            stages[kind] = _stage(kind, settings, registry)
    recipe = Recipe(stages)
    for kind, stage in stages.items():
        if reason := stage.refusal(recipe):
            raise RecipeError(f"{_noun(kind)} '{stage.name}' cannot work here: {reason}", (kind,))
    return recipe


def _noun(kind: str) -> str:
    return kind.replace("_", " ")


def _draft(spec: Mapping[str, Any], registry: Registry, bases: tuple[str, ...]) -> _Draft:
    """Lay a recipe's overrides over those of its chain of bases."""
    draft: _Draft = {}
    if (base := spec.get("base")) is not None:
        if base in bases:
            raise RecipeError(f"method '{base}' is based on itself", ("base",))
        try:
            method = registry.get("method", str(base))
        except InputError as error:
            raise RecipeError(str(error), ("base",)) from None
        draft = _draft(method.recipe, registry, (*bases, base))
    # Whole stages go first, so that a single parameter applies to the stage that is chosen.
    for key in sorted(spec.keys() - {"base"}, key=lambda key: ("." in key, key)):
        kind, dot, parameter = key.partition(".")
        if kind not in SLOTS:
            raise RecipeError(f"unknown stage '{kind}'. {suggest(kind, [*SLOTS, 'base'])}", (key,))
        draft[kind] = _override(kind, draft.get(kind), {parameter: spec[key]} if dot else spec[key])
    return draft


def _override(kind: str, old: dict[str, Any] | None, new: Any) -> dict[str, Any] | None:
    if new is None:
        return None
    if isinstance(new, str):
        new = {"name": new}
    if not isinstance(new, Mapping):
        raise RecipeError(f"{kind} must be a name or a mapping of parameters, not {new!r}", (kind,))
    same_stage = old is not None and new.get("name", old.get("name")) == old.get("name")
    return {**(old or {}), **new} if same_stage else dict(new)


def _stage(kind: str, settings: Mapping[str, Any], registry: Registry) -> Stage:
    parameters = dict(settings)
    if (name := parameters.pop("name", None)) is None:
        choices = ", ".join(registry.names(kind))
        raise RecipeError(f"the recipe names no {_noun(kind)}: give a base, or one of {choices}")
    return build_stage(kind, str(name), parameters, registry)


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

"""The rules that every kind of stage shares. Each repeats the kind's own exercise."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest.mock import patch

import numpy as np

from wavebench import api, codec
from wavebench.api.files import file_parameters
from wavebench.errors import InputError
from wavebench.testing.rules import Rule, Verdict, during, require
from wavebench.testing.samples import EXTREMES, ODD_SIZES, Scene
from wavebench.testing.subject import Call, Subject, fingerprint
from wavebench.toolkit.compile import threads

Exercise = Callable[[Subject, Scene], object]
"""Puts a stage to work on one scene, and holds it to the core of its contract."""


def shared_rules(title: str, exercise: Exercise) -> list[Rule]:
    """Return the rule ``title``, which is the exercise itself, and those that build on it."""
    return [
        Rule(title, lambda s: exercise(s, Scene()), basic=True),
        Rule("odd sizes", lambda s: _on_each(s, exercise, ODD_SIZES), repeats=True),
        Rule("extreme pictures", lambda s: _on_each(s, exercise, EXTREMES), repeats=True),
        Rule("inputs not modified", lambda s: _keeps_inputs(s, exercise)),
        Rule("determinism", lambda s: _repeats_itself(s, exercise)),
    ]


def require_samples(value: Any, shape: tuple[int, ...], action: str) -> api.Array:
    """Return ``value`` if it is an array of ``shape`` that holds finite real numbers."""
    require(isinstance(value, np.ndarray), f"{action} returned {describe(value)}, not an array")
    require(value.shape == shape, f"{action} returned an array of shape {value.shape}, not {shape}")
    require(value.dtype.kind in "fiu", f"{action} returned an array of {value.dtype}")
    require(np.isfinite(value).all(), f"{action} returned infinity or NaN")
    return value


def require_bytes(value: Any, action: str) -> bytes:
    """Return ``value`` if it is bytes."""
    require(isinstance(value, bytes), f"{action} returned {describe(value)}, not bytes")
    return value


def describe(value: Any) -> str:
    """Name the type of a value."""
    name = "array" if isinstance(value, np.ndarray) else type(value).__name__.lstrip("_")
    name = name.replace("Watched", "")
    return "None" if value is None else f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}"


def _on_each(subject: Subject, exercise: Exercise, scenes: Iterable[Scene]) -> None:
    for scene in scenes:
        with during(f"on {scene}"):
            exercise(subject, scene)


def _record(subject: Subject, exercise: Exercise, scene: Scene) -> list[Call]:
    """Return the calls that an exercise gets through. Its failures are another rule's to report."""
    subject.calls = []
    with suppress(Verdict):
        exercise(subject, scene)
    require(subject.calls, "no call succeeds", "skipped")
    return subject.calls


def _keeps_inputs(subject: Subject, exercise: Exercise) -> None:
    for call in _record(subject, exercise, Scene(48, 32)):
        if call.modified:
            raise Verdict(
                f"{call.action} changed {describe(call.modified[0])} that it was given. Other "
                "stages share its samples and all that is cached for them: work on a copy"
            )


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Spread all work over ``count`` threads, even that on pictures too small to be worth it."""
    with (
        patch.dict(os.environ, {threads.THREADS: str(count)}),
        patch.object(threads, "_WORTH_A_THREAD", 0),
    ):
        yield


def _repeats_itself(subject: Subject, exercise: Exercise) -> None:
    scene = Scene(48, 32, seed=1)
    with on_threads(1):
        first = _record(subject, exercise, scene)
        _record(subject, exercise, Scene(48, 32, seed=2))
    for call in first:
        require(
            fingerprint(call.result) == call.fingerprint,
            f"a later call overwrote what {call.action} had returned: return a new array each time",
        )
    for count, cause in (
        (1, "Seed any random numbers inside the call, and keep nothing between calls"),
        (3, "The second call had 3 threads: results must not depend on their number"),
    ):
        with on_threads(count):
            again = _record(subject, exercise, scene)
        for old, new in zip(first, again, strict=False):
            require(
                old.fingerprint == new.fingerprint,
                f"{old.action} gave two different results for the same input. {cause}",
            )


def _parameters(subject: Subject) -> None:
    stage, target = subject.stage, subject.target
    try:
        sent = json.loads(json.dumps(stage.model_dump(mode="json"), allow_nan=False))
        received = codec.build_stage(target.kind, target.name, sent, subject.registry)
        hash(stage)
    except (InputError, TypeError, ValueError) as error:
        raise Verdict(
            f"its parameters do not survive a stream's header: {error}. Use numbers, strings, "
            "booleans and tuples, and keep each default within its limits"
        ) from None
    # A file is found by its content, and so perhaps as a copy in another folder.
    files = {key: getattr(stage, key) for key in file_parameters(type(received))}
    received = received.model_copy(update=files)
    require(received == stage, "its parameters change on their way through a stream's header")
    for name, schema in type(stage).model_json_schema().get("properties", {}).items():
        require(
            _bounded(schema) or target.kind == "metric",
            f"parameter '{name}' has no limits, so a damaged stream can set it to anything. "
            f"Declare it like this: {name} = param(default, 'What it does.', ge=..., le=...)",
            "warning",
        )


def _bounded(schema: dict[str, Any]) -> bool:
    """Return whether a JSON Schema limits every number on both sides."""
    if schema.get("type") in ("integer", "number") and not schema.keys() & {"enum", "const"}:
        sides = ({"minimum", "exclusiveMinimum"}, {"maximum", "exclusiveMaximum"})
        return all(schema.keys() & side for side in sides)
    inner = [*schema.get("anyOf", ()), *schema.get("prefixItems", ()), schema.get("items") or {}]
    return all(_bounded(each) for each in inner if each)


PARAMETERS = Rule("parameters", _parameters)

"""How methods differ, as their records tell: in recipe, in swept parameters and in conditions."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wavebench.report.figures.curves import Panel, flat_recipe
from wavebench.results.record import Record

_SWEPT = re.compile(r"/([\w.+]+)=")
_DELAYS = {"intra": "all intra", "low": "low delay", "random-access": "random access"}


def differences(
    record: Record,
    anchor: Record,
    without: Iterable[str] = (),
    varied: Collection[tuple[str, str]] = (),
) -> list[str]:
    """Return what a recipe changes in the anchor's, as ``key=value (the anchor's value)``.

    Another stage is named, along with the parameters that both have and set differently. One that
    the anchor's stage lacks is given if it is among the `varied_parameters` of the other methods.
    """
    skipped = {*without, *record.target, *anchor.target}
    mine, theirs = flat_recipe(record), flat_recipe(anchor)
    one_scheme = mine.get("scheme.name") == theirs.get("scheme.name")
    found = []
    for slot in record.recipe | anchor.recipe:
        name, was = mine.get(f"{slot}.name"), theirs.get(f"{slot}.name")
        if name != was and (name or one_scheme) and not {slot, f"{slot}.name"} & skipped:
            found.append(f"{slot}={name}" if name else f"no {slot}")
        telling = {key for stage, key in varied if stage == name}
        for key in sorted((mine.keys() | theirs.keys() | telling) - skipped - {f"{slot}.name"}):
            if not key.startswith(f"{slot}."):
                continue
            # A stage leaves its newer parameters out of a recipe while they have their defaults.
            new, old = (side.get(key, "default") for side in (mine, theirs))
            if name == was or (key in mine and key in theirs):
                found += [f"{key}={as_text(new)} ({as_text(old)})"] * (new != old)
            elif key in telling:
                found.append(f"{key}={as_text(new)}")
    return found


def varied_parameters(records: Iterable[Record]) -> set[tuple[str, str]]:
    """Return each stage's name and key, where the points that have the stage set it differently."""
    users: dict[tuple[str, str], list[tuple[dict[str, Any], Record]]] = {}
    for record in records:
        flat = flat_recipe(record)
        for slot in record.recipe:
            users.setdefault((slot, flat.get(f"{slot}.name", "")), []).append((flat, record))
    return {
        (name, key)
        for (slot, name), found in users.items()
        for key in {key for flat, _ in found for key in flat if key.startswith(f"{slot}.")}
        if len({as_text(flat.get(key)) for flat, record in found if key not in record.target}) > 1
    }


def as_text(value: Any) -> str:
    """Return a parameter's value as a suite would spell it."""
    return " ".join((value if isinstance(value, str) else json.dumps(value)).split())


@dataclass(frozen=True)
class Sweep:
    """The methods that one ``sweep`` made."""

    name: str
    keys: tuple[str, ...]
    variants: dict[str, dict[str, Any]]
    """Each method's value of each key."""


def find_sweeps(records: Iterable[Record]) -> list[Sweep]:
    """Return the sweeps among some points, which a suite names as in ``rwmh/block=8``."""
    families: dict[tuple[str, ...], dict[str, tuple[list[str], Record]]] = {}
    for method, record in {record.method: record for record in records}.items():
        name, *parts = _SWEPT.split(method)
        if parts:
            families.setdefault((name, *parts[::2]), {})[method] = parts[1::2], record
    sweeps = []
    for (name, *words), variants in families.items():
        recipes = [flat_recipe(record) for _, record in variants.values()]
        columns = zip(*(texts for texts, _ in variants.values()), strict=True)
        keys = tuple(_full_key(w, c, recipes) for w, c in zip(words, columns, strict=True))
        values = {m: dict(zip(keys, map(_value, t), strict=True)) for m, (t, _) in variants.items()}
        sweeps.append(Sweep(name, keys, values))
    return sweeps


def swept_values(records: Iterable[Record]) -> dict[str, dict[str, Any]]:
    """Return the swept parameters of each method that has any."""
    return {m: values for sweep in find_sweeps(records) for m, values in sweep.variants.items()}


def _full_key(word: str, texts: Sequence[str], recipes: Sequence[Mapping[str, Any]]) -> str:
    """Return ``estimator.block`` for ``block``, if that is the one key that has these values."""
    keys = [
        key
        for key in dict.fromkeys(key for recipe in recipes for key in recipe)
        if key.endswith(f".{word}")
        and all(
            key not in recipe or text == as_text(recipe[key]) or _value(text) == recipe[key]
            for text, recipe in zip(texts, recipes, strict=True)
        )
    ]
    return keys[0] if len(keys) == 1 else word


def _value(text: str) -> Any:
    try:
        return json.loads(text, parse_constant=str)
    except (ValueError, RecursionError):
        return text


def coding_conditions(panel: Panel) -> dict[str, str]:
    """Return each method's delay and intra period in words, as far as they matter on a sequence."""
    found = {}
    for method, curve in panel.curves.items():
        record = next((r for r in curve if r.conditions and r.status == "ok"), None)
        if record and (words := conditions_in_words(record)):
            found[method] = words
    return found


def conditions_in_words(record: Record) -> str | None:
    """Return a point's delay and intra period, unless they are unknown or cannot matter."""
    if record.frames == 1 or not (delay := record.conditions.get("delay")):
        return None
    period, words = record.conditions.get("intra_period") or 0, _DELAYS.get(delay, str(delay))
    if delay != "intra" and 0 < period < (record.frames or period + 1):
        words += f" with an intra period of {period}"
    return words

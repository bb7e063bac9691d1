"""The ``methods`` of a suite: recipes, sweeps and ladders, expanded into points."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from wavebench.api import Method, Recipe
from wavebench.codec import SLOT_KINDS, RecipeError, resolve, slot_kind
from wavebench.errors import suggest
from wavebench.registry import Registry
from wavebench.suite.conditions import Request, follow, read_conditions
from wavebench.suite.document import Node
from wavebench.suite.model import MAX_POINTS, MAX_RECIPES, Point, SequenceEntry
from wavebench.suite.sequences import read_rates

METHOD_KEYS = ("name", "base", "sweep", "ladder", "rates", "sequences", "conditions", "uncounted")
UNCOUNTED = ("header", "motion")
_RECIPE_KEYS = ("base", *SLOT_KINDS)

_Settings = dict[str, Node]


class _Bases(Registry):
    """A registry in which ``base`` may also name an earlier method of the suite."""

    def __init__(self, registry: Registry) -> None:
        vars(self).update(vars(registry))
        self.earlier: dict[str, Method] = {}
        self.entries: dict[str, _Entry] = {}

    def entry(self, base: Node | None) -> "_Entry | None":
        """Return the earlier entry that a ``base`` stands for, unless it is an installed method."""
        name = base.text("base") if base else ""
        return self.entries[name] if self._is_earlier(name) else None

    def _is_earlier(self, name: str) -> bool:
        if name not in self.earlier or name not in super().names("method"):
            return name in self.earlier
        return (
            super().get("method", name).gives_way and self.earlier[name].recipe.get("base") != name
        )

    def names(self, kind: str) -> list[str]:
        return [*super().names(kind), *(self.earlier if kind == "method" else ())]

    def get(self, kind: str, name: str) -> Any:
        if kind == "method" and self._is_earlier(name):
            return self.earlier[name]
        return super().get(kind, name)


class _Entry:
    """One item of ``methods``. Its size is known before any recipe is resolved."""

    def __init__(
        self,
        node: Node,
        sequences: list[SequenceEntry],
        conditions: Request | None,
        note: Callable[[str], None],
        uncounted: tuple[str, ...],
    ) -> None:
        self.node, self.suite_conditions, self.note = node, conditions, note
        keys = node.mapping("a method") if isinstance(node.value, dict) else {"base": node}
        for key, item in keys.items():
            if key not in METHOD_KEYS:
                _check_key(key, item, "a method", (*METHOD_KEYS, *SLOT_KINDS))
        self.sweep = _axes(keys.get("sweep"), "sweep")
        self.ladder = _axes(keys.get("ladder"), "ladder")
        if len({len(values) for values in self.ladder.values()}) > 1:
            raise keys["ladder"].error("the lists of a ladder go in step: make them equally long")
        if both := sorted(self.sweep.keys() & self.ladder.keys()):
            raise keys["ladder"].error(f"'{both[0]}' is in both sweep and ladder. Remove one")
        if self.ladder and "rates" in keys:
            raise keys["rates"].error("a ladder takes the place of rates. Remove one of the two")
        self.rates = read_rates(keys.get("rates"))
        self.sequences = _chosen(keys.get("sequences"), sequences)
        self.conditions = keys.get("conditions")
        self.uncounted = read_uncounted(keys["uncounted"]) if "uncounted" in keys else uncounted
        self.settings = {k: v for k, v in keys.items() if k == "base" or k not in METHOD_KEYS}
        if (label := keys.get("name") or keys.get("base")) is None:
            raise node.error("a method needs a name or a base")
        self.name = label.name("a method's name")
        scheme = keys.get("scheme")
        has_scheme = scheme and (not isinstance(scheme.value, dict) or "name" in scheme.value)
        if not has_scheme and not {"base", "scheme", "scheme.name"} & {*self.sweep}:
            self.settings.setdefault("base", label)

    def size(self) -> tuple[int, int]:
        """Return the most recipes and points that this entry makes."""
        variants = math.prod(map(len, self.sweep.values()))
        steps = max(map(len, self.ladder.values()), default=0)
        points = sum(steps or len(self.rates or s.rates) or 1 for s in self.sequences)
        return variants * max(steps, 1), variants * points

    def points(self, bases: _Bases) -> Iterator[Point]:
        for values in product(*self.sweep.values()):
            swept = dict(zip(self.sweep, values, strict=True))
            name, settings = self.name + _suffix(swept), self.settings | swept
            for point in (self._ladder if self.ladder else self._rated)(name, settings, bases):
                yield replace(point, uncounted=self.uncounted)
        if not self.sweep:
            bases.earlier.setdefault(self.name, Method(self.name, "", _spec(self.settings)))
            bases.entries.setdefault(self.name, self)

    def _recipe(self, name: str, settings: _Settings, bases: _Bases) -> Recipe:
        def warn(warning: str) -> None:
            self.note(f"method '{self.name}': {warning}")

        def resolve_with(parameters: Mapping[str, Any]) -> Recipe:
            more = {f"scheme.{key}": value for key, value in parameters.items()}
            try:
                return resolve(_spec(settings) | more, bases, warn)
            except RecipeError as error:
                raise _culprit(error.path, settings, self.node).error(str(error)) from None

        request, pinned = self._demands(settings, bases)
        if request is None:
            return resolve_with({})
        recipe, remark = follow(request, resolve_with, pinned, name, self.node)
        if remark:
            self.note(remark)
        return recipe

    def _demands(self, settings: _Settings, bases: _Bases) -> tuple[Request | None, set[str]]:
        """Return the conditions that hold here, and the scheme's parameters that the suite sets."""
        request, pinned = self.suite_conditions, set[str]()
        if base := bases.entry(settings.get("base")):
            request, pinned = base._demands(base.settings, bases)
        pinned |= {key.removeprefix("scheme.") for key in settings if key.startswith("scheme.")}
        if (scheme := settings.get("scheme")) and isinstance(scheme.value, dict):
            pinned |= scheme.value.keys()
        return read_conditions(self.conditions, request), pinned

    def _ladder(self, name: str, settings: _Settings, bases: _Bases) -> Iterator[Point]:
        for values in zip(*self.ladder.values(), strict=True):
            step = dict(zip(self.ladder, values, strict=True))
            recipe = self._recipe(name, settings | step, bases)
            if recipe.scheme.needs_budget():
                raise values[0].error(
                    f"a ladder must set the quality, as scheme.qp does, but '{name}' still needs "
                    "a rate. To compare settings at the suite's rates, use sweep"
                )
            yield from (Point(s, name, recipe, None, _spec(step)) for s in self.sequences)

    def _rated(self, name: str, settings: _Settings, bases: _Bases) -> Iterator[Point]:
        recipe = self._recipe(name, settings, bases)
        if not recipe.scheme.needs_budget():
            if self.rates:
                raise self.node.error(f"'{name}' is set to a fixed quality. Remove its rates")
            yield from (Point(sequence, name, recipe, None, {}) for sequence in self.sequences)
            return
        for sequence in self.sequences:
            if not (rates := self.rates or sequence.rates):
                raise self.node.error(
                    f"'{name}' has no rate on '{sequence.name}'. Add rates: {{bpp: [0.25, 0.5]}}"
                )
            yield from (Point(sequence, name, recipe, r, {r.unit: r.value}) for r in rates)


def read_points(
    methods: Node,
    sequences: list[SequenceEntry],
    registry: Registry,
    conditions: Request | None,
    note: Callable[[str], None],
    uncounted: tuple[str, ...] = (),
) -> list[Point]:
    """Return every point, by sequence, then by method, then by rate."""
    entries, recipes, count = [], 0, 0
    for node in methods.items():
        entries.append(entry := _Entry(node, sequences, conditions, note, uncounted))
        more_recipes, more_points = entry.size()
        recipes, count = recipes + more_recipes, count + more_points
        if recipes > MAX_RECIPES or count > MAX_POINTS:
            raise node.error(
                f"this takes the suite past the limit of {MAX_POINTS:,} points or "
                f"{MAX_RECIPES:,} recipes. Sweep fewer values, or split the suite"
            )
    bases = _Bases(registry)
    points: dict[SequenceEntry, dict[tuple[str, str], Point]] = {s: {} for s in sequences}
    for entry in entries:
        for point in entry.points(bases):
            if (
                points[point.sequence].setdefault((point.method, repr(point.target)), point)
                != point
            ):
                raise entry.node.error(
                    f"method '{point.method}' is listed twice. Remove one, or give it another name"
                )
    return [point for of_sequence in points.values() for point in of_sequence.values()]


def read_uncounted(node: Node) -> tuple[str, ...]:
    """Return the kinds of bits that do not go towards the rate."""
    return tuple(sorted({item.choice("uncounted", UNCOUNTED) for item in node.items()}))


def _check_key(key: str, node: Node, what: str, choices: tuple[str, ...]) -> None:
    kind, dot, parameter = key.partition(".")
    if slot_kind(kind) or key == "base":
        return
    if ":" in key:
        hint = "Put a space after the colon."
    elif (hint := suggest(kind, SLOT_KINDS if dot else choices)).startswith("Did"):
        hint = hint.replace("'?", f"{dot}{parameter}'?")
    else:
        hint += " A parameter goes with its stage, as in estimator.block."
    raise node.error(f"unknown key '{key:.80}' in {what}. {hint}")


def _axes(node: Node | None, what: str) -> dict[str, list[Node]]:
    """Return the values of each key. ``estimator: {block: [...]}`` is ``estimator.block``."""
    if node is None or node.value is None:
        return {}
    axes: dict[str, list[Node]] = {}
    for key, item in node.mapping(f"a {what}").items():
        _check_key(key, item, f"a {what}", _RECIPE_KEYS)
        nested = slot_kind(key) and isinstance(item.value, dict)
        inner = {f"{key}.{k}": v for k, v in item.value.items()} if nested else {key: item}
        for name, values in inner.items():
            if name in axes:
                raise values.error(f"duplicate key '{name}' in a {what}. Remove one")
            if not values.items():
                raise values.error(f"the {what} lists no value for '{name}'. Give at least one")
            axes[name] = values.items()
    return axes


def _chosen(node: Node | None, sequences: list[SequenceEntry]) -> list[SequenceEntry]:
    if node is None:
        return sequences
    by_name: dict[str, list[SequenceEntry]] = {}
    for sequence in sequences:
        for name in filter(None, (sequence.name, sequence.set)):
            by_name.setdefault(name, []).append(sequence)
    chosen: dict[str, SequenceEntry] = {}
    for item in node.items():
        if (name := item.text("a sequence")) not in by_name:
            raise item.error(f"the suite has no sequence '{name}'. {suggest(name, by_name)}")
        chosen |= {sequence.name: sequence for sequence in by_name[name]}
    if not chosen:
        raise node.error("this lists no sequence. Name at least one, or leave the key out")
    return list(chosen.values())


def _suffix(swept: _Settings) -> str:
    """Return ``/block=8`` for ``estimator.block: 8``. A stage is named only to tell keys apart."""
    short = [key.rpartition(".")[2] for key in swept]
    parts = []
    for (key, node), word in zip(swept.items(), short, strict=True):
        value = node.value if isinstance(node.value, str) else json.dumps(node.plain())
        parts.append(f"/{word if short.count(word) == 1 else key}={' '.join(value.split())}")
    return "".join(parts)


def _spec(settings: _Settings) -> dict[str, Any]:
    spec = {key: node.plain() for key, node in settings.items()}
    if "base" in spec:
        spec["base"] = settings["base"].text("base")
    return spec


def _culprit(path: tuple[str, ...], settings: _Settings, method: Node) -> Node:
    """Return the node that a recipe's error is about."""
    if ".".join(path) in settings:
        return settings[".".join(path)]
    if path and (stage := settings.get(path[0])):
        return stage.value.get(path[-1], stage) if isinstance(stage.value, dict) else stage
    return next((n for key, n in settings.items() if (key.partition(".")[0],) == path[:1]), method)

"""Finds a suite, and checks all of it before anything is measured."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from wavebench.api import Stage
from wavebench.codec import RecipeError, build_stage
from wavebench.errors import InputError, suggest
from wavebench.registry import Registry, default_registry
from wavebench.suite import document
from wavebench.suite.claims import listed, read_claim
from wavebench.suite.conditions import read_conditions
from wavebench.suite.document import Node
from wavebench.suite.methods import UNCOUNTED, read_points, read_uncounted
from wavebench.suite.model import Suite
from wavebench.suite.sequences import INHERITED, read_sequences, spellings

__all__ = [
    "SUITE_KEYS",
    "UNCOUNTED",
    "build_suite",
    "find_suite",
    "load_suite",
    "read_metrics",
    "read_uncounted",
    "shipped_folder",
    "shipped_suites",
]

SUITE_KEYS = (
    "name",
    "description",
    "plugins",
    "sequences",
    *INHERITED,
    "conditions",
    "uncounted",
    "metrics",
    "anchor",
    "methods",
    "claims",
)


def shipped_folder() -> Path:
    """Return the folder of the shipped suites: inside a wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parents[1] / "suites"
    return (
        checkout if package.parent.name == "harness" and checkout.is_dir() else package / "suites"
    )


def shipped_suites() -> dict[str, Path]:
    """Return the suites that run by name."""
    return {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}


def find_suite(suite: str | os.PathLike[str]) -> Path:
    """Return the file that a path or a shipped suite's name stands for."""
    text, shipped = os.fspath(suite), shipped_suites()
    for path in (text, f"{text}.yaml", f"{text}.yml"):
        if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112 - never raise
            return Path(path)
    if (name := text.removeprefix("suites/").removesuffix(".yaml")) in shipped:
        return shipped[name]
    nearby = [str(path) for path in Path(text).parent.glob("*.y*ml")]
    problem = "this is a folder, not a suite" if Path(text).is_dir() else "there is no such suite"
    raise InputError(f"{text}: {problem}. {suggest(text, [*shipped, *nearby])}")


def load_suite(
    suite: str | os.PathLike[str] | Mapping[str, Any],
    plugins: Iterable[str | Path] = (),
    warn: Callable[[str], None] | None = None,
    stand_ins: Mapping[str, str | Path] | None = None,
) -> Suite:
    """Load a suite from a file, a shipped suite's name or a dictionary.

    ``plugins`` are files to load beside the suite's own. ``warn`` hears of broken installed ones.
    ``stand_ins`` are folders or files to take the place of sets, by the sets' names.
    """
    if isinstance(suite, Mapping):
        root, path = document.from_python(suite, "suite"), Path("suite")
    else:
        path = find_suite(suite)
        root = document.read(path, str(path))
    return build_suite(root, path.parent, path.stem, plugins, warn, stand_ins)


def build_suite(
    root: Node,
    folder: Path,
    name: str,
    plugins: Iterable[str | Path] = (),
    warn: Callable[[str], None] | None = None,
    stand_ins: Mapping[str, str | Path] | None = None,
) -> Suite:
    """Validate a parsed suite. Its paths start from ``folder``, and ``name`` is its default."""
    given = root.mapping("a suite", SUITE_KEYS)
    top = {key: node for key, node in given.items() if node.value not in (None, "")}
    for key, example in (("sequences", "demo"), ("methods", "intra, lbs")):
        if key not in top or not top[key].items():
            raise given.get(key, root).error(f"the suite has no {key}. Add {key}: [{example}]")
    nothing = Node(None, root.file)
    registry = _registry(top.get("plugins", nothing), folder, plugins, warn)
    notes: list[str] = []
    sequences = read_sequences(top, folder, stand_ins or {}, notes.append)
    conditions = read_conditions(top.get("conditions"))
    uncounted = read_uncounted(top.get("uncounted", nothing))
    points = read_points(top["methods"], sequences, registry, conditions, notes.append, uncounted)
    methods = dict.fromkeys(point.method for point in points)
    names = [name for sequence in sequences for name in (sequence.name, sequence.set) if name]
    rates = {str(point.rate): point.rate for point in points if point.rate}
    anchor = top.get("anchor")
    return Suite(
        name=top["name"].name("the suite's name") if "name" in top else name,
        description=top["description"].text("description") if "description" in top else "",
        sequences=sequences,
        points=points,
        metrics=read_metrics(top.get("metrics", nothing), registry),
        uncounted=uncounted,
        anchor=listed(anchor.text("anchor"), "method", methods, anchor) if anchor else None,
        claims=[
            read_claim(node, methods, names, rates) for node in top.get("claims", nothing).items()
        ],
        registry=registry,
        notes=list(dict.fromkeys(notes)),
    )


def _registry(
    node: Node, folder: Path, extra: Iterable[str | Path], warn: Callable[[str], None] | None
) -> Registry:
    files = list(extra)
    for item in node.items():
        paths = spellings(item.text("a plugin file"), folder)
        if (path := next(filter(os.path.isfile, paths), None)) is None:
            raise item.error(f"there is no plugin file {paths[0]}. Paths start from the suite")
        files.append(path)
    registry = (Registry(files) if files else default_registry()).within(folder)
    for plugin in registry.broken:
        if Path(plugin.origin) in registry.files:
            raise InputError(f"plugin {plugin.origin} failed to load:\n{plugin.traceback}")
        if warn is not None:
            warn(f"plugin {plugin.origin} failed to load ({plugin.error})")
    return registry


def read_metrics(node: Node, registry: Registry) -> list[Stage]:
    """Return PSNR and the listed metrics."""
    metrics: dict[str, Stage] = {}
    for item in node.items():
        keys = item.mapping("a metric") if isinstance(item.value, dict) else {"name": item}
        if "name" not in keys:
            raise item.error("a metric needs a name, as in {name: ssim}")
        if (name := keys.pop("name").text("a metric")) in metrics:
            raise item.error(f"metric '{name}' is listed twice. Remove one")
        parameters = {key: value.plain() for key, value in keys.items()}
        try:
            metrics[name] = build_stage("metric", name, parameters, registry)
        except RecipeError as error:
            raise keys.get(error.path[-1], item).error(str(error)) from None
    return list(({"psnr": build_stage("metric", "psnr", {}, registry)} | metrics).values())

"""The ``claims`` of a suite, checked against the names and rates that it lists."""

from collections.abc import Collection, Mapping
from typing import Any

from wavebench.codec import Rate
from wavebench.errors import suggest
from wavebench.report.figures.claims import parse_claim
from wavebench.suite.document import Node

_NAMES = ("method", "over", "sequence", "metric", "source")


def listed(name: str, noun: str, names: Collection[str], node: Node) -> str:
    """Return ``name`` if it is one of ``names``, or blame ``node``."""
    if name not in names:
        raise node.error(f"the suite lists no {noun} '{name}'. {suggest(name, names)}")
    return name


def read_claim(
    node: Node, methods: Collection[str], sequences: Collection[str], rates: Mapping[str, Rate]
) -> dict[str, Any]:
    """Return a claim as a plain mapping, with every name spelt as text."""
    mapping = node.plain()
    for key, item in node.mapping("a claim").items():
        if key in _NAMES and item.value is not None:
            mapping[key] = item.text(f"'{key}' of a claim")
        elif key == "order":
            mapping[key] = [name.text("a method") for name in item.items()]
    with node.blamed():
        claim = parse_claim(mapping)
    for method in claim.methods:
        listed(method, "method", methods, node)
    if claim.sequence is not None:
        listed(claim.sequence, "sequence", sequences, node)
    if claim.readings:
        readings = node.value["readings"].value.items()
        mapping["readings"] = {
            name: _swaps(reading, claim.metric, methods, sequences) for name, reading in readings
        }
    for unit, value in claim.target.items():
        if not any((rate.unit, rate.value) == (unit, value) for rate in rates.values()):
            raise node.error(
                f"the claim is made at {value:g} {unit}, which the suite does not measure. "
                f"Its rates are: {', '.join(rates) or 'none'}"
            )
    return mapping


def _swaps(
    reading: Node, metric: str, methods: Collection[str], sequences: Collection[str]
) -> dict[str, str]:
    """Return a reading's names, each with its replacement of the same kind."""
    swaps = {}
    for old, item in reading.mapping("a reading").items():
        swaps[old] = new = item.text("a replacement in a reading")
        listed(old, "method, sequence or metric", [*methods, *sequences, metric], item)
        if old in methods:
            listed(new, "method", methods, item)
        elif old in sequences:
            listed(new, "sequence", sequences, item)
    return swaps

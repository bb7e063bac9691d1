"""The JSON Schema of suites, for editors, derived from the stages' own fields.

``python -m wavebench.suite.schema [PLUGIN.py ...]`` prints it for the plugins at hand.
"""

import json
import sys
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from wavebench.api.conditions import DELAYS
from wavebench.codec import SLOT_KINDS
from wavebench.registry import Registry
from wavebench.report.figures.claims import Claim
from wavebench.suite.methods import UNCOUNTED
from wavebench.suite.sequences import PLANES, UNITS
from wavebench.video.catalogue import CATALOGUE
from wavebench.video.lookup import DEMO

_Schema = dict[str, Any]

_TEXT = {"type": ["string", "number"]}


def _ref(name: str) -> _Schema:
    return {"$ref": f"#/definitions/{name}"}


def _about(description: str, schema: _Schema) -> _Schema:
    return {"description": description, **schema}


def _some(item: _Schema) -> _Schema:
    return {"anyOf": [{"type": "array", "items": item}, item]}


def _object(properties: _Schema, **more: Any) -> _Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False, **more}


def _name(known: Iterable[str]) -> _Schema:
    """Offer the known names, and allow others: a suite may bring its own plugins."""
    return {"anyOf": [{"enum": sorted(set(known))}, _TEXT]}


def _inlined(schema: Any, definitions: _Schema, depth: int = 0) -> Any:
    """Return a pydantic schema without its references and titles."""
    if isinstance(schema, list):
        return [_inlined(item, definitions, depth) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        target = definitions[schema["$ref"].rpartition("/")[2]] if depth < 5 else {}
        rest = {key: value for key, value in schema.items() if key != "$ref"}
        return _inlined(target | rest, definitions, depth + 1)
    return {
        key: _inlined(value, definitions, depth)
        for key, value in sorted(schema.items())
        if not (key == "title" and isinstance(value, str))
    }


def _parameters(registry: Registry, kind: str) -> dict[str, _Schema]:
    """Return the schema of each parameter of each stage of a kind."""
    found = {}
    for offer in registry.offers(kind):
        schema = offer.item.model_json_schema()
        found[offer.item.name] = {
            name: _inlined(field, schema.get("$defs", {}))
            for name, field in schema.get("properties", {}).items()
        }
    return found


def _by_parameter(stages: dict[str, _Schema]) -> _Schema:
    """Return what each parameter may be, in any stage that has it."""
    options: dict[str, list[_Schema]] = {}
    for parameters in stages.values():
        for name, schema in parameters.items():
            if schema not in options.setdefault(name, []):
                options[name].append(schema)
    return {name: s[0] if len(s) == 1 else {"anyOf": s} for name, s in sorted(options.items())}


def _stage(kind: str, stages: dict[str, _Schema]) -> _Schema:
    rules = [
        {
            "if": {"properties": {"name": {"const": name}}, "required": ["name"]},
            "then": _object({"name": True, **parameters}),
        }
        for name, parameters in stages.items()
    ]
    offered = {name: {"anyOf": [_ref(f"{kind}.{name}"), True]} for name in _by_parameter(stages)}
    mapping = {"type": "object", "properties": {"name": _name(stages), **offered}}
    forms = [_name(stages), {"type": "null"}, mapping | ({"allOf": rules} if rules else {})]
    return _about(f"The {kind.replace('_', ' ')}: a name, or its parameters.", {"anyOf": forms})


def _shared() -> _Schema:
    rate = {"type": "number", "exclusiveMinimum": 0}
    rates = _object({unit: _some(rate) for unit in UNITS}, minProperties=1, maxProperties=1)
    return {
        "planes": _about(
            "Code luma only or all planes, or score as RGB.", {"enum": PLANES, "default": "all"}
        ),
        "rates": _about("Targets, in bits per luma pixel or in kilobits per second.", rates),
        "start": _about("The first frame, counted from 0.", {"type": "integer", "minimum": 0}),
        "frames": _about("How many frames to code.", {"type": "integer", "minimum": 1}),
        "step": _about("Take one frame in this many.", {"type": "integer", "minimum": 1}),
    }


def _conditions() -> _Schema:
    delay = _about("What a frame may be predicted from.", {"enum": DELAYS})
    period = {"type": "integer", "minimum": 0}
    keys = {"delay": delay, "intra_period": _about("0: only the first frame is intra.", period)}
    forms = [_object(keys), delay, {"type": "null"}]
    return _about("The delay and intra period to run under.", {"anyOf": forms})


def _sequence() -> _Schema:
    known = _name([DEMO, *CATALOGUE])
    keys = {
        "name": _about("A sequence to look up or, with path, what to call the file.", known),
        "path": _about("A file, folder or pattern, relative to the suite.", _TEXT),
        "set": _about("The set that it belongs to. A folder then holds the members.", _TEXT),
        "size": _about("Of raw video: 352x288, or cif.", {"type": ["string", "array"]}),
        "format": _about("Of raw video: yuv420p, yuv420p10le, gray...", _TEXT),
        "fps": _about("The frame rate: 30, 29.97 or 30000/1001.", _TEXT),
    }
    return {"anyOf": [known, _object(keys | _shared())]}


def _method(registry: Registry, dotted: list[str]) -> _Schema:
    known = _name(registry.names("method"))
    recipe = {"base": _about("The method to start from.", known)}
    recipe |= {key: _ref(key) for key in (*SLOT_KINDS, *dotted)}
    others = {"patternProperties": {rf"^({'|'.join(SLOT_KINDS)})[.+]": True}}
    axes = _object({key: _some(schema) for key, schema in recipe.items()}, **others)
    for kind in SLOT_KINDS:
        axes["properties"][kind]["anyOf"].append({"type": "object"})
    keys = {
        "name": _about("What reports call it. Also the default base.", known),
        "sweep": _about("One method for each combination of values.", {"allOf": [_ref("axes")]}),
        "ladder": _about("Settings of quality, in place of rates.", {"allOf": [_ref("axes")]}),
        "rates": _shared()["rates"],
        "sequences": _about("Run it on these of the suite's sequences only.", _some(_TEXT)),
        "uncounted": _about("In place of the suite's.", _some({"enum": UNCOUNTED})),
        "conditions": _conditions(),
    }
    return {"axes": axes, "method": {"anyOf": [known, _object(keys | recipe, **others)]}}


def _claim() -> _Schema:
    reading = {"type": "object", "additionalProperties": _TEXT}
    kinds = {
        "order": {"type": "array", "items": _TEXT, "minItems": 2},
        "bounded": {"type": "boolean"},
        "readings": {"type": "object", "additionalProperties": reading},
    }
    return _object({field.name: kinds.get(field.name, _TEXT) for field in fields(Claim)})


def suite_schema(registry: Registry) -> _Schema:
    """Return the schema of suites that use the plugins of ``registry``."""
    definitions: _Schema = {}
    for kind, offered in (*SLOT_KINDS.items(), ("metric", "metric")):
        stages = _parameters(registry, offered)
        definitions[kind] = _stage(kind, stages)
        if offered == "filter":
            definitions[kind]["anyOf"].append({"type": "array", "items": _ref(kind)})
        definitions |= {f"{kind}.{name}": s for name, s in _by_parameter(stages).items()}
    dotted = [key for key in definitions if "." in key and not key.startswith("metric.")]
    definitions |= _method(registry, dotted) | {"sequence": _sequence(), "claim": _claim()}
    keys = {
        "name": _about("Names the report and the default result folder.", _TEXT),
        "description": _about("Shown at the top of the report.", _TEXT),
        "plugins": _about("Plugin files to load, relative to the suite.", _some(_TEXT)),
        "sequences": _about("What to code.", _some(_ref("sequence"))),
        **_shared(),
        "conditions": _conditions(),
        "uncounted": _about("Bits to leave out of the rate.", _some({"enum": UNCOUNTED})),
        "metrics": _about("Metrics besides PSNR.", _some(_ref("metric"))),
        "anchor": _about("The method that the others are compared with.", _TEXT),
        "methods": _about("What to compare.", _some(_ref("method"))),
        "claims": _about("What a paper reports, to set beside the figures.", _some(_ref("claim"))),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "wavebench suite",
        **_object(keys, required=["sequences", "methods"]),
        "definitions": definitions,
    }


def schema_text(registry: Registry) -> str:
    """Return the schema as a file, with one line for each key and definition."""

    def lines(value: Any, depth: int) -> str:
        if not isinstance(value, dict) or depth == 2:
            return json.dumps(value)
        pad = "  " * depth
        entries = (f"{pad}  {json.dumps(k)}: {lines(v, depth + 1)}" for k, v in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{pad}}}"

    return lines(suite_schema(registry), 0) + "\n"


if __name__ == "__main__":
    sys.stdout.write(schema_text(Registry(sys.argv[1:])))

import json

import jsonschema
import pytest
import yaml

from wavebench.registry import BUILTINS_ONLY, Registry
from wavebench.suite import shipped_suites
from wavebench.suite.loader import SUITE_KEYS, shipped_folder
from wavebench.suite.methods import METHOD_KEYS
from wavebench.suite.schema import schema_text
from wavebench.suite.sequences import SEQUENCE_KEYS

TEXT = (shipped_folder() / "suite.schema.json").read_text()
SCHEMA = json.loads(TEXT)
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)


def test_the_shipped_schema_is_current(monkeypatch):
    monkeypatch.setenv(BUILTINS_ONLY, "1")
    current = json.loads(schema_text(Registry())) == SCHEMA  # An older pydantic writes 0 as 0.0.
    assert current, "run: python -m wavebench.suite.schema > suites/suite.schema.json"


def test_it_is_a_schema_with_the_keys_that_the_loader_takes():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    assert set(SCHEMA["properties"]) == set(SUITE_KEYS)
    assert set(SCHEMA["definitions"]["sequence"]["anyOf"][1]["properties"]) == set(SEQUENCE_KEYS)
    assert set(SCHEMA["definitions"]["method"]["anyOf"][1]["properties"]) > set(METHOD_KEYS)


def test_shipped_suites_are_valid():
    for path in shipped_suites().values():
        VALIDATOR.validate(yaml.safe_load(path.read_text()))


@pytest.mark.parametrize(
    ("method", "valid"),
    [
        ({"base": "lbs", "estimator": {"name": "mine", "anything": 1}}, True),
        ({"base": "lbs", "sweep": {"estimator.block": [8, 16]}}, True),
        ({"base": "lbs", "sweep": {"estimator.block": ["big"]}}, False),
        ({"base": "lbs", "estimator.block": -1}, False),
        ({"base": "lbs", "estimator": {"name": "block", "blok": 8}}, False),
        ({"bsae": "lbs"}, False),
    ],
)
def test_it_knows_the_parameters_of_stages(method, valid):
    assert VALIDATOR.is_valid({"sequences": ["demo"], "methods": [method]}) == valid

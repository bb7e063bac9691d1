import ast
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import wavebench.toolkit
import wavebench_plugins
from kernel_list import TWINS, is_kernel, listed, reached

TESTS = Path(__file__).parents[1]
KERNELS = [
    value
    for root in (wavebench.toolkit, wavebench_plugins)
    for module in pkgutil.walk_packages(root.__path__, f"{root.__name__}.")
    for value in vars(import_module(module.name)).values()
    if is_kernel(value) and value.__module__ == module.name
]


@pytest.mark.parametrize("module", sorted({kernel.__module__ for kernel in KERNELS}))
def test_every_kernel_has_a_twin(module):
    held = reached(k for tests in TWINS.values() for entry in tests.values() for k in listed(entry))
    lacking = [k.__name__ for k in KERNELS if k.__module__ == module and k not in held]
    assert not lacking, "write a test against a plain version, and add it to tests/kernel_list.py"


@pytest.mark.parametrize("file", TWINS)
def test_every_listed_test_exists(file):
    body = ast.parse((TESTS / file).read_text()).body
    assert TWINS[file].keys() <= {node.name for node in body if isinstance(node, ast.FunctionDef)}

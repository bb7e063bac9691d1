from importlib import import_module
from pathlib import Path

import pytest

from wavebench import toolkit

LINES = (Path(__file__).parent / "golden" / "imports.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in map(str.split, LINES)}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_module_keeps_its_functions_and_classes(name):
    module = import_module(name)
    assert [member for member in RELEASED[name] if not hasattr(module, member)] == []


def test_an_old_name_gives_the_very_module_and_not_a_copy():
    old = import_module("wavebench_plugins.rwmh.search")
    assert old is import_module("wavebench_plugins.papers.rwmh.search")
    assert old.__name__ == old.__spec__.name == "wavebench_plugins.papers.rwmh.search"
    assert toolkit.mesh is import_module("wavebench.toolkit.motion.mesh")


def test_a_module_that_never_existed_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("wavebench_plugins.rwmh.nothing")

import pytest

from wavebench.api import InputError
from wavebench.registry import Registry, default_registry

PLUGIN = """
from wavebench.api import Method, hookimpl

@hookimpl
def {hook}():
    return [Method("{name}", "", {{"base": "lbs"}})]
"""


def plugin(folder, name, hook="wavebench_methods"):
    path = folder / "mine.py"
    path.write_text(PLUGIN.format(name=name, hook=hook))
    return path


def test_every_built_in_loads_through_its_entry_point():
    assert default_registry().broken == []
    assert default_registry().offer("method", "lbs").origin == "wavebench:lbs"


def test_an_edit_to_a_plugin_file_is_seen_at_once(tmp_path):
    for name in ("one", "two"):
        assert name in Registry([plugin(tmp_path, name)]).names("method")


def test_a_name_that_two_plugins_claim_names_both(tmp_path):
    registry = Registry([plugin(tmp_path, "rwmh")])
    with pytest.raises(InputError, match=r"wavebench:rwmh and .*mine\.py both offer"):
        registry.get("method", "rwmh")
    assert registry.get("method", "lbs").name == "lbs"


@pytest.mark.parametrize(
    ("hook", "cause"),
    [("wavebench_method", "unknown hook"), ("wavebench_estimators", "subclasses")],
)
def test_a_broken_plugin_is_reported_and_the_rest_work(tmp_path, hook, cause):
    registry = Registry([plugin(tmp_path, "mine", hook)])
    assert cause in registry.broken[-1].error
    assert "lbs" in registry.names("method")


def test_a_plugin_keeps_a_name_that_a_newer_built_in_has_too(tmp_path):
    (plugin := tmp_path / "mine.py").write_text(
        "from wavebench.api import Method, hookimpl\n"
        "@hookimpl\n"
        "def wavebench_methods():\n"
        "    return [Method('jpeg', 'Mine', {'base': 'intra'})]\n"
    )
    assert Registry([plugin]).get("method", "jpeg").summary == "Mine"

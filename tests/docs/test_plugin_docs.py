"""The pages about plugins are run, so that they cannot drift from the product."""

import ast
import dataclasses
import inspect
import json
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest

import wavebench_plugins
from support import wavebench
from wavebench import api, toolkit
from wavebench.api import hookspecs
from wavebench.registry import KINDS
from wavebench.scaffold import Package
from wavebench.suite import load_suite
from wavebench.testing import assert_contract
from wavebench.testing.contracts import CONTRACTS

ROOT = Path(__file__).parents[2]
TUTORIAL, PLUGINS, HOOKS, LOOP, TOOLKIT = (
    (ROOT / "docs" / f"{page}.md").read_text()
    for page in ("tutorial", "plugins", "hooks", "loop", "toolkit")
)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


def test_the_tutorial_works_as_written(tmp_path):
    for name, language in (("diamond.py", "python"), ("diamond.yaml", "yaml")):
        (text,) = blocks(TUTORIAL, language)
        assert text == (ROOT / "examples" / name).read_text()
        (tmp_path / name).write_text(text)
    printed = {}
    for line in "".join(blocks(TUTORIAL, "sh")).splitlines():
        program, command, *args = shlex.split(line)
        result = wavebench(command, *args, cwd=tmp_path)
        assert (program, result.returncode) == ("wavebench", 0), result.stdout + result.stderr
        printed[command] = result.stdout
    assert printed["check"].endswith(*blocks(TUTORIAL, "text"))
    report = json.loads(printed["report"])
    row = next(row for row in report["bd"] if row["method"] == "diamond")
    assert row["anchor"] == "full-search"
    assert abs(row["rate_percent"]) < 25
    points = {point["method"]: point for point in report["points"]}
    counts = {method: point["diagnostics"]["differences"] for method, point in points.items()}
    assert 13 / 961 <= counts["diamond"] / counts["full-search"] < 48 / 961
    assert points["diamond"]["encode_seconds"] > 0 < points["diamond"]["bits"]["motion"]


@pytest.mark.parametrize(
    "code", blocks(PLUGINS + LOOP, "python"), ids=lambda c: re.search(r"(?:class|def) (\w+)", c)[1]
)
def test_each_example_keeps_its_contract(code, tmp_path):
    if test := re.search(r"def (test_\w+)", code):
        exec(f"{code}\n{test[1]}()", {})
        return
    stage, name = re.search(r"class (\w+)", code)[1], re.search(r'name = "(.+)"', code)[1]
    exec(code, defined := {})
    kind = defined[stage].kind
    hook = f"from wavebench.api import hookimpl\nwavebench_{kind}s = hookimpl(lambda: [{stage}])\n"
    (tmp_path / "example.py").write_text(code + hook)
    settings = {"search": 4} if kind == "estimator" else {}
    assert_contract(name, plugins=[tmp_path / "example.py"], settings=settings, strict=True)


@pytest.mark.parametrize(
    "hook", [name for name in vars(hookspecs) if name.startswith("wavebench_")]
)
def test_each_hook_has_docs_a_contract_and_a_tested_example(hook):
    kind = hook.removeprefix("wavebench_").removesuffix("s")
    section = HOOKS.partition(f"## `{hook}`\n")[2].partition("\n## ")[0]
    base = KINDS[kind]
    members = {f.name for f in dataclasses.fields(base)} if kind == "method" else set(vars(base))
    members = {m for m in members if not m.startswith(("_", "model_")) and m != "kind"}
    assert set(re.findall(r"^\| `(\w+)", section, re.MULTILINE)) == members
    assert getattr(hookspecs, hook).__doc__
    assert all(f"\n| {rule.title} |" in PLUGINS for rule in CONTRACTS[kind])
    # tests/scaffold checks and runs this plugin for every kind.
    assert f"def {hook}()" in Package(kind, "example").source()


def test_all_that_stages_share_is_documented():
    members = [m for m in vars(api.Stage) if not m.startswith(("_", "model_"))]
    assert [member for member in members if f"| `{member}" not in HOOKS] == []


def test_the_suite_on_the_page_of_the_loop_loads_without_a_warning(tmp_path):
    (tmp_path / "suite.yaml").write_text(*blocks(LOOP, "yaml"))
    suite = load_suite(tmp_path / "suite.yaml")
    assert (len(suite.points), suite.notes) == (20, [])


def test_the_toolkit_has_all_that_the_docs_name():
    names, _, modules = TOOLKIT.partition("## Modules")
    assert set(re.findall(r"`(\w+)`", names)) <= set(toolkit.__all__)
    for module, offers in re.findall(r"^\| `([\w.]+)` \|(.*)", modules, re.MULTILINE):
        found = vars(import_module(f"wavebench.toolkit.{module}"))
        assert set(re.findall(r"`(\w+)`", offers)) <= {*found}, module


def test_every_module_of_the_toolkit_that_a_built_in_imports_is_documented():
    used = set()
    for file in Path(wavebench_plugins.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("wavebench.toolkit."):
                items = (getattr(import_module(node.module), a.name, None) for a in node.names)
                used |= {i.__name__ if inspect.ismodule(i) else node.module for i in items}
    names = {module.removeprefix("wavebench.toolkit.") for module in used}
    assert [name for name in names if f"\n| `{name}` |" not in TOOLKIT] == []

import os
import subprocess
import sys
import zipfile

import pytest

from support import wavebench
from wavebench.errors import InputError
from wavebench.registry import KINDS, Registry
from wavebench.scaffold import Package
from wavebench.testing import assert_contract


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_plugin_keeps_its_contract_and_its_suite_runs(kind, tmp_path):
    Package(kind, "my-idea").write(tmp_path)
    plugin = tmp_path / "wavebench_my_idea.py"
    assert_contract(f"{kind}:my-idea", plugins=[plugin], strict=True)
    options = ("--plugin", plugin, "--frames", 2, "--jobs", 1)
    result = wavebench("run", "suite.yaml", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert ("spatial-obmc" if kind == "metric" else "my-idea") in result.stdout


def test_a_new_package_installs_and_passes_its_own_test(tmp_path):
    assert wavebench("new", "estimators", "three-step", cwd=tmp_path).returncode == 0
    folder, site = tmp_path / "three-step", tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=folder, check=True
    )
    with zipfile.ZipFile(next(folder.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    env = {**os.environ, "PYTHONPATH": str(site)}
    assert "wavebench-three-step:three-step" in wavebench("list", "three-step", env=env).stdout
    command = [sys.executable, "-m", "pytest", "-q", "test_three_step.py"]
    assert "1 passed" in subprocess.check_output(command, cwd=folder, env=env, text=True)
    env["WAVEBENCH_BUILTINS_ONLY"] = "1"
    assert wavebench("list", "three-step", env=env).returncode == 2


@pytest.mark.parametrize("name", ["3step", "none", "Estimator", "blocks", "plugins", "My_ME", "no"])
def test_awkward_names_still_work(name, tmp_path):
    package = Package("estimator", name)
    package.write(tmp_path)
    registry = Registry([tmp_path / f"{package.module}.py"])
    assert registry.get("estimator", name).name == name
    assert package.module != "wavebench_plugins"


def test_never_overwrites(tmp_path):
    (tmp_path / "suite.yaml").write_text("mine")
    for folder in (tmp_path, tmp_path / "suite.yaml"):
        with pytest.raises(InputError, match="already exists"):
            Package("predictor", "x").write(folder)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

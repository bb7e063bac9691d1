"""The second tutorial is run as written, on toy clips."""

import json
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from onnx_models import PLANE, SMOOTH, node, save
from support import panning_clip, wavebench
from wavebench.video.writers import write_video

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/tutorial-learned.md").read_text()
FILES = dict(re.findall(r"Save this as `(.+?)`.*?```\w+\n(.*?)```", TUTORIAL, re.DOTALL))


def test_the_examples_are_the_files_of_the_tutorial():
    examples = (ROOT / "examples/learned").glob("*.*")
    assert {file.name: file.read_text() for file in examples} == FILES


def with_torch():
    subprocess.run([sys.executable, "train.py", "40"], check=True)


def without_torch():
    """Write a model that is fed like the tutorial's."""
    inputs = {"picture": PLANE, "prediction": PLANE, "step": (1,) * 4, "predicted": (1,) * 4}
    nodes, weights = [node("Conv", "picture w", pads=[1] * 4)], {"w": SMOOTH[None, None]}
    save("net.onnx", nodes, inputs, weights, manifest=Path("data/manifest.json").read_text())


@pytest.mark.parametrize("train", [with_torch if find_spec("torch") else without_torch])
def test_the_tutorial_works_as_written(train, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    for seed, name in enumerate(("TRAIN/seen", "TEST/seen", "TEST/unseen")):
        Path(name).parent.mkdir(exist_ok=True)
        clip = panning_clip(128, 96, 3, "420", seed=seed // 2)
        write_video(Path(f"{name}.y4m"), clip.format, clip, len(clip))
    for line in "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL)).splitlines():
        if line == "python train.py":
            train()
            continue
        program, *args = shlex.split(line)
        result = wavebench(*args)
        assert (program, result.returncode) == ("wavebench", 0), result.stdout + result.stderr
    assert "Mult-adds" in result.stdout
    report = json.loads(wavebench("report", "results/net", "--format", "json").stdout)
    marks = {row["sequence"]: row["saw_frames"] for row in report["bd"]}
    assert marks == {"seen": True, "unseen": False, "test": True}
    costs = {p["diagnostics"]["multiply_adds"] for p in report["points"] if p["method"] == "net"}
    assert [*map(round, costs)] == [4536 if train is with_torch else 9]


def test_the_example_of_the_iterator_runs(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/learned.md").read_text(), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.startswith("(32, 32) ")

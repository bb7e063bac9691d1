"""Parameters that name files, and the modules beside a plugin file."""

import hashlib
import json
import os
import shutil

import pytest

import wavebench
from support import wavebench as command
from wavebench import codec
from wavebench.errors import InputError
from wavebench.registry import Registry


def weighted(file):
    return {"name": file, "base": "toy", "scheme.weights": file, "rates": {"bpp": 2}}


def rewrite(path, text):
    """Edit a file so that neither its size nor its time shows it."""
    before = path.stat()
    assert len(text) == before.st_size
    path.write_text(text)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_file_parameter_starts_from_the_suite_and_counts_by_content(study):
    (study.folder / "a.txt").write_text("120")
    (study.folder / "b.txt").write_text("200")
    study.write(weighted("a.txt"), weighted("b.txt"))
    first = study.run()
    assert first[0]["psnr_y"] > first[1]["psnr_y"] + 3
    rewrite(study.folder / "b.txt", "130")
    second = study.run()
    assert len(study.events("encode")) == 1
    assert (second[0], second[1]["psnr_y"] > first[1]["psnr_y"] + 3) == (first[0], True)

    (study.folder / "a.txt").rename(study.folder / "c.txt")
    study.write(weighted("c.txt"), metrics=["same"])
    assert study.run()[0]["psnr_y"] == first[0]["psnr_y"]
    assert not study.events("encode")
    assert not [path for path in study.records() if study.folder.parent.name in path.read_text()]
    study.write(weighted("a.txt"))
    with pytest.raises(InputError, match=r"line 1: 'weights' of scheme 'toy': there is no file"):
        study.run()


def test_a_stream_holds_a_files_hash_and_refuses_another_file(study, tmp_path):
    weights, stream = study.folder / "net.txt", study.folder / "a.wvb"
    weights.write_text("120")
    options = ("--method", "toy", "--bpp", 2, "--set", "scheme.weights=net.txt")
    command(
        "encode", "clip.y4m", "-o", stream, "--plugin", study.plugin, *options, cwd=study.folder
    )
    named = codec.parse(stream.read_bytes()).stages["scheme"].parameters["weights"]
    assert named == f"net.txt#{hashlib.sha256(b'120').hexdigest()[:16]}"

    def decode(*more):
        out = tmp_path / "a.yuv"
        done = command("decode", stream, "-o", out, "--plugin", study.plugin, *more, cwd=tmp_path)
        return done.stderr if done.returncode else out.read_bytes()[-1]

    assert decode() == 120
    kept = shutil.copy(weights, tmp_path / "kept")
    assert "suite.yaml is not a file that the stream" in decode("--file", study.suite)
    weights.write_text("121")
    assert f"{weights} has other content" in decode()
    assert decode("--file", kept) == 120
    assert wavebench.decode(stream, plugins=study.plugin, files=kept)[-1, -1, -1] == 120


LISTS = """
from pathlib import Path
from wavebench.api import Metric, hookimpl, param

class Lists(Metric):
    name = "lists"
    usual: Path = param("usual.txt", "")
    several: tuple[Path, ...] = param((), "")
    none: Path | None = param(None, "")

@hookimpl
def wavebench_metrics():
    return [Lists]
"""


def test_defaults_lists_and_folders_survive_a_header(tmp_path):
    (tmp_path / "lists.py").write_text(LISTS)
    (tmp_path / "suite" / "model").mkdir(parents=True)
    for name in ("usual.txt", "suite/one", "suite/model/part"):
        (tmp_path / name).write_text(name)
    registry = Registry([tmp_path / "lists.py"]).within(tmp_path / "suite")
    stage = codec.build_stage("metric", "lists", {"several": ["one", "model"]}, registry)
    assert stage.usual == tmp_path / "usual.txt"
    assert stage.several == (tmp_path / "suite/one", tmp_path / "suite/model")
    sent = stage.model_dump(mode="json")
    assert tmp_path.name not in str(sent)
    assert codec.build_stage("metric", "lists", sent, registry) == stage
    (tmp_path / "suite/model/part").write_text("retrained")
    with pytest.raises(InputError, match="model has other content"):
        codec.build_stage("metric", "lists", sent, registry)


def with_helper(plugin, folder, fill, name="toy"):
    folder.mkdir(exist_ok=True)
    (folder / "toy_helper.py").write_text(f"FILL = {fill}")
    text = plugin.read_text().replace("import os\n", "import os, toy_helper\n")
    text = text.replace("fill = self.fill", "fill = toy_helper.FILL").replace('"toy"', f'"{name}"')
    (folder / "toy_plugin.py").write_text(text)
    return folder / "toy_plugin.py"


def test_a_quick_edit_of_the_module_beside_a_plugin_takes_effect(study, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    with_helper(study.plugin, study.folder, 120)
    figures = []
    for fill in (120, 250):
        rewrite(study.folder / "toy_helper.py", f"FILL = {fill}")
        here = wavebench.run_point(study.folder / "clip.y4m", "toy", bpp=2, plugins=study.plugin)
        figures.append(study.run()[0]["psnr_y"])
        assert figures[-1] == here["psnr_y"]
    assert figures[0] > figures[1] + 3


def test_two_folders_with_a_module_of_one_name_never_mix(study):
    plugins = [with_helper(study.plugin, study.folder / f"v{n}", n, f"toy{n}") for n in (1, 2)]
    for n, plugin in enumerate(plugins, 1):
        assert n == Registry([plugin]).offer("scheme", f"toy{n}").module.toy_helper.FILL
    [broken] = Registry(plugins).broken
    assert "both are 'toy_helper'" in broken.error


OPENING = """
from functools import cache

HERE = Path(__file__).parent
AT_LOAD = int((HERE / "load.txt").read_text())

@cache
def number(name):
    return int((HERE / name).read_text())

def misbehave(fault):
    (HERE / "notes.txt").write_text(fault)
    if fault == "retrain":
        subprocess.run(["sh", "-c", "echo 7 > a.txt"], cwd=HERE)
    elif fault == "latest":
        number(max((HERE / "checkpoints").glob("*.txt")))
    elif fault == "optional":
        os.path.exists(HERE / "optional.txt") and number("optional.txt")
    elif fault:
        number(fault)
"""


def test_a_file_that_a_plugin_merely_opens_reruns_its_points_and_no_others(study):
    other = study.folder / "other.py"
    other.write_text(study.plugin.read_text().replace('"toy"', '"other"').replace("[Same]", "[]"))
    study.plugin.write_text(study.plugin.read_text() + OPENING)
    for name in ("load.txt", "a.txt", "b.txt", "metric.txt"):
        (study.folder / name).write_text("1")
    methods = [{"name": name, "base": "toy", "scheme.fault": name} for name in ("a.txt", "b.txt")]
    plugins, metrics = ["toy_plugin.py", "other.py"], [{"name": "same", "fault": "metric.txt"}]
    study.write(*methods, "other", plugins=plugins)

    def after_editing(*names):
        for name in names:
            (study.folder / name).write_text(str(int((study.folder / name).read_text()) + 1))
        assert {row["status"] for row in study.run()} == {"ok"}
        return sorted(event[1] for event in study.events("encode")), len(study.events("decode"))

    after_editing()
    listed = [json.loads(path.read_text())["coded"].get("opened", ()) for path in study.records()]
    assert {name for files in listed for _, name, _ in files} == {"load.txt", "a.txt", "b.txt"}
    assert after_editing() == ([], 0)
    assert after_editing("a.txt") == (["a.txt"] * 2, 2)
    study.write(methods[1], "other", plugins=plugins, metrics=metrics)
    assert after_editing("load.txt") == (["b.txt"] * 2, 4)
    study.write("other", plugins=plugins, metrics=metrics)
    assert after_editing("metric.txt") == ([], 2)


def test_a_new_file_that_a_plugin_would_have_found_reruns_its_points(study):
    study.plugin.write_text(study.plugin.read_text() + OPENING)
    (study.folder / "checkpoints").mkdir()
    study.write(study.faulty("latest"), study.faulty("optional"))

    def after_adding(*names):
        for name in names:
            (study.folder / name).write_text("1")
        assert {row["status"] for row in study.run()} == {"ok"}
        return sorted(event[1] for event in study.events("encode"))

    assert after_adding("load.txt", "checkpoints/1.txt") == ["latest", "optional"]
    assert after_adding("unrelated.txt", "checkpoints/.hidden") == []
    assert after_adding("checkpoints/2.txt") == ["latest"]
    assert after_adding("optional.txt") == ["optional"]


def test_a_file_that_changes_during_a_run_leaves_no_old_point(study):
    study.plugin.write_text(study.plugin.read_text() + OPENING)
    for name in ("load.txt", "a.txt"):
        (study.folder / name).write_text("1")
    study.write(study.faulty("a.txt"), study.faulty("retrain"))
    study.run()
    assert [event[1] for event in study.events("encode")] == ["a.txt", "retrain", "a.txt"]

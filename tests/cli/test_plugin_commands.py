import subprocess
import sys

import pytest

from wavebench import cli
from wavebench.registry import KINDS, default_registry

CLASH = """
from wavebench.api import hookimpl
from wavebench_plugins.motion.block import Copy

@hookimpl
def wavebench_predictors():
    return [type("Mine", (Copy,), {"__doc__": "My [bold]own[/bold]."})]
"""


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*args):
        monkeypatch.setenv("COLUMNS", "80")
        monkeypatch.setattr(sys, "argv", ["wavebench", *map(str, args)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_shows_everything_with_defaults_and_origin(run):
    status, out, _ = run("list")
    firsts = [line.split()[0] for line in out.splitlines() if line.strip()]
    assert status == 0
    assert all(name in firsts for kind in KINDS for name in default_registry().names(kind))
    assert "block: 16, search: 15" in out
    assert "wavebench:rwmh" in out


@pytest.mark.parametrize("kind", [None, *KINDS])
def test_fits_80_columns(run, kind):
    assert max(map(len, run("list", *filter(None, [kind]))[1].splitlines())) < 80


def test_a_kind_or_a_name_explains_its_parameters(run):
    for word in ("estimators", "block", "estimator:block"):
        out = " ".join(run("list", word)[1].split())
        assert "block: 16 Side of a block, in pixels. (2 to 128)" in out
        assert "(1, 2, 4, 8)" in out


def test_every_spelling_of_a_kind(run):
    spellings = ["entropy_coder", "entropy-coders", "Entropy Coders", "entropycoder", "coders"]
    (out,) = {run("list", spelling)[1] for spelling in spellings}
    assert out.startswith("Entropy coders")


def test_a_misspelt_kind_gets_the_nearest(run):
    status, _, err = run("list", "estimatr")
    assert status == 2
    assert "Did you mean 'estimator'?" in err


def test_a_clash_names_both_plugins(run, tmp_path):
    (tmp_path / "mine.py").write_text(CLASH)
    status, out, err = run("list", "predictors", "--plugin", tmp_path / "mine.py")
    assert status == 0
    assert "My [bold]own[/bold]." in out
    assert f"wavebench:block and {tmp_path / 'mine.py'} both offer the predictor 'copy'" in err


def test_a_broken_plugin_is_named_and_the_rest_are_listed(run, tmp_path, monkeypatch):
    (info := tmp_path / "oops-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: oops\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[wavebench]\nbad = no_such_module\n")
    monkeypatch.syspath_prepend(tmp_path)
    status, out, err = run("list", "estimators")
    assert (status, "wavebench:block" in out) == (0, True)
    assert "oops:bad failed to load (ModuleNotFoundError" in err


def test_imports_nothing_heavy():
    heavy = {"numba", "scipy", "pywt", "av", "PIL", "matplotlib", "dask", "loky", "plotext"}
    command = [sys.executable, "-X", "importtime", "-m", "wavebench", "list"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numpy" in imported
    assert not imported & heavy


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["check", "nothing-like-it"], "no kind, stage or method is called"),
        (["check", "mine.py"], "--plugin mine.py"),
        (["check", "copy", "--set", "predictor.interpolation=cubic"], "cannot be 'cubic'"),
        (["check", "--plugin", "absent.py"], "no such plugin file"),
        (["check", "--plugin", "empty.py"], "nothing to check"),
        (["new", "estimater", "x"], "Did you mean 'estimator'?"),
        (["new", "estimator", "../x"], "cannot name a plugin"),
        (["new", "estimator", "block"], "already offers"),
        (["new", "estimator", "x", "--out", "."], "already exists"),
    ],
)
def test_check_and_new_refuse_bad_input(run, tmp_path, monkeypatch, args, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.py").touch()
    status, _, err = run(*args)
    assert (status, words in err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["empty.py"]

import json
import subprocess
import sys

import pytest

from support import wavebench


@pytest.fixture
def table(tmp_path):
    def write(name, loss=0.0):
        rows = [
            f"clip,{method},{2**step},{30 + gain + 3 * step}"
            for method, gain in (("a", 0), ("b", 3 - loss))
            for step in range(4)
        ]
        (tmp_path / name).write_text("\n".join(["sequence,method,bpp,psnr_y", *rows]))
        return tmp_path / name

    return write


def test_report_prints_json_and_nothing_else(table):
    done = wavebench("report", table("r.csv"), "--format", "json", "--anchor", "b")
    assert done.returncode == 0
    assert json.loads(done.stdout)["bd"][0]["rate_percent"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--format", "jsno"], "Did you mean 'json'"),
        (["--view", "rank"], "Did you mean 'ranking'"),
        (["missing.csv"], "missing.csv does not exist"),
        (["--output", "r.csv"], "is one of the results to read"),
    ],
)
def test_bad_input_exits_with_two(table, tmp_path, options, message):
    done = wavebench("report", table("r.csv"), *options, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_compare_is_a_gate(table):
    old, new = table("old.csv"), table("new.csv", loss=0.3)
    assert wavebench("compare", old, new).returncode == 0
    done = wavebench("compare", old, new, "--fail-above", "5")
    assert done.returncode == 1
    assert "REGRESSED   +7.18%" in done.stdout
    assert "regression in b on clip" in done.stderr


def test_the_default_report_imports_nothing_slow(table):
    command = [sys.executable, "-X", "importtime", "-m", "wavebench", "report", table("r.csv")]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "wavebench.report.figures.bd" in imported
    assert not imported & {"numpy", "scipy", "matplotlib", "numba", "plotext"}

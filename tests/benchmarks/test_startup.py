"""How long commands take to start, and the quickstart with and without compiled kernels."""

import os
from pathlib import Path

import pytest

from support import wavebench

RESULTS = Path(__file__).parents[2] / "results" / "reference" / "mrme-figure-9"
ENCODE = ["encode", "demo", "-o", "two.wvb", "--method", "rwmh", "--bpp", "0.5", "--frames", "2"]
COMMANDS = {
    "help": ["--help"],
    "list": ["list"],
    "report": ["report", RESULTS],
    "report-all": ["report", RESULTS.parent],
    "encode": ENCODE,
}


def run(*args, **options):
    done = wavebench(*args, **options)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_command(benchmark, tmp_path, name):
    benchmark.group = "commands"
    benchmark.pedantic(run, COMMANDS[name], {"cwd": tmp_path}, rounds=5, warmup_rounds=1)


@pytest.mark.parametrize("cache", ["cold", "warm"])
def test_quickstart(benchmark, tmp_path, cache):
    benchmark.group = "quickstart"
    options = {"cwd": tmp_path, "env": os.environ.copy()}
    if cache == "cold":
        options["env"]["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")
    arguments = ["run", "quickstart", "--force"]
    benchmark.pedantic(run, arguments, options, rounds=1, warmup_rounds=int(cache == "warm"))

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from support import panning_clip
from wavebench import run_suite
from wavebench.results import load_runs
from wavebench.video import write_y4m


class Study:
    """A folder with a clip, the toy plugin and a suite, and a log of the work done."""

    def __init__(self, folder):
        self.folder, self.out, self.suite = folder, folder / "out", folder / "suite.yaml"
        self.plugin = Path(shutil.copy(Path(__file__).with_name("toy_plugin.py"), folder))
        self.log = folder / "log"
        self.log.touch()
        self.processes = []
        self.film()
        self.write()

    def film(self, name="clip.y4m", **options):
        clip = panning_clip(**options)
        write_y4m(self.folder / name, clip.format, clip)

    def write(self, *methods, **keys):
        suite = {"sequences": ["clip.y4m"], "plugins": ["toy_plugin.py"], "rates": {"bpp": [2, 4]}}
        self.suite.write_text(json.dumps(suite | {"methods": methods or ["toy"]} | keys))

    @staticmethod
    def faulty(fault):
        return {"name": fault, "base": "toy", "scheme.fault": fault, "rates": {"bpp": 3}}

    def run(self, out=None, **options):
        """Run in this process. The log then holds this run's work only."""
        self.log.write_text("")
        return run_suite(self.suite, out or self.out, **{"jobs": 1} | options)

    def spawn(self, *args, **options):
        command = [sys.executable, "-m", *map(str, args)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **pipes | options))
        return self.processes[-1]

    def start(self, *args, **options):
        return self.spawn("wavebench", "run", self.suite, "--out", self.out, *args, **options)

    def events(self, kind):
        return [line.split() for line in self.log.read_text().splitlines() if line.startswith(kind)]

    def records(self):
        return sorted(self.out.glob("points/*.json"))

    def figures(self, out=None):
        [run] = load_runs(out or self.out)
        return [
            (r.method, r.target, r.status, r.bytes, r.metrics, r.per_frame) for r in run.records
        ]

    def release(self):
        """Let the points that wait go on."""
        Path(f"{self.log}.go").touch()

    @staticmethod
    def wait_for(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    @staticmethod
    def alive(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        return False


@pytest.fixture
def study(tmp_path, monkeypatch):
    if os.name != "posix":
        pytest.skip("uses POSIX signals")
    folder = tmp_path / "my étude"
    folder.mkdir()
    study = Study(folder)
    monkeypatch.setenv("TOY_LOG", str(study.log))
    yield study
    for process in study.processes:
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdout, process.stderr)):
            pipe.close()

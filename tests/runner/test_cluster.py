"""Runs on a real scheduler with two workers, all on loopback."""

import json
import os
import shutil
import socket
import subprocess
from pathlib import Path

import psutil
import pytest

from wavebench.errors import InputError
from wavebench.runner import cluster

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def start_cluster(study, workers, **variables):
    file, options = study.folder / "scheduler.json", {"env": os.environ | variables, **QUIET}
    study.spawn("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file, **options)
    study.wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
    address = json.loads(file.read_text())["address"]
    single = ("--nthreads", 1, "--no-nanny", "--local-directory", study.folder)
    for _ in range(workers):
        study.spawn("dask", "worker", address, *LOOPBACK, *single, **options)
    if workers:
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
    return address


def streams(folder):
    return {path.name: path.read_bytes() for path in folder.glob("streams/*.wvb")}


def test_a_cluster_gives_the_local_bytes_and_figures_even_if_a_worker_is_killed(study):
    address = start_cluster(study, 2)
    workers = study.processes[1:]
    # Only the run can import this module, so it must be shipped with the plugin.
    (study.folder / "toy_aid.py").write_text("FILL = 128")
    text = study.plugin.read_text().replace("param(128", "param(toy_aid.FILL")
    study.plugin.write_text(text.replace("import os\n", "import os, toy_aid\n"))
    (study.folder / "fill.txt").write_text("99")
    weighted = {"name": "toy", "scheme.weights": "fill.txt"}
    study.write(weighted, "spatial-block", study.faulty("segfault"))
    study.run(scheduler=address)
    assert not [child for worker in workers for child in psutil.Process(worker.pid).children()]
    local = study.folder / "local"
    study.run(local)
    assert [figures[2] for figures in study.figures()] == ["ok"] * 4 + ["failed"]
    assert (study.figures(), streams(study.out)) == (study.figures(local), streams(local))

    study.write(study.faulty("wait"), "toy", rates={"bpp": [3, 5, 6]})
    process = study.start("--scheduler", address)
    study.wait_for(lambda: study.events("encode wait"))
    child = psutil.Process(int(study.events("encode wait")[0][-1]))
    [victim] = [worker for worker in workers if worker.pid == child.ppid()]
    victim.kill()
    study.wait_for(lambda: not study.alive(child.pid))
    study.release()
    process.communicate()
    assert process.returncode == 0
    study.run(local)
    assert (study.figures(), streams(study.out)) == (study.figures(local), streams(local))

    study.write(study.faulty("hang"))
    process = study.start("--scheduler", address)
    study.wait_for(lambda: study.events("child"))
    process.kill()
    study.wait_for(lambda: not any(map(study.alive, study.events("child")[0][1:])))


def test_a_worker_that_lacks_a_sequence_or_has_other_code_says_so(study, tmp_path, monkeypatch):
    for side in ("here", "there"):
        (tmp_path / side).mkdir()
        (tmp_path / side / "toy_library.py").write_text(f"SIDE = '{side}'")
    address = start_cluster(study, 1, PYTHONPATH=str(tmp_path / "there"))
    monkeypatch.syspath_prepend(tmp_path / "here")
    plain = study.plugin.read_text()
    study.plugin.write_text(f"{plain}\nimport toy_library\n")
    assert "other code for scheme 'toy'" in study.run(scheduler=address)[0]["error"]

    study.plugin.write_text(plain)
    connect = cluster._connect
    monkeypatch.setattr(
        cluster, "_connect", lambda at: (study.folder / "clip.y4m").unlink() or connect(at)
    )
    assert "lacks the sequence clip.y4m" in study.run(scheduler=address)[0]["error"]


def test_a_cluster_gives_no_figure_that_rests_on_a_leak_or_on_a_file_left_behind(study):
    address = start_cluster(study, 1)
    shutil.copy(Path(__file__).with_name("leaky_plugin.py"), study.folder)
    (study.folder / "net.txt").write_text("1")
    study.plugin.write_text(
        f"{study.plugin.read_text()}\n"
        "def misbehave(fault):\n"
        "    file = Path(__file__).with_name('net.txt')\n"
        "    if fault == 'required' or file.exists():\n"
        "        file.read_text()\n"
    )
    methods = "leaky", study.faulty("required"), study.faulty("optional")
    study.write(*methods, plugins=["toy_plugin.py", "leaky_plugin.py"], rates=None)
    leaky, required, optional = (row["error"] for row in study.run(scheduler=address))
    assert "a global, a class attribute" in leaky
    assert all("net.txt" in error and "a Path parameter" in error for error in (required, optional))


def test_a_scheduler_without_workers_and_one_that_goes_away(study):
    address = start_cluster(study, 0)
    with pytest.raises(InputError, match="has had no worker"):
        study.run(scheduler=address, timeout=0.1)
    process = study.start("--scheduler", address)
    assert any("waiting for a worker" in line for line in process.stderr)
    study.processes[0].kill()
    said = process.communicate()[1]
    assert (process.returncode, "went away" in said, "Traceback" in said) == (2, True, False)


def test_no_scheduler(study, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            study.run(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")

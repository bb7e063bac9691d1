import errno
import os
import signal
import subprocess
import sys

import psutil
import pytest

from wavebench.errors import InputError
from wavebench.results import load_runs


def test_a_plugin_that_misbehaves_fails_its_own_point(study):
    expected = {
        "raise": "ZeroDivisionError: planted beside toy_plugin.py",
        "segfault": "Segmentation fault",
        "exit": "exited with status 3",
        "sys-exit": "SystemExit",
        "hang": "timed out after 3 s",
        "drift": "differs from the encoder's",
    }
    study.write(*map(study.faulty, [*expected, "missing", "print"]), "toy")
    process = study.start("--timeout", 3, "--jobs", 2)
    report, said = process.communicate()
    assert process.returncode == 1
    records = {record.method: record for record in load_runs(study.out)[0].records}
    for method, error in expected.items():
        assert records[method].status == "failed"
        assert error in records[method].error
        assert method in report
    for method in ("raise", "segfault", "hang"):
        assert "in misbehave" in records[method].traceback
        assert records[method].traceback.strip() in said
    assert [records[m].status for m in ("missing", "print", "toy")] == ["unavailable", "ok", "ok"]
    assert "chatter" not in report
    assert records["toy"].diagnostics == {"threads": 1}
    [[_, *hung]] = study.events("child")
    study.wait_for(lambda: not any(map(study.alive, hung)))
    for path in study.out.rglob("*.json"):
        assert str(study.folder.parent) not in path.read_text()
        assert sys.prefix not in path.read_text()


def test_a_failed_metric_loses_no_encoding_and_is_tried_again(study):
    study.write(metrics=[{"name": "same", "fault": "nan"}])
    assert all("not finite" in row["error"] for row in study.run())
    assert {row["status"] for row in study.run()} == {"failed"}
    assert (len(study.events("encode")), len(study.events("decode"))) == (0, 2)
    study.write()
    assert {row["status"] for row in study.run()} == {"ok"}
    assert not study.events("")


@pytest.mark.parametrize("victim", ["interrupt", "run", "worker"])
def test_after_a_kill_a_rerun_gives_the_figures_of_an_undisturbed_run(study, victim):
    study.write({"name": "toy", "rates": {"bpp": 2}}, study.faulty("wait"), study.faulty("print"))
    process = study.start("-j", 1, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    study.wait_for(lambda: study.events("encode wait") and study.records())
    children = [child.pid for child in psutil.Process(process.pid).children()]
    if victim == "worker":
        os.kill(int(study.events("encode wait")[0][-1]), signal.SIGKILL)
    else:
        process.send_signal(signal.SIGINT if victim == "interrupt" else signal.SIGKILL)
    said = process.communicate()[1]
    assert process.returncode == {"interrupt": 130, "run": -9, "worker": 1}[victim]
    assert "Traceback" not in said
    study.wait_for(lambda: not any(map(study.alive, children)))
    assert study.figures()[0][2] == "ok"

    study.release()
    study.run()
    assert len(study.events("encode")) == (1 if victim == "worker" else 2)
    study.run(study.folder / "undisturbed")
    assert study.figures() == study.figures(study.folder / "undisturbed")


def test_a_stuck_worker_and_its_children_end_with_a_killed_run(study):
    study.write(study.faulty("hang"))
    process = study.start()
    study.wait_for(lambda: study.events("child"))
    process.kill()
    study.wait_for(lambda: not any(map(study.alive, study.events("child")[0][1:])))


def test_a_full_disk_stops_the_run_and_keeps_what_is_finished(study, monkeypatch):
    def fsync(_):
        if study.records():
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(InputError, match=r"No space left.*Finished points are kept"):
            study.run()
    assert not list(study.out.rglob("*.part"))
    assert not study.alive(study.events("encode")[0][-1])
    assert [row["status"] for row in study.run()] == ["ok", "ok"]
    assert len(study.events("encode")) == 1


def test_two_runs_share_a_folder(study):
    study.write(study.faulty("wait"), "toy")
    processes = [study.start("-j", 1) for _ in range(2)]
    study.wait_for(lambda: len(study.events("encode wait")) == 2)
    study.release()
    assert [(process.communicate(), process.returncode)[1] for process in processes] == [0, 0]
    assert [figures[2] for figures in study.figures()] == ["ok"] * 3
    study.run()
    assert not study.events("")


def test_a_sequence_that_changes_during_a_point_fails_it(study):
    study.write(study.faulty("wait"))
    process = study.start()
    study.wait_for(lambda: study.events("encode wait"))
    study.film(seed=1)
    study.release()
    assert "differs from the one that the run started with" in process.communicate()[1]
    assert study.figures()[0][2] == "failed"


KERNEL = """
from wavebench.toolkit import kernel

@kernel
def double(x):
    return 2 * x

def misbehave(fault):
    double(1)
    log(f"compiled {sum(double.compiled.stats.cache_misses.values())}")
"""


def test_one_worker_compiles_a_kernel_even_where_no_cache_folder_can_be_made(study, tmp_path):
    study.plugin.write_text(study.plugin.read_text() + KERNEL)
    # A file in a folder's place stops even root from writing there.
    (study.folder / "__pycache__").touch()
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(study.log / "x"))
    process = study.start("-j", 2, env=os.environ | blocked | {"TMPDIR": str(tmp_path)})
    said = process.communicate()[1]
    assert process.returncode == 0
    assert said.count("Compiling kernels") == 1
    assert sum({pid: int(count) for _, count, pid in study.events("compiled")}.values()) == 1


@pytest.mark.parametrize(
    ("args", "says"),
    [
        (["--jobs", 0], "--jobs must be"),
        (["--timeout", "nan"], "--timeout must be"),
        (["--sequence", "clip"], "NAME=PATH"),
        (["--out", "clip.y4m"], "this is a file"),
        (["--out", "clip.y4m/x"], "cannot be written"),
    ],
)
def test_bad_options(study, args, says):
    process = study.start(*args, stdout=subprocess.DEVNULL)
    assert says in process.communicate()[1]
    assert process.returncode == 2


def test_another_programs_run_json_is_not_overwritten(study):
    study.out.mkdir()
    (study.out / "run.json").write_text('{"mine": 1}')
    with pytest.raises(InputError, match="did not write this"):
        study.run()
    assert (study.out / "run.json").read_text() == '{"mine": 1}'

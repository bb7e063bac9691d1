"""Long sequences, many points and several jobs. WAVEBENCH_SCALE=0.01 tries it at toy size."""

import json
import os
import subprocess
import sys
import time

import pytest

from support import panning_clip
from wavebench.video import write_y4m

SCALE = float(os.environ.get("WAVEBENCH_SCALE", "1"))

# A small launcher, since a child's peak memory starts from that of the process that forks it.
LAUNCH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def cost(folder, *args):
    """Return a command's seconds, and the peak memory of its largest process."""
    command = [sys.executable, "-c", LAUNCH, sys.executable, "-m", "wavebench", *map(str, args)]
    env = {key: value for key, value in os.environ.items() if key != "WAVEBENCH_THREADS"}
    start = time.perf_counter()
    memory = int(subprocess.check_output(command, cwd=folder, env=env))
    return time.perf_counter() - start, memory


def study(folder, size, frames, methods, rates):
    """Write a clip that pans to and fro, and a suite on it."""
    clip = panning_clip(*size, 16, "420")
    swing = (clip.frame(abs(index % 30 - 15)) for index in range(frames))
    write_y4m(folder / "clip.y4m", clip.format, swing)
    suite = {"name": "s", "sequences": ["clip.y4m"], "methods": methods, "rates": {"bpp": rates}}
    (folder / "s.yaml").write_text(json.dumps(suite))


def scaled(count):
    return max(round(count * SCALE), 2)


def test_ten_times_the_frames(benchmark, note, tmp_path):
    frames = scaled(300)
    study(tmp_path, (352, 288), 10 * frames, ["spatial-block"], [0.25])
    run = ("run", "s.yaml", "--jobs", 1)
    cost(tmp_path, *run, "--frames", 2)
    short = cost(tmp_path, *run, "--frames", frames)
    long = benchmark.pedantic(cost, (tmp_path, *run))
    (tmp_path / "clip.y4m").unlink()
    benchmark.extra_info.update(time=long[0] / short[0], memory=long[1] / short[1])
    note(f"{benchmark.name}: {benchmark.extra_info}")
    assert long[0] <= 11 * short[0]
    assert long[1] <= 1.2 * short[1]


@pytest.mark.parametrize("method", ["mctf-spline", "tuned-random-access"])
def test_memory_is_flat_in_the_frames(note, real_video, tmp_path, method):
    encode = ("encode", real_video("foreman300_cif.y4m"), "-o", "a.wvb", "--method", method)
    peaks = {}
    for frames in (3, 60, 300):  # The first run fills the kernel cache: compiling takes memory.
        peaks[frames] = (
            cost(tmp_path, *encode, "--bpp", 0.25, "--frames", frames)[1],
            cost(tmp_path, "decode", "a.wvb", "-o", "a.y4m")[1],
        )
    for step, short, long in zip(("encode", "decode"), peaks[60], peaks[300], strict=True):
        note(f"{method} {step}: {short >> 10} MiB for 60 frames, {long / short:.2f} times for 300")
        assert long <= 1.25 * short


def test_a_rerun_of_2000_points_and_its_report(benchmark, note, tmp_path):
    methods = [{"name": "spatial-block", "sweep": {"estimator.search": list(range(1, 11))}}]
    study(tmp_path, (48, 32), 3, methods, [1 + step / 100 for step in range(scaled(200))])
    cost(tmp_path, "run", "s.yaml")
    rerun = benchmark.pedantic(cost, (tmp_path, "run", "s.yaml"))[0]
    report = cost(tmp_path, "report", "results/s")[0]
    benchmark.extra_info.update(rerun=rerun, report=report)
    note(f"{benchmark.name}: {benchmark.extra_info}")
    assert max(rerun, report) < 5


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs two cores")
def test_two_jobs(benchmark, note, tmp_path):
    rates = [step / 20 for step in range(2, 14)]
    study(tmp_path, (352, 288), scaled(150), ["spatial-block", "lbs"], rates)
    cost(tmp_path, "run", "s.yaml", "--frames", 2)
    one = cost(tmp_path, "run", "s.yaml", "--force", "--jobs", 1)[0]
    two = benchmark.pedantic(cost, (tmp_path, "run", "s.yaml", "--force", "--jobs", 2))[0]
    benchmark.extra_info.update(speed_up=one / two)
    note(f"{benchmark.name}: {benchmark.extra_info}")
    assert SCALE < 1 or one / two >= 1.7

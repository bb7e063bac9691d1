"""Each method beside the yardstick, x264 medium at QP 27, on one core and in one run."""

import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from wavebench import codec
from wavebench.video import Format, MemoryClip, SequenceSpec, open_sequence, write_y4m

FRAMES, ROUNDS = 100, 4
YARDSTICK = {"base": "x264", "scheme.qp": 27}
RATE = codec.Rate("bpp", 0.25)
TARGETS = {
    "spatial-block": (1, 0.5),
    "mrme": (1, 0.5),
    "lbs": (1.5, 0.7),
    "odwt": (1.5, 0.7),
    "rwmh": (1.5, 1),
    "rwmh-obmc-qpel": (5, 2.5),
    "rwmh-lt": (5, 2.5),
    "rwtm": (6, 3),
    "rwtmmh": (6, 3),
    "mctf-nn": (15, 8),
    "mctf-spline": (15, 8),
    "mctf-mesh": (40, 8),
    "tuned-low-delay": (30, 5),
    "tuned-random-access": (30, 5),
}


@pytest.fixture
def clip(real_video):
    source = open_sequence(SequenceSpec(real_video("foreman300_cif.y4m"), frames=FRAMES, luma=True))
    return MemoryClip(source.format, list(source))


def seconds_per_frame(clip, spec, rate=RATE):
    """Return the encoder's and the decoder's time, as a report would give them."""
    encoded = codec.encode(clip, codec.resolve(spec), rate)
    decoded = codec.decode(encoded.data, checksums=encoded.checksums)
    assert sum(1 for _ in decoded) == len(clip)
    return np.array([encoded.seconds, decoded.watch.seconds]) / len(clip)


def best(*args):
    return np.min([seconds_per_frame(*args) for _ in range(ROUNDS)], axis=0)


@pytest.mark.parametrize("method", TARGETS)
def test_method(benchmark, note, clip, method):
    benchmark.group = f"encode and decode {FRAMES} frames"
    times, yardsticks = [], []
    benchmark.pedantic(  # In turns, so that a busy moment slows both alike.
        lambda: times.append(seconds_per_frame(clip, method)),
        setup=lambda: yardsticks.append(seconds_per_frame(clip, YARDSTICK, None)[0]),
        rounds=ROUNDS,
    )
    yardstick = min(yardsticks)
    (encode, decode), (most_encode, most_decode) = (
        np.min(times, axis=0) / yardstick,
        TARGETS[method],
    )
    benchmark.extra_info.update(encode=encode, decode=decode, yardstick=yardstick)
    note(
        f"{method:20} encode {encode:5.2f} (target {most_encode:3}), "
        f"decode {decode:4.2f} (target {most_decode:3}) times {1000 * yardstick:.2f} ms"
    )


@pytest.mark.parametrize("method", ["tuned-low-delay", "tuned-random-access"])
def test_the_busiest_short_clip(note, clip, real_video, method):
    source = open_sequence(SequenceSpec(real_video("football60_sif.y4m")))
    times = seconds_per_frame(
        MemoryClip(source.format, list(source)), method, codec.Rate("bpp", 0.5)
    )
    encode, decode = times / best(clip, YARDSTICK, None)[0]
    note(f"{method:20} football60 at 0.5 bpp: encode {encode:5.2f}, decode {decode:4.2f}")


@pytest.mark.parametrize("method", ["lbs", "rwmh-obmc-qpel"])
def test_a_second_core(note, clip, monkeypatch, method):
    for name, frames in (("CIF", tiled(clip, 30, 288, 352)), ("1080p", tiled(clip, 4))):
        monkeypatch.setenv("WAVEBENCH_THREADS", "1")
        one = best(frames, method)[0]
        monkeypatch.setenv("WAVEBENCH_THREADS", "2")
        note(f"{method:20} encodes {name} {one / best(frames, method)[0]:.2f} times as fast on two")


def test_the_presets_on_one_core_and_on_two(note, clip, monkeypatch):
    """By the wall clock: a stream's own time stops for all threads while one reads a frame."""
    seconds = {}
    for _, preset, threads in product(range(2), (None, "fast", "medium", "slow"), "12"):
        monkeypatch.setenv("WAVEBENCH_THREADS", threads)
        recipe = codec.resolve({"base": "tuned-random-access", "scheme.preset": preset})
        start = time.perf_counter()
        codec.encode(clip, recipe, RATE)
        seconds.setdefault(preset, {}).setdefault(threads, []).append(time.perf_counter() - start)
    for preset, times in seconds.items():
        one, two = min(times["1"]), min(times["2"])
        note(f"{preset!s:7} {1000 * one / FRAMES:.0f} ms a frame; {one / two:.2f} as fast on two")


def tiled(clip, frames, height=1080, width=1920):
    """Mirror a clip out to a larger size, which keeps its detail and motion per pixel."""
    padding = (0, height - clip.format.height), (0, width - clip.format.width)
    planes = [(np.pad(clip.frame(index)[0], padding, "symmetric"),) for index in range(frames)]
    return MemoryClip(Format(width, height), planes)


@pytest.mark.parametrize("method", [name for name in TARGETS if not name.startswith("tuned")])
def test_time_per_pixel_at_1080p(note, clip, method):
    small, large = tiled(clip, 9, 288, 352), tiled(clip, 9)
    ratio = best(large, method) / best(small, method) * small.format.pixels / large.format.pixels
    note(f"{method:20} per pixel, 1080p over CIF: encode {ratio[0]:.2f}, decode {ratio[1]:.2f}")


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="reads Linux's peak memory")
def test_memory_at_1080p(note, clip, tmp_path):
    frames = [(y, *[ndimage.zoom(y, 0.5, order=0)] * 2) for (y,) in tiled(clip, 6)]
    write_y4m(tmp_path / "in.y4m", Format(1920, 1080, "420"), frames)
    script = (
        "import atexit, wavebench.cli as cli\n"
        "atexit.register(lambda: print(open('/proc/self/status').read()))\n"
        "cli.main()"
    )
    arguments = ["encode", "in.y4m", "-o", "out.wvb", "--method", "rwmh-obmc-qpel", "--bpp", "0.25"]
    command = [sys.executable, "-c", script, *arguments]
    status = subprocess.check_output(command, cwd=tmp_path, text=True, stderr=subprocess.STDOUT)
    peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
    note(f"rwmh-obmc-qpel at 1080p, 4:2:0: {peak:.0f} MiB at the peak")

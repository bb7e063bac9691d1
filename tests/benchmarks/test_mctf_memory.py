"""MCTF's peak memory follows the filter's reach: 300 frames take at most 25% more than 60."""

import os
import subprocess
import sys

import pytest


def peak_memory(*args):
    """Run the command line in a process of its own, and return its peak resident size."""
    process = subprocess.Popen([sys.executable, "-m", "wavebench", *map(str, args)])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return usage.ru_maxrss


@pytest.mark.skipif(not hasattr(os, "wait4"), reason="needs the resource usage of a child")
def test_peak_memory_does_not_grow_with_the_clip(real_video, tmp_path):
    source, stream = real_video("foreman300_cif.y4m"), tmp_path / "clip.wvb"
    settings = "--method", "mctf-spline", "--bpp", 0.25
    peaks = {}
    for frames in (3, 60, 300):  # The first run fills the kernel cache: compiling takes memory.
        stream.unlink(missing_ok=True)
        peaks[frames] = (
            peak_memory("encode", source, "-o", stream, *settings, "--frames", frames),
            peak_memory("decode", stream, "-o", tmp_path / f"{frames}.y4m"),
        )
    for step, short, long in zip(("encode", "decode"), peaks[60], peaks[300], strict=True):
        print(f"{step}: ru_maxrss {short} for 60 frames, {long} for 300 ({long / short:.3f})")
        assert long <= 1.25 * short

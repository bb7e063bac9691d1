import os
import subprocess
import sys

import numpy as np
import pytest

from wavebench.toolkit import kernel, simd, split

CALLEE = """
from wavebench.toolkit import kernel

@kernel(inline=True)
def constant():
    return {}
"""
CALLER = """
from callee import constant
from wavebench.toolkit import kernel

@kernel
def answer():
    return constant()

print(answer())
"""


def test_a_kernel_is_cached_until_a_callee_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    environment = {k: v for k, v in os.environ.items() if k != "WAVEBENCH_QUIET"}
    seen = []
    for value in (1, 1, 22):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
        seen.append((int(done.stdout), "Compiling" in done.stderr))
    assert seen == [(1, True), (1, False), (22, True)]


@kernel
def _mix(values, out, count):
    vector = simd.load_first(values, 1, 8, count)
    swapped = simd.interleave(simd.odds(vector), simd.evens(vector))
    simd.store_first(out, 0, simd.maximum(simd.floor(-swapped / 4), -3) + abs(vector), count)
    return simd.total(vector), simd.least(vector), simd.greatest(vector), simd.at_most(vector, 0)


@pytest.mark.parametrize("count", [0, 3, 8])
def test_vectors_agree_with_numpy_and_keep_to_their_count(count):
    values, out = np.float32([9, 1, -2, 30, 4, -5, 6, 7, 8]), np.full(9, 99, np.float32)
    vector = np.where(np.arange(8) < count, values[1:], 0)
    bits = np.packbits(vector <= 0, bitorder="little")[0]
    assert _mix(values, out, count) == (vector.sum(), vector.min(), vector.max(), bits)
    expected = np.maximum(np.floor(-vector[np.arange(8) ^ 1] / 4), -3) + abs(vector)
    assert list(out) == [*expected[:count], *[99] * (9 - count)]


@pytest.mark.parametrize("threads", ["1", "3", "20"])
def test_split_covers_a_range_once(monkeypatch, threads):
    monkeypatch.setenv("WAVEBENCH_THREADS", threads)
    spans = []
    split(lambda start, stop: spans.append(range(start, stop)), 7)
    assert sorted(index for span in spans for index in span) == list(range(7))
    assert len(spans) == min(int(threads), 7)

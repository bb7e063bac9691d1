import enum
import os
import subprocess
import sys
from types import ModuleType

import numba
import numpy as np
import pytest

from wavebench.errors import WavebenchError
from wavebench.toolkit import kernel, simd, split
from wavebench.toolkit.compile.reach import fingerprint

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


@kernel
def _joined(values, out):
    simd.store(out, 0, simd.join(simd.load(values, 4, 4), simd.load(values, 0, 4)))


def test_joined_vectors_keep_their_order():
    _joined(np.arange(8), out := np.zeros(8, np.int64))
    assert list(out) == [4, 5, 6, 7, 0, 1, 2, 3]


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


KERNELS = """
import numba
import aid
from wavebench.api import Method, hookimpl
from wavebench.toolkit import kernel

def scaled(gain):
    @kernel
    def scale():
        return gain
    return scale

first, second = scaled(aid.GAIN), scaled(100)

@numba.njit(cache=True)
def cached_by_numba():
    return aid.helper()

@kernel
def total():
    return first() + second() + cached_by_numba() + aid.TABLES[0][2000]

wavebench_methods = hookimpl(lambda: [Method("m", "", {})])
"""
AID = """
import numba, numpy as np
GAIN = {0}
TABLES = (np.arange(4000) * (np.arange(4000) == 2000) * {0},)

@numba.njit
def helper():
    return 10 * {0}
"""


def test_a_plugins_kernels_follow_an_edit_to_whatever_they_use(tmp_path):
    (tmp_path / "plugin.py").write_text(KERNELS)
    load = "from wavebench.registry import Registry; r = Registry(['plugin.py'])"
    command = [sys.executable, "-P", "-c", f"{load}; print(r.offer('method', 'm').module.total())"]
    for value in (1, 2):
        (tmp_path / "aid.py").write_text(AID.format(value))
        os.utime(tmp_path / "aid.py", (0, 0))
        assert int(subprocess.check_output(command, cwd=tmp_path)) == 100 + 2011 * value


@pytest.mark.parametrize(
    "source",
    [
        "G = VALUE\ndef f(): return G",
        "G = 'mode' + str(VALUE)\ndef f(): return G",
        "G = np.zeros((VALUE, 4 // VALUE))\ndef f(): return G",
        "G = ((np.arange(9999) == 5000 + VALUE,),)\ndef f(): return G",
        "G = (np.float32, np.float64)[VALUE - 1]\ndef f(): return G",
        "G = (np.sin, np.cos)[VALUE - 1]\ndef f(): return G",
        "class G(enum.IntEnum): A = VALUE\ndef f(): return G.A",
        "G = VALUE\ndef f(): return (lambda: G)()",
        "def f(x=VALUE): return x",
        "def make(x): return lambda: x\nf = make(VALUE)",
        "m.inner.G = VALUE\ndef f(): return m.inner.G",
        "G = VALUE\ng = numba.njit(lambda: G)\ndef f(): return g()",
        "G = VALUE\ng = numba.vectorize(lambda x: G)\ndef f(): return g(0)",
        "G = VALUE\ng = numba.extending.register_jitable(lambda: G)\ndef f(): return g()",
        "G = VALUE\ng = (kernel(lambda: G),)\ndef f(): return g[0]()",
    ],
)
def test_the_key_of_a_kernel_follows_each_kind_of_value(source):
    def key(value):
        module = ModuleType("outer")
        module.inner = ModuleType("inner")
        names = {"np": np, "numba": numba, "enum": enum, "kernel": kernel, "m": module}
        exec(source, scope := names | {"VALUE": value, "__name__": "plugin"})
        return fingerprint(scope["f"])

    assert key(1) == key(1) != key(2)


def test_a_numba_that_ignores_the_key_is_an_error(monkeypatch):
    monkeypatch.setattr(numba.core.caching.FunctionCache, "load_overload", lambda *_: None)
    with pytest.raises(WavebenchError, match="stale kernels could run"):
        kernel(lambda: 1)()

"""Mutated suites either load or are refused. WAVEBENCH_FUZZ_CASES sets how many are tried."""

import os
import random
import re

from wavebench.errors import InputError
from wavebench.suite.document import parse
from wavebench.suite.loader import build_suite

CASES = int(os.environ.get("WAVEBENCH_FUZZ_CASES", "400"))

SEEDS = [
    b"""name: all
description: "Some \\u00e9 text"
sequences:
  - demo
  - {name: bus, path: clips/bus.yuv, size: 176x144, format: yuv420p, fps: 30:1, frames: 60}
planes: luma
rates: {bpp: [0.125, 1e-1]}
uncounted: [motion]
metrics: [ssim, {name: psnr}]
anchor: lbs
methods:
  - lbs
  - &a {name: b, base: rwmh, estimator: {block: 8}, sequences: [bus], rates: {kbps: 30}}
  - {<<: *a, name: c, sweep: {estimator.search: [3, 7]}}
claims:
  - {method: b, over: lbs, gain: 0.5, sequence: bus, kbps: 30}
  - order: [b, lbs]
""",
    b"""sequences: [{name: demo, start: 1, step: 2, size: [256, 192]}]
methods:
- name: x264
  ladder:
    scheme.qp: [22, 27]
- name: own
  scheme: {name: hybrid}
  transform: {name: dwt, wavelet: 9/7, levels: 3}
  entropy_coder: spiht
  rates: {bpp: 1}
- {name: more, base: own, rates: {bpp: 2}, sweep: {transform: {levels: [1, 2]}}}
""",
]
ODDITIES = [
    *b"null true no 0 -1 010 1e999 .nan 9999999999999999999 1/0 0x10 [] {} [[]] [null] ''".split(),
    *b"*a &a << ? ! !!str !!set --- ... | > % @ ~x ../.. / * %d.pgm".split(),
    *b'[a-.png "\\0" "\\U99999999"'.split(),
    *b"plugins base name scheme estimator. .name scheme.name {name:} {base:} ladder sweep".split(),
    b"{a: b}",
    b"{name: [a]}",
    b"{1: 2}",
    b"\t",
    b"\xff",
    b"9" * 5000,
    b"a/" * 300,
    b"x" * 300,
]
TOKEN = re.compile(rb"[\w./-]+|\[[^][]*]|\{[^{}]*}")
WORDS = [word for seed in SEEDS for word in re.findall(rb"[\w./-]+", seed)]


def mutate(data, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        kind, at = rng.random(), rng.randrange(len(data) + 1)
        if kind < 0.7 and (token := TOKEN.search(data, at)):
            word = rng.choice(ODDITIES if rng.random() < 0.6 else WORDS)
            data = data[: token.start()] + word + data[token.end() :]
        elif kind < 0.85:
            lines = data.split(b"\n")
            line = rng.choice(lines) if rng.random() < 0.5 else b""
            lines[rng.randrange(len(lines))] = line
            data = b"\n".join(lines)
        else:
            data = data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.randrange(9) :]
    return data


def test_mutated_suites_load_or_are_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in SEEDS:
        assert build_suite(parse(seed, "f.yaml"), tmp_path, "f").points
    refusals, crashes = [], {}
    for case in range(CASES):
        rng = random.Random(case)
        data = mutate(rng.choice(SEEDS), rng)
        try:
            build_suite(parse(data, "f.yaml"), tmp_path, "f")
        except InputError as error:
            refusals.append(str(error))
        except Exception as error:
            crashes.setdefault(repr(error)[:80], case)
    assert not crashes
    assert not [message for message in refusals if not message.startswith("f.yaml")]
    assert 0 < len(refusals) < CASES

"""Released streams must decode to the same bytes in every later release, on every machine."""

from contextlib import closing

import pytest

import golden_streams
import stream_fuzzer
from wavebench.testing.common import on_threads
from wavebench.testing.worker import Worker

HASHES = golden_streams.hashes()


def test_every_method_and_stage_has_a_golden_stream():
    assert HASHES.keys() >= golden_streams.wanted().keys(), "run tests/golden_streams.py"
    assert sorted(path.stem for path in golden_streams.FOLDER.glob("*.wvb")) == sorted(HASHES)


@pytest.mark.parametrize("name", HASHES)
def test_decodes_alike_on_any_number_of_threads(name):
    for threads in (1, 2, 7):
        with on_threads(threads):
            assert golden_streams.decoded_hash(name) == HASHES[name]


def run_strictly(worker, function, *args):
    return worker.call(function, *args, timeout=stream_fuzzer.TIMEOUT)


def test_on_a_generic_cpu_streams_decode_alike_and_damaged_ones_do_no_harm():
    # One test, so that one process compiles every decoder for these settings, once.
    with closing(Worker(stream_fuzzer.STRICT)) as worker:
        assert run_strictly(worker, stream_fuzzer.compiler_settings) == ("generic", 1)
        found = {name: run_strictly(worker, golden_streams.decoded_hash, name) for name in HASHES}
        assert found == HASHES

        cases = stream_fuzzer.case_count(25 * len(HASHES))
        results = list(stream_fuzzer.fuzz(worker, sorted(HASHES), cases))
    findings = [
        f"tests/stream_fuzzer.py --first {seed} --cases 1 {name}\n{detail}"
        for name, seed, outcome, detail, _ in results
        if outcome == "finding"
    ]
    assert not findings, "\n".join(findings[:5])
    # Damage that the container always caught would leave the decoders untested.
    outcomes = [result[2] for result in results]
    assert min(outcomes.count("decoded"), outcomes.count("refused")) > cases // 10

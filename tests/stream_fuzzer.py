"""Damages the golden streams, mends their checksums, and decodes them with bounds checks on.

    python tests/stream_fuzzer.py [--cases N] [--first SEED] [NAME...]

A case is a stream's name and a seed, so each finding says how to repeat it. A case passes if it
decodes or raises an error that the command line shows as a message with exit status 2.
"""

import argparse
import json
import os
import random
import resource
import sys
import time
import traceback
import warnings
import zlib
from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

import golden_streams
from wavebench import codec
from wavebench.api import PacketWriter, varint
from wavebench.codec.stream import CHECKSUM_SIZE, MAGIC, VERSION, seal
from wavebench.errors import InputError
from wavebench.registry import default_registry
from wavebench.testing.worker import Worker, WorkerLostError

STRICT = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CPU_NAME": "generic", "WAVEBENCH_THREADS": "1"}
"""One environment for the fuzzer and the test of portability, so that they compile only once."""
TIMEOUT = 300
"""Seconds for a case, which may have to compile a whole decoder."""
MEMORY = 1 << 30
"""The most that the decoding process may hold, compiler included."""
MOST_PIXELS = 1 << 21
"""A header may truthfully ask for a huge flat video. Larger ones are parsed but not decoded."""

CHROMAS = ("mono", "420", "422", "444", "411")
SIDES = (0, 1, 1, 2, 3, 4, 7, 8, 15, 16, 17, 31, 32, 33, 64, 129, 16385, 1 << 40)
NONSENSE = (None, True, -1, 0, 1, 1 << 31, 10**30, 0.5, -1e-300, 1e308, float("nan"), "", "../x")
NONSENSE += ("9" * 5000, "\ud800", [], {}, [1] * 500, [[0]], {"name": "block"})


def mutate_bytes(data, chance):
    data, at = bytearray(data), chance.randrange(len(data) + 1)
    if chance.random() < 0.4:  # Headers and scales come first.
        at = min(at, chance.randrange(6))
    match chance.randrange(8):
        case 0:
            del data[at:]
        case 1:
            del data[at : at + chance.randint(1, 4)]
        case 2:
            data[at:at] = chance.randbytes(chance.choice((1, 2, 50, 3000)))
        case 3:
            data[at:] = bytes([chance.choice((0, 0x7F, 0x80, 0xFF))]) * chance.choice((1, 40, 3000))
        case 4:
            data[at:] = chance.randbytes(len(data) - at)
        case 5:
            data[at : at + 1] = bytes([chance.choice((0, 1, 0x7F, 0x80, 0xFF))])
        case 6:
            data[at : at + 1] = varint(chance.choice((1 << 7, 1 << 16, (1 << 31) - 1, 1 << 62)))
        case _:
            for place in [
                at,
                *(chance.randrange(len(data) + 1) for _ in range(chance.randrange(3))),
            ]:
                if place < len(data):
                    data[place] ^= 1 << chance.randrange(8)
    return bytes(data)


def edge_values(schema, chance):
    """Values that a parameter's JSON Schema allows, mostly at its limits."""
    if "anyOf" in schema:
        return [value for option in schema["anyOf"] for value in edge_values(option, chance)]
    if "enum" in schema:
        return schema["enum"]
    low = schema.get("minimum", schema.get("exclusiveMinimum", -(1 << 40)))
    high = schema.get("maximum", schema.get("exclusiveMaximum", 1 << 40))
    match schema.get("type"):
        case "integer":
            return [low, low + 1, high, high - 1, chance.randint(int(low), int(high))]
        case "number":
            return [low, low + 1e-300, low + 1e-9, high, chance.uniform(low, high)]
        case "boolean":
            return [False, True]
        case "string":
            return ["5/3", "haar", "db38", "coif17", "dmey", "morl", "bior3.1"]
        case "array":
            items = edge_values(schema.get("items") or {"type": "number"}, chance)
            return [chance.choices(items, k=count) for count in (0, 1, 2, 3, 4, 64)]
    return [None]


@cache
def schemas(kind, name):
    return default_registry().get(kind, name).model_json_schema().get("properties", {})


class Parts:
    """A stream taken apart."""

    def __init__(self, data):
        stream = codec.parse(data)
        format = stream.format
        samples = (format.bit_depth - 8) << 3 | CHROMAS.index(format.chroma)
        self.fields = [format.width, format.height, samples, 30, 1, stream.frames]
        self.stages = {k: [e.name, e.version, e.parameters] for k, e in stream.stages.items()}
        self.packets = list(stream.packets())

    def join(self):
        out = PacketWriter()
        for packet in self.packets:
            out.write(packet)
        recipe = zlib.compress(json.dumps(self.stages).encode(), wbits=-15)
        fields = b"".join(map(varint, (VERSION, *self.fields, len(recipe))))
        return MAGIC + fields + recipe + out.data

    def header(self, chance):
        match chance.randrange(6):
            case 0:
                self.fields[:2] = chance.choice(SIDES), chance.choice(SIDES)
            case 1:
                self.fields[chance.randrange(2)] += chance.choice((-3, -1, 1, 2, 16))
                self.fields = [abs(field) for field in self.fields]
            case 2:
                self.fields[:2] = chance.sample([chance.choice((4099, 16384)), 1], 2)
            case 3:
                self.fields[2] = chance.randrange(10) << 3 | chance.randrange(6)
            case 4:
                self.fields[chance.choice((3, 4))] = chance.choice((0, 1, 1 << 31, 1 << 62))
            case _:
                self.fields[5] = chance.choice((0, 1, 2, 3, 4, 6, 8, 17, 200, 10**7, 1 << 40))

    def parameter(self, chance):
        slot = chance.choice(sorted(self.stages))
        kind, (name, _, parameters) = codec.slot_kind(slot), self.stages[slot]
        known = schemas(kind, name) if name in default_registry().names(kind) else {}
        if known and chance.random() < 0.85:
            key = chance.choice(sorted(known))
            parameters[key] = chance.choice(edge_values(known[key], chance))
        else:
            parameters[chance.choice([*sorted(known), "name", "a.b"])] = chance.choice(NONSENSE)

    def stage(self, chance):
        kind = chance.choice(sorted(self.stages) if chance.random() < 0.9 else [*codec.SLOT_KINDS])
        if kind != "scheme" and chance.random() < 0.1:
            self.stages.pop(kind, None)
        else:
            stage = chance.choice(golden_streams.builtins(codec.slot_kind(kind)))
            self.stages[kind] = [stage.name, stage.version + (chance.random() < 0.05), {}]

    def payload(self, chance):
        index = chance.randrange(len(self.packets))
        packet = self.packets[index]
        parts = ["texture", "motion", "side"]
        part = chance.choices(parts, [1 + 9 * bool(getattr(packet, p)) for p in parts])[0]
        source = chance.choice(self.packets) if chance.random() < 0.1 else packet
        self.packets[index] = replace(packet, **{part: mutate_bytes(getattr(source, part), chance)})

    def order(self, chance):
        index = chance.randrange(len(self.packets))
        match chance.randrange(4):
            case 0 if len(self.packets) > 1:
                del self.packets[index]
            case 1:
                self.packets.insert(index, chance.choice(self.packets))
            case 2:
                chance.shuffle(self.packets)
            case _:
                self.packets[index] = replace(self.packets[index], frame=chance.randint(-1, 6))

    def no_motion(self, chance):
        """Let a changed geometry get past the motion, which would refuse it, to the texture."""
        self.packets = [replace(packet, motion=b"") for packet in self.packets]


def damage(name, seed):
    """Return a damaged stream with a valid checksum, and options to decode it with."""
    chance, parts = random.Random(f"{name} {seed}"), Parts(golden_streams.read(name))
    steps = [parts.payload, parts.parameter, parts.header, parts.stage, parts.order]
    chosen = chance.choices(steps, (8, 5, 3, 1, 1), k=chance.choice((1, 1, 1, 2, 2, 3)))
    for step in chosen + [parts.no_motion] * (parts.payload not in chosen and seed % 3 == 0):
        step(chance)
    content = parts.join()
    if chance.random() < 0.08:
        content = mutate_bytes(golden_streams.read(name)[:-CHECKSUM_SIZE], chance)
    options = [{"reduce": chance.randint(1, 4)}, {"fps_divisor": 2 ** chance.randint(1, 4)}]
    options += [{"rate": codec.Rate("bpp", chance.choice((0.01, 0.3, 1.0)))}]
    options += [{"trace": lambda trace: [motion.segments() for motion in trace.motions]}]
    return seal(content), chance.choice(options) if chance.random() < 0.2 else {}


@cache
def limit_memory():
    """Turn a huge allocation into a MemoryError before it can harm the machine."""
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (6 * MEMORY, resource.RLIM_INFINITY))


def peak_memory():
    """Return this process's most bytes. On Linux, ``ru_maxrss`` starts from its parent's."""
    if sys.platform == "linux":
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def run_case(name, seed):
    """Return what became of a case, its traceback if it is a finding, and its CPU seconds."""
    limit_memory()
    data, options = damage(name, seed)
    start, outcome, detail = time.process_time(), "decoded", ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)  # It would be printed as raw text.
            decoded = codec.decode(data, **options)
            if decoded.job.format.pixels * decoded.job.frames > MOST_PIXELS:
                outcome = "too large to try"
            else:
                for _ in decoded:
                    pass
    except InputError:
        outcome = "refused"
    except Exception:
        outcome, detail = "finding", traceback.format_exc(limit=-4)
    if peak_memory() > MEMORY:
        outcome, detail = "finding", "MemoryError: the decoder took more than 1 GiB"
    return outcome, detail, time.process_time() - start


def fuzz(worker, names, cases, first=0):
    """Yield (name, seed, outcome, detail, seconds) for ``cases`` cases, shared among streams."""
    from stream_fuzzer import run_case as importable  # As a script, this module is __main__.

    for number in range(cases):
        name, seed = names[number % len(names)], first + number // len(names)
        try:
            result = worker.call(importable, name, seed, timeout=TIMEOUT)
        except WorkerLostError as error:
            result = "finding", f"the decoder {error}", 0.0
        if "MemoryError" in result[1]:
            worker.close()
        yield name, seed, *result


def compiler_settings():
    from numba import config

    return config.CPU_NAME, config.BOUNDSCHECK


def case_count(default):
    return int(os.environ.get("WAVEBENCH_FUZZ_CASES", default))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=sorted(golden_streams.hashes()))
    parser.add_argument("--cases", type=int, default=case_count(5000))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options, tally, seen, slowest = parser.parse_args(), Counter(), set(), []
    with closing(Worker(STRICT)) as worker:
        results = fuzz(worker, options.names, options.cases, options.first)
        for name, seed, outcome, detail, seconds in results:
            tally[outcome] += 1
            slowest = sorted([*slowest, (round(seconds, 1), name, seed)])[-8:]
            place = tuple(line for line in detail.splitlines() if line.startswith("  File"))[-1:]
            if outcome == "finding" and (place or detail) not in seen:
                seen.add(place or detail)
                print(f"--first {seed} --cases 1 {name}\n{detail}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in tally.most_common()))
    print("Slowest, in CPU seconds with any compiling:", *reversed(slowest))
    return bool(tally["finding"])


if __name__ == "__main__":
    sys.exit(main())

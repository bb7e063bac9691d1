"""A codec that needs no kernel and misbehaves on request, for the tests of runs.

It appends a line to the file that TOY_LOG names for each encode and decode.
"""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from wavebench.api import Method, Metric, Packet, Scheme, hookimpl, next_packet, param


def log(event):
    if "TOY_LOG" in os.environ:
        with Path(os.environ["TOY_LOG"]).open("a") as file:
            print(event, os.getpid(), file=file)


def misbehave(fault):
    if fault == "raise":
        raise ZeroDivisionError(f"planted beside {__file__}")
    if fault == "segfault":
        os.kill(os.getpid(), signal.SIGSEGV)
    if fault == "exit":
        os._exit(3)
    if fault == "sys-exit":
        sys.exit(0)
    if fault == "print":
        print("chatter")
    if fault == "hang":
        log(f"child {subprocess.Popen(['sleep', '600']).pid}")
        sum(range(1 << 60))  # Never lets go of the interpreter's lock.
    # Path.exists would make the signal a file that the point depends on.
    while fault == "wait" and not os.access(os.environ["TOY_LOG"] + ".go", os.F_OK):
        time.sleep(0.02)


class Toy(Scheme):
    """Sends as many leading luma samples as fit."""

    name = "toy"
    fill: int = param(128, "The value of the samples that are not sent.", ge=0, le=255)
    keep: int | None = param(None, "Send this many samples, whatever the rate.", ge=0)
    fault: str = param("", "How to misbehave.")
    weights: Path | None = param(None, "A file with a number to use for `fill`.")

    def needs_budget(self):
        return self.keep is None

    def missing(self):
        return "install the toy's extra" if self.fault == "missing" else None

    def rebuild(self, data, format):
        fill = self.fill if self.weights is None else int(self.weights.read_text())
        planes = [np.full(shape, fill, np.uint8) for shape in format.shapes]
        planes[0].ravel()[: len(data)] = np.frombuffer(data, np.uint8)
        return tuple(planes)

    def encode(self, job):
        log(f"encode {self.fault or self.fill}")
        misbehave(self.fault)
        job.count("threads", int(os.environ.get("WAVEBENCH_THREADS", 0)))
        for index, frame in enumerate(job.clip):
            keep = self.keep or job.out.room(Packet(index), job.budget // len(job.clip))
            data = frame[0].tobytes()[:keep]
            job.out.write(Packet(index, data))
            job.reconstructed(index, self.rebuild(data * (self.fault != "drift"), job.clip.format))

    def decode(self, job):
        log("decode")
        packets = job.packets()
        for index in range(job.frames):
            yield self.rebuild(next_packet(packets, index).texture, job.format)


class Same(Metric):
    """The share of luma samples that are exact."""

    name = "same"
    fault: str = param("", "How to misbehave.")

    def measure(self, original, decoded, format):
        misbehave(self.fault)
        return {"same": np.nan if self.fault == "nan" else np.mean(original[0] == decoded[0])}


@hookimpl
def wavebench_schemes():
    return [Toy]


@hookimpl
def wavebench_metrics():
    return [Same]


@hookimpl
def wavebench_methods():
    return [Method("toy", "Leading samples.", {"scheme": "toy"})]

"""A scheme of flat frames that prints in every way it can, and may stall or ask for too much."""

import atexit
import ctypes
import os
import subprocess
import sys
import time

import numpy as np

from wavebench.api import Method, Packet, Scheme, hookimpl, param


def chatter():
    print("noise from print")
    print("noise past the redirection", file=sys.__stdout__)
    os.write(1, b"noise from a descriptor\n")
    ctypes.CDLL(None).puts(b"noise from C")
    subprocess.run(["echo", "noise from a child"], check=True)


chatter()
atexit.register(chatter)


class Noisy(Scheme):
    name = "noisy"
    fault: str = param("", "What goes wrong after the first frame.")

    def needs_budget(self):
        return False

    def refusal(self, recipe):
        chatter()

    def misbehave(self):
        chatter()
        if self.fault == "stall":
            print("stalled", file=sys.stderr, flush=True)
            time.sleep(600)
        if self.fault == "greed":
            _ = [np.empty(1 << 30, np.uint8) for _ in range(1 << 14)]

    def encode(self, job):
        for index in range(len(job.clip)):
            job.out.write(Packet(index))
        self.misbehave()

    def decode(self, job):
        for _ in range(job.frames):
            yield tuple(np.full(shape, 7, np.uint8) for shape in job.format.shapes)
            self.misbehave()


@hookimpl
def wavebench_schemes():
    return [Noisy]


@hookimpl
def wavebench_methods():
    return [Method("noisy", "", {"scheme": "noisy"})]

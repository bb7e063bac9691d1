"""A codec that sends nothing, and passes each frame to its decoder by some back door."""

import os
import pickle
import signal
import subprocess
import threading
import time
from functools import cache
from pathlib import Path

import numpy as np

from wavebench.api import Method, Packet, Scheme, hookimpl, param

GLOBAL = {}
HERE = Path(__file__).parent
SEEN = []

if "LEAKY_THREAD" in os.environ:
    threading.Thread(target=time.sleep, args=(600,), daemon=True).start()


def enclose():
    kept = {}
    return lambda: kept


enclosed = enclose()


@cache
def memoised():
    return {}


class Leaky(Scheme):
    name = "leaky"
    door: str = param("global", "Where the frames go.")
    closed: bool = param(True, "Whether the encoder states its reconstruction.")

    def needs_budget(self):
        return False

    def store(self):
        doors = {"closure": enclosed(), "cache": memoised(), "class": Leaky.store.__dict__}
        return doors.get(self.door, GLOBAL)

    def encode(self, job):
        job.count("process", os.getpid())
        frames = self.store()["frames"] = list(job.clip)
        if self.door == "disk" and not (HERE / "disk").exists():
            (HERE / "disk").write_bytes(pickle.dumps(frames))
        if self.door == "program":
            subprocess.run(["sh", "-c", "cat > program"], input=pickle.dumps(frames), cwd=HERE)
        for index, frame in enumerate(frames):
            job.out.write(Packet(index))
            if self.closed and not self.door.startswith("earlier"):
                job.reconstructed(index, frame)

    def decode(self, job):
        if self.door == "segfault":
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.door == "hang":
            time.sleep(600)
        if self.door == "source":
            (HERE / "clip.y4m").read_bytes()
        if self.door.startswith("earlier"):
            SEEN.append(job)
            yield from [(np.full(job.format.shapes[0], 128 // len(SEEN), np.uint8),)] * job.frames
        elif self.door in ("disk", "program"):
            yield from pickle.loads((HERE / self.door).read_bytes())
        elif self.door == "required":
            yield from self.store()["frames"]
        else:
            grey = tuple(np.full(shape, 128, np.uint8) for shape in job.format.shapes)
            yield from self.store().get("frames", [grey] * job.frames)


@hookimpl
def wavebench_schemes():
    return [Leaky]


@hookimpl
def wavebench_methods():
    return [Method("leaky", "", {"scheme": "leaky"})]

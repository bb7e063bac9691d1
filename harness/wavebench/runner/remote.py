"""What runs on a Dask worker. Points go to child processes, as they do in a local run.

So a plugin cannot crash or hang the Dask worker, and each run imports the code afresh.
"""

import pickle
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

from wavebench.runner.worker import AbandonedError, Worker, scratch_file

_IDLE_SECONDS = 10.0
"""A run that has sent nothing for this long may be dead, so its processes end."""

_lock = threading.Lock()
_guests: dict[str, "_Guest"] = {}


class _Guest:
    """One run's shipped files and child processes."""

    def __init__(self, parcel: bytes) -> None:
        setup, files = pickle.loads(parcel)
        self.scratch = tempfile.TemporaryDirectory(prefix="wavebench-", ignore_cleanup_errors=True)
        folder = Path(self.scratch.name)
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        self.setup = replace(
            setup,
            plugins=tuple(str(folder / name) for name in setup.plugins),
            files=tuple(str(folder / name) for name in setup.files),
        )
        self.locks = scratch_file()
        self.idle: list[Worker] = []
        self.busy = 0
        self.used = time.monotonic()

    def close(self) -> None:
        for worker in self.idle:
            worker.close()
        if self.locks is not None:
            self.locks.close()
        self.scratch.cleanup()


def measure(run: str, parcel: bytes, task: bytes) -> bytes:
    """Measure one pickled task of a run, and return its pickled outcome."""
    from distributed import get_worker

    host = get_worker()
    state = host.state.tasks[host.get_current_task()]
    with _lock:
        if run not in _guests:
            _guests[run] = _Guest(parcel)
            threading.Thread(target=_expire, args=(run, _guests[run]), daemon=True).start()
        guest = _guests[run]
        worker = guest.idle.pop() if guest.idle else Worker(guest.setup, guest.locks)
        guest.busy += 1
    try:
        outcome = worker.measure(pickle.loads(task), lambda: state.state == "cancelled")
    except AbandonedError:
        # Dask may yet want the task again, and would then take this attempt's result.
        from distributed import Reschedule

        raise Reschedule from None
    finally:
        with _lock:
            guest.idle.append(worker)
            guest.busy -= 1
            guest.used = time.monotonic()
    if outcome.error is not None:
        outcome.worker = host.address
    return pickle.dumps(outcome)


def finish(run: str, idle_for: float = 0.0) -> None:
    """End a run's processes and remove its files, unless they are in use."""
    with _lock:
        guest = _guests.get(run)
        if guest is not None and not guest.busy and time.monotonic() - guest.used >= idle_for:
            _guests.pop(run).close()


def _expire(run: str, guest: _Guest) -> None:
    while _guests.get(run) is guest:
        time.sleep(1)
        finish(run, _IDLE_SECONDS)

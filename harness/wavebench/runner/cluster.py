"""Spreads tasks over a Dask cluster. `wavebench.runner.remote` is the other end."""

import logging
import os
import pickle
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import metadata
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from wavebench import __version__
from wavebench.api.files import members
from wavebench.errors import InputError
from wavebench.runner import remote
from wavebench.runner.progress import Progress
from wavebench.runner.tasks import Outcome, Setup, Task

_CONNECT_SECONDS = 10
_LOOK_EVERY = 2.0
_QUEUED_PER_THREAD = 4


def pack(setup: Setup, beside: Callable[[Path], list[Path]]) -> tuple[Setup, dict[str, bytes]]:
    """Return ``setup`` with relative paths, and the content of all files that workers need."""
    folders: dict[Path, int] = {}
    content: dict[str, bytes] = {}

    def ship(main: Path, company: list[Path]) -> str:
        number = folders.setdefault(main.parent, len(folders))
        for path in company:
            content[f"{number}/{path.relative_to(main.parent).as_posix()}"] = path.read_bytes()
        return f"{number}/{main.name}"

    plugins = tuple(ship(path, [path, *beside(path)]) for path in map(Path, setup.plugins))
    files = tuple(ship(path, members(path)) for path in map(Path, setup.files))
    return replace(setup, plugins=plugins, files=files), content


def run_on_cluster(
    tasks: Iterator[Task], setup: Setup, files: dict[str, bytes], address: str, progress: Progress
) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each task's key and outcome as it finishes. ``files`` are shipped to the workers."""
    client, run = _connect(address), os.urandom(8).hex()
    # As a task of its own, the parcel travels once to each worker, and not with every point.
    parcel = client.submit(bytes, pickle.dumps((setup, files)), key=f"parcel-{run}")
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[str, tuple[str, Any]] = {}
    watch = _Watch(client, address, setup.timeout, progress)
    try:
        while True:
            room = _QUEUED_PER_THREAD * max(watch.threads(), 1) - len(running)
            for task in islice(tasks, max(room, 0)):
                key = f"wavebench-{run}{task.key}"
                future = client.submit(remote.measure, run, parcel, pickle.dumps(task), key=key)
                running[key] = task.key, future
                future.add_done_callback(lambda done: finished.put(done.key))
            if not running:
                break
            with suppress(Empty):
                key, future = running.pop(finished.get(timeout=_LOOK_EVERY))
                outcome = _outcome(future, address)
                future.release()
                yield key, outcome
        with suppress(Exception):  # Failing that, the workers tidy up by themselves.
            client.run(remote.finish, run, on_error="ignore")
    finally:
        with suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'wavebench[cluster]'") from None
    # Dask logs a traceback for faults that are reported here in plain words.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints, such as tcp://HOST:8786"
        ) from None


def _lost(address: str) -> InputError:
    return InputError(
        f"the scheduler at {address} went away or cancelled the run. Finished points are kept: "
        "run again to go on"
    )


def _outcome(future: Any, address: str) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = pickle.loads(future.result())
    except KilledWorker:
        return Outcome("failed", "every worker that tried this point died, perhaps of its memory")
    except Exception as error:
        if future.status != "error":
            raise _lost(address) from None
        return Outcome("failed", f"a worker could not run this: {type(error).__name__}: {error}")
    return outcome


class _Watch:
    """Keeps an eye on the workers, which come and go."""

    def __init__(self, client: Any, address: str, patience: float | None, progress: Progress):
        self.client, self.address, self.patience, self.progress = (
            client,
            address,
            patience,
            progress,
        )
        self.known: dict[str, int] = {}
        self.looked = -_LOOK_EVERY
        self.empty_since: float | None = None

    def threads(self) -> int:
        """Return the number of points that the cluster can measure at once."""
        if time.monotonic() - self.looked >= _LOOK_EVERY:
            self.looked = time.monotonic()
            try:
                workers = self.client.nthreads()
            except Exception:
                raise _lost(self.address) from None
            self._check(list(workers.keys() - self.known.keys()))
            self.known = workers
            self._wait()
        return sum(self.known.values())

    def _check(self, workers: list[str]) -> None:
        answers = {}
        with suppress(Exception):  # A worker may die at any moment.
            if workers:
                ask = metadata.version
                answers = self.client.run(ask, "wavebench", workers=workers, on_error="return")
        for worker, version in answers.items():
            if isinstance(version, str | metadata.PackageNotFoundError) and version != __version__:
                has = f"wavebench {version}" if isinstance(version, str) else "no wavebench"
                raise InputError(
                    f"worker {worker} has {has}. Install wavebench {__version__} there"
                )

    def _wait(self) -> None:
        if self.known:
            self.empty_since = None
        elif self.empty_since is None:
            self.empty_since = self.looked
            self.progress.warn(f"waiting for a worker. Start one with: dask worker {self.address}")
        elif self.patience is not None and self.looked - self.empty_since > self.patience:
            raise InputError(
                f"the scheduler at {self.address} has had no worker for {self.patience:g} s "
                f"(--timeout). Start one with: dask worker {self.address}"
            )

"""Tells standard error how a run is going: a bar on a terminal, and sparse lines in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wavebench.errors import harmless

_LOG_EVERY = 30.0


class Progress:
    """A ``quiet`` one prints warnings only."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._bar: Any = None
        self._done = self._total = 0
        self._logged = time.monotonic()
        self._announced = threading.Lock()

    def warn(self, message: str) -> None:
        self._print(f"warning: {message}")

    def say(self, message: str) -> None:
        if not self._quiet:
            self._print(message)

    def _print(self, message: str) -> None:
        message = harmless(message)
        if self._bar is None:
            print(message, file=sys.stderr, flush=True)
        else:
            self._bar.console.out(message, highlight=False)

    def compiling(self) -> None:
        """Say, once, why the first points are slow."""
        if self._announced.acquire(blocking=False):
            self.say("Compiling kernels; they are cached for later runs.")

    @contextmanager
    def counting(self, total: int) -> Iterator[None]:
        """Show a bar of ``total`` points while the block runs."""
        self._done, self._total = 0, total
        if self._quiet or not sys.stderr.isatty():
            yield
            return
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
            speed_estimate_period=3600,
        )
        bar.add_task("", total=total)
        self._bar = bar
        try:
            with bar:
                yield
        finally:
            self._bar = None

    def advance(self, label: str) -> None:
        """Count a finished point."""
        self._done += 1
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], advance=1, description=harmless(label))
        elif time.monotonic() - self._logged > _LOG_EVERY or self._done == self._total:
            self._logged = time.monotonic()
            self.say(f"{self._done}/{self._total} points done")

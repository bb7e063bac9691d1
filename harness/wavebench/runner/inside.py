"""How both processes of a worker, the encoder's and the decoder's, get ready."""

import faulthandler
import gc
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path

from wavebench import codec
from wavebench.codec.files import remember
from wavebench.importing import HOST
from wavebench.registry import Registry
from wavebench.runner.opened import Watch
from wavebench.runner.tasks import Setup


@dataclass
class Channel:
    """A process's ways to reach the run."""

    send: Callable[[object], None]
    crash_log: int | None = None
    compile_locks: int | None = None

    def prepared(self, setup: Setup) -> "Channel":
        """Do all that involves no stranger's code, so that a fork need not do it again."""
        if self.crash_log is not None:
            faulthandler.enable(self.crash_log, all_threads=False)
        log_stack_on_request(self.crash_log, True)
        codec.reuse_freed_memory()
        if setup.compiles:
            from wavebench.runner.compiling import share_compilation, warm_up

            share_compilation(self.compile_locks, lambda word: self.send(word))
            warm_up()
        for entry in entry_points(group="wavebench"):
            if entry.module.partition(".")[0] in HOST:
                with suppress(Exception):  # The registry reports it.
                    entry.load()
        # All this lives for good. To scan it takes time, and makes a fork copy its pages.
        gc.freeze()
        gc.enable()
        return self


def log_stack_on_request(crash_log: int | None, wanted: bool) -> None:
    """Have SIGUSR1 log where this process is and end it, or else have it ignored."""
    if crash_log is not None:
        faulthandler.unregister(signal.SIGUSR1)
        signal.signal(signal.SIGUSR1, signal.SIG_DFL if wanted else signal.SIG_IGN)
        if wanted:
            faulthandler.register(signal.SIGUSR1, crash_log, all_threads=False, chain=True)


def settle_in(setup: Setup) -> tuple[Registry, Watch]:
    """Load the plugins, and from before that moment on, watch which files they open."""
    watch = Watch()
    if setup.homes:
        watch.start()
    remember(map(Path, setup.files))
    return Registry(filter(os.path.isfile, setup.plugins)), watch

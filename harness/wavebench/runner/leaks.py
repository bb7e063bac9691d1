"""Catches a decoder that reads from disk what only an encoder could know."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from wavebench.errors import WavebenchError
from wavebench.runner.fingerprint import digest
from wavebench.runner.opened import State, Use, state

_DOWNLOADS = ("torch", "huggingface")
"""Folders in the user's cache that libraries fill with models when these are first used."""


class LeakGuard:
    """Compares what a worker's decoder reads with what encoders wrote.

    A cache outlives its run, and a later encoder finds it filled and writes nothing. So each
    written file leaves a mark in the user's cache, which holds until the file changes.
    """

    def __init__(self, counts: Callable[[str], bool]) -> None:
        self._counts = counts
        self._began = self._encoded = time.time_ns()
        self._downloads = tuple(str(user_cache_path(name)) for name in _DOWNLOADS)

    def decoding_begins(self) -> None:
        """Take what appears from now on for the decoder's own work."""
        self._encoded = time.time_ns()

    def mark(self, uses: Mapping[str, Use]) -> None:
        """Mark the files that the encoder's process has written."""
        for path, use in uses.items():
            if use.writable and (now := state(path)) and now != use.before:
                with suppress(OSError):
                    _mark(path).parent.mkdir(parents=True, exist_ok=True)
                    _mark(path).write_text(repr(now))

    def check(self, uses: Mapping[str, Use], sources: set[str]) -> None:
        """Raise a `WavebenchError` if the decoder's ``uses`` include a source or such a file."""
        for path, use in uses.items():
            if not use.read or use.before is None or path.startswith(self._downloads):
                continue
            if path in sources:
                raise WavebenchError(f"the decoder reads the source, {path}")
            if _is_marked(path, use.before):
                raise WavebenchError(
                    f"the decoder reads {path}, which an encoder wrote. Look for a cache on disk: "
                    "all that a decoder learns of the video must come from the stream. If the file "
                    "holds nothing of it, make it while the plugin loads, or touch it and run again"
                )
            if self._counts(path) and self._began < use.before.changed <= self._encoded:
                raise WavebenchError(
                    f"the decoder reads {path}, which was written during the run. If an encoder "
                    "did that, look for a cache on disk. Otherwise, run again"
                )


def _mark(path: str) -> Path:
    return user_cache_path("wavebench") / "written" / digest(path)


def _is_marked(path: str, found: State) -> bool:
    with suppress(OSError, ValueError):
        return _mark(path).read_text() == repr(found)
    return False

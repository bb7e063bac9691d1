"""Training data, as an iterator."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from wavebench.errors import InputError
from wavebench.notebook.suites import listed
from wavebench.runner.progress import Progress
from wavebench.suite import load_suite
from wavebench.training import Collection, Patches


def collect(
    suite: str | os.PathLike[str] | Mapping[str, Any],
    at: str,
    *,
    patch: int | None = None,
    patches: int | None = None,
    seed: int = 0,
    frames: int | None = None,
    sequences: Mapping[str, str | Path] | None = None,
    plugins: Iterable[str | Path] = (),
    quiet: bool = False,
) -> Collection:
    """Return an iterator over what a stage in the slot ``at`` sees, with the original.

    Its ``save(folder)`` does what ``wavebench collect`` does, and ``manifest`` names its clips.
    """
    if patch is None and patches is not None:
        raise InputError("--patches needs the side of a patch too, as in --patch 64")
    files, progress = listed(plugins), Progress(quiet)
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("a suite's plugins must be files")
    crop = None if patch is None else Patches(patch, patches, seed)
    loaded = load_suite(suite, files, progress.warn, sequences)
    return Collection(loaded, at, crop, frames, sequences or {}, progress)

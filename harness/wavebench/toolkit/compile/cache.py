"""The disk cache of kernels, and all that wavebench assumes about Numba's internals to keep it.

Numba has no supported way to add to a cache key. So each dispatcher gets a subclass of its cache,
pyproject.toml bounds its version, and internals that differ are an error, never a stale kernel.
"""

import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba import config
from numba.core import caching
from numba.extending import is_jitted

from wavebench.errors import WavebenchError
from wavebench.toolkit.compile.reach import fingerprint

before_compiling: list[Callable[[str], None]] = []
"""Each is called with the name of a kernel that the cache lacks, and may wait for it to arrive."""


def _require(holds: bool) -> None:
    if not holds:
        raise WavebenchError(
            f"Numba {numba.__version__} keeps its cache in another way than wavebench knows, so "
            "stale kernels could run. Install a Numba that this wavebench lists as a dependency"
        )


_require(all(hasattr(caching.FunctionCache, name) for name in ("_index_key", "load_overload")))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._function = dispatcher.py_func
        self._options = repr(sorted(dispatcher.targetoptions.items()))
        self._variant: object = None
        self._keyed = False

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        self._keyed = True
        return signature, codegen.magic_tuple(), self._variant

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._variant = fingerprint(self._function), self._options, bool(config.BOUNDSCHECK)
        self._keyed = False
        found = super().load_overload(signature, context)
        _require(self._keyed)
        if found is not None or not before_compiling:
            return found
        for wait in before_compiling:
            wait(f"{self._function.__module__}.{self._function.__qualname__}")
        return super().load_overload(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # A full disk costs a compilation, not the run.
            super().save_overload(signature, result)


def enable_cache(dispatcher: Any) -> None:
    """Cache beside the source, else in the user's cache, else in a temporary folder, else not."""
    _require(hasattr(dispatcher, "_cache"))
    try:
        dispatcher._cache = _Cache(dispatcher)
    except RuntimeError:
        preferred = config.CACHE_DIR
        with suppress(RuntimeError, OSError):
            config.CACHE_DIR = _private_temporary_folder()
            dispatcher._cache = _Cache(dispatcher)
        config.CACHE_DIR = preferred


def adopt(values: Iterable[object]) -> None:
    """Give this cache to those of some values that are ``numba.njit(cache=True)`` functions."""
    for value in values:
        if is_jitted(value) and type(getattr(value, "_cache", None)) is caching.FunctionCache:
            enable_cache(value)


def _private_temporary_folder() -> str:
    """Return a folder that only this user can write to, since cached kernels are run as found."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"wavebench-kernels-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o022):
        raise PermissionError(f"{folder} is open to other users")
    return str(folder)

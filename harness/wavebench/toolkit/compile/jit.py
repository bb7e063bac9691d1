"""Numba kernels that cost nothing to import and whose cache cannot go stale.

Importing Numba takes longer than listing every plugin may, so `kernel` and `intrinsic` put it off
until the first call. A module that uses them needs no ``import numba``.
"""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

import numpy as np

from wavebench.api.clock import discount_compilation, untimed

F = TypeVar("F", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
float32 = cast(Callable[[Any], float], np.float32)
"""Casts for use in kernels, which type checkers take for plain numbers. Passing ``int64(0)`` for
``0`` also keeps Numba from compiling the callee once more for that very value."""

_lock = threading.RLock()


class _Lazy:
    """Stands in for a Numba object, both in Python and inside other kernels, until it is needed."""

    def __init__(self, function: Callable[..., Any], build: Callable[["_Lazy"], Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._build = build
        self._built: Any = None

    @property
    def compiled(self) -> Any:
        """The Numba dispatcher, with ``inspect_asm`` and the like."""
        if self._built is None:
            with _lock, untimed():
                if self._built is None:
                    _start_numba()
                    self._built = self._build(self)
        return self._built

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        compiled = self.compiled
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(compiled)

    def __call__(self, *args: Any) -> Any:
        return (self._built or self.compiled)(*args)


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, inline: bool = False, allocates: bool = False) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, *, inline: bool = False, allocates: bool = False) -> Any:
    """Compile a function with Numba: cached on disk, free of the GIL, and without fast-math.

    A kernel takes positional arguments and has no bounds checks. It must not create or return
    arrays, nor assign to slices, unless it ``allocates``; in return, passing arrays to other
    kernels costs no reference counts. An ``inline`` kernel is a helper that only kernels call.
    """

    def build(lazy: _Lazy) -> Any:
        from numba import njit

        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        if inline:
            options |= {"forceinline": True, "no_cpython_wrapper": True}
        dispatcher = njit(_nrt=allocates, **options)(lazy.py_func)
        if not inline:
            _enable_cache(dispatcher, lazy)
        return dispatcher

    def decorate(function: Callable[..., Any]) -> _Lazy:
        return _Lazy(function, build)

    return decorate if function is None else decorate(function)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Like ``numba.extending.intrinsic``. Import Numba and llvmlite inside the definition."""

    def build(lazy: _Lazy) -> Any:
        from numba import extending

        return extending.intrinsic(lazy.py_func)

    return cast(Callable[..., Any], _Lazy(definition, build))


@cache
def _start_numba() -> None:
    from numba.core import event

    import_module(
        "wavebench.toolkit.compile.simd_ir"
    )  # Operators on vectors must exist before typing.

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced and not os.environ.get("WAVEBENCH_QUIET"):
                print("Compiling kernels; they are cached for later runs.", file=sys.stderr)
            self.announced = True

        def on_end(self, _: Any) -> None:
            pass

    discount_compilation()
    event.register("numba:compile", Announcer())


def _fingerprint(root: _Lazy) -> str:
    """Hash the source files of all kernels that ``root`` reaches, and the constants they read."""
    digest, seen, stack = hashlib.sha256(_file_digest(__file__)), {root}, [root]
    digest.update(_file_digest(str(Path(__file__).with_name("simd_ir.py"))))
    while stack:
        function = stack.pop().py_func
        digest.update(_file_digest(function.__code__.co_filename))
        names = function.__code__.co_names
        values = [function.__globals__.get(name) for name in names]
        modules = [value for value in values if isinstance(value, ModuleType)]
        values += [vars(module).get(name) for module in modules for name in names]
        for value in values:
            if isinstance(value, _Lazy):
                if value not in seen:
                    seen.add(value)
                    stack.append(value)
            elif isinstance(value, int | float | tuple):
                digest.update(repr(value).encode())
            elif hasattr(value, "tobytes") and not isinstance(value, type):
                digest.update(cast(Any, value).tobytes())
    return digest.hexdigest()[:16]


@cache
def _file_digest(filename: str) -> bytes:
    try:
        return hashlib.sha256(Path(filename).read_bytes()).digest()
    except OSError:
        return os.urandom(16)


def _enable_cache(dispatcher: Any, lazy: _Lazy) -> None:
    """Cache beside the source, else in the user's cache, else in a temporary folder, else not."""
    from numba import config

    try:
        dispatcher._cache = _cache_class()(lazy)
    except RuntimeError:
        preferred = config.CACHE_DIR
        with suppress(RuntimeError, OSError):
            config.CACHE_DIR = _private_temporary_folder()
            dispatcher._cache = _cache_class()(lazy)
        config.CACHE_DIR = preferred


def _private_temporary_folder() -> str:
    """Return a folder that only this user can write to, since cached kernels are run as found."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"wavebench-kernels-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o022):
        raise PermissionError(f"{folder} is open to other users")
    return str(folder)


@cache
def _cache_class() -> Any:
    from numba import config
    from numba.core import caching

    class Cache(caching.FunctionCache):  # type: ignore[misc]
        """Numba's own key misses changes to callees in other files, and bounds checking."""

        def __init__(self, lazy: _Lazy) -> None:
            super().__init__(lazy.py_func)
            self._variant = (_fingerprint(lazy), bool(config.BOUNDSCHECK))

        def _index_key(self, signature: Any, codegen: Any) -> Any:
            return (*super()._index_key(signature, codegen), self._variant)

        def save_overload(self, signature: Any, result: Any) -> None:
            with suppress(OSError):  # A full disk costs a compilation, not the run.
                super().save_overload(signature, result)

    return Cache

"""Numba kernels that cost nothing to import and whose cache cannot go stale.

Importing Numba takes longer than listing every plugin may, so `kernel` and `intrinsic` put it off
until the first call. A module that uses them needs no ``import numba``.
"""

import os
import sys
import threading
from collections.abc import Callable
from functools import cache, update_wrapper
from importlib import import_module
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

        from wavebench.toolkit.compile.cache import enable_cache
        from wavebench.toolkit.compile.reach import fingerprint

        if lazy.py_func.__closure__:
            # Numba names machine code after the function, and would take one closure for another.
            lazy.py_func.__qualname__ += f"_{fingerprint(lazy.py_func)}"
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        if inline:
            options |= {"forceinline": True, "no_cpython_wrapper": True}
        dispatcher = njit(_nrt=allocates, **options)(lazy.py_func)
        if not inline:
            enable_cache(dispatcher)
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

    # Operators on vectors must exist before typing.
    import_module("wavebench.toolkit.compile.simd_ir")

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

"""Hashes all that goes into a kernel's machine code.

Numba builds callees, globals, captured values and defaults into the code, but its own cache key
sees only the kernel's file.
"""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_OPAQUE = {"numpy", "numba", "llvmlite", "scipy", *sys.stdlib_module_names} - {"__main__"}
"""Packages whose functions count by name."""
_VECTORS = str(Path(__file__).with_name("simd_ir.py"))


def fingerprint(root: object) -> str:
    """Hash a function, and whatever it reaches at any depth, as it is in memory now."""
    digest, files, stack = hashlib.sha256(), {_VECTORS}, [root]
    seen: dict[int, tuple[int, object]] = {}  # It keeps each value alive, and so its id unique.
    while stack:
        value = stack.pop()
        if isinstance(value, bytes):
            digest.update(b"%d:%b" % (len(value), value))
        elif not callable(value) or id(value) not in seen:
            seen[id(value)] = len(seen), value
            if isinstance(value, FunctionType) and not _is_opaque(value.__module__):
                files.add(value.__code__.co_filename)
            stack += _parts(value)
        else:
            digest.update(b"again %d" % seen[id(value)][0])
    for content in sorted(map(_content, files)):
        digest.update(content)
    return digest.hexdigest()[:16]


def _content(file: str) -> bytes:
    """A file holds what a function's code does not: decorators' options, and overloads."""
    with suppress(OSError):
        return Path(file).read_bytes()
    return b""


def _is_opaque(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _OPAQUE


def _parts(value: Any) -> Iterator[object]:
    """Yield bytes that describe a value, and the values inside it."""
    yield type(value).__name__.encode()
    if isinstance(value, np.ndarray | np.generic):
        yield from (f"{value.dtype!r}{value.shape}".encode(), value.tobytes())
    elif isinstance(value, tuple):
        yield from (f"{len(value)}{getattr(value, '_fields', '')}".encode(), *value)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value))).encode()
    elif isinstance(value, CodeType):
        yield from (value.co_code, repr(value.co_names).encode(), value.co_consts)
    elif isinstance(value, EnumMeta):
        yield repr(dict(value.__members__)).encode()
    elif isinstance(value, FunctionType) and not _is_opaque(value.__module__):
        yield from _function_parts(value)
    elif isinstance(value, type) and not _is_opaque(value.__module__):
        # A named tuple or a jitclass.
        yield repr(getattr(value, "_fields", "")).encode()
        members = (member for base in value.__mro__[:-1] for member in vars(base).values())
        members = (getattr(member, "fget", member) for member in members)
        yield from (member for member in members if isinstance(member, FunctionType))
    elif hasattr(value, "__wrapped__"):
        # A kernel, or what `numba.njit`, `vectorize`, `cfunc` or `intrinsic` made.
        yield from (repr(getattr(value, "__name__", "")).encode(), value.__wrapped__)
    elif isinstance(value, str):
        yield ascii(value).encode()
    elif not isinstance(value, dict | list | set | ModuleType):
        yield ascii(value).partition(" at 0x")[0].encode()


def _function_parts(function: FunctionType) -> Iterator[object]:
    yield from (function.__code__, function.__defaults__)
    names = sorted(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It is not bound yet.
            values.append(cell.cell_contents)
    modules: set[ModuleType] = set()
    for value in values:  # It grows by what is taken from modules, as in `tables.luma.GAIN`.
        if not isinstance(value, ModuleType):
            yield value
        elif _is_opaque(value.__name__):
            yield value.__name__
        elif value not in modules:
            modules.add(value)
            values += [getattr(value, name) for name in names if hasattr(value, name)]


def _names(code: CodeType) -> set[str]:
    """Return the globals and attributes that some code uses, in its inner functions too."""
    inner = (_names(const) for const in code.co_consts if isinstance(const, CodeType))
    return set(code.co_names).union(*inner)

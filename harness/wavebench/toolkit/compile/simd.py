"""Explicit vectors inside kernels, for loops that the compiler would not vectorise by itself.

``load`` gives a vector of any power-of-two number of lanes, which LLVM maps onto whatever the CPU
has. Vectors take ``+ - * & | ^ << >>``, ``/`` for floats, ``-v`` and ``abs(v)``; a scalar operand
is converted to the vector's type. Integers wrap. Every lane gets the same bits on every CPU.

Arrays must be C-contiguous, and an index counts elements from the start, whatever the shape.
"""

from typing import Any

from wavebench.toolkit.compile.jit import intrinsic


def _ir() -> Any:
    from wavebench.toolkit.compile import simd_ir

    return simd_ir


@intrinsic
def load(typer: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Return ``lanes`` elements from ``index`` on. ``lanes`` must be a constant."""
    return _ir().load(array, index, lanes)


@intrinsic
def load_first(typer: Any, array: Any, index: Any, lanes: Any, count: Any) -> Any:
    """Like `load`, but touch at most ``count`` elements. The other lanes are zero."""
    return _ir().load(array, index, lanes, count)


@intrinsic
def gather(typer: Any, array: Any, index: Any, offsets: Any) -> Any:
    """Return the element at ``index + offset`` for each lane of a vector of ``offsets``."""
    return _ir().gather(array, index, offsets)


@intrinsic
def prefetch(typer: Any, array: Any, index: Any) -> Any:
    """Start to bring an element into the cache. Any ``index`` is safe."""
    return _ir().prefetch(array, index)


@intrinsic
def is_roomy(typer: Any) -> Any:
    """Say, as a constant, whether the CPU has the 2 kB of registers of AVX-512, not 512 bytes.

    It may decide how much a loop keeps at hand, but never what it computes.
    """
    return _ir().is_roomy()


@intrinsic
def store(typer: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector from ``index`` on. It must have the array's type."""
    return _ir().store(array, index, vector)


@intrinsic
def store_first(typer: Any, array: Any, index: Any, vector: Any, count: Any) -> Any:
    """Like `store`, but write at most ``count`` elements."""
    return _ir().store(array, index, vector, count)


@intrinsic
def splat(typer: Any, value: Any, lanes: Any) -> Any:
    """Return a vector with ``value`` in every lane, of its type: ``splat(np.int16(0), 16)``."""
    return _ir().splat(value, lanes)


@intrinsic
def convert(typer: Any, vector: Any, dtype: Any) -> Any:
    """Convert each lane: ``convert(v, np.int32)``. Floats are truncated, and must fit."""
    return _ir().convert(vector, dtype)


@intrinsic
def rint(typer: Any, vector: Any) -> Any:
    """Round floats to the nearest whole number, ties to even."""
    return _ir().rounding("rint", vector)


@intrinsic
def floor(typer: Any, vector: Any) -> Any:
    """Round floats down."""
    return _ir().rounding("floor", vector)


@intrinsic
def minimum(typer: Any, a: Any, b: Any) -> Any:
    """Return the smaller in each lane, or ``b`` where ``a`` is NaN. ``b`` may be a scalar."""
    return _ir().binary("min", a, b)


@intrinsic
def maximum(typer: Any, a: Any, b: Any) -> Any:
    """Return the larger in each lane, or ``b`` where ``a`` is NaN. ``b`` may be a scalar."""
    return _ir().binary("max", a, b)


@intrinsic
def total(typer: Any, vector: Any) -> Any:
    """Return the sum of the lanes, in their own type and in a fixed order."""
    return _ir().reduce("add", vector)


@intrinsic
def least(typer: Any, vector: Any) -> Any:
    """Return the smallest lane."""
    return _ir().reduce("min", vector)


@intrinsic
def greatest(typer: Any, vector: Any) -> Any:
    """Return the largest lane."""
    return _ir().reduce("max", vector)


@intrinsic
def at_most(typer: Any, vector: Any, limit: Any) -> Any:
    """Return an int64 whose bit ``i`` says whether lane ``i`` is at most ``limit``."""
    return _ir().at_most(vector, limit)


@intrinsic
def lowest_bit(typer: Any, bits: Any) -> Any:
    """Return the position of the lowest set bit of an integer that is not zero."""
    return _ir().lowest_bit(bits)


@intrinsic
def pair_products(typer: Any, a: Any, b: Any) -> Any:
    """Multiply int16 lanes and add neighbouring products: half as many lanes, of int32."""
    return _ir().pair_products(a, b)


@intrinsic
def evens(typer: Any, vector: Any) -> Any:
    """Return lanes 0, 2, 4 and so on."""
    return _ir().every_other(vector, 0)


@intrinsic
def odds(typer: Any, vector: Any) -> Any:
    """Return lanes 1, 3, 5 and so on."""
    return _ir().every_other(vector, 1)


@intrinsic
def interleave(typer: Any, a: Any, b: Any) -> Any:
    """Return the vector whose `evens` are ``a`` and whose `odds` are ``b``."""
    return _ir().interleave(a, b)


@intrinsic
def join(typer: Any, a: Any, b: Any) -> Any:
    """Return the lanes of ``a`` and then those of ``b``, as one vector."""
    return _ir().join(a, b)

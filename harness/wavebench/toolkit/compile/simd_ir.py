"""The Numba type and the LLVM code behind `simd`. It is imported with Numba, not before.

Each public function takes Numba types and returns an intrinsic's (signature, code generator),
or None if the types do not fit.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class Vector(types.Type):  # type: ignore[misc]
    """``lanes`` numbers of one type, held in registers."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        self.floats = isinstance(dtype, types.Float)
        super().__init__(f"vector({dtype} x {lanes})")


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.lanes))


register_model(Vector)(_Model)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _suffix(vector: Vector) -> str:
    return f"v{vector.lanes}{'f' if vector.floats else 'i'}{vector.dtype.bitwidth}"


def _indices(lanes: Iterable[int]) -> Any:
    values = list(lanes)
    return ir.Constant(ir.VectorType(_I32, len(values)), values)


def _pick(builder: Any, value: Any, lanes: Iterable[int]) -> Any:
    return builder.shuffle_vector(value, value, _indices(lanes))


def _spread(builder: Any, scalar: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, lanes), ir.Undefined)
    return _pick(builder, builder.insert_element(empty, scalar, _I32(0)), [0] * lanes)


def _operand(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    return _spread(builder, context.cast(builder, value, given, vector.dtype), vector.lanes)


def _access(
    context: Any, builder: Any, array: Any, vector: Vector, args: Any, count: Any, emit: Any
) -> None:
    """Call ``emit(pointer, mask)``: with no mask if ``count`` is None or covers every lane."""
    struct, index, lanes = (
        context.make_array(array)(context, builder, args[0]),
        args[1],
        vector.lanes,
    )
    whole = _I64(lanes) if count is None else count
    short = builder.icmp_signed("<", whole, _I64(lanes))
    if context.enable_boundscheck:
        touched = builder.select(short, whole, _I64(lanes))
        with builder.if_then(builder.icmp_signed(">", touched, _I64(0))):
            last = builder.sub(builder.add(index, touched), _I64(1))
            outside = builder.or_(
                builder.icmp_unsigned(">=", index, struct.nitems),
                builder.icmp_unsigned(">=", last, struct.nitems),
            )
            with builder.if_then(outside, likely=False):
                context.call_conv.return_user_exc(builder, IndexError, ("vector out of bounds",))
    element = builder.gep(struct.data, [index])
    pointer = builder.bitcast(element, context.get_value_type(vector).as_pointer())
    if count is None:
        emit(pointer, None)
        return
    with builder.if_else(short, likely=False) as (some, every):
        with some:
            limit = _spread(builder, builder.trunc(count, _I32), lanes)
            emit(pointer, builder.icmp_signed("<", _indices(range(lanes)), limit))
        with every:
            emit(pointer, None)


def _contiguous(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C"


def load(array: Any, index: Any, lanes: Any, *count: Any) -> Any:
    if not (_contiguous(array) and isinstance(lanes, types.IntegerLiteral)):
        return None
    vector = Vector(array.dtype, lanes.literal_value)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind = context.get_value_type(vector)
        slot = cgutils.alloca_once(builder, kind)

        def emit(pointer: Any, mask: Any) -> None:
            if mask is None:
                value = builder.load(pointer, align=1, typ=kind)
            else:
                name = f"llvm.masked.load.{_suffix(vector)}.p0"
                value = _call(builder, name, kind, pointer, _I32(1), mask, kind(None))
            builder.store(value, slot)

        _access(context, builder, array, vector, args, args[3] if count else None, emit)
        return builder.load(slot)

    return vector(array, types.int64, lanes, *[types.int64] * len(count)), generate


def gather(array: Any, index: Any, offsets: Any) -> Any:
    if not (_contiguous(array) and isinstance(offsets, Vector) and not offsets.floats):
        return None
    vector, single = Vector(array.dtype, offsets.lanes), Vector(array.dtype, 1)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        result = context.get_value_type(vector)(None)
        for lane in map(_I32, range(vector.lanes)):  # Gather instructions are slower on many CPUs.

            def emit(pointer: Any, _: Any, lane: Any = lane) -> None:
                nonlocal result
                loaded = builder.load(pointer, align=1, typ=context.get_value_type(single))
                value = builder.extract_element(loaded, _I32(0))
                result = builder.insert_element(result, value, lane)

            offset = builder.extract_element(args[2], lane)
            at = builder.add(args[1], context.cast(builder, offset, offsets.dtype, types.int64))
            _access(context, builder, array, single, (args[0], at), None, emit)
        return result

    return vector(array, types.int64, offsets), generate


def prefetch(array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        element = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        pointer = builder.bitcast(element, cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(3), _I32(1))
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


def is_roomy() -> Any:
    def generate(context: Any, *_: Any) -> Any:
        features = context.codegen().magic_tuple()[2]
        return context.get_constant(types.boolean, "+avx512bw" in features)

    return types.boolean(), generate


def store(array: Any, index: Any, vector: Any, *count: Any) -> Any:
    if not (_contiguous(array) and isinstance(vector, Vector) and vector.dtype == array.dtype):
        return None

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def emit(pointer: Any, mask: Any) -> None:
            if mask is None:
                builder.store(args[2], pointer, align=1)
            else:
                name = f"llvm.masked.store.{_suffix(vector)}.p0"
                _call(builder, name, ir.VoidType(), args[2], pointer, _I32(1), mask)

        _access(context, builder, array, vector, args, args[3] if count else None, emit)
        return context.get_dummy_value()

    return types.none(array, types.int64, vector, *[types.int64] * len(count)), generate


def splat(value: Any, lanes: Any) -> Any:
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    dtype, count = types.unliteral(value), lanes.literal_value
    return Vector(dtype, count)(dtype, lanes), lambda _, b, __, args: _spread(b, args[0], count)


def convert(vector: Vector, dtype: Any) -> Any:
    result = Vector(dtype.instance_type, vector.lanes)
    growth = result.dtype.bitwidth - vector.dtype.bitwidth
    if vector.floats and result.floats:
        step = "fpext" if growth > 0 else "fptrunc"
    elif vector.floats:
        step = "fptosi" if result.dtype.signed else "fptoui"
    elif result.floats:
        step = "sitofp" if vector.dtype.signed else "uitofp"
    else:
        step = "trunc" if growth < 0 else "sext" if vector.dtype.signed else "zext"

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return getattr(builder, step)(args[0], context.get_value_type(result))

    return result(vector, dtype), generate


def rounding(name: str, vector: Vector) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _call(builder, f"llvm.{name}.{_suffix(vector)}", args[0].type, args[0])

    return vector(vector), generate


def _compare(builder: Any, vector: Vector, how: str, a: Any, b: Any) -> Any:
    if vector.floats:
        return builder.fcmp_ordered(how, a, b)
    return (builder.icmp_signed if vector.dtype.signed else builder.icmp_unsigned)(how, a, b)


def _apply(builder: Any, name: str, vector: Vector, a: Any, b: Any) -> Any:
    if name in ("min", "max"):
        return builder.select(_compare(builder, vector, "<" if name == "min" else ">", a, b), a, b)
    if name == "shr":
        name = "ashr" if vector.dtype.signed else "lshr"
    return getattr(builder, f"f{name}" if vector.floats else name)(a, b)


def binary(name: str, a: Any, b: Any) -> Any:
    vector = a if isinstance(a, Vector) else b
    if not all(side == vector or isinstance(side, types.Number) for side in (a, b)):
        return None

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        left = _operand(context, builder, args[0], a, vector)
        return _apply(builder, name, vector, left, _operand(context, builder, args[1], b, vector))

    return vector(a, b), generate


def reduce(name: str, vector: Vector) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        value, half = args[0], vector.lanes // 2
        while half:
            low, high = (_pick(builder, value, range(at, at + half)) for at in (0, half))
            value, half = _apply(builder, name, vector, low, high), half // 2
        return builder.extract_element(value, _I32(0))

    return vector.dtype(vector), generate


def at_most(vector: Vector, limit: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        bound = _operand(context, builder, args[1], limit, vector)
        flags = _compare(builder, vector, "<=", args[0], bound)
        return builder.zext(builder.bitcast(flags, ir.IntType(vector.lanes)), _I64)

    return types.int64(vector, limit), generate


def lowest_bit(bits: Any) -> Any:
    return types.int64(types.int64), lambda _, b, __, args: b.cttz(args[0], cgutils.true_bit)


def pair_products(a: Vector, b: Vector) -> Any:
    if a != b or a.dtype != types.int16:
        return None

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        products = builder.mul(*(builder.sext(arg, ir.VectorType(_I32, a.lanes)) for arg in args))
        return builder.add(*(_pick(builder, products, range(at, a.lanes, 2)) for at in (0, 1)))

    return Vector(types.int32, a.lanes // 2)(a, b), generate


def every_other(vector: Vector, first: int) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _pick(builder, args[0], range(first, vector.lanes, 2))

    return Vector(vector.dtype, vector.lanes // 2)(vector), generate


def interleave(a: Vector, b: Vector) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        order = (lane // 2 + lane % 2 * a.lanes for lane in range(2 * a.lanes))
        return builder.shuffle_vector(*args, _indices(order))

    return (Vector(a.dtype, 2 * a.lanes)(a, b), generate) if a == b else None


def join(a: Vector, b: Vector) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.shuffle_vector(*args, _indices(range(2 * a.lanes)))

    return (Vector(a.dtype, 2 * a.lanes)(a, b), generate) if a == b else None


def _define(function: Callable[..., Any], arity: int, build: Callable[..., Any]) -> None:
    """Give vectors an operator. This compiles far faster than an ``overload`` would."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, _: Any) -> Any:
            found = any(isinstance(arg, Vector) for arg in args) and build(*args)
            return found[0] if found else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return build(*signature.args)[1](context, builder, signature, args)

    infer_global(function)(Template)
    pairs = [(Vector, Vector), (Vector, types.Number), (types.Number, Vector)]
    for operands in pairs if arity == 2 else [(Vector,)]:
        lower_builtin(function, *operands)(lower)


def _unary(name: str, vector: Vector) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        (value,) = args
        if vector.floats and name == "abs":
            return _call(builder, f"llvm.fabs.{_suffix(vector)}", value.type, value)
        negated = builder.fneg(value) if vector.floats else builder.sub(value.type(None), value)
        return _apply(builder, "max", vector, value, negated) if name == "abs" else negated

    return vector(vector), generate


_INSTRUCTIONS = {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "truediv": "div",
    "and": "and_",
    "or": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "shr",
}
for _name, _instruction in _INSTRUCTIONS.items():
    for _spelling in (f"__{_name}__", f"__i{_name}__"):
        _define(getattr(operator, _spelling), 2, partial(binary, _instruction))
_define(abs, 1, partial(_unary, "abs"))
_define(operator.neg, 1, partial(_unary, "neg"))

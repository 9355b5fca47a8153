"""LLVM forms of the functions in `graphzip.kernels.primitives`, under the same names.

Each takes numba's target context, the IR builder, the call's signature and the argument values.
"""

from __future__ import annotations

import sys
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from graphzip.kernels.native.span import I64, check_range, item_address, make_span, span_parts
from graphzip.kernels.primitives import LANES

_BYTE = ir.IntType(8)
_VECTOR = ir.VectorType(_BYTE, LANES)


def _word_address(context: Any, builder: Any, span: Any, byte: Any) -> Any:
    data, length = span_parts(builder, span)
    check_range(context, builder, builder.add(byte, I64(8)), "<=", length)
    return builder.bitcast(builder.gep(data, [byte]), I64.as_pointer())


def _in_order(builder: Any, word: Any, order: str) -> Any:
    return word if sys.byteorder == order else builder.bswap(word)


def peek(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    data, at = args
    address = _word_address(context, builder, data, builder.lshr(at, I64(3)))
    word = _in_order(builder, builder.load(address, align=1), "big")
    return builder.lshr(builder.shl(word, builder.and_(at, I64(7))), I64(8))


def poke(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    out, at, bits = args
    address = _word_address(context, builder, out, builder.lshr(at, I64(3)))
    used = builder.and_(at, I64(7))
    first = builder.zext(builder.load(builder.bitcast(address, cgutils.voidptr_t)), I64)
    kept = builder.shl(builder.and_(first, builder.lshr(I64(0xFF00), used)), I64(56))
    word = builder.or_(kept, builder.shl(bits, builder.sub(I64(8), used)))
    builder.store(_in_order(builder, word, "big"), address, align=1)


def load_word(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    check_range(context, builder, args[1], "<", I64(1 << 62))
    address = _word_address(context, builder, *args)
    return _in_order(builder, builder.load(address, align=1), "little")


def store_word(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    check_range(context, builder, args[1], "<", I64(1 << 62))
    address = _word_address(context, builder, args[0], args[1])
    builder.store(_in_order(builder, args[2], "little"), address, align=1)


def _load_lanes(context: Any, builder: Any, span: Any, at: Any) -> Any:
    data, length = span_parts(builder, span)
    check_range(context, builder, at, "<", length)
    check_range(context, builder, builder.add(at, I64(LANES)), "<=", length)
    return builder.load(builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer()), align=1)


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), builder.trunc(value, _BYTE), I64(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _lane_bits(builder: Any, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(LANES))
    return builder.zext(bits if sys.byteorder == "little" else builder.bitreverse(bits), I64)


def low_bytes(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    lanes = _load_lanes(context, builder, *args[:2])
    low = builder.icmp_unsigned("<=", lanes, _in_every_lane(builder, args[2]))
    equal = builder.icmp_unsigned("==", lanes, _in_every_lane(builder, args[3]))
    return _lane_bits(builder, builder.or_(low, equal))


def unequal_bytes(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    left, right = _load_lanes(context, builder, *args[:2]), _load_lanes(context, builder, *args[2:])
    return _lane_bits(builder, builder.icmp_unsigned("!=", left, right))


def bit_length(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    return builder.sub(I64(64), builder.ctlz(args[0], cgutils.false_bit))


def popcount(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    return builder.ctpop(args[0])


def trailing_zeros(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    return builder.cttz(args[0], cgutils.false_bit)


def shift_right(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    return builder.lshr(*args)


def copy_span(context: Any, builder: Any, call: Any, args: Any) -> Any:
    if call.args[0] != call.args[1]:
        raise TypeError("copy_span needs spans of one item size")
    (out, room), (source, length) = (span_parts(builder, span) for span in args)
    check_range(context, builder, length, "<=", room)
    cgutils.raw_memmove(builder, out, source, length, call.args[0].size)


def prefetch(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    address = builder.gep(span_parts(builder, args[0])[0], [args[1]])
    flag = ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
    hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    for_reading, keep_close, data_cache = flag(0), flag(3), flag(1)
    builder.call(
        hint, [builder.bitcast(address, cgutils.voidptr_t), for_reading, keep_close, data_cache]
    )


def _span_of_bytes(builder: Any, call: Any, address: Any, size: Any) -> Any:
    span = call.return_type
    return make_span(builder, span, address, builder.udiv(size, I64(span.size)))


def _view(_context: Any, builder: Any, call: Any, args: Any) -> Any:
    data, length = span_parts(builder, args[0])
    return _span_of_bytes(builder, call, data, builder.mul(length, I64(call.args[0].size)))


def _pinned(context: Any, builder: Any, call: Any, args: Any) -> Any:
    pins, slot = args
    size_at = item_address(context, builder, pins, builder.add(builder.shl(slot, I64(1)), I64(1)))
    address = builder.inttoptr(builder.load(builder.gep(size_at, [I64(-1)])), cgutils.voidptr_t)
    return _span_of_bytes(builder, call, address, builder.load(size_at))


def invoke(context: Any, builder: Any, call: Any, args: Any) -> Any:
    convention, kinds = context.call_conv, tuple(call.args[1])
    shape = convention.get_function_type(call.return_type, kinds)
    function = builder.inttoptr(args[0], shape.as_pointer())
    values = cgutils.unpack_tuple(builder, args[1])
    status, result = convention.call_function(builder, function, call.return_type, kinds, values)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


as_bytes = as_int16s = as_int32s = _view
pinned_bytes = pinned_ints = _pinned
invoke_pair = invoke

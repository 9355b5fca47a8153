"""LLVM forms of the functions in `graphzip.kernels.hints`, under the same names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from graphzip.kernels.hints import BLOCK, BYTE_BLOCK
from graphzip.kernels.native.span import I64, check_range, span_parts

_VECTOR = ir.VectorType(I64, BLOCK)
_BYTE_VECTOR = ir.VectorType(ir.IntType(8), BYTE_BLOCK)


def rarely(_context: Any, builder: Any, _call: Any, _args: Any) -> Any:
    # numba hands `forceinline` down from a caller to its callees.
    builder.function.attributes.discard("alwaysinline")
    builder.function.attributes.add("cold")
    builder.function.attributes.add("noinline")


def pick(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    choice = builder.select(*args)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


def _splat(builder: Any, value: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(_VECTOR(None), value, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, BLOCK)(None))


def _block_address(context: Any, builder: Any, span: Any, index: Any) -> Any:
    data, length = span_parts(builder, span)
    vector = _VECTOR if data.type.pointee == I64 else _BYTE_VECTOR
    check_range(context, builder, index, "<", length)
    check_range(context, builder, builder.add(index, I64(vector.count)), "<=", length)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _fill(
    context: Any, builder: Any, span: Any, to: Any, count: Any, block: Callable[[Any], Any]
) -> None:
    """Emit a loop that stores `block(offset)`. It runs at least once, which spares a branch."""
    before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    offset = builder.phi(I64)
    values = block(offset)
    builder.store(values, _block_address(context, builder, span, builder.add(to, offset)), align=1)
    following = builder.add(offset, I64(values.type.count))
    offset.add_incoming(I64(0), before)
    offset.add_incoming(following, builder.block)
    builder.cbranch(builder.icmp_signed("<", following, count), loop, after)
    builder.position_at_end(after)


def copy_shifted(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    span, to, source, count, shift = args

    def block(offset: Any) -> Any:
        address = _block_address(context, builder, span, builder.add(source, offset))
        return builder.add(builder.load(address, align=1), _splat(builder, shift))

    _fill(context, builder, span, to, count, block)


def copy_bytes(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    out, to, source, start, count = args

    def block(offset: Any) -> Any:
        address = _block_address(context, builder, source, builder.add(start, offset))
        return builder.load(address, align=1)

    _fill(context, builder, out, to, count, block)


def count_up(context: Any, builder: Any, _call: Any, args: Any) -> Any:
    span, to, first, count = args

    def block(offset: Any) -> Any:
        return builder.add(_splat(builder, builder.add(first, offset)), _VECTOR(list(range(BLOCK))))

    _fill(context, builder, span, to, count, block)

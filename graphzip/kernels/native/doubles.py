"""LLVM forms of the functions in `graphzip.kernels.doubles`, under the same names."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from graphzip.kernels.native.span import I64

_I128 = ir.IntType(128)


def double_of(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    return builder.bitcast(args[0], ir.DoubleType())


def bits_of(_context: Any, builder: Any, _call: Any, args: Any) -> Any:
    return builder.bitcast(args[0], I64)


def leading_product(context: Any, builder: Any, call: Any, args: Any) -> Any:
    word, high, low = (builder.zext(each, _I128) for each in args)
    product = builder.add(builder.mul(word, high), builder.lshr(builder.mul(word, low), _I128(64)))
    words = builder.trunc(builder.lshr(product, _I128(64)), I64), builder.trunc(product, I64)
    return context.make_tuple(builder, call.return_type, words)

"""Teach numba the span: an address and a length.

Against numba's own arrays, a span has no reference count and no negative indices to pay for,
travels in two registers, and reads every item as int64, so nothing ever turns into uint64 or
float64 and compiled arithmetic agrees with the interpreter's.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

I64 = ir.IntType(64)


class SpanType(types.Type):
    """A span whose items have `size` bytes. Single bytes are unsigned, wider items signed."""

    def __init__(self, size: int) -> None:
        self.size = size
        super().__init__(name=f"span{8 * size}")

    @property
    def item(self) -> Any:
        """The LLVM type of one item."""
        return ir.IntType(8 * self.size)


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span: SpanType) -> None:
        item = types.Integer.from_bitwidth(8 * span.size)
        super().__init__(manager, span, [("data", types.CPointer(item)), ("length", types.int64)])


def make_span(builder: Any, span: SpanType, address: Any, length: Any) -> Any:
    """Emit a span over `length` items at `address`."""
    data = builder.bitcast(address, span.item.as_pointer())
    return cgutils.make_anonymous_struct(builder, [data, length])


def span_parts(builder: Any, value: Any) -> tuple[Any, Any]:
    """Emit the address and the length of a span."""
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def check_range(context: Any, builder: Any, left: Any, relation: str, right: Any) -> None:
    """Emit IndexError unless the unsigned relation holds, in kernels that check their indices.

    NUMBA_BOUNDSCHECK=1 checks the others too. A fault there is a bug and not a damaged file, so it
    is an error that no reader catches. The variable overrides numba's public flag, so only the
    private one tells which kind a kernel is. With a numba that lacks it, all kernels are checked.
    """
    checked = getattr(context, "_boundscheck", True)
    error = IndexError if checked else SystemError
    if checked or context.enable_boundscheck:
        with cgutils.if_unlikely(
            builder, builder.not_(builder.icmp_unsigned(relation, left, right))
        ):
            context.call_conv.return_user_exc(builder, error, ("index out of range",))


def item_address(context: Any, builder: Any, value: Any, index: Any) -> Any:
    """Emit the checked address of one item."""
    data, length = span_parts(builder, value)
    check_range(context, builder, index, "<", length)
    return builder.gep(data, [index], inbounds=True)


@unbox(SpanType)
def _unbox_span(span: SpanType, source: Any, unboxer: Any) -> Any:
    builder, python = unboxer.builder, unboxer.pyapi
    view = python.alloca_buffer()
    result = cgutils.alloca_once(builder, unboxer.context.get_value_type(span), zfill=True)
    failed = cgutils.alloca_once_value(builder, cgutils.true_bit)
    get_buffer = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(ir.IntType(32), [source.type, view.type, ir.IntType(32)]),
        "PyObject_GetBuffer",
    )
    contiguous = ir.IntType(32)(0x38)  # PyBUF_C_CONTIGUOUS
    status = builder.call(get_buffer, [source, view, contiguous])
    with builder.if_then(cgutils.is_null(builder, status), likely=True):
        # A Py_buffer starts with the words buf, obj, len and itemsize.
        words = builder.bitcast(view, I64.as_pointer())
        address, _, size, item_size = (builder.load(builder.gep(words, [I64(i)])) for i in range(4))
        data = builder.inttoptr(address, span.item.as_pointer())
        builder.store(make_span(builder, span, data, builder.udiv(size, I64(span.size))), result)
        # The caller's reference keeps the memory alive until the kernel returns.
        python.release_buffer(view)
        wrong = builder.icmp_unsigned("!=", item_size, I64(span.size))
        builder.store(wrong, failed)
        with cgutils.if_unlikely(builder, wrong):
            python.err_set_string("PyExc_TypeError", f"a kernel needs {span.size}-byte items here")
    return NativeValue(builder.load(result), is_error=builder.load(failed))


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        return signature(types.int64, *args) if isinstance(args[0], SpanType) else None


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        span, index = args
        if isinstance(span, SpanType) and isinstance(index, types.Integer):
            return signature(types.int64, span, types.int64)
        if isinstance(span, SpanType) and isinstance(index, types.SliceType) and not index.has_step:
            return signature(span, span, index)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        span, index, value = args
        whole = isinstance(value, types.Integer | types.Boolean)
        if isinstance(span, SpanType) and isinstance(index, types.Integer) and whole:
            return signature(types.none, span, types.int64, types.int64)
        return None


@lower_builtin(len, SpanType)
def _length(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
    return span_parts(builder, args[0])[1]


@lower_builtin(operator.getitem, SpanType, types.Integer)
def _get_item(context: Any, builder: Any, call: Any, args: Any) -> Any:
    item = builder.load(item_address(context, builder, *args), align=1)
    return builder.zext(item, I64) if call.args[0].size == 1 else builder.sext(item, I64)


@lower_builtin(operator.setitem, SpanType, types.Integer, types.Integer)
def _set_item(context: Any, builder: Any, call: Any, args: Any) -> Any:
    address = item_address(context, builder, args[0], args[1])
    builder.store(builder.trunc(args[2], call.args[0].item), address, align=1)
    return context.get_dummy_value()


@lower_builtin(operator.getitem, SpanType, types.SliceType)
def _get_slice(context: Any, builder: Any, call: Any, args: Any) -> Any:
    data, length = span_parts(builder, args[0])
    bounds = context.make_helper(builder, call.args[1], args[1])
    open_ended = builder.icmp_signed("==", bounds.stop, I64(2**63 - 1))
    stop = builder.select(open_ended, length, bounds.stop)
    check_range(context, builder, stop, "<=", length)
    check_range(context, builder, bounds.start, "<=", stop)
    start = builder.gep(data, [bounds.start])
    return make_span(builder, call.args[0], start, builder.sub(stop, bounds.start))

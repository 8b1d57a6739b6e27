"""numba's view of kernel arguments: a view is an address and a length, with no reference count."""

from __future__ import annotations

import operator
import typing
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .abi import DATA_OFFSET, ITEM_TYPES, Table, field_types, is_view, word_count
from .target import checks_bounds

WORD = ir.IntType(64)


class View(types.Type):
    """An array of `stored` numbers, or a Table of tuples of `kind`, which are stored as words."""

    def __init__(self, kind: Any) -> None:
        self.entry = typing.get_args(kind)[0] if typing.get_origin(kind) is Table else None
        self.stored = types.int64 if self.entry else from_dtype(ITEM_TYPES[kind])
        self.loaded = types.float64 if self.stored == types.float64 else numba_type(self.entry or int)
        entry_name = self.entry and f"{self.entry.__module__}.{self.entry.__name__}"
        super().__init__(f"View({entry_name or self.stored})")


@register_model(View)
class ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: View) -> None:
        super().__init__(manager, view, [("data", types.CPointer(view.stored)), ("length", types.int64)])


def numba_type(kind: Any) -> Any:
    scalars = {int: types.int64, bool: types.boolean, float: types.float64}
    if kind in scalars:
        return scalars[kind]
    if is_view(kind):
        return View(kind)
    return types.BaseTuple.from_types([numba_type(field) for field in field_types(kind)], kind)


def unflatten(context: Any, builder: Any, words: Any, kind: Any) -> Any:
    """Load a value of `kind` from the words that `abi.flatten` made of it."""
    value_type = context.get_value_type(numba_type(kind))
    if kind is bool:
        return builder.icmp_signed("!=", builder.load(words), WORD(0))
    if kind in (int, float):
        return builder.bitcast(builder.load(words), value_type)
    if is_view(kind):
        field = builder.add(builder.load(words), WORD(DATA_OFFSET))
        data = builder.load(builder.inttoptr(field, value_type.elements[0].as_pointer()))
        return cgutils.make_anonymous_struct(builder, [data, builder.load(builder.gep(words, [WORD(1)]))])
    return context.make_tuple(builder, numba_type(kind), unflatten_fields(context, builder, words, kind))


def unflatten_fields(context: Any, builder: Any, words: Any, owner: Any) -> list[Any]:
    fields, offset = [], 0
    for field in field_types(owner):
        fields.append(unflatten(context, builder, builder.gep(words, [WORD(offset)]), field))
        offset += word_count(field)
    return fields


def item_pointer(context: Any, builder: Any, view: Any, start: Any, count: Any, stride: int = 1) -> Any:
    """The address of `view[start]`, of which `count` items are about to be used."""
    if checks_bounds():
        length = builder.extract_value(view, 1)
        outside = builder.or_(
            builder.icmp_unsigned(">", start, length),
            builder.icmp_unsigned(">", count, builder.sub(length, start)),
        )
        with builder.if_then(outside, likely=False):
            context.call_conv.return_user_exc(builder, IndexError, ())
    offset = start if stride == 1 else builder.mul(start, WORD(stride))
    return builder.gep(builder.extract_value(view, 0), [offset])


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda view: types.int64 if isinstance(view, View) else None


@type_callable(operator.getitem)
def _type_getitem(context: Any) -> Any:
    def result(view: Any, index: Any) -> Any:
        if not isinstance(view, View):
            return None
        if isinstance(index, types.SliceType):
            return None if view.entry or index.has_step else view(view, types.slice2_type)
        return view.loaded(view, types.int64)

    return result


@type_callable(operator.setitem)
def _type_setitem(context: Any) -> Any:
    def result(view: Any, index: Any, value: Any) -> Any:
        return types.none(view, types.int64, view.loaded) if isinstance(view, View) else None

    return result


@lower_builtin(len, View)
def _len(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin(operator.getitem, View, types.Integer)
def _getitem(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view = signature.args[0]
    pointer = item_pointer(
        context, builder, arguments[0], arguments[1], WORD(1), word_count(view.entry or int)
    )
    if view.entry:
        return unflatten(context, builder, pointer, view.entry)
    return context.cast(builder, builder.load(pointer), view.stored, view.loaded)


@lower_builtin(operator.getitem, View, types.SliceType)
def _slice(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, bounds = arguments[0], context.make_helper(builder, signature.args[1], arguments[1])
    length = builder.extract_value(view, 1)
    stop = builder.select(builder.icmp_signed("<", bounds.stop, length), bounds.stop, length)
    count = builder.sub(stop, bounds.start)
    data = item_pointer(context, builder, view, bounds.start, count)
    return cgutils.make_anonymous_struct(builder, [data, count])


@lower_builtin(operator.setitem, View, types.Integer, types.Number)
def _setitem(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view = signature.args[0]
    pointer = item_pointer(context, builder, arguments[0], arguments[1], WORD(1))
    builder.store(context.cast(builder, arguments[2], view.loaded, view.stored), pointer)
    return context.get_dummy_value()

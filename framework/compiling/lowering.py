"""Numba's translation into LLVM's language, with shorter forms for what kernels mostly do.

Numba copies a whole bundle of arrays for each use of one, and takes forty instructions to reach an element.
LLVM would remove all that, but only after Python has spent seconds on building and printing it.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from numba.core import compiler_machinery, ir, lowering, typed_passes, types
from numba.core.types.containers import BaseTuple

from framework.compiling.internals import overrides


@overrides("init", "storevar", "loadvar", "delvar", "lower_getitem", "lower_setitem")
class _Lower(lowering.Lower):  # type: ignore[misc]
    def init(self) -> None:
        super().init()
        blocks = self.func_ir.blocks.values()
        self._assignments = Counter(
            each.target.name for block in blocks for each in block.find_insts(ir.Assign)
        )
        self._arguments: dict[str, Any] = {}  # Those that are never assigned to need no variable.

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if argidx is not None and self.generator_info is None and self._assignments[name] == 1:
            self._arguments[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._arguments[name] if name in self._arguments else super().loadvar(name)

    def delvar(self, name: str) -> None:
        """Kernels count no references, so there is nothing to release."""

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._element(array, index)) is None:
            return super().lower_getitem(result, expression, array, index, signature)
        element = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, element, pointer)
        return self.context.cast(self.builder, value, element, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        kind = self.typeof(value.name)
        if not _is_number(kind) or (pointer := self._element(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        element = self.typeof(array.name).dtype
        cast = self.context.cast(self.builder, self.loadvar(value.name), kind, element)
        return self.context.pack_value(self.builder, element, cast, pointer)

    def _element(self, array: Any, index: Any) -> Any:
        """A pointer to it, or None unless whole numbers pick one number of a contiguous array."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        axes = list(index_kind) if isinstance(index_kind, BaseTuple) else [index_kind]
        plain = type(kind) is types.Array and kind.layout == "C" and kind.aligned and _is_number(kind.dtype)
        whole = all(isinstance(axis, types.Integer) for axis in axes)
        if not (plain and whole and len(axes) == kind.ndim > 0) or self.context.enable_boundscheck:
            return None
        builder, model = self.builder, self.context.data_model_manager[kind]
        fields, indices, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for number, axis in enumerate(axes):
            position = indices if axis is index_kind else builder.extract_value(indices, number)
            position = self.context.cast(builder, position, axis, types.intp)
            size = builder.extract_value(fields, [model.get_field_position("shape"), number])
            if axis.signed:  # A negative index counts from the end.
                negative = builder.icmp_signed("<", position, position.type(0))
                position = builder.select(negative, builder.add(position, size), position)
            offset = position if offset is None else builder.add(builder.mul(offset, size), position)
        return builder.gep(model.get(builder, fields, "data"), [offset])


def _is_number(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Float | types.Boolean)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
@overrides("lowering_class")
class ShortLowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "short_lowering"
    lowering_class = _Lower

"""How steps become part of a kernel, so that LLVM works on each piece of code once.

Left to itself, Numba optimises every function with all that it calls and makes machine code of it. The
innermost steps would go through that once for each level above them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import codegen, compiler, typed_passes

from framework.compiling.internals import overrides, require
from framework.compiling.lowering import ShortLowering

_REPLACED = {typed_passes.NativeLowering: ShortLowering}
_ENVIRONMENT = "_ZN08NumbaEnv"  # Begins the name of a variable that Numba sets for every function.


@overrides("_optimize_functions", "_optimize_final_module")
class KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Machine code for a function and its steps."""

    def external_symbols(self) -> list[str]:
        """What it needs from Python, the C library and Numba's."""
        module = self._final_module
        names = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
        return [name for name in names if not name.startswith(("llvm.", "_ZN"))]

    def used_environments(self, environments: tuple[Any, ...]) -> tuple[Any, ...]:
        """Loading one imports its function's module, and the code hardly ever reads one."""
        text = str(self._final_module)
        return tuple(each for each in environments if text.count(each.env_name) > 1)

    def _optimize_functions(self, module: Any) -> None:
        """Only clear away the many variables that Numba makes, before inlining multiplies them."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.run(function, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            # A step that is not inlined gets no symbol: another kernel may have a step of the same name.
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.private
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class StepLibrary(KernelLibrary):
    """No machine code: only the text that kernels link in."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._shared_module, self._final_module = self._final_module, self._environments()
        for function in self._shared_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr

    def _environments(self) -> Any:
        module, pointer = self.create_ir_module(self.name), ir.IntType(8).as_pointer()
        variables = self._final_module.global_variables
        names = [each.name for each in variables if each.name.startswith(_ENVIRONMENT)]
        if not names:  # Numba would write to address 0.
            raise NameError(f"no variable is named {_ENVIRONMENT}")
        for name in names:
            environment = ir.GlobalVariable(module, pointer, name)
            environment.linkage, environment.initializer = "common", pointer(None)
        return llvm.parse_assembly(str(module))


@overrides("define_pipelines")
class Pipeline(compiler.Compiler):  # type: ignore[misc]
    """Numba's passes, ending in a library of the given class. `tag` makes the function's symbol its own."""

    def __init__(self, library_class: type[KernelLibrary], tag: str | None, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._library_class, self._tag = library_class, tag

    def define_pipelines(self) -> Any:
        state = self.state
        if state.func_ir is None:  # Not a part of the function, which Numba compiles in its own way.
            state.library = self._library_class(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
            state.func_id.unique_id = self._tag or state.func_id.unique_id
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(_REPLACED.get(each, each), title) for each, title in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


def call_by_name(library: Any, load: Callable[[], None]) -> None:
    """From now on, callers link nothing of this library in. Loading a cached caller runs `load` first."""
    require(library, "_shared_module")
    library._shared_module = llvm.parse_assembly(str(library.codegen._create_empty_module(library.name)))
    library._reload_init.add(load)

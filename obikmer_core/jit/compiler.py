"""Compile kernel modules to object files: `python -m obikmer_core.jit.compiler FOLDER MODULE...`.

numba lowers the functions to LLVM IR, and each module is then optimised once, whole.
"""

from __future__ import annotations

import gc
import importlib
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from . import cache
from .abi import field_types
from .decorators import HELPERS, KERNELS
from .target import target_machine

_FROM_LIBC = {"memchr", "sqrt"}


def _configure_numba() -> None:
    """Before numba is imported, as it reads the environment then."""
    for name in [name for name in os.environ if name.startswith("NUMBA_") and name != "NUMBA_BOUNDSCHECK"]:
        del os.environ[name]
    gc.set_threshold(500_000)  # numba makes many small objects, and frequent collections are slow
    from . import (
        instructions,  # noqa: F401  (importing it registers the operations)
        pipeline,
    )

    pipeline.skip_code_generation()


def _lower_kernel(function: Callable[..., Any]) -> llvm.ModuleRef:
    """The IR of an entry point that unpacks the block of arguments and calls `function`."""
    from numba import njit, types
    from numba.extending import intrinsic, register_jitable

    from .pipeline import OPTIONS
    from .spans import numba_type, unflatten_fields

    register_jitable(**OPTIONS)(function)
    arguments = types.Tuple([numba_type(kind) for kind in field_types(function)])

    @intrinsic
    def unpack(typing_context: Any, block: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            fields = unflatten_fields(context, builder, values[0], function)
            return context.make_tuple(builder, arguments, fields)

        return arguments(block), emit

    dispatcher = njit((types.CPointer(types.int64),), **OPTIONS)(lambda block: function(*unpack(block)))  # type: ignore[call-arg]
    compiled: Any = dispatcher.overloads[dispatcher.signatures[0]]
    # numba marks signed arithmetic as never overflowing ("nsw"), but hashes rely on wrapping.
    module = llvm.parse_assembly(compiled.library.get_llvm_str().replace(" nsw ", " "))
    module.get_function(compiled.fndesc.llvm_func_name).name = f"{function.__module__}.{function.__name__}"
    return module


def optimised_module(name: str) -> llvm.ModuleRef:
    from numba.extending import register_jitable

    from .pipeline import OPTIONS

    importlib.import_module(name)
    while HELPERS:
        function, always_inline = HELPERS.pop()
        register_jitable(forceinline=always_inline, **OPTIONS)(function)
    module, *others = [_lower_kernel(function) for function in KERNELS if function.__module__ == name]
    for other in others:
        module.link_in(other)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and not symbol.name.startswith((f"{name}.", "llvm.")):
            symbol.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.slp_vectorization = True
    passes = llvm.create_pass_builder(target_machine(), tuning)
    passes.getModulePassManager().run(module, passes)
    needed = {symbol.name for symbol in module.functions if symbol.is_declaration}
    if unknown := {symbol for symbol in needed - _FROM_LIBC if not symbol.startswith("llvm.")}:
        raise TypeError(f"{name} needs numba at run time, for {sorted(unknown)}")
    return module


def main(folder: str, *modules: str) -> int:
    _configure_numba()
    status = 0
    for name in modules:
        try:
            cache.object_name(name)  # named by the sources as they are before the import
            cache.write(Path(folder), name, target_machine().emit_object(optimised_module(name)))
        except Exception:
            traceback.print_exc()
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""Compile kernel modules to object files: `python -m obikmer_core.jit.compiler FOLDER MODULE...`.

numba lowers the functions to LLVM IR, and each module is then optimised once, whole.
For a module that is refused, standard output gets the line `MODULE: REASON`, and standard error the details.
"""

from __future__ import annotations

import gc
import importlib
import os
import re
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from . import cache
from .abi import field_types
from .decorators import HELPERS, KERNELS
from .entry import FROM_PYTHON, entry_of
from .target import target_machine

KNOWN_NUMBA = "0.68"  # the series whose internals `pipeline.py` and `views.py` are written for
_FROM_LIBC = {"memchr", "sqrt"}
_NEEDS_RUNTIME = "llvm.powi."  # an intrinsic that becomes a call to a C compiler's own library


class Refusal(Exception):
    """Why a module cannot be compiled, in one line."""


def _configure_numba() -> None:
    """Before numba is imported, as it reads the environment then."""
    for name in [name for name in os.environ if name.startswith("NUMBA_") and name != "NUMBA_BOUNDSCHECK"]:
        del os.environ[name]
    gc.set_threshold(500_000)  # numba makes many small objects, and frequent collections are slow
    # numba asks for executable memory when imported, which a host may forbid. No kernel runs in this process.
    llvm.check_jit_execution = lambda: None
    import numba

    if numba.__version__.split(".")[:2] != KNOWN_NUMBA.split("."):
        raise Refusal(
            f"numba {numba.__version__} is installed, and kernels compile only with {KNOWN_NUMBA}; "
            f"run pip install 'numba=={KNOWN_NUMBA}.*'"
        )
    from . import (
        instructions,  # noqa: F401  (importing it registers the operations)
        pipeline,
    )

    pipeline.skip_code_generation()


def _lower_kernel(function: Callable[..., Any]) -> llvm.ModuleRef:
    """The IR of an entry, and of a body that unpacks the block of arguments and calls `function`."""
    from numba import njit, types
    from numba.extending import intrinsic, register_jitable

    from .pipeline import OPTIONS
    from .views import numba_type, unflatten_fields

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
    name = f"{function.__module__}.{function.__name__}"
    body = module.get_function(compiled.fndesc.llvm_func_name)
    body.name = f"body.{name}"
    body.add_function_attribute("noinline")
    entry = llvm.parse_assembly(entry_of(function, name, body.name))
    entry.triple, entry.data_layout = module.triple, module.data_layout
    module.link_in(entry)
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
    _check_links(module)
    return module


def _can_link(name: str) -> bool:
    return (
        name in _FROM_LIBC
        or name in FROM_PYTHON
        or (name.startswith("llvm.") and not name.startswith(_NEEDS_RUNTIME))
    )


def _check_links(module: llvm.ModuleRef) -> None:
    """LLVM would abort the process that loads an object with an unknown symbol."""
    needed = [
        symbol.name for symbol in (*module.functions, *module.global_variables) if symbol.is_declaration
    ]
    if unknown := sorted(name for name in needed if not _can_link(name)):
        users = [
            function.name.rpartition(".")[2]
            for function in module.functions
            if not function.is_declaration and any(f"@{name}" in str(function) for name in unknown)
        ]
        raise Refusal(
            f"{', '.join(users)} uses {', '.join(unknown)}, which the loader cannot link; "
            "write it with arithmetic and jit/ops.py, or work it out in Python and pass it in"
        )


def _reason(error: Exception) -> str:
    """numba's messages run to pages, and wrap the cause in each call that led to it."""
    if isinstance(error, Refusal):
        return str(error)
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error)).rpartition("raised a specific error:")[2]
    causes = [line.strip() for line in text.splitlines() if line.strip() and "Failed in " not in line]
    places = re.findall(r'File "(?:[^"]*/)?([^"/]+)", (line \d+)', text)
    cause = ": ".join([*(places[0] if places else ()), causes[0] if causes else type(error).__name__])
    return f"{cause}; jit/__init__.py has the rules of kernel code"


def main(folder: str, *modules: str) -> int:
    try:
        _configure_numba()
    except (Refusal, ImportError) as error:
        print(*(f"{name}: {error}" for name in modules), sep="\n")
        return 1
    status = 0
    for name in modules:
        try:
            cache.object_name(name)  # named by the sources as they are before the import
            code = target_machine().emit_object(optimised_module(name))
        except Exception as error:
            traceback.print_exc()
            print(f"{name}: {_reason(error)}", flush=True)
            status = 1
        else:
            cache.write(Path(folder), name, code)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

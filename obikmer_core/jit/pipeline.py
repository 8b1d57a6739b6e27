"""numba, cut down to what kernels need: typing their code, and lowering it to LLVM IR.

Its optimiser and its own machine code are skipped, as they would be made again for every helper, and so are
the passes for features that kernels do not use. This reaches into numba, whose version is pinned for it.
"""

from __future__ import annotations

from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager
from numba.core.cpu import CPUContext

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _KernelCompiler(CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        manager = PassManager("kernel")
        for step in _PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]


OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": _KernelCompiler,
}


def _link_only(self: Any, library: Any, fndesc: Any, env: Any) -> Any:
    library.finalize()
    return object().__sizeof__  # a dispatcher wants a built-in method of its own, though it never calls it


def skip_code_generation() -> None:
    """After this, numba cannot run anything in this process."""
    for step in ("_optimize_functions", "_optimize_final_module", "_finalize_specific"):
        setattr(JITCodeLibrary, step, lambda *_: None)
    CPUContext.get_executable = _link_only  # type: ignore[method-assign]

"""A shortcut that spares work on inner kernels, whose code is only ever linked into other kernels.

Numba treats each as if it ran by itself. It optimises code that the caller optimises again, makes
machine code that nothing calls, and starts over for every caller that has other options.
"""

from typing import Any, ClassVar

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class InnerCompiler(Compiler):
    _results: ClassVar[dict[Any, Any]] = {}

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        key = function, state.args, state.flags.copy()
        if key not in self._results:
            state.library = _LinkedOnly(state.targetctx.codegen(), function.__qualname__)
            self._results[key] = super().compile_extra(function)
        # Each caller's dispatcher would write its own timings into the metadata.
        return self._results[key]._replace(metadata=None)


class _LinkedOnly(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        """This is left to the kernel that links the code."""

    def _finalize_final_module(self) -> None:
        """The engine must know the module's variables, but is told not to make its functions."""
        complete = self._final_module
        self._final_module = complete.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()
        self._final_module = complete

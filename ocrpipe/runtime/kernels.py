"""The decorators that turn a function's loops into machine code.

The kernels that reading needs are compiled when ocrpipe is installed (`build_kernels.py`), so a
process that only reads never imports Numba. Any other is compiled at its first call, and cached
beside the package, or else in the user's cache folder.
"""

import sys
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from multiprocessing import parent_process
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from ocrpipe.runtime.built_kernels import built_kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's rule for division by zero leaves out a check that would keep loops from vectorizing.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Compile the function, which must be called without keywords."""
    return cast(Function, Kernel(function, _OPTIONS))


def vectorized(function: Function) -> Function:
    """Compile the function like `compiled`, but let sums be taken in any order.

    The processor can then add several terms at a time.
    """
    return cast(Function, Kernel(function, _OPTIONS | {"fastmath": {"reassoc", "contract"}}))


def intrinsic(definition: Callable[..., Any]) -> Any:
    """Do what Numba's `intrinsic` does, once a kernel that uses the result is being compiled."""
    return _Intrinsic(definition)


class Kernel:
    """A function with one compiled form for each combination of argument types."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, options
        self.name = f"{function.__module__}.{function.__name__}"
        self.signatures = set[str]()  # of the calls so far
        self._forms = dict[tuple[Any, ...], Callable[..., Any]]()

    def __call__(self, *arguments: Any) -> Any:
        return self._form_for(arguments)(*arguments)

    def _form_for(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if (form := self._forms.get(key := _types_of(arguments))) is None:
            signature = f"{self.name}({', '.join(map(_described, arguments))})"
            self.signatures.add(signature)
            form = self._forms[key] = built_kernel(signature) or self._dispatcher
        return form

    @cached_property
    def _dispatcher(self) -> Any:
        return _numba().njit(cache=True, **self.options)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when another kernel calls this one."""
        return _numba().typeof(self._dispatcher)


class _Intrinsic:
    def __init__(self, definition: Callable[..., Any]) -> None:
        self._definition = definition

    @cached_property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        defined = _numba().extending.intrinsic(self._definition)
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(defined)


def _types_of(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return a key that is quick to make, and differs wherever `_described` would."""
    return tuple(
        [
            (each.dtype, each.ndim, each.flags.c_contiguous or (each.flags.f_contiguous,))
            if isinstance(each, np.ndarray)
            else (type(each), _types_of(each))
            if isinstance(each, tuple)
            else type(each)
            for each in values
        ]
    )


def _described(value: Any) -> str:
    """Write a value's type as a Python expression. An array has its axes and its order."""
    if isinstance(value, np.ndarray):
        order = "C" if value.flags.c_contiguous else "F" if value.flags.f_contiguous else "A"
        return f"{value.dtype}[{value.ndim}, {order}]"
    if isinstance(value, tuple):
        kind = type(value)
        name = "tuple" if kind is tuple else f"{kind.__module__}.{kind.__name__}"
        return f"{name}({', '.join(map(_described, value))})"
    return {int: "int64", float: "float64"}.get(type(value), type(value).__name__)


@cache
def _numba() -> ModuleType:
    import numba.extending
    from numba.core.event import Listener, register

    class Notice(Listener):
        """Tells a person at a terminal why the program is silent for so long."""

        is_due = True

        def on_start(self, event: object) -> None:
            if self.is_due and sys.stderr and sys.stderr.isatty() and not parent_process():
                print("Compiling for this machine. That can take a minute, once.", file=sys.stderr)
            self.is_due = False

        def on_end(self, event: object) -> None:
            pass

    register("numba:compile", Notice())
    return numba

"""Compile the kernels in `kernel_signatures.txt` into one extension module.

Installing runs this. `python -m ocrpipe.runtime.build_kernels [TARGET]` does it again. The target
is `native` for this processor, `portable` for the usual ones of its family, or one level. It needs
C and C++ compilers, and Python's headers.
"""

import ast
import os
import platform
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from ocrpipe.runtime.built_kernels import (
    ANY_PROCESSOR,
    FOLDER,
    PREFIX,
    PROCESSORS,
    extension_name,
    extension_path,
    listed_signatures,
    supported_levels,
    symbol_of,
)

_USUAL_X86 = ["X86_V3", "AVX512_ICL"]


def build_kernels(level: str) -> None:
    """Write the extension, and remove older ones. Numba must not have been imported yet."""
    with tempfile.TemporaryDirectory(dir=FOLDER, prefix=PREFIX) as scratch:
        # Kernels that others call are compiled on their own first, and must suit the same level.
        settings = {"CPU_NAME": PROCESSORS[level], "CPU_FEATURES": "", "CACHE_DIR": scratch}
        os.environ.update({f"NUMBA_{name}": value for name, value in settings.items()})
        _compile(extension_name(level), PROCESSORS[level], scratch).replace(extension_path(level))
    for path in FOLDER.glob(f"{PREFIX}*"):
        if not path.name.startswith(extension_name("")) and path.is_file():
            path.unlink()


def _compile(name: str, processor: str, folder: str) -> Path:
    from numba import typeof
    from numba.core.compiler import compile_extra
    from numba.pycc.cc import CC
    from numba.pycc.platform import external_compiler_works

    if not external_compiler_works():
        sys.exit("No C and C++ compilers were found. Install them, as in `apt install g++`.")
    extension, options = CC(name), {}
    extension.output_dir, extension.target_cpu = folder, processor
    for signature in listed_signatures():
        kernel, samples = _described_call(signature)
        extension.export(symbol_of(signature), tuple(map(typeof, samples)))(kernel.function)
        options[kernel.function] = kernel.options

    def compile_with_options(*arguments: Any, **keywords: Any) -> Any:
        """Give a kernel its own options, for which `export` has no argument."""
        own, flags = options[arguments[2]], arguments[-1].copy()
        flags.release_gil, flags.error_model = own["nogil"], own["error_model"]
        flags.fastmath = own.get("fastmath", False)
        return compile_extra(*(*arguments[:-1], flags), **keywords)

    with patch("numba.pycc.compiler.compile_extra", compile_with_options):
        extension.compile()
    return Path(folder, extension.output_file)


def _described_call(signature: str) -> tuple[Any, list[Any]]:
    """Return the signature's kernel, and arguments of its types."""
    call = ast.parse(signature, mode="eval").body
    assert isinstance(call, ast.Call)
    return _named(call.func), [_sample(each) for each in call.args]


def _named(node: ast.expr) -> Any:
    module, _, name = ast.unparse(node).rpartition(".")
    return getattr(import_module(module), name)


def _sample(node: ast.expr) -> Any:
    """Return some value of the type that a part of a signature describes."""
    match node:
        case ast.Call(ast.Name("tuple"), members):
            return tuple(map(_sample, members))
        case ast.Call(kind, members):
            return _named(kind)(*map(_sample, members))
        case ast.Subscript(ast.Name(dtype), ast.Tuple([ast.Constant(int(axes)), ast.Name(order)])):
            array = np.empty((4,) * axes, dtype)
            return {"C": array, "F": array.T, "A": array[..., ::2]}[order]
    return np.dtype(ast.unparse(node)).type()


def main(target: str = "native") -> None:
    if target == "portable":  # Numba compiles for one processor in each process
        for level in _USUAL_X86 if platform.machine() in ("x86_64", "AMD64") else [ANY_PROCESSOR]:
            subprocess.run([sys.executable, "-B", "-m", __spec__.name, level], check=True)
    elif (level := supported_levels()[0] if target == "native" else target) not in PROCESSORS:
        sys.exit(f"{level}: no such target. Choose from native, portable, {', '.join(PROCESSORS)}.")
    elif not extension_path(level).exists():
        build_kernels(level)


if __name__ == "__main__":
    main(*sys.argv[1:2])

"""Find the extension module that holds the kernels which were compiled at installation.

Its name has a digest of their source and the processor level that it needs. So one that is out of
date, or was built for a newer processor, is never loaded. The build imports this without NumPy.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import Any

FOLDER = Path(__file__).parent
SIGNATURES = FOLDER / "kernel_signatures.txt"
PREFIX, ANY_PROCESSOR = "_kernels_", "generic"
_IMPORT = re.compile(rb"\nfrom (ocrpipe[\w.]*) import")
# NumPy's names for the levels, from the highest down, and LLVM's.
PROCESSORS = {
    "AVX512_ICL": "icelake-client",
    "X86_V4": "x86-64-v4",
    "X86_V3": "x86-64-v3",
    ANY_PROCESSOR: "generic",
}


def built_kernel(signature: str) -> Callable[..., Any] | None:
    return getattr(_extension(), symbol_of(signature), None)


def symbol_of(signature: str) -> str:
    return f"kernel_{hashlib.sha256(signature.encode()).hexdigest()[:16]}"


def listed_signatures() -> list[str]:
    return [line for line in SIGNATURES.read_text().splitlines() if not line.startswith("#")]


def supported_levels() -> list[str]:
    """Return the levels that this processor can run, from the highest down."""
    import numpy as np

    found = np.show_config(mode="dicts")["SIMD Extensions"]
    features = {*found.get("baseline", ()), *found.get("found", ()), ANY_PROCESSOR}
    return [level for level in PROCESSORS if level in features]


def extension_path(level: str) -> Path:
    return FOLDER / f"{extension_name(level)}{EXTENSION_SUFFIXES[0]}"


def extension_name(level: str) -> str:
    return f"{PREFIX}{_source_digest()}_{level}"


@cache
def _source_digest() -> str:
    """Hash the kernels' modules, and those that they import other kernels or constants from."""
    modules = {line.partition("(")[0].rpartition(".")[0] for line in listed_signatures()}
    sources = {name: _source_of(name) for name in modules}
    imported = {name.decode() for text in sources.values() for name in _IMPORT.findall(text)}
    sources |= {name: _source_of(name) for name in imported - modules}
    texts = (SIGNATURES.read_bytes(), *(sources[name] for name in sorted(sources)))
    return hashlib.sha256(b"".join(texts)).hexdigest()[:12]


def _source_of(module: str) -> bytes:
    path = FOLDER.parents[1].joinpath(*module.split("."))
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


@cache
def _extension() -> ModuleType | None:
    for level in supported_levels():
        if extension_path(level).exists():
            try:
                return import_module(f"{__package__}.{extension_name(level)}")
            except ImportError:  # built on a system with a newer C library
                continue
    return None

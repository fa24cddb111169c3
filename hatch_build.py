"""Compile the reading kernels while a wheel is built, so that no command starts by compiling.

OCRPIPE_KERNELS chooses for which processors: `native`, the default, `portable` or `none`. If
compiling fails, the wheel has no kernels, and Numba compiles each at its first call.
"""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# What the kernels' modules import. Numba is pinned, since the build uses one of its internals.
_IMPORTED = ("numcodecs", "numpy", "opencv-python-headless", "pillow", "python-bidi", "regex")
_COMPILER = ("numba>=0.68,<0.69", "setuptools")


class KernelsHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        if not self._must_compile():
            return []
        required = self.metadata.core.dependencies
        return [*_COMPILER, *(each for each in required if re.split("[<>=]", each)[0] in _IMPORTED)]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        command = [sys.executable, "-B", "-m", "ocrpipe.runtime.build_kernels", _target()]
        if self._must_compile() and subprocess.run(command, cwd=self.root).returncode:
            self.app.display_warning("The kernels were not compiled. The first run will do that.")
        if _target() != "none" and version != "editable" and (built := self._built()):
            build_data |= {"pure_python": False, "infer_tag": True}
            build_data["artifacts"] += [str(path.relative_to(self.root)) for path in built]

    def _must_compile(self) -> bool:
        return _target() == "portable" or (_target() == "native" and not self._built())

    def _built(self) -> list[Path]:
        names = runpy.run_path(f"{self.root}/ocrpipe/runtime/built_kernels.py")
        return [path for path in map(names["extension_path"], names["PROCESSORS"]) if path.exists()]


def _target() -> str:
    if (target := os.environ.get("OCRPIPE_KERNELS") or "native") in ("native", "portable", "none"):
        return target
    raise ValueError(f"OCRPIPE_KERNELS is {target!r}. Use native, portable or none.")

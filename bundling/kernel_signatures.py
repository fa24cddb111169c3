"""List the kernels that reading, fine-tuning and `margins` call, so that installing compiles them.

Run it on pages of many kinds: `python -m bundling.kernel_signatures SCAN...`.
"""

import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ocrpipe import OcrpipeError, read_page
from ocrpipe.io.limits import InputSettings
from ocrpipe.jobs.margin_task import load_solver
from ocrpipe.models import AUTO
from ocrpipe.runtime.built_kernels import SIGNATURES
from ocrpipe.runtime.kernels import Kernel
from ocrpipe.runtime.messages import say
from ocrpipe.train.inputs import TrainingInputs
from ocrpipe.train.method import Method

_BOOK = Path(__file__).parents[1] / "examples" / "cursive" / "train"


def called_signatures(scans: Iterable[Path]) -> list[str]:
    for scan in scans:
        with suppress(OcrpipeError):
            read_page(scan)
    inputs = TrainingInputs([_BOOK], [], None, AUTO, InputSettings(), "encoder")
    inputs.prepare(Method(), say).learn(0, None, say)
    load_solver()
    modules = [module for name, module in sys.modules.items() if name.startswith("ocrpipe.")]
    kernels = {each for module in modules for each in vars(module).values() if type(each) is Kernel}
    return sorted({signature for kernel in kernels for signature in kernel.signatures})


if __name__ == "__main__":
    signatures = called_signatures(map(Path, sys.argv[1:]))
    header = "# Written by bundling/kernel_signatures.py, and compiled by build_kernels.py."
    SIGNATURES.write_text("".join(f"{line}\n" for line in (header, *signatures)))

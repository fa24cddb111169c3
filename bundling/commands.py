"""What the commands that build bundled models share."""

from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Annotated

import cv2
import typer
from threadpoolctl import threadpool_limits

from ocrpipe.runtime.messages import say

Data = Annotated[Path, typer.Option(help="The folder for clones, fonts, pages and runs.")]
DATA = Path("build/pretraining")


def make_missing(work: Mapping[Path, Callable[[Path], None]]) -> None:
    """Prepare the pages that are not yet on disk, on all cores. Each key is a page's stem."""
    missing = [stem for stem in work if not stem.with_suffix(".json").exists()]
    say(f"Preparing {len(missing)} of {len(work)} images")
    with ProcessPoolExecutor(initializer=use_one_thread) as pool:
        for future in [pool.submit(work[stem], stem) for stem in missing]:
            future.result()


def use_one_thread() -> None:
    cv2.setNumThreads(1)
    threadpool_limits(1)

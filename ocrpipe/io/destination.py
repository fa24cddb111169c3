"""Check a file that a command is to write."""

import os
from collections.abc import Iterable
from pathlib import Path

from ocrpipe.errors import OcrpipeError


def check_destination(path: Path, option: str, inputs: Iterable[Path] = ()) -> None:
    """Refuse now what would otherwise fail, or destroy an input, after the work is done."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.parts and path.parts[0].endswith(":") and len(path.parts) > 1 and not path.drive:
        problem = "it cannot be a URL"
    elif path.is_dir():
        problem = "it is a folder"
    elif not folder.is_dir() or not os.access(folder, os.W_OK):
        problem = f"{folder} is not a writable folder"
    elif path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        problem = "it is one of the inputs"
    else:
        return
    raise OcrpipeError(f"{path}: {problem}. Give {option} another file name.")

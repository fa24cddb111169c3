"""Check that a command will be able to write its output file, before it starts work."""

import os
from collections.abc import Iterable
from pathlib import Path

from ocrpipe.errors import OcrpipeError


def check_destination(path: Path, option: str, inputs: Iterable[Path] = ()) -> None:
    """Raise `OcrpipeError` if `path` cannot be written, or is one of the `inputs`.

    Otherwise the command would fail, or destroy an input, only after its work was done. `option` is
    the flag that the message tells the user to change.
    """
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

"""Check that a command will be able to write its output file, before it starts work."""

import os
from collections.abc import Iterable
from pathlib import Path

from ocrpipe.errors import OcrpipeError
from ocrpipe.io.atomic import write_whole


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


def write_result(path: Path, data: bytes, option: str) -> None:
    """Write a file that the user named with `option`, or say why it cannot be written."""
    try:
        write_whole(path, data)
    except OSError as error:
        raise OcrpipeError(f"{path}: {error.strerror}. Give {option} another file name.") from error

"""Results go to standard output or to files."""

import json
from pathlib import Path

from ocrpipe.errors import OcrpipeError
from ocrpipe.io.atomic import write_whole
from ocrpipe.runtime.messages import UNPRINTABLE, printable, say


def print_json(result: object) -> None:
    text = json.dumps(result, ensure_ascii=False, indent=2)
    print(UNPRINTABLE.sub(lambda found: _escaped(found[0]), text))


def show(line: str) -> None:
    """Names and recognized text may hold what a terminal would obey."""
    print(printable(line))


def _escaped(character: str) -> str:
    return character if character == "\n" else f"\\u{ord(character):04x}"


def write_result(path: Path, data: bytes, option: str) -> None:
    try:
        write_whole(path, data)
    except OSError as error:
        raise OcrpipeError(f"{path}: {error.strerror}. Give {option} another file name.") from error


def advise_training(pages: list[str]) -> None:
    """`pages` names those that the model plainly does not fit."""
    if pages:
        others = f" and {len(pages) - 1} more" if len(pages) > 1 else ""
        say(
            f"{pages[0]}{others}: the model does not fit this hand or typeface, so the text is "
            "unreliable. Type a few pages, and make a model with `ocrpipe train`."
        )

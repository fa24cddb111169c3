"""Plain text."""

from collections.abc import Iterable

from ocrpipe.page import Page


def plain_text(pages: Iterable[Page]) -> str:
    """A line of text for each line, and a form feed between pages."""
    return "\f".join("".join(f"{line.text}\n" for line in page.lines) for page in pages)

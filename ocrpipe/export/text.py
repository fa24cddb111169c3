"""Plain text."""

from collections.abc import Iterable


def joined_pages(texts: Iterable[str]) -> str:
    """Each line ends with a newline, and a form feed stands between pages."""
    return "\f".join(f"{text}\n" if text else "" for text in texts)

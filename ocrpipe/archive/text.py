"""Join the pages of a file into its plain text."""

from collections.abc import Mapping


def joined_pages(texts: Mapping[int, str], pages: int) -> str:
    """Return the text of a file of `pages` pages, from their `texts` by page number.

    Each line ends with a newline, and a form feed stands between pages, even missing ones.
    """
    own = (texts.get(number) for number in range(1, pages + 1))
    return "\f".join(f"{text}\n" if text else "" for text in own)

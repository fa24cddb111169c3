"""What a METS file or an IIIF document lists, in the terms that both share."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ListedPage:
    """The images of one page, as the document spells their addresses."""

    images: list[str]  # those that are fit to be read, the best first
    others: list[str] = field(default_factory=list)  # such as thumbnails


@dataclass(frozen=True)
class Listing:
    """The pages of one volume, or the addresses of a collection's members."""

    pages: list[ListedPage] = field(default_factory=list)
    members: list[str] = field(default_factory=list)
    continued_at: str = ""  # the next part of a long collection

"""One scan that was found, or the reason why a place could not be searched."""

from dataclasses import dataclass

from ocrpipe.sources.location import Location


@dataclass(frozen=True)
class Source:
    location: Location
    name: str  # a safe relative path
    root: str  # the address of the folder that `name` starts from
    volume: str = ""  # the address of the folder or manifest whose page it is
    problem: str | None = None

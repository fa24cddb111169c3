"""One scan that was found, or the reason why a place could not be searched."""

from dataclasses import dataclass

from ocrpipe.io.remote import Stamp
from ocrpipe.sources.location import Location


@dataclass(frozen=True)
class Source:
    location: Location
    name: str  # a safe relative path
    root: str  # the address of the folder that `name` starts from
    volume: str = ""  # the address of the folder or manifest whose page it is
    problem: str | None = None
    stamp: Stamp | None = None  # if a listing gave it, which saves a request

    def fingerprint(self) -> str:
        return self.stamp.version if self.stamp else self.location.fingerprint()

"""A scan that was found, with its name and the other addresses that it is known by."""

from dataclasses import dataclass, replace

from ocrpipe.errors import OcrpipeError
from ocrpipe.io.remote import Stamp
from ocrpipe.sources.location import Location, is_url
from ocrpipe.sources.web.errors import PassingError


@dataclass(frozen=True)
class Aliases:
    """The names and addresses under which an archive may already hold a page."""

    names: tuple[str, ...] = ()
    locations: frozenset[Location] = frozenset()  # of all its images, fit to be read or not
    service: str = ""  # the address of its IIIF service, under which are all its sizes
    relative: tuple[str, ...] = ()  # its links, if its manifest redirects: mirrors take turns

    def include(self, location: Location) -> bool:
        address = location.address
        return (
            location in self.locations
            or bool(self.service and address.startswith(f"{self.service}/"))
            or (
                is_url(address)
                and address.endswith(tuple(f"/{each.lstrip('./')}" for each in self.relative))
            )
        )


@dataclass(frozen=True, slots=True)
class Source:
    """One scan that was found, or with a `problem`, a place that could not be searched."""

    location: Location
    name: str  # a safe relative path
    root: str  # the address of the folder that `name` starts from
    volume: str = ""  # the address of the folder or manifest whose page it is
    problem: str | None = None
    stamp: Stamp | None = None  # if a listing gave it, which saves a request
    fallbacks: tuple[Location, ...] = ()  # other images of the page, should the server refuse
    aliases: Aliases = Aliases()
    is_passing: bool = False  # whether the problem is the server's, and not the file's

    def fingerprint(self) -> str:
        """Return the location's fingerprint, without a request if a listing already gave it."""
        return self.stamp.version if self.stamp else self.location.fingerprint()

    def failed_with(self, error: OcrpipeError) -> "Source":
        return replace(self, problem=str(error), is_passing=isinstance(error, PassingError))

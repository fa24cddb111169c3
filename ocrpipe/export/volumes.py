"""Group an archive's stored pages into files, and its files into volumes."""

from collections import defaultdict
from dataclasses import dataclass

from ocrpipe.archive.catalog import Catalog, FileEntry
from ocrpipe.export.addresses import pure_path
from ocrpipe.sources.location import Location
from ocrpipe.sources.names import natural_key, safe_name, short_hash


@dataclass(frozen=True)
class Part:
    """The stored pages of one source file, which make up a volume or a part of one."""

    name: str
    location: Location  # where it was last seen; its records say where it was read
    pages: int
    numbers: tuple[int, ...]
    volume: str

    @classmethod
    def of(cls, file: FileEntry, numbers: tuple[int, ...]) -> "Part":
        # A file whose first ingest is under way has no count yet.
        return cls(file.name, file.location, max(file.pages, numbers[-1]), numbers, file.volume)

    def page_file(self, number: int) -> str:
        """Return the name of the export of page `number`, without its ending."""
        return self.name if self.pages == 1 else f"{self.name}.p{number}"


def stored_parts(catalog: Catalog) -> list[Part]:
    """Return a part for each file that has stored pages, in the order of their first ingest."""
    numbers = defaultdict(list)
    for page in catalog.pages():
        numbers[page.name].append(page.page)
    return [Part.of(file, tuple(own)) for file in catalog.files() if (own := numbers[file.name])]


def volumes_of(parts: list[Part]) -> dict[str, list[Part]]:
    """Group `parts` into volumes, and return those by name.

    A folder's images are one volume. A PDF, a file of many pages and a lone file are each one.
    `parts` are in the order of their first ingest, so a volume keeps its name when another of that
    name arrives.
    """
    groups: dict[tuple[str, str], list[Part]] = defaultdict(list)
    for part in parts:
        is_alone = part.pages > 1 or not part.volume or part.name.lower().endswith(".pdf")
        groups[(part.name, "") if is_alone else ("", part.volume)].append(part)
    volumes: dict[str, list[Part]] = {}
    for (file, folder), own in groups.items():
        name = file or own[0].name.rpartition("/")[0] or safe_name([pure_path(folder).name])
        if name in volumes:
            name = f"{name}-{short_hash(file or folder)[:6]}"
        volumes[name] = sorted(own, key=lambda part: natural_key(part.name))
    return volumes

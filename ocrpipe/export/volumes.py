"""Group an archive's stored pages into files, and its files into volumes."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from ocrpipe.archive.catalog import Catalog, FileEntry
from ocrpipe.export.addresses import pure_path
from ocrpipe.sources.location import Location
from ocrpipe.sources.names import natural_key, safe_name, short_hash

_DISTINCTION = re.compile(r"-[0-9a-f]{6}$")  # ends the name of a later volume of the same name


@dataclass(frozen=True, slots=True)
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


Volumes = dict[str, list[Part]]  # by name


def stored_parts(catalog: Catalog) -> list[Part]:
    """Return a part for each file that has stored pages, in the order of their first ingest."""
    return [Part.of(*each) for each in catalog.stored_files()]


def volumes_with(catalog: Catalog, wanted: Collection[str]) -> Volumes:
    """Return the volumes that have these names or hold these files, without listing all others."""
    names = {*wanted, *(_DISTINCTION.sub("", name) for name in wanted)}
    for _ in range(2):  # a volume's name depends on its namesakes, which the second round finds
        sources = {each for each in catalog.volumes_in("") if _folder_name(each) in names}
        sources.update(*map(catalog.volumes_in, filter(None, names)))
        sources.update(file.volume for file in map(catalog.file, names) if file)
        near = volumes_of([Part.of(*each) for each in catalog.stored_files(sources)])
        found = {
            name: parts
            for name, parts in near.items()
            if name in wanted or any(part.name in wanted for part in parts)
        }
        names.update(_DISTINCTION.sub("", name) for name in found)
    return found


def volumes_of(parts: list[Part]) -> Volumes:
    """Group `parts` into volumes, and return those by name.

    A folder's images are one volume. A PDF, a file of many pages and a lone file are each one.
    `parts` are in the order of their first ingest, so a volume keeps its name when another of that
    name arrives.
    """
    groups: dict[tuple[str, str], list[Part]] = defaultdict(list)
    for part in parts:
        is_alone = part.pages > 1 or not part.volume or part.name.lower().endswith(".pdf")
        groups[(part.name, "") if is_alone else ("", part.volume)].append(part)
    volumes = Volumes()
    for (file, folder), own in groups.items():
        name = file or own[0].name.rpartition("/")[0] or _folder_name(folder)
        if name in volumes:
            name = f"{name}-{short_hash(file or folder)[:6]}"
        volumes[name] = sorted(own, key=lambda part: natural_key(part.name))
    return volumes


def _folder_name(address: str) -> str:
    return safe_name([pure_path(address).name])

"""Decide what an ingest has to do: name each scan, and leave out those that are done."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from pathlib import PurePath

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog, FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import MARKER, Archive, Inventory
from ocrpipe.archive.reported import already_reported
from ocrpipe.archive.tasks import FileTask, ReadSettings
from ocrpipe.errors import ScanError
from ocrpipe.groundtruth.given_lines import files_fingerprint
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings, Limits
from ocrpipe.sources.find import Place, find_sources
from ocrpipe.sources.location import ON_THE_WEB, is_url
from ocrpipe.sources.names import safe_name, short_hash
from ocrpipe.sources.settling import still_changing
from ocrpipe.sources.source import Source
from ocrpipe.sources.web.image_service import IMAGE_REQUEST

MOST_ATTEMPTS = 3  # runs that try a failing file
# The fingerprint of a page on the web whose better images, if it has any, could not be had.
BEST_ON_THE_WEB = "web, best"
_CLAIMS_PER_COMMIT = 1000
# Archives store the hashes of these two texts, so their spelling must never change.
_CIRCUMSTANCES = (
    "({0!r}, Recipe(models_sha256={1.models_sha256!r}, layout={1.layout!r}), "
    "Intake(limits=Limits(megapixels={2.limits.megapixels!r}, pages={2.limits.pages!r}, "
    "unpacked_mb={2.limits.unpacked_mb!r}, xml_mb={2.limits.xml_mb!r}, "
    "xml_depth={2.limits.xml_depth!r}, seconds={2.limits.seconds!r}), "
    "encoding={2.encoding!r}), {3!r})"
)
_LOCATION = "Location(address={0.address!r}, member={0.member!r})"


@dataclass
class Plan:
    """The files that an ingest has to read, and an account of those that it leaves out."""

    archive: Archive
    read_settings: ReadSettings
    input_settings: InputSettings
    jobs: list[FileTask] = field(default_factory=list)
    unchanged_pages: int = 0
    problems: dict[str, str] = field(default_factory=dict)  # why a place gave no scans, by name
    states: dict[str, str] = field(default_factory=dict)  # of problems that last until they change
    reported: set[str] = field(default_factory=set)  # those of them that an earlier run reported
    left: list[str] = field(default_factory=list)  # files that have failed too often
    unsettled: set[str] = field(default_factory=set)  # files that are still being copied

    def circumstances(self, task: FileTask) -> str:
        """Return a hash of the file's fingerprint and the settings that it is tried with.

        A file that has failed too often is tried again when this changes. What is on the web has no
        fingerprint, so for that it changes each day.
        """
        reading, opening = self.read_settings, self.input_settings
        fingerprint = task.fingerprint
        if reading.layout == "given":
            fingerprint += files_fingerprint(task.location)
        if is_url(task.location.address):
            fingerprint += date.today().isoformat()
        for name, value in asdict(opening.limits).items():  # the limits of later releases
            if f".{name}!r" not in _CIRCUMSTANCES and value != getattr(Limits, name):
                fingerprint += f" {name}={value}"
        return short_hash(
            _CIRCUMSTANCES.format(fingerprint, reading, opening, bool(opening.password))
        )


def plan_ingest(
    places: Sequence[Place],
    archive: Archive,
    read_settings: ReadSettings,
    input_settings: InputSettings = DEFAULT_INPUT_SETTINGS,
    *,
    settle: float = 0,
    retry_failed: bool = False,
) -> Plan:
    """Find the scans in `places`, and return the plan for reading those that are not done.

    Files that do not stay the same for `settle` seconds are left for a later run. With
    `retry_failed`, files that have failed too often are tried again.
    """
    plan, inventory = Plan(archive, read_settings, input_settings), Inventory(archive)
    # The catalog is closed meanwhile, since a server may be slow to answer.
    sources = deque(sources_in(places, input_settings, _known_scans(places, archive)))
    plan.unsettled = still_changing((source.location.address for source in sources), settle)
    with open_catalog(archive) as catalog:
        _forget_outdated_failures(catalog)
        if retry_failed:
            catalog.forget_attempts()
        catalog.commit()
        while sources:  # each is dropped once it is planned, since there may be a million
            if (source := sources.popleft()).location.address in plan.unsettled:
                continue
            name, entry = _choose_name(source, catalog, input_settings)
            if source.problem:
                _note_problem(name, source, plan, catalog)
            else:
                plan_file(_task_of(name, source, entry, catalog), entry, plan, catalog, inventory)
        plan.reported = set() if retry_failed else already_reported(catalog, plan.states)
    return plan


def plan_file(
    task: FileTask, entry: FileEntry | None, plan: Plan, catalog: Catalog, inventory: Inventory
) -> None:
    """Add one file to `plan`: as unchanged, as having failed too often, or as work to do."""
    if entry and _is_done(task, entry, plan, inventory):
        plan.unchanged_pages += entry.pages
    elif entry and entry.attempts >= MOST_ATTEMPTS and entry.tried == plan.circumstances(task):
        plan.left.append(task.name)
    else:
        catalog.claim(task)
        plan.jobs.append(task)
        if not len(plan.jobs) % _CLAIMS_PER_COMMIT:
            catalog.commit()


def sources_in(
    places: Sequence[Place], input_settings: InputSettings, known_scans: Collection[str] = ()
) -> Iterator[Source]:
    """Yield the scans in `places`, skipping any archive among them.

    Otherwise the PDF files that an archive exports would be read in turn.
    """
    return find_sources(places, input_settings, MARKER, known_scans)


def _known_scans(places: Sequence[Place], archive: Archive) -> set[str]:
    """Return the URLs among `places` that have been read as scans."""
    if not (urls := set(filter(is_url, map(str, places)))):
        return urls
    with open_catalog(archive) as catalog:
        read = (entry.location for entry in catalog.files() if entry.pages)
        return urls & {location.address for location in read if not location.member}


def _note_problem(name: str, source: Source, plan: Plan, catalog: Catalog) -> None:
    assert source.problem
    for other in (str(source.location), f"{source.location} {short_hash(source.problem)}"):
        name = other if name in plan.problems else name
    plan.problems[name] = source.problem
    if not source.is_passing:
        plan.states[name] = short_hash(f"{source.fingerprint()} {source.problem}")
    catalog.note_failure(name, WHOLE_FILE, source.problem)


def _task_of(name: str, source: Source, entry: FileEntry | None, catalog: Catalog) -> FileTask:
    """Return the task of a source. A page with several images keeps the one that was read."""
    task = FileTask(name, source.location, source.fingerprint(), source.volume, source.fallbacks)
    if not entry or not entry.pages or entry.location == source.location:
        return task
    # Corrections are stored in the pixels of the image that was read.
    is_kept = _is_its_page(entry, source) and (
        bool(catalog.corrected_pages(name)) or _is_good_enough(entry, source)
    )
    if not is_kept or not (fingerprint := entry.location.fingerprint()):
        return task
    others = (source.location, *source.fallbacks) if is_url(entry.location.address) else ()
    return FileTask(name, entry.location, fingerprint, source.volume, others)


def _is_good_enough(entry: FileEntry, source: Source) -> bool:
    """Return whether the image that a page was read from is as good as the one now preferred."""
    if not is_url(entry.location.address):
        return is_url(source.location.address) or not source.fingerprint()
    if not is_url(source.location.address):
        return not source.fingerprint()
    if entry.fingerprint == BEST_ON_THE_WEB or not source.aliases.service:
        return True
    request = IMAGE_REQUEST.search(entry.location.address)  # the first release read thumbnails too
    return bool(request and request["size"] in ("full", "max"))


def _forget_outdated_failures(catalog: Catalog) -> None:
    """Delete the failures of files that are gone, and of places that could not be searched.

    A place is noted again if it fails again.
    """
    for name in catalog.failed_names():
        if not (entry := catalog.file(name)) or not entry.location.fingerprint():
            catalog.forget_failures(name)
            catalog.forget_attempts(name)


def _choose_name(
    source: Source, catalog: Catalog, input_settings: InputSettings
) -> tuple[str, FileEntry | None]:
    """Return the name of a source in the archive, and the catalog's entry for that name.

    The name is the path under its source folder, or a longer one if another file holds that.
    """
    entries = []
    for name in _possible_names(source):
        entries.append((name, entry := catalog.file(name)))
        if entry and _is_its_page(entry, source):
            return name, entry
    for alias in (each for each in source.aliases.names if each != source.name):
        for name in _possible_names(replace(source, name=alias)):
            if (entry := catalog.file(name)) and _is_its_page(entry, source):
                return name, entry
    for name, entry in entries:
        if entry is None or _has_moved(entry, source, input_settings):
            return name, entry
    return entries[-1]


def _is_its_page(entry: FileEntry, source: Source) -> bool:
    return entry.location == source.location or (
        entry.volume == source.volume and source.aliases.include(entry.location)
    )


def _possible_names(source: Source) -> Iterator[str]:
    yield source.name
    yield safe_name([folder := PurePath(source.root).name or "root", source.name])
    for distinction in (repr(source.root), _LOCATION.format(source.location)):
        yield safe_name([f"{folder}-{short_hash(distinction)}", source.name])


def _has_moved(entry: FileEntry, source: Source, input_settings: InputSettings) -> bool:
    """Return whether `source` is the file of `entry` at a new address.

    The old file's absence is not enough, since the next batch of scans may reuse its names.
    """
    if is_url(source.location.address) or entry.location.fingerprint():
        return False
    try:
        return not entry.sha256 or entry.sha256 == source.location.scan(input_settings).sha256
    except ScanError:
        return False


def _is_done(task: FileTask, entry: FileEntry, plan: Plan, inventory: Inventory) -> bool:
    """Return whether the file is unchanged and completely stored, without opening the scan.

    A worker settles the doubtful cases by their content.
    """
    archive, pages = plan.archive, range(1, entry.pages + 1)
    fingerprint = ON_THE_WEB if entry.fingerprint == BEST_ON_THE_WEB else entry.fingerprint
    return (
        bool(task.fingerprint)
        and plan.read_settings.layout != "given"  # the file of its lines may have changed
        and (entry.location, fingerprint) == (task.location, task.fingerprint)
        and entry.read_settings == plan.read_settings.key
        and inventory.has(archive.text_path(task.name))
        and all(inventory.has(archive.record_path(task.name, page)) for page in pages)
    )

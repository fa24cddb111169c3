"""Decide what an ingest has to do: name each scan, and leave out those that are done."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog, FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import MARKER, Archive, Inventory
from ocrpipe.archive.jobs import Job, Recipe
from ocrpipe.errors import ScanError
from ocrpipe.intake import DEFAULT_INTAKE, Intake
from ocrpipe.sources.find import Place, find_sources
from ocrpipe.sources.location import is_url
from ocrpipe.sources.names import safe_name, short_hash
from ocrpipe.sources.settling import still_changing
from ocrpipe.sources.source import Source

MOST_ATTEMPTS = 3  # runs that try a failing file
_CLAIMS_PER_COMMIT = 1000


@dataclass
class Plan:
    archive: Archive
    recipe: Recipe
    intake: Intake
    jobs: list[Job] = field(default_factory=list)
    unchanged_pages: int = 0
    problems: dict[str, str] = field(default_factory=dict)  # a place's name: why it gave no scans
    left: list[str] = field(default_factory=list)  # files that have failed too often
    unsettled: set[str] = field(default_factory=set)  # files that are still being copied

    def circumstances(self, job: Job) -> str:
        """A file that has failed deserves new attempts when these change."""
        intake = self.intake
        return short_hash(repr((job.fingerprint, self.recipe, intake, bool(intake.password))))


def plan_ingest(
    places: Sequence[Place],
    archive: Archive,
    recipe: Recipe,
    intake: Intake = DEFAULT_INTAKE,
    *,
    settle: float = 0,
    retry_failed: bool = False,
) -> Plan:
    plan, inventory = Plan(archive, recipe, intake), Inventory(archive)
    sources = list(sources_in(places, intake))  # first, since a server may be slow to answer
    plan.unsettled = still_changing((source.location.address for source in sources), settle)
    with open_catalog(archive) as catalog:
        _forget_outdated_failures(catalog)
        if retry_failed:
            catalog.forget_attempts()
        catalog.commit()
        for source in sources:
            if source.location.address in plan.unsettled:
                continue
            name, entry = _choose_name(source, catalog, intake)
            if source.problem:
                name = str(source.location) if name in plan.problems else name
                plan.problems[name] = source.problem
                catalog.note_failure(name, WHOLE_FILE, source.problem)
                continue
            job = Job(name, source.location, source.fingerprint(), source.volume)
            consider(job, entry, plan, catalog, inventory)
    return plan


def consider(
    job: Job, entry: FileEntry | None, plan: Plan, catalog: Catalog, inventory: Inventory
) -> None:
    if entry and _is_done(job, entry, plan, inventory):
        plan.unchanged_pages += entry.pages
    elif entry and entry.attempts >= MOST_ATTEMPTS and entry.tried == plan.circumstances(job):
        plan.left.append(job.name)
    else:
        catalog.claim(job)
        plan.jobs.append(job)
        if not len(plan.jobs) % _CLAIMS_PER_COMMIT:
            catalog.commit()


def sources_in(places: Sequence[Place], intake: Intake) -> Iterator[Source]:
    """An archive among the scans is passed over, or its PDF files would be read in turn."""
    return find_sources(places, intake, MARKER)


def _forget_outdated_failures(catalog: Catalog) -> None:
    """Those of files that are gone, and of places, which are noted again if they fail again."""
    for name in catalog.failed_names():
        if not (entry := catalog.file(name)) or not entry.location.fingerprint():
            catalog.forget_failures(name)
            catalog.forget_attempts(name)


def _choose_name(source: Source, catalog: Catalog, intake: Intake) -> tuple[str, FileEntry | None]:
    """The path under its source folder, or a longer name if another file holds that one."""
    entries = []
    for name in _possible_names(source):
        entries.append((name, entry := catalog.file(name)))
        if entry and entry.location == source.location:
            return name, entry
    for name, entry in entries:
        if entry is None or _has_moved(entry, source, intake):
            return name, entry
    return entries[-1]


def _possible_names(source: Source) -> Iterator[str]:
    yield source.name
    yield safe_name([folder := PurePath(source.root).name or "root", source.name])
    for distinction in (source.root, source.location):
        yield safe_name([f"{folder}-{short_hash(repr(distinction))}", source.name])


def _has_moved(entry: FileEntry, source: Source, intake: Intake) -> bool:
    """The old file's absence is not enough: the next batch of scans may reuse its names."""
    if is_url(source.location.address) or entry.location.fingerprint():
        return False
    try:
        return not entry.sha256 or entry.sha256 == source.location.scan(intake).sha256
    except ScanError:
        return False


def _is_done(job: Job, entry: FileEntry, plan: Plan, inventory: Inventory) -> bool:
    """Judged without opening the scan. A worker settles the doubtful cases by content."""
    archive, pages = plan.archive, range(1, entry.pages + 1)
    return (
        bool(job.fingerprint)
        and (entry.location, entry.fingerprint) == (job.location, job.fingerprint)
        and entry.recipe == plan.recipe.key
        and inventory.has(archive.text_path(job.name))
        and all(inventory.has(archive.record_path(job.name, page)) for page in pages)
    )

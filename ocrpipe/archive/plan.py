"""Decide what an ingest has to do: name each scan, and leave out those that are done."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from ocrpipe.archive.catalog import WHOLE_FILE, Catalog, FileEntry
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Job, Recipe
from ocrpipe.errors import ScanError
from ocrpipe.intake import DEFAULT_INTAKE, Intake
from ocrpipe.sources.find import Place, find_sources
from ocrpipe.sources.location import is_url
from ocrpipe.sources.names import safe_name, short_hash
from ocrpipe.sources.source import Source


@dataclass
class Plan:
    archive: Archive
    recipe: Recipe
    intake: Intake
    jobs: list[Job] = field(default_factory=list)
    unchanged_pages: int = 0
    problems: dict[str, str] = field(default_factory=dict)  # a place's name: why it gave no scans


def plan_ingest(
    places: Sequence[Place], archive: Archive, recipe: Recipe, intake: Intake = DEFAULT_INTAKE
) -> Plan:
    plan = Plan(archive, recipe, intake)
    sources = list(sources_in(places, intake))  # first, since a server may be slow to answer
    with open_catalog(archive) as catalog:
        _forget_outdated_failures(catalog)
        for source in sources:
            name, entry = _choose_name(source, catalog, intake)
            if source.problem:
                name = str(source.location) if name in plan.problems else name
                plan.problems[name] = source.problem
                catalog.note_failure(name, WHOLE_FILE, source.problem)
                continue
            job = Job(name, source.location, source.location.fingerprint(), source.volume)
            if entry and _is_done(job, entry, plan):
                plan.unchanged_pages += entry.pages
            else:
                catalog.claim(job)
                plan.jobs.append(job)
    return plan


def sources_in(places: Sequence[Place], intake: Intake) -> Iterator[Source]:
    """An archive among the scans is passed over, or its PDF files would be read in turn."""
    return find_sources(places, intake, lambda folder: not Archive.is_at(folder))


def _forget_outdated_failures(catalog: Catalog) -> None:
    """Those of files that are gone, and of places, which are noted again if they fail again."""
    for name in catalog.failed_names():
        if not (entry := catalog.file(name)) or not entry.location.fingerprint():
            catalog.forget_failures(name)


def _choose_name(source: Source, catalog: Catalog, intake: Intake) -> tuple[str, FileEntry | None]:
    """The path under its source folder, or a longer name if another file holds that one."""
    folder = PurePath(source.root).name or "root"
    folders = [
        folder,
        *(f"{folder}-{short_hash(repr(by))}" for by in (source.root, source.location)),
    ]
    names = [source.name, *(safe_name([each, source.name]) for each in folders)]
    entries = []
    for name in names:
        entries.append((name, entry := catalog.file(name)))
        if entry and entry.location == source.location:
            return name, entry
    for name, entry in entries:
        if entry is None or _has_moved(entry, source, intake):
            return name, entry
    return entries[-1]


def _has_moved(entry: FileEntry, source: Source, intake: Intake) -> bool:
    """The old file's absence is not enough: the next batch of scans may reuse its names."""
    if is_url(source.location.address) or entry.location.fingerprint():
        return False
    try:
        return not entry.sha256 or entry.sha256 == source.location.scan(intake).sha256
    except ScanError:
        return False


def _is_done(job: Job, entry: FileEntry, plan: Plan) -> bool:
    """Judged without opening the scan. A worker settles the doubtful cases by content."""
    archive = plan.archive
    return (
        bool(job.fingerprint)
        and (entry.location, entry.fingerprint) == (job.location, job.fingerprint)
        and entry.recipe == plan.recipe.key
        and archive.text_path(job.name).exists()
        and all(archive.record_path(job.name, page + 1).exists() for page in range(entry.pages))
    )

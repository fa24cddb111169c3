"""Decide what an ingest has to do: name each scan, and leave out those that are done."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ocrpipe.archive.catalog import Catalog, FileEntry, open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.jobs import Job, Recipe
from ocrpipe.archive.sources import Source, find_sources, printable


@dataclass
class Plan:
    archive: Archive
    recipe: Recipe
    jobs: list[Job] = field(default_factory=list)
    unchanged_pages: int = 0
    unlisted_folders: dict[str, str] = field(default_factory=dict)  # name: cause


def plan_ingest(places: Sequence[Path], archive: Archive, recipe: Recipe) -> Plan:
    plan = Plan(archive, recipe)
    with open_catalog(archive) as catalog:
        for source in find_sources(places, archive.root):
            if source.problem:
                plan.unlisted_folders[source.name] = printable(source.problem)
                continue
            name, entry = _choose_name(source, catalog)
            job = Job(name, source.path, source.fingerprint())
            if entry and _is_done(job, entry, plan):
                plan.unchanged_pages += entry.pages
            else:
                catalog.claim(name, source.path)
                plan.jobs.append(job)
    return plan


def _choose_name(source: Source, catalog: Catalog) -> tuple[str, FileEntry | None]:
    """The path under its source folder, or a longer name if another file holds that one."""
    folder = printable(source.folder.name) or "root"
    unique = hashlib.sha256(os.fsencode(source.path)).hexdigest()[:12]
    names = [source.name, f"{folder}/{source.name}", f"{folder}-{unique}/{source.name}"]
    entries = [(name, catalog.file(name)) for name in names]
    for name, entry in entries:
        if entry and entry.source == source.path:
            return name, entry
    for name, entry in entries:
        if entry is None or _has_moved(entry, source):
            return name, entry
    return entries[-1]


def _has_moved(entry: FileEntry, source: Source) -> bool:
    """The old file's absence is not enough: the next batch of scans may reuse its names."""
    try:
        if entry.source.exists():
            return False
        with source.path.open("rb") as file:
            return (
                not entry.sha256 or entry.sha256 == hashlib.file_digest(file, "sha256").hexdigest()
            )
    except OSError:
        return False


def _is_done(job: Job, entry: FileEntry, plan: Plan) -> bool:
    """Judged without opening the scan. A worker settles the doubtful cases by content."""
    archive = plan.archive
    return (
        bool(job.fingerprint)
        and (entry.source, entry.fingerprint) == (job.source, job.fingerprint)
        and entry.recipe == plan.recipe.key
        and archive.text_path(job.name).exists()
        and all(archive.record_path(job.name, page + 1).exists() for page in range(entry.pages))
    )

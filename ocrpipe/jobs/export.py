"""The export job: write an archive's pages in other formats, a few here and many on workers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.cluster.connect import connect
from ocrpipe.cluster.fan_out import fan_out
from ocrpipe.cluster.worker_checks import check_workers
from ocrpipe.errors import OcrpipeError, StorageError
from ocrpipe.export.formats import Export, plan_exports, write_export
from ocrpipe.export.tables import LISTS
from ocrpipe.export.volumes import Volumes, volumes_with
from ocrpipe.io.limits import InputSettings
from ocrpipe.jobs.options import ExportOptions
from ocrpipe.jobs.progress import ProgressCallback, reporting_to
from ocrpipe.jobs.reading.page_task import WorkerRequirements
from ocrpipe.jobs.reading.shared_hosts import sharing_host_limits
from ocrpipe.runtime.progress import ProgressBar
from ocrpipe.runtime.version import __version__

_PAGES_WORTH_A_CLUSTER = 200


@dataclass
class ExportResult:
    """How many files were written in each format, and which could not be."""

    written: dict[str, int] = field(default_factory=dict)  # a format: its number of files
    failures: dict[str, str] = field(default_factory=dict)  # a file in the archive: the cause


def run_export(options: ExportOptions, progress: ProgressCallback | None = None) -> ExportResult:
    """Write every file of the chosen formats from the stored records."""
    formats, input_settings = options.format_names, options.input_settings
    with reporting_to(progress):
        archive = Archive.open(options.archive)
        volumes = _named_volumes(archive, options.volumes) if options.volumes else None
        return write_exports(archive, formats, input_settings, options.cluster, False, volumes)


def _named_volumes(archive: Archive, names: list[str]) -> Volumes:
    wanted = {name.rstrip("/") for name in names}
    with open_catalog(archive) as catalog:
        volumes = volumes_with(catalog, wanted)
    files = (part.name for parts in volumes.values() for part in parts)
    if unknown := sorted(wanted.difference(volumes, files)):
        raise OcrpipeError(
            f"{archive.root}: no volume or file is called {unknown[0]}. Give --volume a name as it "
            "is under text/, without .txt."
        )
    return volumes


def write_exports(
    archive: Archive,
    formats: list[str],
    input_settings: InputSettings,
    cluster: ClusterChoice,
    only_stale: bool,
    volumes: Volumes | None = None,
) -> ExportResult:
    """Write the files of some formats. With `only_stale`, those that are up to date are left."""
    archive.claim([*formats, *[LISTS] * ("tables" in formats)])
    result = ExportResult()
    for stage in plan_exports(archive, formats, only_stale, volumes):
        with ProgressBar(len(stage), "exports") as progress:
            for export, cause in _write_all(stage, archive, input_settings, cluster):
                if isinstance(cause, StorageError):
                    raise cause
                if cause:
                    result.failures[export.path] = str(cause)
                else:
                    result.written[export.format] = result.written.get(export.format, 0) + 1
                progress.advance()
    return result


def _write_all(
    exports: list[Export], archive: Archive, input_settings: InputSettings, cluster: ClusterChoice
) -> Iterator[tuple[Export, str | Exception | None]]:
    work = partial(write_export, archive=archive, input_settings=input_settings)
    # A report is made from the catalog, which only this machine has.
    reports = [export for export in exports if not export.parts]
    yield from zip(reports, map(work, reports), strict=True)
    exports = [export for export in exports if export.parts]
    pages = sum(len(part.numbers) for export in exports for part in export.parts)
    if pages < _PAGES_WORTH_A_CLUSTER or len(exports) == 1:
        yield from zip(exports, map(work, exports), strict=True)
    else:
        with connect(cluster, most_workers=len(exports)) as client:
            check_workers(client, WorkerRequirements(__version__, archive).complaint)
            yield from fan_out(client, partial(sharing_host_limits, work), exports, cluster.wait)

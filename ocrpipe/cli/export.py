"""`ocrpipe export`."""

from dataclasses import asdict
from typing import Annotated

import typer

from ocrpipe.cli.options import (
    FORMATS_HELP,
    ArchiveArgument,
    JsonOption,
    LimitOption,
    PasswordOption,
    SchedulerOption,
    WorkersOption,
    check_cluster_options,
    intake_of,
)
from ocrpipe.cli.output import print_json, show
from ocrpipe.export.names import parse_formats
from ocrpipe.messages import say


def export(
    archive: ArchiveArgument,
    formats: Annotated[str, typer.Option(metavar="LIST", help=FORMATS_HELP)],
    password: PasswordOption = None,
    limits: LimitOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write an archive's pages in other formats, without reading them again.

    \b
    Example:
      ocrpipe export archive/ --formats alto,mets,pdf
    """
    check_cluster_options(workers, scheduler)
    chosen, intake = parse_formats(formats), intake_of(limits, password)

    from ocrpipe.archive.folder import Archive
    from ocrpipe.cluster.connect import ClusterChoice
    from ocrpipe.cluster.export import export_archive

    cluster = ClusterChoice(workers, scheduler)
    summary = export_archive(Archive.open(archive), chosen, intake, cluster, only_stale=False)
    for cause in summary.failures.values():
        say(f"failed: {cause}")
    if as_json:
        print_json(asdict(summary))
    else:
        for name in chosen:
            folder = archive / ("text" if name == "txt" else name)
            show(f"{folder}: {summary.written.get(name, 0)} written")
    if summary.failures:
        raise typer.Exit(1)

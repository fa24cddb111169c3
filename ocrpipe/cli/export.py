"""`ocrpipe export`."""

from dataclasses import asdict

import typer

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.options import (
    ArchiveArgument,
    FormatsOption,
    JsonOption,
    LimitOption,
    PasswordOption,
    input_settings_of,
)
from ocrpipe.cli.output import print_json, show
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice
from ocrpipe.export.names import parse_formats
from ocrpipe.runtime.messages import say


@with_cluster_options
def export(
    archive: ArchiveArgument,
    formats: FormatsOption,
    password: PasswordOption = None,
    limits: LimitOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
    as_json: JsonOption = False,
) -> None:
    """Write an archive's pages in other formats, without reading them again.

    \b
    Example:
      ocrpipe export archive/ --formats alto,mets,pdf
    """
    chosen, input_settings = parse_formats(formats), input_settings_of(limits, password)

    from ocrpipe.archive.folder import Archive
    from ocrpipe.jobs.export import export_archive

    summary = export_archive(
        Archive.open(archive), chosen, input_settings, cluster, only_stale=False
    )
    for cause in summary.failures.values():
        say(f"failed: {cause}")
    if as_json:
        print_json(asdict(summary))
    else:
        for name in chosen:
            folder = f"{archive.rstrip('/')}/{'text' if name == 'txt' else name}"
            show(f"{folder}: {summary.written.get(name, 0)} written")
    if summary.failures:
        raise typer.Exit(1)

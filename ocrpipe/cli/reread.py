"""`ocrpipe reread`."""

from typing import Annotated

import typer

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.ingest import report_ingest
from ocrpipe.cli.options import ArchiveArgument, JsonOption, NoPrefectOption, PasswordOption
from ocrpipe.cli.prefect import prefect_started
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice


@with_cluster_options
def reread(
    archive: ArchiveArgument,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Files to try again. Default: all that need it."),
    ] = None,
    lesson: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="From now on, use this lesson of `ocrpipe teach`; 0 for none."
        ),
    ] = None,
    password: PasswordOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
    no_prefect: NoPrefectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Read an archive's failed, lost or outdated pages, with the options of its last ingest.

    \b
    Examples:
      ocrpipe reread archive/ box/f12.tif
      ocrpipe reread archive/ --lesson 1
    """
    from ocrpipe.archive.folder import Archive
    from ocrpipe.jobs.reread import check_reread, reread_archive

    check_reread(opened := Archive.open(archive), names or [], lesson)
    if no_prefect:
        summary = reread_archive(opened, names or [], lesson, password, cluster)
    else:
        with prefect_started(password):
            from ocrpipe_flows.teach import reread_flow

            summary = reread_flow(archive, names, lesson, cluster)
    report_ingest(summary, archive, as_json)

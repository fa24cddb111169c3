"""`ocrpipe teach`."""

from dataclasses import asdict

from ocrpipe.cli.cluster_options import with_cluster_options
from ocrpipe.cli.options import ArchiveArgument, JsonOption, NoPrefectOption, PasswordOption
from ocrpipe.cli.output import print_json, show
from ocrpipe.cli.prefect import prefect_started
from ocrpipe.cluster.choice import THIS_MACHINE, ClusterChoice


@with_cluster_options
def teach(
    archive: ArchiveArgument,
    password: PasswordOption = None,
    cluster: ClusterChoice = THIS_MACHINE,
    no_prefect: NoPrefectOption = False,
    as_json: JsonOption = False,
) -> None:
    """Train a model on the corrections that were made in an archive's dashboard.

    \b
    Example:
      ocrpipe teach archive/
    """
    from ocrpipe.archive.folder import Archive
    from ocrpipe.jobs.teach import teach_archive

    opened = Archive.open(archive)
    if no_prefect:
        number, lesson = teach_archive(opened, password, cluster)
    else:
        with prefect_started(password):
            from ocrpipe_flows.teach import teach_flow

            number, lesson = teach_flow(archive, cluster)
    if as_json:
        print_json({"lesson": number} | asdict(lesson))
    else:
        show(f"{lesson} To use it: ocrpipe reread {archive} --lesson {number}")

"""The `ocrpipe reread` command."""

from ocrpipe.cli.ingest import report_ingest
from ocrpipe.cli.options import JsonOption, NoPrefectOption, command
from ocrpipe.cli.run_job import run_job
from ocrpipe.jobs.options import RereadOptions


@command()
def reread(
    options: RereadOptions, no_prefect: NoPrefectOption = False, as_json: JsonOption = False
) -> None:
    """Read an archive's failed, lost or outdated pages, with the options of its last ingest.

    \b
    Examples:
      ocrpipe reread archive/ box/f12.tif
      ocrpipe reread archive/ --lesson 1
    """
    from ocrpipe.jobs.reread import check_reread, run_reread

    report_ingest(run_job(run_reread, check_reread, options, no_prefect), options.archive, as_json)
